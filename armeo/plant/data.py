"""A plant with every series resolved to one number a step. Names follow the plant file."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from armeo.forecast.history import History
    from armeo.plant.source import PlantSource

Series = tuple[float, ...]


@dataclass(frozen=True)
class Units:
    power: str = "p.u."
    currency: str = "$"
    base_kw: float | None = None


@dataclass(frozen=True)
class Time:
    steps: int
    step_hours: float = 1.0
    start: str | None = None  # ISO 8601
    timezone: str | None = None
    notice_hours: float = 12.0


@dataclass(frozen=True)
class DemandCharge:
    price: float
    peak_so_far: float = 0.0


@dataclass(frozen=True)
class Nomination:
    short_fee: Series
    long_fee: Series


@dataclass(frozen=True)
class Input:
    """Bought at `price`, or drawn from the earlier layout `drawn_from`."""

    price: Series | None = None
    drawn_from: str | None = None
    min: float = 0.0
    max: float = math.inf
    uncertainty: float = 1.0
    co2: float = 0.0
    low: Series | None = None
    high: Series | None = None
    fee: Series | None = None
    demand_charge: DemandCharge | None = None
    nomination: Nomination | None = None


@dataclass(frozen=True)
class Point:
    input: float
    outputs: dict[str, float]


@dataclass(frozen=True)
class Ramp:
    up: float = math.inf
    down: float = math.inf
    start: float = math.inf
    stop: float = math.inf


@dataclass(frozen=True)
class Converter:
    """It has either `points`, or `outputs`, `max` and `min`."""

    input: str
    outputs: dict[str, float | Series] = field(default_factory=dict)
    max: float = math.inf
    min: float = 0.0
    startup_cost: float = 0.0
    initially_on: bool = False
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    initial_hours: float = math.inf
    running_cost: float = 0.0
    variable_cost: float = 0.0
    available: Series | None = None
    points: tuple[Point, ...] = ()
    ramp: Ramp = Ramp()
    initial_input: float | None = None
    shutdown_cost: float = 0.0

    @property
    def committed(self) -> bool:
        """Whether the unit has an on/off decision: only a commitment cost or limit gives it one."""
        costs = self.startup_cost, self.shutdown_cost, self.running_cost
        limits = self.min, self.min_up_hours, self.min_down_hours, self.points
        return any(costs) or any(limits) or min(self.ramp.start, self.ramp.stop) < math.inf

    @property
    def carriers(self) -> list[str]:
        """Those that it makes."""
        return list(
            dict.fromkeys([*self.outputs, *(name for point in self.points for name in point.outputs)])
        )

    @property
    def input_range(self) -> tuple[float, float]:
        """Its least and its most input while it is on and fully available."""
        inputs = [point.input for point in self.points] or [self.min, self.max]
        return min(inputs), max(inputs)

    def efficiency(self, carrier: str, step: int) -> float:
        """With `points`, that of the point with the most input."""
        if self.points:
            full = max(self.points, key=lambda point: (point.input, sum(point.outputs.values())))
            return full.outputs.get(carrier, 0.0) / full.input
        value = self.outputs.get(carrier, 0.0)
        return value[step] if isinstance(value, tuple) else value

    def best_efficiency(self, carrier: str) -> float:
        """In any step and at any point. A point with no input counts as if it had the most."""
        value, full = self.outputs.get(carrier, 0.0), self.input_range[1]
        shares = [point.outputs.get(carrier, 0.0) / (point.input or full) for point in self.points]
        return max(shares or (value if isinstance(value, tuple) else [value]))


@dataclass(frozen=True)
class FinalLevel:
    """One level has `min` equal to `max`."""

    min: float
    max: float


@dataclass(frozen=True)
class Energy:
    max: float
    initial: float
    min: float = 0.0
    final: FinalLevel | None = None
    shortfall_cost: float | None = None

    @property
    def final_level(self) -> FinalLevel:
        return self.final or FinalLevel(self.initial, self.initial)


@dataclass(frozen=True)
class Rate:
    max: float
    min: float = 0.0
    efficiency: float = 1.0


@dataclass(frozen=True)
class Storage:
    carrier: str
    energy: Energy
    charge: Rate
    discharge: Rate
    port: Literal["output", "input"] = "output"
    loss: float = 0.0
    loss_rate: float = 0.0


@dataclass(frozen=True)
class Source:
    carrier: str
    available: Series
    uncertainty: float = 1.0
    low: Series | None = None
    high: Series | None = None


@dataclass(frozen=True)
class Sale:
    price: Series
    max: float = math.inf
    uncertainty: float = 1.0
    low: Series | None = None
    high: Series | None = None


@dataclass(frozen=True)
class Output:
    """`shed_cost` is set exactly when `load` is."""

    load: Series | None = None
    shed_cost: float | None = None
    vent_cost: float | None = None
    uncertainty: float = 1.0
    sell: Sale | None = None
    low: Series | None = None
    high: Series | None = None
    must_serve: bool = False


@dataclass(frozen=True)
class FlexibleLoad:
    carrier: str
    energy: float
    max: Series
    skip_cost: float | None = None


@dataclass(frozen=True)
class Batch:
    """`earliest` and `latest` count from 1. With no `latest`, it may run until the last step."""

    loads: dict[str, tuple[float, ...]]
    earliest: int = 1
    latest: int | None = None

    @property
    def length(self) -> int:
        return max(map(len, self.loads.values()))


@dataclass(frozen=True)
class Layout:
    inputs: dict[str, Input] = field(default_factory=dict)
    converters: dict[str, Converter] = field(default_factory=dict)
    storages: dict[str, Storage] = field(default_factory=dict)
    sources: dict[str, Source] = field(default_factory=dict)
    outputs: dict[str, Output] = field(default_factory=dict)
    flexible_loads: dict[str, FlexibleLoad] = field(default_factory=dict)
    batches: dict[str, Batch] = field(default_factory=dict)

    @property
    def output_carriers(self) -> list[str]:
        """Every carrier with an output port, whether or not `outputs` lists it."""
        return list(
            dict.fromkeys(
                [
                    *self.outputs,
                    *(carrier for unit in self.converters.values() for carrier in unit.carriers),
                    *(source.carrier for source in self.sources.values()),
                    *(store.carrier for store in self.storages.values() if store.port == "output"),
                ]
            )
        )


@dataclass(frozen=True)
class Plant:
    time: Time
    layouts: dict[str, Layout]
    name: str = "Plant"
    units: Units = Units()
    co2_price: float = 0.0
    # What it was loaded from, to make the same plant on another date.
    source: PlantSource | None = field(default=None, compare=False, repr=False)

    @property
    def histories(self) -> dict[str, History]:
        """Of each series with a `forecast`, by its name in tables."""
        return self.source.histories if self.source else {}
