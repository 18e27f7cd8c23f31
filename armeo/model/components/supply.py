"""An input port: bought, or drawn from an earlier layout."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.declarations import Component, Hint, Port, Stage, Uncertain
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms, Values

_LIMITS = Hint(
    1,
    "The plant needs up to {most} more than this in {when}. "
    "Raise max, or lower the minimums and losses that it must feed.",
    key="max",
    if_short=Hint(
        1,
        "The plant cannot take this much: up to {most} too much in {when}. "
        "Lower min, or give the layout a use for it: a larger converter, a load or a sale.",
        key="min",
    ),
)
_DEFINITION = Hint(100, "Its purchase is up to {most} off in {when}. Check its min and max.")


class Supply(Component[data.Input]):
    kind, section, hint, turn = "input", "inputs", _LIMITS, 1
    balance: ClassVar = {"flow": 1}

    def series(self) -> Iterator[Uncertain]:
        if (price := self.data.price) is not None:
            yield Uncertain(
                "price",
                self.layout,
                self.name,
                price,
                self.data.uncertainty,
                True,
                False,
                self.data.low,
                self.data.high,
            )

    def build(self, m: Builder) -> None:
        """(4d, 4h)  min ≤ flow = Σ converter inputs + charge − discharge ≤ max."""
        inlet, port = self.data, Port(self.layout, "input", self.name)
        flow = taken = m.taken(port)
        if m.is_fed(port) and self._has_far_rates(m):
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
            m.cost("purchase", m.series("price"), energy)
        if inlet.co2:
            m.report(self.name, "co2", [inlet.co2 * each for each in energy])
            m.cost("co2", inlet.co2 * self.plant.co2_price, energy)
        if inlet.fee is not None:
            m.report(self.name, "fee", inlet.fee)
            m.cost("fee", inlet.fee, energy)
        if inlet.nomination:
            self._nominate(m, flow, inlet.nomination)
        if inlet.demand_charge:
            self._charge_peak(m, flow, inlet.demand_charge)

    def _has_far_rates(self, m: Builder) -> bool:
        inlet = self.data
        rates = [
            *(inlet.price or ()),
            *(inlet.high or ()),
            *(inlet.fee or ()),
            inlet.co2 * self.plant.co2_price,
        ]
        return m.sizes.is_far_price(max(rates))

    def _nominate(self, m: Builder, flow: Terms, fees: data.Nomination) -> None:
        """flow = nomination + short − long."""
        nomination = m.var("nomination", Stage.FIRST, upper=m.capped("flow", self.data.max))
        short, long = m.var("short"), m.var("long")
        m.constrain("imbalance", lambda t: flow[t] == nomination[t] + short[t] - long[t], hint=_DEFINITION)
        for quantity, terms in (("nomination", nomination), ("short", short), ("long", long)):
            m.report(self.name, quantity, terms)
        m.cost("nomination", [self.dt * fee for fee in fees.short_fee], short)
        m.cost("nomination", [self.dt * fee for fee in fees.long_fee], long)
        m.settle(self._net_imbalance)

    def _net_imbalance(self, values: Values) -> None:
        both = np.minimum(values[self.label("short")], values[self.label("long")])
        values[self.label("short")] -= both
        values[self.label("long")] -= both

    def _charge_peak(self, m: Builder, flow: Terms, charge: data.DemandCharge) -> None:
        """flow ≤ peak,  which starts at peak_so_far. Each rise is paid for, and a plan reserves it."""
        purchase, rise = m.var("purchase"), m.var("peak_rise", Stage.PLANNED)
        peak = m.stock("peak", Stage.PLANNED, (0.0, math.inf), charge.peak_so_far, rise, hint=_DEFINITION)
        m.constrain("purchase", lambda t: purchase[t] == flow[t], hint=_DEFINITION)
        m.constrain("under_peak", lambda t: purchase[t] <= peak[t], hint=_DEFINITION)
        m.report(self.name, "peak", peak)
        m.cost("demand_charge", charge.price, rise)

        def meter(values: Values) -> None:
            peaks = np.maximum.accumulate(np.append(charge.peak_so_far, values[self.label("purchase")]))
            values[self.label("peak")][:], values[self.label("peak_rise")][:] = peaks[1:], np.diff(peaks)

        m.settle(meter)

    def after(self, before: Supply, day: dict[str, Floats]) -> data.Input:
        months = {(part.plant.time.start or "")[:7] for part in (self, before)} - {""}
        if (charge := self.data.demand_charge) is None or len(months) > 1:
            return self.data
        peak = max(charge.peak_so_far, float(day.get("peak", day["flow"]).max()))
        return replace(self.data, demand_charge=replace(charge, peak_so_far=peak))
