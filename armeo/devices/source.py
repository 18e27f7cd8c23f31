"""Free supply that may be curtailed, such as solar."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import FAR, Hint, Limit, Port, Use, Wire, Wording
from armeo.engine.lp.sparse import Floats
from armeo.keys.fields import Factor, Name
from armeo.keys.mapping import key, name_at
from armeo.keys.series import HIGH, LOW, PERSISTENCE, SHARE_LEFT, UNCERTAINTY, Allowed, OptionalSeries, Series

if TYPE_CHECKING:
    from armeo.model.builder import Builder
    from armeo.model.scaling.caps import Reach

_SUPPLY = Allowed(0, fault="a source cannot be negative. Use 0 where it gives nothing.", is_power=True)


@dataclass(frozen=True)
class Source(DeviceKeys):
    """Free supply at an output port that may be curtailed, such as solar."""

    carrier: Name = key("The carrier that it supplies.")
    available: Series = key(
        "The forecast of the power that it can give.", allowed=_SUPPLY, uncertain="source"
    )
    uncertainty: Factor = key(UNCERTAINTY, 1.0)
    low: OptionalSeries = key(LOW, None, allowed=_SUPPLY)
    high: OptionalSeries = key(HIGH, None, allowed=_SUPPLY)
    persistence: OptionalSeries = key(PERSISTENCE, None, allowed=SHARE_LEFT)

    def quantities(self) -> list[tuple[str, str]]:
        return [("supply", "")]

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        yield Wire(("carrier",), "output", name_at(keys, "carrier"), "feeds")


class SourceDevice(Device[Source]):
    kind = "source"
    section = "sources"
    balance: ClassVar = {"supply": 1}
    hint = Hint(100, "The plant needs up to {most} more than it gives {when}. Add supply to its port.")
    if_idle = "Nothing takes {carrier}, so the source is idle. Check the spelling."

    def build(self, m: Builder) -> None:
        """0 ≤ supply ≤ available."""
        available, supply = m.series("source"), m.var("supply")
        m.constrain("curtailment", lambda t: supply[t] <= available[t])
        m.report(self.data.carrier, "available", available)
        m.flow(Port(self.layout, "output", self.data.carrier), "supply", supply)

    def limits(self, reach: Reach) -> dict[str, Limit]:
        highest = reach.ranges[self.label("source")][1].max()
        return {"supply": Limit(highest, "available", max(self.data.low or [0.0]))}

    def given_use(self, port: Port, reach: Reach, use: Use) -> Use:
        reach.lower_to_need(self.label("supply"), use)
        return use

    def most_fed(self, port: Port, reach: Reach) -> float:
        return reach.most[self.label("supply")]

    def own_units(self, unit: float) -> dict[str, float]:
        # Dividing by a power of two is exact, so that a huge source can fade to exactly nothing.
        return {"": 2.0 ** round(math.log2(unit))} if max(self.data.available) > FAR * unit else {}

    def capacity(self, port: Port, capacities: Mapping[Port, Floats]) -> Floats:
        return np.array(self.data.available)

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        return "source", [f"source, peak {write.power(max(self.data.available))}"]
