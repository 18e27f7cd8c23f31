"""The words in which a component says what it is. Nothing here needs the solver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

from armeo.plant.data import Plant, Series

if TYPE_CHECKING:
    from armeo.engine.lp.sparse import Floats
    from armeo.model.builder import Builder

Data = TypeVar("Data")
Kind = Literal["load", "price", "sell", "source"]


class Stage(Enum):
    FIRST = "fixed a day ahead"
    PLANNED = "chosen once the day is known, but fixed a day ahead in a plan"
    RECOURSE = "chosen once the day is known, and step by step in a plan"


class Label(NamedTuple):
    """One variable or constraint of a component, for all steps. `kind` is the schedule's."""

    layout: str
    kind: str
    name: str
    symbol: str


class Port(NamedTuple):
    layout: str
    side: str
    carrier: str


@dataclass(frozen=True)
class Hint:
    """What to say if a constraint cannot be met. The texts may use {most}, {total} and {when}."""

    weight: float
    """Of the constraints that could give way, the lightest is the one that a user would call the cause."""
    text: str
    key: str = ""
    if_short: Hint | None = None
    """For a constraint with two sides, the hint for its lower one."""
    gives: Literal["never", "after a fault", "when all else fails"] = "never"
    """When an operator may break it: a final level rather than shed load, and a ramp only to go on at all."""


@dataclass(frozen=True)
class Uncertain:
    kind: Kind
    layout: str
    carrier: str  # or a source's name
    forecast: Series
    uncertainty: float
    rise_harms: bool
    fall_harms: bool
    """Whether such a move can raise the cost (docs/proofs.md). The adversary has no use for the others."""
    low: Series | None = None
    high: Series | None = None

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.layout}:{self.carrier}"

    @property
    def is_power(self) -> bool:
        return self.kind in ("load", "source")


@dataclass(frozen=True)
class Component(Generic[Data]):
    """One device or port of a plant."""

    plant: Plant
    layout: str
    name: str
    data: Data

    kind: ClassVar[str]
    section: ClassVar[str]
    """Its kind in a schedule, and its heading in a plant file."""
    balance: ClassVar[dict[str, int]]
    """The sign of each of its flows in a port's balance: +1 feeds the port."""
    hint: ClassVar[Hint]
    """For its constraints that have none of their own."""
    turn: ClassVar[int] = 0
    """Ports are built after all that flows through them."""

    @property
    def key(self) -> str:
        return f"layouts.{self.layout}.{self.section}.{self.name}"

    @property
    def dt(self) -> float:
        return self.plant.time.step_hours

    @property
    def steps(self) -> range:
        return range(self.plant.time.steps)

    def label(self, symbol: str) -> Label:
        return Label(self.layout, self.kind, self.name, symbol)

    def at_the_end(self, value: float) -> list[float]:
        return [0.0] * (len(self.steps) - 1) + [value]

    def series(self) -> Iterator[Uncertain]:
        return iter(())

    def build(self, m: Builder) -> None:
        raise NotImplementedError

    def after(self, before: Self, day: dict[str, Floats]) -> Data:
        """Its data, starting from where `before` ended. `day` holds each quantity that it reported."""
        return self.data
