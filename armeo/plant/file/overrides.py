"""Change keys of a plant by their dotted paths, as `--set` and `vary` do."""

import re
from collections.abc import Iterable
from typing import Any

from armeo.core.text import did_you_mean, printable, quote, quote_all
from armeo.keys import scalars
from armeo.keys.data_file import DataFile
from armeo.keys.findings import Findings, KeyPath, dotted
from armeo.plant.file.document import parse_yaml
from armeo.plant.file.unknown_keys import hint_for
from armeo.plant.schema import Model, PlantFile, keys_of, model_within

_EXAMPLE = "layouts.site.converters.boiler.max=8"
_ITEM = re.compile(r"(?:\[(\d{1,9})\]|\.(\d{1,9}))(?=[.[]|$)", re.ASCII)


class _WrongPath(Exception):
    pass


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Each is KEY=VALUE, with the value as a plant file would write it."""
    findings = Findings("--set")
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, _, text = map(str.strip, assignment.partition("="))
        if not key or not text:
            findings.add((), f"{quote(assignment)} needs a key and a value. Write it like {_EXAMPLE}.")
        elif key in overrides:
            findings.add((), f"{quote(key)} is set twice. Keep one.")
        else:
            overrides[key] = parse_yaml(text, value_findings := Findings(f"--set {quote(key)}"))
            value_findings.raise_if_any()
    findings.raise_if_any()
    return overrides


def with_override(tree: dict[str, Any], key: str, value: Any, findings: Findings) -> dict[str, Any]:
    """A copy with that one place changed, even where a YAML anchor stands in several."""
    try:
        return _changed(tree, f".{key}", value, PlantFile, 0, ())
    except _WrongPath as error:
        findings.add((), f"{printable(key[:300])} cannot be set. {error}")
        return tree


def _changed(node: Any, rest: str, value: Any, model: Model | None, levels: int, path: KeyPath) -> Any:
    """`node` holds a `model` below that many `levels` of names. `rest` is what is left of the dotted path."""
    if not rest:
        return value
    if isinstance(node, list):
        item = _ITEM.match(rest)
        if not item or not 0 <= (at := int(item[1] or item[2]) - 1) < len(node):
            raise _WrongPath(
                f"{dotted(path)} is a list. Name an item, from [1] to [{len(node)}], or set it whole."
            )
        changed = _changed(node[at], rest[item.end() :], value, model if levels else None, 0, (*path, at))
        return [*node[:at], changed, *node[at + 1 :]]
    if scalars.is_null(node) or scalars.is_blank(node):
        node = {}
    elif not isinstance(node, dict):
        # Such as `ramp: 2`, which stands for `ramp: {up: 2, down: 2}`.
        short_form = ("file",) if model is DataFile else getattr(model, "short_form", ())
        if levels or not short_form:
            raise _WrongPath(f"{dotted(path)} is one value, with no keys below it. Set it whole.")
        node = dict.fromkeys(short_form, node)
    if model is None or levels:
        return _changed_entry(node, rest, value, model, path)
    known = keys_of(model)
    key = re.split(r"[.[]", rest[1:])[0]
    if key not in known or rest[0] != ".":
        place = dotted(path) or "The plant"
        hint = hint_for(key, model, list(known))[1].replace("Check its indentation, or use", "Use")
        raise _WrongPath(f"{place} has no key {quote(key)}. {hint}")
    below = rest[1 + len(key) :]
    return {**node, key: _changed(node.get(key), below, value, *model_within(known[key]), (*path, key))}


def _changed_entry(
    node: dict[str, Any], rest: str, value: Any, model: Model | None, path: KeyPath
) -> dict[str, Any]:
    """A name may hold dots, so each that fits is tried, the longest first. `null` removes the entry."""
    names = [name for name in node if re.match(rf"\.{re.escape(name)}([.[]|$)", rest)]
    failures = []
    for name in sorted(names, key=len, reverse=True):
        if not (below := rest[1 + len(name) :]) and scalars.is_null(value):
            return {other: item for other, item in node.items() if other != name}
        try:
            return {**node, name: _changed(node[name], below, value, model, 0, (*path, name))}
        except _WrongPath as error:
            failures.append(error)
    if failures:
        raise failures[0]
    if path in (("constraints",), ("budgets",)) and isinstance(value, dict):
        return {**node, rest[1:]: value}
    wanted = rest[1:].partition(".")[0]
    hint = did_you_mean(wanted, node) or (f" It has {quote_all(node)}." if node else " Set it whole.")
    raise _WrongPath(f"{dotted(path)} has no {quote(wanted)}.{hint}")
