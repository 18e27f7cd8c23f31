"""An output port: its load, its sale and its balance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from armeo.model.declarations import Component, Hint, Port, Uncertain
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder

_UNMATCHED = (
    "Supply and use cannot be matched: up to {most} apart in {when}. "
    "Add supply to this port, or give it a load, with which it may shed or vent."
)


class Demand(Component[data.Output]):
    kind, section, hint, turn = "output", "outputs", Hint(100, _UNMATCHED), 2
    balance: ClassVar = {"export": -1, "load": -1, "shed": 1, "surplus": -1, "sale": -1}

    @property
    def surplus_cost(self) -> float:
        return (self.data.shed_cost or 0.0) if self.data.vent_cost is None else self.data.vent_cost

    def series(self) -> Iterator[Uncertain]:
        outlet, place = self.data, (self.layout, self.name)
        if outlet.load is not None:
            yield Uncertain(
                "load",
                *place,
                outlet.load,
                outlet.uncertainty,
                True,
                self.surplus_cost > 0,
                outlet.low,
                outlet.high,
            )
        if sale := outlet.sell:
            yield Uncertain("sell", *place, sale.price, sale.uncertainty, False, True, sale.low, sale.high)

    def build(self, m: Builder) -> None:
        """(4e, 4m)  made + discharge − charge + shed − surplus − sale = load + export,  and shed ≤ load."""
        outlet, port, dt = self.data, Port(self.layout, "output", self.name), self.dt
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
            m.cost("shed", dt * (outlet.shed_cost or 0.0), shed)
            m.cost("surplus", dt * self.surplus_cost, surplus)
            m.violation("shed", forbidden=outlet.must_serve)
            if outlet.vent_cost is None:
                m.violation("surplus")
        if outlet.sell:
            sale = m.var("sale", upper=outlet.sell.max)
            m.flow(port, "sale", sale)
            m.cost("sale", m.series("sell"), [-dt * power for power in sale])
        taken = m.taken(port)
        m.constrain("balance", lambda t: (0, taken[t], 0), hint=Hint(20, _UNMATCHED))
