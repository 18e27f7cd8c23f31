"""An output port: its load, its sale and its balance."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import Hint, Limit, Port, Uncertain, Use, Wire
from armeo.keys.fields import NULLABLE, Amount, Factor, Flag, Maximum, Positive
from armeo.keys.mapping import Faults, Keys, key
from armeo.keys.series import (
    ANY_PRICE,
    HIGH,
    LOW,
    PERSISTENCE,
    SHARE_LEFT,
    UNCERTAINTY,
    Allowed,
    OptionalSeries,
    Series,
)
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder
    from armeo.model.scaling.caps import Reach
    from armeo.model.scaling.units import Sizes

_LOAD = Allowed(
    0, fault="a load cannot be negative. Correct it, or give the generation in it as a source.", is_power=True
)
_UNMATCHED = (
    "Supply and use cannot be matched: up to {most} apart {when}. "
    "Add supply to this port, or give it a load, with which it may shed or vent."
)


@dataclass(frozen=True)
class Sale(Keys):
    """Selling from this port."""

    price: Series = key("What a unit of energy earns.", allowed=ANY_PRICE, uncertain="sell")
    max: Maximum = key("The most power sold. No limit if left out.", math.inf)
    uncertainty: Factor = key(UNCERTAINTY, 1.0)
    low: OptionalSeries = key(LOW, None, allowed=ANY_PRICE)
    high: OptionalSeries = key(HIGH, None, allowed=ANY_PRICE)
    persistence: OptionalSeries = key(PERSISTENCE, None, allowed=SHARE_LEFT)


@dataclass(frozen=True)
class Output(DeviceKeys):
    """The load and the sale at an output port."""

    load: OptionalSeries = key("The forecast of the power needed.", None, allowed=_LOAD, uncertain="load")
    shed_cost: Annotated[Positive | None, NULLABLE] = key(
        "The cost of each unit of energy not served. Required with a load.", None
    )
    vent_cost: Annotated[Amount | None, NULLABLE] = key(
        "The cost of each unit of surplus. If left out, surplus is a violation, like shed.", None
    )
    uncertainty: Factor = key(UNCERTAINTY, 1.0)
    sell: Annotated[Sale | None, NULLABLE] = None
    low: OptionalSeries = key(LOW, None, allowed=_LOAD)
    high: OptionalSeries = key(HIGH, None, allowed=_LOAD)
    persistence: OptionalSeries = key(PERSISTENCE, None, allowed=SHARE_LEFT)
    must_serve: Flag = key("Whether nothing may be shed on any day of the set.", False)

    def quantities(self) -> list[tuple[str, str]]:
        return [("sale", "")] if self.sell else []

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        yield Wire((), "output", name, "takes")

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        if rejected:
            return
        if self.load is not None:
            if self.shed_cost is None:
                fix = "Add the cost of each unit of energy not served, well above its price."
                yield ("shed_cost",), f"A load needs this key. {fix}"
            return
        for name in ("low", "high", "persistence", "must_serve"):
            if getattr(self, name) is not None and getattr(self, name) is not False:
                fix = "move it under `sell`" if self.sell and name != "must_serve" else f"remove {name}"
                yield (name,), f"This key is about the load, and there is none. Add `load`, or {fix}."
        if self.vent_cost is not None:
            fix = "Add `load` (0 will do) and `shed_cost`, or remove vent_cost."
            yield ("vent_cost",), f"Only a port with a load can vent. {fix}"
        elif self.shed_cost is not None:
            yield ("load",), "There is a shed_cost but no load. Add the load, or remove shed_cost."


class OutputPort(Device[Output]):
    kind = "output"
    section = "outputs"
    balance: ClassVar = {"export": -1, "load": -1, "shed": 1, "surplus": -1, "sale": -1}
    hint = Hint(100, _UNMATCHED)

    @property
    def own_port(self) -> Port:
        return Port(self.layout, "output", self.name)

    @property
    def surplus_cost(self) -> float:
        return (self.data.shed_cost or 0.0) if self.data.vent_cost is None else self.data.vent_cost

    def series(self) -> Iterator[Uncertain]:
        for series in super().series():
            yield replace(series, fall_harms=self.surplus_cost > 0) if series.kind == "load" else series

    def vents_freely(self, m: Builder) -> bool:
        is_free = self.data.load is not None and self.data.vent_cost == 0
        return is_free and m.is_private(self, "load", "shed", "surplus")

    def build(self, m: Builder) -> None:
        """(4e, 4m)  made + discharge − charge + shed − surplus − sale = load + export,  and shed ≤ load."""
        outlet, port, dt = self.data, self.own_port, self.dt
        m.report(self.name, "export", m.taken(port, by="input"))
        if outlet.load is not None:
            m.flow(port, "load", m.series("load"))
        if outlet.sell:
            m.report(self.name, "sale_price", m.series("sell"))
        if outlet.load is not None:
            load, shed, surplus = m.series("load"), m.var("shed"), m.var("surplus")
            m.constrain("shed_limit", lambda t: shed[t] <= load[t])
            m.flow(port, "shed", shed)
            m.flow(port, "surplus", surplus)
            m.cost("shed", dt * (outlet.shed_cost or 0.0), shed, "shed_cost")
            cost_key = "shed_cost" if outlet.vent_cost is None else "vent_cost"
            m.cost("surplus", dt * self.surplus_cost, surplus, cost_key)
            m.violation("shed", forbidden=outlet.must_serve)
            if outlet.vent_cost is None:
                m.violation("surplus")
        if outlet.sell:
            sale = m.var("sale", upper=outlet.sell.max)
            m.flow(port, "sale", sale)
            m.cost("sale", m.series("sell"), [-dt * power for power in sale], "sell.price")
        taken = m.close(port)
        m.constrain("balance", lambda t: (0, taken[t], 0), hint=Hint(20, _UNMATCHED))

    def limits(self, reach: Reach) -> dict[str, Limit]:
        return {"sale": Limit(self.data.sell.max, "sell.max")} if self.data.sell else {}

    def use(self, port: Port, reach: Reach) -> Use:
        use = Use()
        if self.data.load is not None:
            use = Use(reach.ranges[self.label("load")][1], -self.surplus_cost)
        if self.data.sell:
            best_price = reach.ranges[self.label("sell")][1]
            use = use.beside(reach.limited(self.label("sale"), Use(0.0, best_price)))
        return use

    def most_taken(self, port: Port, reach: Reach, fed: float) -> float:
        if self.data.sell:
            reach.lower(self.label("sale"), fed)
        return fed

    def size_asked(self, port: Port, sizes: Sizes) -> float:
        asked = max(self.data.load or [0.0]), sizes.power if self.data.sell else 0.0
        return min(filter(None, asked), default=0.0)

    def stakes(self) -> list[float]:
        outlet = self.data
        best_price = max(outlet.sell.price) if outlet.sell else 0.0
        return [outlet.shed_cost or 0.0, best_price, math.inf if outlet.must_serve else 0.0]
