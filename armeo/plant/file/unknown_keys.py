"""Find unknown keys, and carry on as if each were the key that it most likely stands for.

That keeps one slip from being reported again as a missing key, or as a carrier that nothing supplies.
"""

import re
from difflib import SequenceMatcher
from typing import Any

from armeo.core.text import fold
from armeo.keys.findings import Findings, KeyPath
from armeo.plant.schema import Model, PlantFile, keys_of, model_within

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


def with_known_keys(
    tree: Any, findings: Findings, model: Model = PlantFile, path: KeyPath = (), depth: int = 0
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
    written: str, value: Any, unused: list[str], model: Model, findings: Findings, path: KeyPath
) -> tuple[str | None, Any]:
    """Report an unknown key. Return the unused key that it stands for, if any, and its value."""
    run_together = re.fullmatch(r"(\w+) ?[:=] ?(.+)", written)
    if run_together and run_together[1] in unused and not value:
        findings.add((*path, written), f"Unknown key. Write a colon and a space after {run_together[1]}.")
        return run_together[1], run_together[2]
    match, hint = hint_for(written, model, unused)
    findings.add((*path, written), f"Unknown key. {hint}")
    return (match if match in unused else None), value


def hint_for(written: str, model: Model, unused: list[str]) -> tuple[str | None, str]:
    """The key of `model` that was meant, if any, and the advice."""
    known = keys_of(model)
    words = _words(written)
    meant = _SYNONYMS.get("_".join(words), "_".join(words))
    slips = (key for key in [*unused, *known] if _is_slip(words, _words(key)))
    if match := meant if meant in known else next(slips, None):
        return match, f"Did you mean {match}?"
    return None, f"Check its indentation, or use one of: {', '.join(known)}."


def _words(key: str) -> list[str]:
    return list(map(fold, re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", key[:200]))))


def _is_slip(written: list[str], key: list[str]) -> bool:
    """Each word is misspelt at most, or the last are left out. max_up_hours is no slip for min_up_hours."""

    def alike(one: str, other: str, ratio: float) -> bool:
        return SequenceMatcher(None, one, other).ratio() >= ratio

    if len(written) != len(key):
        is_shortened = bool(written) and written == key[: len(written)]
        return is_shortened or alike("".join(written), "".join(key), 0.9)
    return all(alike(one, other, 0.65) for one, other in zip(written, key, strict=True))
