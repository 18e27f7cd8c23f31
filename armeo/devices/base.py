"""What the rest of ARMEO asks of a device. Every default is safe for a kind that says nothing more."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar

from armeo.devices.terms import (
    Hint,
    Label,
    Limit,
    OnPeriods,
    Place,
    Port,
    Uncertain,
    Use,
    Values,
    Wire,
    Wording,
)
from armeo.engine.lp.sparse import Floats
from armeo.keys.findings import KeyPath
from armeo.keys.mapping import Faults, Keys, value_at
from armeo.keys.series import series_in
from armeo.keys.time import Time

if TYPE_CHECKING:  # The model passes these in.
    from armeo.model.builder import Builder, Terms
    from armeo.model.scaling.caps import Reach
    from armeo.model.scaling.units import Sizes


class DeviceKeys(Keys):
    """One entry under a heading of a layout."""

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        """Its connections. `keys` may still be as written, so that a bad number hides no fault in these."""
        raise NotImplementedError

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        """Keys that contradict each other. Those in `rejected` failed validation, and hold their defaults."""
        return iter(())

    def series_faults(self, time: Time) -> Faults:
        """The same for its series, once they are numbers."""
        return iter(())

    def quantities(self) -> list[tuple[str, str]]:
        """The word and any carrier of each quantity that a constraint may name."""
        return []

    def on_day(self, places: Sequence[int]) -> Self:
        """Its keys that count steps, for a day whose steps fall on these steps of the plant file's day."""
        return self


Data = TypeVar("Data", bound=DeviceKeys)


@dataclass(frozen=True)
class Device(Generic[Data]):
    """A device or a port, with its keys, in one layout of a plant."""

    time: Time
    co2_price: float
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
    remark: ClassVar[str] = ""
    """Follows its name in a legend. {upwards} is the flow that is drawn above zero."""
    if_idle: ClassVar[str] = ""
    """The warning for a port that it feeds and that nothing takes from. It may use {carrier}."""

    @property
    def path(self) -> KeyPath:
        return "layouts", self.layout, self.section, self.name

    @property
    def key(self) -> str:
        return ".".join(map(str, self.path))

    @property
    def dt(self) -> float:
        return self.time.step_hours

    @property
    def steps(self) -> range:
        return range(self.time.steps)

    @property
    def place(self) -> Place:
        return self.layout, self.kind, self.name

    def label(self, symbol: str) -> Label:
        return Label(self.layout, self.kind, self.name, symbol)

    def at_the_end(self, value: float) -> list[float]:
        return [0.0] * (len(self.steps) - 1) + [value]

    @cached_property
    def ports(self) -> dict[Port, Wire]:
        wires = self.data.wiring(self.name, self.data)
        return {Port(wire.layout or self.layout, wire.side, str(wire.carrier)): wire for wire in wires}

    @property
    def own_port(self) -> Port | None:
        """The port that it is, and balances."""
        return None

    def series(self) -> Iterator[Uncertain]:
        """The keys that are marked `uncertain`, each with the `uncertainty`, `low` and `high` beside it."""
        for path, forecast, _, kind in series_in(self.data):
            if kind:
                keys = value_at(self.data, *path[:-1])
                yield Uncertain(
                    kind,
                    self.layout,
                    self.name,
                    forecast,
                    keys.uncertainty,
                    rise_harms=kind in ("load", "price"),
                    fall_harms=kind != "price",
                    low=keys.low,
                    high=keys.high,
                    persistence=keys.persistence,
                    path=(*self.path, *path[:-1]),
                )

    # The equations.

    def build(self, m: Builder) -> None:
        raise NotImplementedError

    def terms_of(self, m: Builder, word: str, carrier: str) -> Terms:
        """A quantity that a constraint names, once the device is built: a row of its schedule."""
        reported = m.reports[self.place]
        return next(terms for of, quantity, terms in reported if quantity == word and carrier in ("", of))

    def vents_freely(self, m: Builder) -> bool:
        """Whether its port takes any surplus at no cost, whatever its load."""
        return False

    def after(self, before: Self, day: dict[str, Floats], given: Collection[str]) -> Data:
        """Its keys, starting from where `before` ended, but for those that the user has `given`.

        `day` holds each quantity that it reported.
        """
        return self.data

    def warnings_after(self, before: Self, day: dict[str, Floats], given: Collection[str]) -> Faults:
        """What a user must know of the state that `after` gives."""
        return iter(())

    def meters(self) -> dict[str, tuple[str, float]]:
        """By the word that names it in a table of readings: the variable that is read, and its full scale."""
        return {}

    # The caps on huge limits, and the solver's units (docs/proofs.md, tolerances).

    def limits(self, reach: Reach) -> dict[str, Limit]:
        """By variable. The methods below may lower these in `reach`. Only those listed may be huge."""
        return {}

    def use(self, port: Port, reach: Reach) -> Use:
        """What it can do with a flow from the port."""
        return Use(0.0 if self.ports[port].role == "feeds" else math.inf)

    def given_use(self, port: Port, reach: Reach, use: Use) -> Use:
        """The use of the whole port, after a device whose own use or supply depends on the others' `use`."""
        return use

    def most_fed(self, port: Port, reach: Reach) -> float:
        return 0.0 if self.ports[port].role == "takes" else math.inf

    def most_taken(self, port: Port, reach: Reach, fed: float) -> float:
        """`fed` is the most that all other devices feed the port."""
        return 0.0 if self.ports[port].role == "feeds" else fed

    def size_asked(self, port: Port, sizes: Sizes) -> float:
        """The typical power that it takes from the port, or 0."""
        return sizes.power if self.ports[port].role == "takes" else 0.0

    def own_units(self, unit: float) -> dict[str, float]:
        """By variable, the units that must differ from the device's."""
        return {}

    # Rough figures for warnings and baselines. They bound nothing.

    @property
    def variable_cost(self) -> float:
        return 0.0

    def yields(self, step: int) -> list[dict[str, float]]:
        """Its outputs for each unit of input, by carrier, at each of its operating points."""
        return []

    def supply_costs(self, costs: Mapping[Port, Floats], share_fuel: bool) -> dict[Port, Floats]:
        """What a unit of energy costs at each port that it feeds, given the costs at the ports before."""
        return {}

    def capacity(self, port: Port, capacities: Mapping[Port, Floats]) -> Floats | float:
        """The most that it can feed the port in each step, given that of the ports before."""
        return 0.0

    def stakes(self) -> list[float]:
        """What it may lose for each unit of energy that it is denied. Infinite if it must be served."""
        return []

    # What a user reads.

    def warnings(self) -> Faults:
        return iter(())

    def key_for_a_reserve(self) -> str | None:
        """The key to set so that a plan can hold a reserve in it, if it cannot now."""
        return None

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        """The look of its box in the diagram, and the lines below its name. `outputs` are its layout's."""
        return "converter", ()

    def on_periods(self, decisions: Values) -> OnPeriods | None:
        """When it runs, if the commitment says so."""
        return None
