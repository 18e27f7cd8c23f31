"""A load that must take its energy over the horizon, in any steps that it may use."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, ClassVar

from armeo.model.declarations import Component, Hint, Port, Stage
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder

_ENERGY = (
    "It cannot take its energy: {total} short. "
    "Lower energy, raise max, give it a skip_cost, or give its port more supply."
)


class FlexibleLoad(Component[data.FlexibleLoad]):
    kind, section, hint = (
        "flexible_load",
        "flexible_loads",
        Hint(0.8, _ENERGY, key="energy", gives="after a fault"),
    )
    balance: ClassVar = {"intake": -1}

    def build(self, m: Builder) -> None:
        """Σ dt × intake + skipped = energy,  with 0 ≤ intake ≤ max."""
        load = self.data
        intake = m.var("intake", Stage.PLANNED, upper=load.max)
        skipped = m.var(
            "skipped", Stage.PLANNED, upper=self.at_the_end(0 if load.skip_cost is None else math.inf)
        )
        m.constrain("energy", lambda t: self.dt * sum(intake) + skipped[t] == load.energy, self.steps[-1:])
        m.flow(Port(self.layout, "output", load.carrier), "intake", intake)
        m.report(load.carrier, "skipped", skipped)
        m.cost("skipped", load.skip_cost or 0.0, skipped)
