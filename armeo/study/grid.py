"""The points of a sweep, and how they are spelt in paths."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from armeo.core.digests import fingerprint

Value = str | int | float | bool  # of a varied key
NULL = "null"  # the value that removes a part of the plant

# The methods whose setting in a backtest is a reliability.
ROBUST = ("plan", "certified")
# What number_text writes, so that each run has one path.
NUMBER = r"(0|[1-9][0-9]*)(\.[0-9]*[1-9])?"


def number_text(number: float) -> str:
    """The shortest decimal that reads back equal, so that 24 and 24.0 name the same folder."""
    return format(Decimal(repr(number + 0.0)).normalize(), "f")


def percent_text(fraction: float) -> str:
    return format((Decimal(repr(fraction + 0.0)) * 100).normalize(), "f")


def variant_name(values: Mapping[str, Value]) -> str:
    """Such as co2_price_80-max_4-3fa2c1d0. The digest keeps names distinct where the words are equal."""
    words = "-".join(f"{key.rpartition('.')[2]}_{value}" for key, value in sorted(values.items()))
    return f"{re.sub(r'[^A-Za-z0-9_.-]', '_', words)[:60]}-{fingerprint(values)[:8]}" if values else ""


class SweepRun(NamedTuple):
    """One solve of a sweep. `variant` names its values of the varied keys."""

    method: str
    deviation: float
    budget: float
    variant: str = ""

    @property
    def wildcards(self) -> dict[str, str]:
        point = {"deviation": number_text(self.deviation), "budget": number_text(self.budget)}
        return {"method": self.method, **point} | ({"variant": self.variant} if self.variant else {})

    @property
    def name(self) -> str:
        name = "{method}_{deviation}_{budget}".format(**self.wildcards)
        return f"{name}@{self.variant}" if self.variant else name

    @classmethod
    def named(cls, name: str) -> SweepRun:
        point, _, variant = name.partition("@")
        method, deviation, budget = point.rsplit("_", 2)
        return cls(method, float(deviation), float(budget), variant)

    def __str__(self) -> str:
        point = f"budget {number_text(self.budget)}, deviation {percent_text(self.deviation)} %"
        return ", ".join(filter(None, [self.method, point, self.variant]))


class BacktestBlock(NamedTuple):
    """The days of a backtest in one billing period. `level` is the method's reliability or margin."""

    method: str
    level: float
    start: str
    days: int
    variant: str = ""

    @property
    def name(self) -> str:
        name = f"{self.method}_{number_text(self.level)}_{self.start}_{self.days}"
        return f"{name}@{self.variant}" if self.variant else name

    @classmethod
    def named(cls, name: str) -> BacktestBlock:
        block, _, variant = name.partition("@")
        method, level, start, days = block.rsplit("_", 3)
        return cls(method, float(level), start, int(days), variant)

    def __str__(self) -> str:
        level = f" at {percent_text(self.level)} %" if self.level else ""
        return ", ".join(filter(None, [f"{self.method}{level}", f"from {self.start}", self.variant]))


class PlantCopy(NamedTuple):
    """A resolved plant, named by its digest."""

    name: str

    @classmethod
    def named(cls, name: str) -> PlantCopy:
        return cls(name)

    def __str__(self) -> str:
        return self.name


Point = SweepRun | BacktestBlock | PlantCopy
