"""Validate a plant part by part, so that one bad part hides no problem of another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from armeo.core.limits import MAX_BUDGETS, MAX_CONSTRAINTS, MAX_LAYOUTS, MAX_PATTERNS, MAX_STEPS, MAX_TERMS
from armeo.core.text import quote
from armeo.core.version import PLANT_FORMAT
from armeo.devices.base import DeviceKeys
from armeo.devices.constraint import Constraint
from armeo.devices.layout import DEVICES, Layout
from armeo.keys import scalars
from armeo.keys.closed_days import DateColumn, DayRange
from armeo.keys.data_file import DataFile, FileSeries
from armeo.keys.findings import Findings, KeyPath
from armeo.keys.mapping import mapping_at, value_at
from armeo.keys.series import DriverFile, SeriesField, SeriesFile, series_in
from armeo.keys.time import TimeKeys
from armeo.plant.schema import Model, PlantFile, keys_of, model_within

_adapter: Callable[[Model], TypeAdapter[Any]] = cache(TypeAdapter)
_EXAMPLES = {
    "series": '["price:*"]',
    "format": "1",
    "time": "{steps: 24}",
    "steps": "24",
    "sum": '{"co2:site:gas": 1}',
}
_BOUNDS = {
    "greater_than": ("gt", "above {}"),
    "greater_than_equal": ("ge", "of {} or more"),
    "less_than": ("lt", "below {}"),
    "less_than_equal": ("le", "of at most {}"),
}


@dataclass(frozen=True)
class ValidParts:
    """What passed validation. `whole` is set if everything did."""

    whole: PlantFile | None
    time: TimeKeys | None
    data: DataFile | None
    names_data: bool
    devices: dict[KeyPath, DeviceKeys]
    rejected: dict[KeyPath, set[str]]
    """For each part that was validated again without its faulty keys, those keys."""

    @property
    def in_layouts(self) -> dict[KeyPath, DeviceKeys]:
        """The devices without the constraints."""
        return {path: keys for path, keys in self.devices.items() if path[0] == "layouts"}

    @property
    def measured(self) -> dict[str, FileSeries]:
        return self.whole.measured if self.whole else {}

    @property
    def closed_days(self) -> DateColumn | tuple[DayRange, ...]:
        return self.whole.closed_days if self.whole else ()

    @cached_property
    def series(self) -> list[SeriesField]:
        return [key for path, keys in self.devices.items() for key in series_in(keys, path)]

    @property
    def tables(self) -> Iterator[tuple[KeyPath, DataFile]]:
        """Every mapping that names a data file."""
        if self.data:
            yield ("data",), self.data
        for path, value, *_ in self.series:
            if isinstance(value, SeriesFile):
                drivers: dict[KeyPath, DriverFile] = {
                    (*path, "drivers", name): driver for name, driver in value.drivers.items()
                }
                tables: dict[KeyPath, SeriesFile | DriverFile] = {path: value, **drivers}
                for key, table in tables.items():
                    yield key, table
                    if isinstance(table.forecast, FileSeries):
                        yield (*key, "forecast"), table.forecast
        if isinstance(self.closed_days, DateColumn):
            yield ("closed_days",), self.closed_days.table
        for name, meter in self.measured.items():
            yield ("measured", name), meter


def check_outline(tree: Any, findings: Findings) -> None:
    """Stop at once where listing further problems would only mislead, or take long."""
    if not isinstance(tree, dict):
        cause = "The file is empty." if tree is None else "This is not a plant file."
        findings.stop((), f"{cause} A plant is a YAML mapping with the keys format, time and layouts.")
    version = tree.get("format")
    digits = str(version) if isinstance(version, str | int) else ""
    if digits.isdecimal() and digits.lstrip("0") not in ("", "1"):
        cause = f"This version of ARMEO reads format {PLANT_FORMAT}, not {quote(version)}."
        findings.stop(("format",), f"{cause} Upgrade ARMEO, or write 1.")
    if len(mapping_at(tree, "layouts")) > MAX_LAYOUTS:
        findings.stop(("layouts",), f"The plant passes the limit of {MAX_LAYOUTS} layouts. Merge some.")
    constraints = mapping_at(tree, "constraints").values()
    if len(constraints) > MAX_CONSTRAINTS:
        fix = "One with weights and limits that vary by step can replace many."
        findings.stop(("constraints",), f"The plant passes the limit of {MAX_CONSTRAINTS} constraints. {fix}")
    if sum(len(mapping_at(each, "sum")) for each in constraints) > MAX_TERMS:
        findings.stop(
            ("constraints",), f"Their sums pass the limit of {MAX_TERMS:,} terms in all. Use fewer."
        )
    budgets = mapping_at(tree, "budgets").values()
    if len(budgets) > MAX_BUDGETS:
        findings.stop(("budgets",), f"The plant passes the limit of {MAX_BUDGETS} budgets. Merge some.")
    if (
        sum(len(each) for keys in budgets if isinstance(each := value_at(keys, "series"), list))
        > MAX_PATTERNS
    ):
        findings.stop(("budgets",), f"They pass the limit of {MAX_PATTERNS} patterns in all. Use * for many.")


def validate(tree: dict[str, Any], findings: Findings) -> ValidParts:
    try:
        whole = PlantFile.model_validate(tree)
    except ValidationError as failure:
        for error in failure.errors(include_url=False):
            path = tuple(key for key in error["loc"] if key != "[key]")
            # pydantic counts only the valid items of a list, and the others have errors of their own.
            if error["type"] != "too_short" or len(error["input"]) < error["ctx"]["min_length"]:
                findings.add(path, _explain(error, path))
        return _salvage(tree)
    devices = entries_of(whole.layouts) | {("constraints", name): c for name, c in whole.constraints.items()}
    return ValidParts(whole, whole.time, whole.data, whole.data is not None, devices, {})


def entries_of(layouts: dict[str, Any]) -> dict[KeyPath, Any]:
    """Each device's keys by their path, whether validated or still as written."""
    return {
        ("layouts", layout_name, section, name): keys
        for layout_name, layout in layouts.items()
        for section in DEVICES
        for name, keys in mapping_at(layout, section).items()
    }


def model_of(section: str | int) -> Any:
    return model_within(keys_of(Layout)[str(section)])[0]


def _salvage(tree: dict[str, Any]) -> ValidParts:
    rejected: dict[KeyPath, set[str]] = {}

    def valid_part(model: Model, item: Any, path: KeyPath) -> Any:
        try:
            return _adapter(model).validate_python(item)
        except ValidationError as failure:
            faulty = {str(error["loc"][0]) for error in failure.errors() if error["loc"]}
        if not faulty or path in rejected:
            return None
        rejected[path] = faulty
        return valid_part(model, {key: value for key, value in item.items() if key not in faulty}, path)

    devices = {
        path: keys
        for path, item in entries_of(mapping_at(tree, "layouts")).items()
        if (keys := valid_part(model_of(path[2]), item, path))
    }
    for name, item in mapping_at(tree, "constraints").items():
        if keys := valid_part(Constraint, item, ("constraints", name)):
            devices["constraints", name] = keys
    time = valid_part(TimeKeys, tree.get("time"), ("time",))
    data = tree.get("data")
    table = valid_part(DataFile, data if isinstance(data, dict) else {"file": data}, ("data",))
    table = None if ("data",) in rejected else table
    return ValidParts(None, time, table, not scalars.is_null(data), devices, rejected)


def _example(path: KeyPath) -> str | None:
    """Such as `charge: {max: 2}`, for a key or for an entry below it."""
    name, examples = path[-1] if path else "", _EXAMPLES
    if len(path) > 4 and path[0] == "layouts" and name != "file":
        examples = {field.name: field.metadata.get("example", "") for field in fields(model_of(path[2]))}
        name = path[4]
    return f"{name}: {example}" if (example := examples.get(str(name))) else None


def _explain(error: Any, path: KeyPath) -> str:
    kind, context, value = error["type"], error.get("ctx", {}), error["input"]
    such_as = f", such as `{example}`" if (example := _example(path)) else ""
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
    if kind == "tuple_type":
        return f"{scalars.kind_of(value)} Write a list{such_as}."
    if kind == "too_short" and context["min_length"] == 2:
        return f"It needs two entries or more{such_as}."
    if kind == "too_short":
        return f"It is empty. Give at least one entry{such_as}."
    if kind in ("model_type", "dataclass_type", "dict_type"):
        return f"{scalars.kind_of(value)} Write `key: value` pairs, indented below it or in braces{such_as}."
    return f"{error['msg']}."
