"""Free supply that may be curtailed, such as solar."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar

from armeo.model.declarations import Component, Hint, Port, Uncertain
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder


class Source(Component[data.Source]):
    kind, section = "source", "sources"
    hint = Hint(100, "The plant needs up to {most} more than it gives in {when}. Add supply to its port.")
    balance: ClassVar = {"supply": 1}

    def series(self) -> Iterator[Uncertain]:
        source = self.data
        yield Uncertain(
            "source",
            self.layout,
            self.name,
            source.available,
            source.uncertainty,
            False,
            True,
            source.low,
            source.high,
        )

    def build(self, m: Builder) -> None:
        """0 ≤ supply ≤ available."""
        available, supply = m.series("source"), m.var("supply")
        m.constrain("curtailment", lambda t: supply[t] <= available[t])
        m.report(self.data.carrier, "available", available)
        m.flow(Port(self.layout, "output", self.data.carrier), "supply", supply)
