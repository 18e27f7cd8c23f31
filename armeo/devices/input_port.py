"""An input port: bought, or drawn from a layout's output port."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.demand_charge import DemandCharge
from armeo.devices.terms import Hint, Limit, Port, Stage, Use, Values, Wire, Wording
from armeo.engine.lp.sparse import Floats
from armeo.keys.fields import NULLABLE, Amount, Factor, Maximum, Name, Number
from armeo.keys.mapping import Faults, Keys, key, min_above_max, name_at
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
    from armeo.model.builder import Builder, Terms
    from armeo.model.scaling.caps import Reach
    from armeo.model.scaling.units import Sizes

_FEE = Allowed(0, fault="this fee cannot be negative. Use 0 where there is none.")
_LIMITS = Hint(
    1,
    "The plant needs up to {most} more than this {when}. "
    "Raise max, or lower the minimums and losses that it must feed.",
    key="max",
    if_short=Hint(
        1,
        "The plant cannot take this much: up to {most} too much {when}. "
        "Lower min, or give the layout a use for it: a larger converter, a load or a sale.",
        key="min",
    ),
)
_DEFINITION = Hint(100, "Its purchase is up to {most} off {when}. Check its min and max.")


@dataclass(frozen=True)
class Nomination(Keys):
    """The purchase of each step is announced a day ahead."""

    short_fee: Series = key("Paid on top of the price for energy above the announcement.", allowed=_FEE)
    long_fee: Series = key("Paid for announced energy that is not taken.", allowed=_FEE)


@dataclass(frozen=True)
class Input(DeviceKeys):
    """A carrier that the layout buys at `price`, or draws `from` a layout's output port."""

    price: OptionalSeries = key("The price of a unit of energy.", None, allowed=ANY_PRICE, uncertain="price")
    drawn_from: Name | None = key("The layout that supplies it, which may be its own.", None, alias="from")
    min: Amount = key("The least power taken in every step.", 0.0)
    max: Maximum = key("The most power taken. No limit if left out.", math.inf)
    uncertainty: Factor = key(UNCERTAINTY, 1.0)
    co2: Number = key("CO2 for each unit of energy.", 0.0)
    low: OptionalSeries = key(LOW, None, allowed=ANY_PRICE)
    high: OptionalSeries = key(HIGH, None, allowed=ANY_PRICE)
    persistence: OptionalSeries = key(PERSISTENCE, None, allowed=SHARE_LEFT)
    fee: OptionalSeries = key("Added to the price. It is certain.", None, allowed=ANY_PRICE)
    demand_charge: Annotated[DemandCharge | None, NULLABLE] = key(
        "A charge on the peak.", None, example="{price: 12, peak_so_far: 300}"
    )
    nomination: Annotated[Nomination | None, NULLABLE] = key(
        "Fees for missing an announced purchase.", None, example="{short_fee: 0.03, long_fee: 0.02}"
    )

    def quantities(self) -> list[tuple[str, str]]:
        return [("purchase", ""), ("co2", "")]

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        yield Wire((), "input", name, "feeds")
        if origin := name_at(keys, "from" if isinstance(keys, dict) else "drawn_from"):
            yield Wire(("from",), "output", name, "takes", origin)

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        yield from min_above_max(self)
        if rejected:
            return
        if self.price is None and self.drawn_from is None:
            fix = "Give a price to buy it, or the layout it comes from."
            yield (), f"It has neither `price` nor `from`. {fix}"
        elif self.price is not None and self.drawn_from is not None:
            fix = "Keep one; to do both, buy it under another carrier's name."
            yield (), f"It has both `price` and `from`. {fix}"
        elif self.price is None:
            for name in ("fee", "demand_charge", "nomination", "low", "high", "persistence"):
                if getattr(self, name) is not None:
                    yield (
                        (name,),
                        "Only a bought input has this key, and this one is drawn `from` a layout. "
                        "Move it to the input that is bought, or remove it.",
                    )


class InputPort(Device[Input]):
    kind = "input"
    section = "inputs"
    balance: ClassVar = {"flow": 1}
    hint = _LIMITS
    if_idle = "No converter takes this input. Add one, or remove the input."

    @property
    def own_port(self) -> Port:
        return Port(self.layout, "input", self.name)

    @property
    def surcharge(self) -> Floats:
        """What a unit of energy costs beside its price."""
        return np.array(self.data.fee or 0.0) + self.data.co2 * self.co2_price

    def build(self, m: Builder) -> None:
        """(4d, 4h)  min ≤ flow = Σ converter inputs + charge − discharge ≤ max."""
        inlet, port = self.data, self.own_port
        flow = taken = m.close(port)
        if not m.flows[port]:  # Its rows need a variable.
            flow = m.var("flow", upper=0.0)
        rates = [*(inlet.price or ()), *(inlet.high or ()), *(inlet.fee or ()), inlet.co2 * self.co2_price]
        if m.is_fed(port) and m.sizes.is_far_price(max(rates)):
            # Otherwise a discharge would earn the huge rate, and only a cost can be lowered for a bound.
            flow = m.var("flow")
            m.constrain("flow", lambda t: flow[t] == taken[t], hint=_DEFINITION)
        energy = [self.dt * power for power in flow]
        m.report(self.name, "flow", flow)
        least = inlet.min if inlet.min or m.is_fed(port) else None
        most = float(m.capped("flow", inlet.max)) if math.isfinite(inlet.max) else None
        if (least, most) != (None, None):
            m.constrain("limits", lambda t: (least, flow[t], most))
        if inlet.drawn_from is not None:
            m.exchange(Port(inlet.drawn_from, "output", self.name), -1, flow)
        else:
            m.report(self.name, "price", m.series("price"))
            m.cost("purchase", m.series("price"), energy, "price")
        if inlet.co2:
            m.report(self.name, "co2", [inlet.co2 * each for each in energy])
            m.cost("co2", inlet.co2 * self.co2_price, energy)
        if inlet.fee is not None:
            m.report(self.name, "fee", inlet.fee)
            m.cost("fee", inlet.fee, energy)
        if inlet.nomination:
            self._nominate(m, flow, inlet.nomination)
        if inlet.demand_charge:
            inlet.demand_charge.build(m, flow, _DEFINITION)

    def _nominate(self, m: Builder, flow: Terms, fees: Nomination) -> None:
        """flow = nomination + short − long."""
        nomination = m.var("nomination", Stage.FIRST, upper=m.capped("flow", self.data.max))
        short, long = m.var("short"), m.var("long")
        m.constrain("imbalance", lambda t: flow[t] == nomination[t] + short[t] - long[t], hint=_DEFINITION)
        for quantity, terms in (("nomination", nomination), ("short", short), ("long", long)):
            m.report(self.name, quantity, terms)
        m.cost("nomination", [self.dt * fee for fee in fees.short_fee], short)
        m.cost("nomination", [self.dt * fee for fee in fees.long_fee], long)
        m.settle(self._net_imbalance, "short", "long")

    def _net_imbalance(self, values: Values) -> None:
        both = np.minimum(values[self.label("short")], values[self.label("long")])
        values[self.label("short")] -= both
        values[self.label("long")] -= both

    def terms_of(self, m: Builder, word: str, carrier: str) -> Terms:
        factor = self.data.co2 * self.dt if word == "co2" else 1.0
        return [factor * power for power in super().terms_of(m, "flow", "")]

    def after(self, before: InputPort, day: dict[str, Floats], given: Collection[str]) -> Input:
        if (charge := self.data.demand_charge) is None or "demand_charge.peak_so_far" in given:
            return self.data
        peaks = day.get("peak", day["flow"])
        return replace(self.data, demand_charge=charge.after(self.time, before.time, peaks))

    def limits(self, reach: Reach) -> dict[str, Limit]:
        return {"flow": Limit(self.data.max, "max", self.data.min)}

    def least_rate(self, reach: Reach) -> Floats:
        """The least that a unit of energy costs on any day of the set."""
        return self.surcharge + (0.0 if self.data.price is None else reach.ranges[self.label("price")][0])

    def use(self, port: Port, reach: Reach) -> Use:
        return Use() if port == self.own_port else reach.uses[self.own_port]

    def given_use(self, port: Port, reach: Reach, use: Use) -> Use:
        if port != self.own_port:
            return use
        use = Use(np.maximum(use.need, self.data.min), use.worth - self.least_rate(reach))
        if self.data.drawn_from is None:
            reach.lower_to_need(self.label("flow"), use)
        return reach.limited(self.label("flow"), use)

    def most_fed(self, port: Port, reach: Reach) -> float:
        return reach.most[self.label("flow")] if port == self.own_port else 0.0

    def most_taken(self, port: Port, reach: Reach, fed: float) -> float:
        return 0.0 if port == self.own_port else reach.lower(self.label("flow"), fed)

    def size_asked(self, port: Port, sizes: Sizes) -> float:
        return 0.0 if port == self.own_port else sizes.unit(self.label(""))

    def capacity(self, port: Port, capacities: Mapping[Port, Floats]) -> Floats | float:
        if self.data.drawn_from is None:
            return self.data.max
        return np.minimum(self.data.max, capacities[Port(self.data.drawn_from, "output", self.name)])

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        inlet = self.data
        origin = "bought" if inlet.drawn_from is None else f"from {inlet.drawn_from}"
        terms = {"plus a fee": inlet.fee, "demand charge": inlet.demand_charge, "nominated": inlet.nomination}
        return "port", [origin, *write.limits(inlet.min, inlet.max), *filter(terms.get, terms)]
