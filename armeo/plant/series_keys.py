"""Which keys of a plant hold a series, and what values each allows."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from armeo.core.limits import MAX_MAGNITUDE
from armeo.keys.findings import KeyPath
from armeo.plant import spec
from armeo.plant.data import Series
from armeo.plant.validation import ValidParts


@dataclass(frozen=True)
class Kind:
    least: float = -math.inf
    most: float = math.inf
    fault: str = ""
    is_power: bool = False
    is_share: bool = False  # It may be written as a percentage.

    def fault_in(self, numbers: Series) -> str | None:
        for step, number in enumerate(numbers, start=1):
            if not abs(number) <= MAX_MAGNITUDE:
                fault = f"past the limit of {MAX_MAGNITUDE:g}. Check the value and its scale."
            elif not self.least <= number <= self.most:
                fault = f"but {self.fault}"
            else:
                continue
            return f"It is {number:g} in step {step}, {fault}"
        return None


def _power(fault: str) -> Kind:
    return Kind(least=0, fault=fault, is_power=True)


_PRICE = Kind()
_PENALTY = Kind(least=0, fault="this fee cannot be negative. Use 0 where there is none.")
_LOAD = _power("a load cannot be negative. Correct it, or give the generation in it as a source.")
_SOURCE = _power("a source cannot be negative. Use 0 where it gives nothing.")
_INTAKE = _power("a flexible load cannot give power back. Use 0 to close a step.")
_SHARE = Kind(
    0, 1, "it is a share of max. Use 0 to 1; `scale: 0.01` converts a column of percentages.", is_share=True
)
EFFICIENCY = Kind(
    least=math.ulp(0),
    fault="an efficiency must be above 0. Correct it; `available: 0` keeps a unit off in a step.",
    is_share=True,
)

# By section, then by the keys below a component. "*" is any name.
_KINDS: dict[str, dict[tuple[str, ...], Kind]] = {
    "inputs": {
        **{(key,): _PRICE for key in ("price", "low", "high", "fee")},
        **{("nomination", key): _PENALTY for key in ("short_fee", "long_fee")},
    },
    "converters": {("available",): _SHARE, ("outputs", "*"): EFFICIENCY},
    "sources": {(key,): _SOURCE for key in ("available", "low", "high")},
    "outputs": {
        **{(key,): _LOAD for key in ("load", "low", "high")},
        **{("sell", key): _PRICE for key in ("price", "low", "high")},
    },
    "flexible_loads": {("max",): _INTAKE},
}
# The series that may be uncertain, and how tables name them.
_UNCERTAIN = {
    ("inputs", "price"): "price",
    ("outputs", "load"): "load",
    ("outputs", "sell", "price"): "sell",
    ("sources", "available"): "source",
}


def series_of(components: Mapping[KeyPath, spec.Spec]) -> Iterator[tuple[KeyPath, spec.SeriesValue, Kind]]:
    for path, component in components.items():
        for keys, kind in _KINDS.get(str(path[2]), {}).items():
            for found, value in _values_at(component, keys, path):
                yield found, value, kind


def tables_of(parts: ValidParts) -> Iterator[tuple[KeyPath, spec.DataFile]]:
    """Every mapping that names a data file."""
    if parts.data:
        yield ("data",), parts.data
    for path, value, _ in series_of(parts.components):
        if isinstance(value, spec.SeriesFile):
            yield path, value
            if isinstance(value.forecast, spec.FileSeries):
                yield (*path, "forecast"), value.forecast


def uncertain_name(path: KeyPath) -> str | None:
    """Such as `load:site:heat`, or None for a series that is always certain."""
    prefix = _UNCERTAIN.get(tuple(map(str, (path[2], *path[4:]))))
    return prefix and f"{prefix}:{path[1]}:{path[3]}"


def _values_at(value: Any, keys: tuple[str, ...], path: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    if value is None:
        return
    if not keys:
        yield path, value
        return
    for key, item in value.items() if keys[0] == "*" else [(keys[0], getattr(value, keys[0]))]:
        yield from _values_at(item, keys[1:], (*path, key))
