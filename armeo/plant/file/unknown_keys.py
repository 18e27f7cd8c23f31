"""Find unknown keys, and carry on as if each were the key that it most likely stands for.

That keeps one slip from being reported again as a missing key, or as a carrier that nothing supplies.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any, get_args, get_origin

from armeo.core.text import fold
from armeo.keys.findings import Findings, KeyPath
from armeo.plant import spec

COMPONENTS: dict[str, type[spec.Spec]] = {
    "inputs": spec.Input,
    "converters": spec.Converter,
    "storages": spec.Storage,
    "sources": spec.Source,
    "outputs": spec.Output,
    "flexible_loads": spec.FlexibleLoad,
    "batches": spec.Batch,
}
_SYNONYMS = {
    "capacity": "max",
    "demand": "load",
    "cost": "price",
    "path": "file",
    "version": "format",
    "tz": "timezone",
    "min_up_time": "min_up_hours",
    "min_down_time": "min_down_hours",
    "stop_cost": "shutdown_cost",
    "carbon_price": "co2_price",
}


def keys_of(model: type[spec.Spec]) -> dict[str, Any]:
    """Each key with its type."""
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def model_within(kind: Any) -> tuple[type[spec.Spec] | None, int]:
    """The mapping with fixed keys that a type holds, if any, and below how many levels of names or items."""
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, spec.Spec):
        return kind, 0
    for part in get_args(kind):
        model, depth = model_within(part)
        if model:
            return model, depth + (get_origin(kind) in (dict, list))
    return None, 0


def with_known_keys(
    tree: Any, findings: Findings, model: type[spec.Spec] = spec.PlantFile, path: KeyPath = (), depth: int = 0
) -> Any:
    if depth and isinstance(tree, list):
        return [with_known_keys(item, findings, model, (*path, at), 0) for at, item in enumerate(tree)]
    if not isinstance(tree, dict):
        return tree
    if depth:
        return {name: with_known_keys(item, findings, model, (*path, name), 0) for name, item in tree.items()}
    known = keys_of(model)
    result = {}
    for written, value in tree.items():
        key = written
        if key not in known:
            unused = [key for key in known if key not in tree and key not in result]
            key, value = _guess(written, value, unused, model, findings, path)
            if key is None:
                continue
            if line := findings.lines.get((*path, written)):
                findings.lines[(*path, key)] = line
        inner, levels = model_within(known[key])
        result[key] = with_known_keys(value, findings, inner, (*path, key), levels) if inner else value
    return result


def _guess(
    written: str, value: Any, unused: list[str], model: type[spec.Spec], findings: Findings, path: KeyPath
) -> tuple[str | None, Any]:
    """Report an unknown key. Return the unused key that it stands for, if any, and its value."""
    run_together = re.fullmatch(r"(\w+) ?[:=] ?(.+)", written)
    if run_together and run_together[1] in unused and not value:
        findings.add((*path, written), f"Unknown key. Write a colon and a space after {run_together[1]}.")
        return run_together[1], run_together[2]
    match, hint = hint_for(written, model, unused)
    findings.add((*path, written), f"Unknown key. {hint}")
    return (match if match in unused else None), value


def hint_for(written: str, model: type[spec.Spec], unused: list[str]) -> tuple[str | None, str]:
    """The key of `model` that was meant, if any, and the advice."""
    known = keys_of(model)
    words = _words(written)
    meant = _SYNONYMS.get("_".join(words), "_".join(words))
    for key, kind in known.items():
        inner, levels = model_within(kind)
        for below in keys_of(inner) if inner and not levels else ():
            if meant in (f"{key}_{below}", f"{below}_{key}"):
                return None, f"Write it as `{key}: {{{below}: ...}}`."
    homes = list(dict.fromkeys(home for home, keys in _homes(spec.PlantFile) if meant in keys))
    # A real key in the wrong place is no slip for another: co2_price is not a price.
    slips = (key for key in [*unused, *known] if _is_slip(words, _words(key), strictly=bool(homes)))
    if match := meant if meant in known else next(slips, None):
        return match, f"Did you mean {match}?"
    elsewhere = f"`{meant}` belongs {' or '.join(homes)}. " if 0 < len(homes) <= 2 else ""
    return None, f"{elsewhere}Check its indentation, or use one of: {', '.join(known)}."


def _homes(model: type[spec.Spec], place: str = "at the top level") -> Iterator[tuple[str, list[str]]]:
    yield place, list(keys_of(model))
    for key, kind in keys_of(model).items():
        inner, levels = model_within(kind)
        if inner and issubclass(inner, spec.DataFile):
            yield "in a series' {file, column}", list(keys_of(inner))
        elif inner:
            yield from _homes(inner, f"in an entry of `{key}`" if levels else f"under `{key}`")


def _words(key: str) -> list[str]:
    return list(map(fold, re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", key[:200]))))


def _is_slip(written: list[str], key: list[str], strictly: bool) -> bool:
    """Each word is misspelt at most, or the last are left out. max_up_hours is no slip for min_up_hours."""

    def alike(one: str, other: str, ratio: float) -> bool:
        return SequenceMatcher(None, one, other).ratio() >= ratio

    if len(written) != len(key) or strictly:
        is_shortened = bool(written) and not strictly and written == key[: len(written)]
        return is_shortened or alike("".join(written), "".join(key), 0.9)
    return all(alike(one, other, 0.65) for one, other in zip(written, key, strict=True))
