"""The types and constants that devices share with the rest of ARMEO."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

import numpy as np

from armeo.core.limits import MAX_MAGNITUDE
from armeo.engine.lp.sparse import Floats
from armeo.keys.findings import KeyPath
from armeo.keys.series import Series, SeriesKind

FAR = 1e4
"""Sizes within this factor of each other share a unit."""
MOST_BESIDE_A_BINARY = 1e6
"""In units. A binary within 1e-7 of 0 counts as off, and lets that share of a limit through."""
SOLVER_ROUNDING = 1e-6
"""A state carried over from a solved day keeps its limits only to about this share."""
NO_OUTLET = -1e200
"""The worth of a flow that has nowhere to go. It is finite, so that 0 times it is 0."""


class Stage(Enum):
    FIRST = "fixed a day ahead"
    PLANNED = "chosen once the day is known, but fixed a day ahead in a plan"
    RECOURSE = "chosen once the day is known, and step by step in a plan"


class Label(NamedTuple):
    """One variable, constraint or series of a device, for all steps. `kind` is the schedule's."""

    layout: str
    kind: str
    name: str
    symbol: str


Place = tuple[str, str, str]
"""The layout, the kind and the name of a device, with which each of its labels begins."""
Values = dict[Label, Floats]


class Port(NamedTuple):
    layout: str
    side: str
    carrier: str


class Wire(NamedTuple):
    """A device's connection to a port. `carrier` is None where its key is missing or malformed."""

    key: KeyPath
    side: str
    carrier: str | None
    role: Literal["feeds", "takes", "stores"]
    layout: str | None = None
    """The port's, where a key names it."""


@dataclass(frozen=True)
class Hint:
    """What to say if a constraint cannot be met. The texts may use {most}, {total} and {when}."""

    weight: float
    """The cost of breaking the constraint in a diagnosis. The likeliest cause has the lowest."""
    text: str
    key: str = ""
    if_short: Hint | None = None
    """For a constraint with two sides, the hint for its lower one."""
    gives: Literal["never", "after a fault", "when all else fails"] = "never"
    """When an operator may break it: a final level rather than shed load, and a ramp only to go on at all."""


@dataclass(frozen=True)
class Uncertain:
    kind: SeriesKind
    layout: str
    carrier: str  # or a source's or a converter's name
    forecast: Series
    uncertainty: float
    rise_harms: bool
    fall_harms: bool
    """Whether such a move can raise the cost (docs/proofs.md). The compiler checks each that is False."""
    low: Series | None = None
    high: Series | None = None
    persistence: Series | None = None
    path: KeyPath = ()
    """From the plant to the mapping that holds its `low` and `high`."""

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.layout}:{self.carrier}"

    @property
    def is_power(self) -> bool:
        return self.kind in ("load", "source")

    @property
    def is_price(self) -> bool:
        return self.kind in ("price", "sell")

    @property
    def possible(self) -> tuple[float, float]:
        """The least and the most that a reading of it can be, in the set or not."""
        return -MAX_MAGNITUDE if self.is_price else 0.0, 1.0 if self.kind == "outage" else MAX_MAGNITUDE


class Limit(NamedTuple):
    """A variable's maximum, the key that sets it, and the least value that the other keys allow that key."""

    most: float
    key: str
    least: float = 0.0


class Use(NamedTuple):
    """In each step, a flow beyond `need` earns at most `worth` a unit (docs/proofs.md, huge limits)."""

    need: Floats | float = 0.0
    worth: Floats | float = NO_OUTLET

    def beside(self, other: Use) -> Use:
        return Use(self.need + other.need, np.maximum(self.worth, other.worth))


class Wording(NamedTuple):
    """How a figure writes a number, given its significant digits, and the plant's units."""

    number: Callable[[float, int], str]
    power_unit: str
    energy_unit: str

    def power(self, value: float) -> str:
        return f"{self.number(value, 4)} {self.power_unit}"

    def energy(self, value: float) -> str:
        return f"{self.number(value, 4)} {self.energy_unit}"

    def limits(self, low: float, high: float) -> tuple[str, ...]:
        if math.isinf(high):
            return (f"≥ {self.power(low)}",) if low else ()
        return (f"{self.number(low, 4)}–{self.power(high)}" if low else f"≤ {self.power(high)}",)


class OnPeriods(NamedTuple):
    """A truth value for each step: when a device runs, when it starts, and when it could have run."""

    layout: str
    name: str
    on: np.ndarray
    starts: np.ndarray
    window: np.ndarray | None = None
