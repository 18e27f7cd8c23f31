"""A process that runs once, unbroken, from a start that is fixed a day ahead."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from armeo.model.declarations import Component, Hint, Port, Stage
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms

_UNSERVED = (
    "No start lets the plant supply it: up to {most} short in {when}. "
    "Widen earliest to latest, lower its loads, or give its ports more supply."
)


class Batch(Component[data.Batch]):
    kind, section, hint = "batch", "batches", Hint(0.9, _UNSERVED)
    balance: ClassVar = {"intake": -1}

    def build(self, m: Builder) -> None:
        """Σ start = 1,  and intake[t] = Σ loads[k] × start[t − k]."""
        batch = self.data
        window = range(batch.earliest - 1, (batch.latest or len(self.steps)) - batch.length + 1)
        start = m.var("start", Stage.FIRST, upper=[t in window for t in self.steps], binary=True)
        m.constrain("once", lambda _: sum(start) == 1, self.steps[:1])
        m.report("", "start", start)
        for carrier, loads in batch.loads.items():
            m.flow(Port(self.layout, "output", carrier), "intake", self._intake(m, carrier, loads, start))

    def _intake(self, m: Builder, carrier: str, loads: tuple[float, ...], start: Terms) -> Terms:
        # A variable of its own lets the diagnosis of an infeasible plant name the batch.
        intake = m.var(f"intake of {carrier}")
        m.constrain(
            f"loads of {carrier}",
            lambda t: intake[t] == sum(load * start[t - k] for k, load in enumerate(loads[: t + 1])),
        )
        return intake
