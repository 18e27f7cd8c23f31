"""A load that must take its energy over the horizon, in any steps that it may use."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import Hint, Limit, Port, Stage, Use, Wire, Wording
from armeo.keys.fields import NULLABLE, Amount, Name
from armeo.keys.mapping import Faults, key, name_at
from armeo.keys.series import Allowed, Series
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder
    from armeo.model.scaling.caps import Reach

_INTAKE = Allowed(0, fault="a flexible load cannot give power back. Use 0 to close a step.", is_power=True)
_ENERGY = (
    "It cannot take its energy: {total} short. "
    "Lower energy, raise max, give it a skip_cost, or give its port more supply."
)


@dataclass(frozen=True)
class FlexibleLoad(DeviceKeys):
    """Energy that may be taken from an output port in any steps."""

    carrier: Name = key("The carrier that it takes.")
    energy: Amount = key("The energy to take over the horizon.")
    max: Series = key("The most power in each step. 0 closes a step.", allowed=_INTAKE)
    skip_cost: Annotated[Amount | None, NULLABLE] = key(
        "Lets it take less, at this cost for each unit of energy.", None
    )

    def quantities(self) -> list[tuple[str, str]]:
        return [("intake", "")]

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        yield Wire(("carrier",), "output", name_at(keys, "carrier"), "takes")

    def series_faults(self, time: Time) -> Faults:
        most = math.fsum(self.max) * time.step_hours
        if self.skip_cost is None and self.energy > most and not math.isclose(self.energy, most):
            yield (
                ("energy",),
                f"It cannot take {self.energy:g}: at its max in every step it takes {most:.10g}. "
                "Lower energy, raise max, or add a skip_cost for what is left.",
            )


class FlexibleLoadDevice(Device[FlexibleLoad]):
    kind = "flexible_load"
    section = "flexible_loads"
    balance: ClassVar = {"intake": -1}
    hint = Hint(0.8, _ENERGY, key="energy", gives="after a fault")
    remark = "flexible"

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
        m.cost("skipped", load.skip_cost or 0.0, skipped, "skip_cost")

    def limits(self, reach: Reach) -> dict[str, Limit]:
        return {"intake": Limit(max(self.data.max), "max")}

    def use(self, port: Port, reach: Reach) -> Use:
        return Use(reach.lower(self.label("intake"), self.data.energy / self.dt))

    def stakes(self) -> list[float]:
        return [math.inf if self.data.skip_cost is None else self.data.skip_cost]

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        return "movable", [f"flexible, {write.energy(self.data.energy)}"]
