"""An input port: bought, or drawn from an earlier layout."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from armeo.model.declarations import Component, Hint, Port, Uncertain
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder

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


class Supply(Component[data.Input]):
    kind, section, hint, turn = "input", "inputs", _LIMITS, 1
    balance: ClassVar = {"flow": 1}

    def series(self) -> Iterator[Uncertain]:
        if (price := self.data.price) is not None:
            yield Uncertain("price", self.layout, self.name, price, self.data.uncertainty, True, False)

    def build(self, m: Builder) -> None:
        """(4d, 4h)  min ≤ flow = Σ converter inputs + charge − discharge ≤ max."""
        inlet, port = self.data, Port(self.layout, "input", self.name)
        flow = m.taken(port)
        m.report(self.name, "flow", flow)
        least = inlet.min if inlet.min or m.is_fed(port) else None
        most = inlet.max if math.isfinite(inlet.max) else None
        if (least, most) != (None, None):
            m.constrain("limits", lambda t: (least, flow[t], most))
        if inlet.drawn_from is not None:
            m.exchange(Port(inlet.drawn_from, "output", self.name), -1, flow)
        else:
            m.report(self.name, "price", m.series("price"))
            m.cost("purchase", m.series("price"), [self.dt * power for power in flow])
        if inlet.co2:
            m.report(self.name, "co2", [inlet.co2 * self.dt * power for power in flow])
