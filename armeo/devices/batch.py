"""A process that runs once, unbroken, from a start that is fixed a day ahead."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import Hint, OnPeriods, Port, Stage, Use, Values, Wire, Wording
from armeo.keys.fields import NULLABLE, Amount, Name, Step
from armeo.keys.mapping import Faults, key, mapping_at
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms
    from armeo.model.scaling.caps import Reach
    from armeo.model.scaling.units import Sizes

_UNSERVED = (
    "No start lets the plant supply it: up to {most} short {when}. "
    "Widen earliest to latest, lower its loads, or give its ports more supply."
)
_ONCE = Hint(0.9, "The commitment must start it exactly once.")


@dataclass(frozen=True)
class Batch(DeviceKeys):
    """A process that runs once, unbroken. Its start is fixed a day ahead."""

    loads: dict[Name, Annotated[tuple[Amount, ...], Field(min_length=1)]] = key(
        "Carrier: the power in each of its steps.", min_length=1, example="{power: [4, 4, 2]}"
    )
    earliest: Step = key("The first step that it may occupy.", 1)
    latest: Annotated[Step | None, NULLABLE] = key(
        "The last step that it may occupy. The horizon's last if left out.", None
    )

    @property
    def length(self) -> int:
        return max(map(len, self.loads.values()))

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        for carrier in mapping_at(keys, "loads"):
            yield Wire(("loads", carrier), "output", carrier, "takes")

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        if time is None or rejected:
            return
        latest = self.latest or time.steps
        if max(self.earliest, latest) > time.steps:
            name, step = ("latest", latest) if latest > time.steps else ("earliest", self.earliest)
            yield (name,), f"There is no step {step}. Use a step's number, from 1 to {time.steps}."
        elif latest - self.earliest + 1 < self.length:
            yield (
                (),
                f"The batch runs for {self.length} step{'s' * (self.length > 1)}, which does not fit its "
                f"window from step {self.earliest} to step {latest}. Widen the window or shorten the batch: "
                "`latest` is the last step that it may occupy, not its last start.",
            )

    def on_day(self, places: Sequence[int]) -> Self:
        """Its window keeps its clock times."""
        steps = list(enumerate(places, start=1))
        earliest = min((step for step, at in steps if at + 1 >= self.earliest), default=len(steps))
        latest = self.latest and max((step for step, at in steps if at < self.latest), default=1)
        return replace(self, earliest=earliest, latest=latest)


class BatchDevice(Device[Batch]):
    kind = "batch"
    section = "batches"
    balance: ClassVar = {"intake": -1}
    hint = Hint(0.9, _UNSERVED)
    remark = "batch"

    def build(self, m: Builder) -> None:
        """Σ start = 1,  and intake[t] = Σ loads[k] × start[t − k]."""
        batch = self.data
        window = range(batch.earliest - 1, (batch.latest or len(self.steps)) - batch.length + 1)
        start = m.var("start", Stage.FIRST, upper=[t in window for t in self.steps], binary=True)
        m.constrain("once", lambda _: sum(start) == 1, self.steps[:1], _ONCE)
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

    def use(self, port: Port, reach: Reach) -> Use:
        return Use(max(self.data.loads[port.carrier]))

    def size_asked(self, port: Port, sizes: Sizes) -> float:
        # Its loads multiply binaries, so it must not take the unit of a tiny port.
        return sizes.set_unit(self, sizes.power)

    def stakes(self) -> list[float]:
        return [math.inf]

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        return "movable", [f"batch of {write.number(self.data.length * self.dt, 4)} h"]

    def on_periods(self, decisions: Values) -> OnPeriods:
        batch, steps = self.data, np.array(self.steps) + 1
        start = steps[decisions[self.label("start")].argmax()]
        running = (start <= steps) & (steps < start + batch.length)
        window = (batch.earliest <= steps) & (steps <= (batch.latest or steps[-1]))
        return OnPeriods(self.layout, self.name, running, steps == start, window)
