"""Validate a plant part by part, so that one bad part hides no problem of another."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from armeo.core.limits import MAX_LAYOUTS, MAX_STEPS
from armeo.core.text import quote
from armeo.core.version import PLANT_FORMAT
from armeo.keys import scalars
from armeo.keys.findings import Findings, KeyPath
from armeo.plant import spec
from armeo.plant.file.unknown_keys import COMPONENTS

Model = TypeVar("Model", bound=spec.Spec)

_EXAMPLES = {
    "format": "format: 1",
    "time": "time: {steps: 24}",
    "steps": "steps: 24",
    "energy": "energy: {max: 10, initial: 5}",
    "charge": "charge: {max: 2}",
    "discharge": "discharge: {max: 2}",
    "outputs": "outputs: {heat: 0.9}",
    "points": "points: [{input: 4, outputs: {heat: 2}}, {input: 10, outputs: {heat: 8}}]",
    "loads": "loads: {power: [4, 4, 2]}",
    "demand_charge": "demand_charge: {price: 12, peak_so_far: 300}",
    "nomination": "nomination: {short_fee: 0.03, long_fee: 0.02}",
}
_BOUNDS = {
    "greater_than": ("gt", "above {}"),
    "greater_than_equal": ("ge", "of {} or more"),
    "less_than": ("lt", "below {}"),
    "less_than_equal": ("le", "of at most {}"),
}


@dataclass(frozen=True)
class ValidParts:
    """What passed validation. `whole` is set if everything did. `partial` parts lack their faulty keys."""

    whole: spec.PlantFile | None
    time: spec.Time | None
    data: spec.DataFile | None
    names_data: bool
    components: dict[KeyPath, spec.Spec]
    partial: frozenset[KeyPath] = frozenset()


def check_outline(tree: Any, findings: Findings) -> None:
    """Stop at once where listing further problems would only mislead, or take long."""
    if not isinstance(tree, dict):
        cause = "The file is empty." if tree is None else "This is not a plant file."
        findings.stop((), f"{cause} A plant is a YAML mapping with the keys format, time and layouts.")
    version = tree.get("format")
    if (
        isinstance(version, str | int)
        and str(version).isdecimal()
        and str(version).lstrip("0") not in ("", "1")
    ):
        message = (
            f"This version of ARMEO reads format {PLANT_FORMAT}, not {quote(version)}. "
            "Upgrade ARMEO, or write 1."
        )
        findings.stop(("format",), message)
    if len(mapping_at(tree, "layouts")) > MAX_LAYOUTS:
        findings.stop(("layouts",), f"The plant passes the limit of {MAX_LAYOUTS} layouts. Merge some.")


def validate(tree: dict[str, Any], findings: Findings) -> ValidParts:
    try:
        whole = spec.PlantFile.model_validate(tree)
    except ValidationError as failure:
        for error in failure.errors(include_url=False):
            path = tuple(key for key in error["loc"] if key != "[key]")
            findings.add(path, _explain(error, path))
        return _salvage(tree)
    components: dict[KeyPath, spec.Spec] = {
        ("layouts", layout_name, section, name): component
        for layout_name, layout in whole.layouts.items()
        for section in COMPONENTS
        for name, component in getattr(layout, section).items()
    }
    return ValidParts(whole, whole.time, whole.data, whole.data is not None, components)


def mapping_at(tree: Any, key: str) -> dict[str, Any]:
    value = tree.get(key) if isinstance(tree, dict) else None
    return value if isinstance(value, dict) else {}


def _salvage(tree: dict[str, Any]) -> ValidParts:
    partial: set[KeyPath] = set()

    def valid_part(model: type[Model], item: Any, path: KeyPath) -> Model | None:
        try:
            return model.model_validate(item)
        except ValidationError as failure:
            faulty = {error["loc"][0] for error in failure.errors() if error["loc"]}
        if not faulty:
            return None
        partial.add(path)
        return _if_valid(model, {key: value for key, value in item.items() if key not in faulty})

    components: dict[KeyPath, spec.Spec] = {
        ("layouts", layout_name, section, name): component
        for layout_name, layout in mapping_at(tree, "layouts").items()
        for section, model in COMPONENTS.items()
        for name, item in mapping_at(layout, section).items()
        if (component := valid_part(model, item, ("layouts", layout_name, section, name)))
    }
    time = valid_part(spec.Time, tree.get("time"), ("time",))
    data = tree.get("data")
    table = _if_valid(spec.DataFile, data if isinstance(data, dict) else {"file": data})
    return ValidParts(None, time, table, not scalars.is_null(data), components, frozenset(partial))


def _if_valid(model: type[Model], tree: Any) -> Model | None:
    try:
        return model.model_validate(tree)
    except ValidationError:
        return None


def _explain(error: Any, path: KeyPath) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    example = _EXAMPLES.get(str(path[-1])) if path else None
    if path[2:3] == ("flexible_loads",):
        example = None  # Its energy is one number.
    elif path[4:5] == ("loads",):
        example = _EXAMPLES["loads"]
    such_as = f", such as `{example}`" if example else ""
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return f"This key is required. Add it{such_as}."
    if kind == "less_than_equal" and path == ("time", "steps"):
        return f"{value} passes the limit of {MAX_STEPS:,} steps. Plan a shorter time, or use longer steps."
    if kind in _BOUNDS:
        name, wording = _BOUNDS[kind]
        share = " It is a share: 0.9 is 90 %." if name in ("lt", "le") and context[name] == 1 else ""
        return f"{value} is out of range. Use a value {wording.format(format(context[name], 'g'))}.{share}"
    if kind == "literal_error":
        return f"{scalars.kind_of(value)} Write {context['expected']}.".replace("'", "")
    if kind == "list_type":
        return f"{scalars.kind_of(value)} Write a list{such_as}."
    if kind == "too_short" and context["min_length"] == 2:
        return f"It needs two entries or more{such_as}."
    if kind == "too_short":
        return f"It is empty. Give at least one entry{such_as}."
    if kind in ("model_type", "dict_type"):
        return f"{scalars.kind_of(value)} Write `key: value` pairs, indented below it or in braces{such_as}."
    return f"{error['msg']}."
