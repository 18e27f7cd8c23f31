"""Find unknown keys, and carry on as if each were the key that it most likely stands for.

That keeps one slip from being reported again as a missing key, or as a carrier that nothing supplies.
"""

from __future__ import annotations

import re
from typing import Any

from armeo.core.text import closest, fold
from armeo.plant import spec
from armeo.plant.findings import Findings, KeyPath

COMPONENTS: dict[str, type[spec.Spec]] = {
    "inputs": spec.Input,
    "converters": spec.Converter,
    "storages": spec.Storage,
    "sources": spec.Source,
    "outputs": spec.Output,
}
_NESTED: dict[str, type[spec.Spec]] = {
    "units": spec.Units,
    "time": spec.Time,
    "data": spec.DataFile,
    "energy": spec.Energy,
    "charge": spec.Rate,
    "discharge": spec.Rate,
    "sell": spec.Sale,
    "price": spec.FileSeries,
    "load": spec.FileSeries,
    "available": spec.FileSeries,
}
_SYNONYMS = {
    "capacity": "max",
    "demand": "load",
    "cost": "price",
    "path": "file",
    "version": "format",
    "tz": "timezone",
}


def keys_of(model: type[spec.Spec]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def with_known_keys(
    tree: Any, findings: Findings, model: type[spec.Spec] = spec.PlantFile, path: KeyPath = ()
) -> Any:
    if not isinstance(tree, dict):
        return tree
    known = keys_of(model)
    result = {}
    for written, value in tree.items():
        key = written
        if key not in known:
            key, value = _guess(
                written, value, [key for key in known if key not in tree], known, findings, path
            )
            if key is None:
                continue
            if line := findings.lines.get((*path, written)):
                findings.lines[(*path, key)] = line
        members = spec.Layout if key == "layouts" else COMPONENTS[key] if model is spec.Layout else None
        if members and isinstance(value, dict):
            value = {
                name: with_known_keys(item, findings, members, (*path, key, name))
                for name, item in value.items()
            }
        elif key in _NESTED:
            value = with_known_keys(value, findings, _NESTED[key], (*path, key))
        result[key] = value
    return result


def _guess(
    written: str, value: Any, unused: list[str], known: list[str], findings: Findings, path: KeyPath
) -> tuple[str | None, Any]:
    """Report an unknown key. Return the unused key that it stands for, if any, and its value."""
    run_together = re.fullmatch(r"(\w+) ?[:=] ?(.+)", written)
    if run_together and run_together[1] in unused and not value:
        findings.add((*path, written), f"Unknown key. Write a colon and a space after {run_together[1]}.")
        return run_together[1], run_together[2]
    synonym = _SYNONYMS.get(fold(written))
    match = synonym if synonym in known else closest(written, unused) or closest(written, known)
    if match:
        findings.add((*path, written), f"Unknown key. Did you mean {match}?")
    else:
        findings.add(
            (*path, written), f"Unknown key. Check its indentation, or use one of: {', '.join(known)}."
        )
    return (match if match in unused else None), value
