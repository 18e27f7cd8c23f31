"""A store at an input or an output port."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.declarations import Component, Hint, Label, Port, Stage
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms, Values

_LEVELS = (
    "It cannot stay within its levels and end at its final level: {total} off. "
    "Lower its loss or its minimum rates, widen energy.final, or give its port more supply and a use for it."
)


class Storage(Component[data.Storage]):
    kind, section, hint = "storage", "storages", Hint(100, _LEVELS)
    balance: ClassVar = {"charge": -1, "discharge": 1}

    def build(self, m: Builder) -> None:
        """(4f, 4g, 4l)  E[t] = (1 − loss_rate)^dt E[t−1] + dt (η_c C[t] − D[t] / η_d − loss).

        E is the level, from energy.initial on. C and D are charge and discharge.
        (4j, 4k, 4n)  At most one of them is above 0, and then within its min and max.
        """
        store, energy, dt = self.data, self.data.energy, self.dt
        # With one final level, whatever a step took beyond the plan could never be put back.
        stage = Stage.PLANNED if self.has_one_final_level else Stage.RECOURSE
        charge = m.var("charge", stage, upper=store.charge.max)
        discharge = m.var("discharge", stage, upper=store.discharge.max)
        inflow = [
            dt
            * (store.charge.efficiency * charge[t] - discharge[t] / store.discharge.efficiency - store.loss)
            for t in self.steps
        ]
        bounds, kept = (energy.min, energy.max), (1 - store.loss_rate) ** dt
        level = m.stock("level", stage, bounds, energy.initial, inflow, kept, Hint(2.5, _LEVELS))
        if self.modes_matter:
            m.either("charge", store.charge.min, "discharge", store.discharge.min)
        else:
            m.settle(self._net)
        port = Port(self.layout, store.port, store.carrier)
        m.flow(port, "charge", charge)
        m.flow(port, "discharge", discharge)
        m.report(store.carrier, "level", level)
        self._end_within_range(m, level)
        if self.has_one_final_level and not store.charge.min and energy.final_level.min >= energy.initial:
            m.may_overshoot("level", "final_level")

    def _end_within_range(self, m: Builder, level: Terms) -> None:
        """final.min − shortfall ≤ E ≤ final.max."""
        energy, final, last = self.data.energy, self.data.energy.final_level, self.steps[-1:]
        hint = Hint(2, _LEVELS, gives="after a fault")
        if energy.shortfall_cost is None:
            m.constrain("final_level", lambda t: (final.min, level[t], final.max), last, hint)
            return
        shortfall = m.var("shortfall", Stage.PLANNED, upper=self.at_the_end(math.inf))
        m.constrain("final_min", lambda t: level[t] + shortfall[t] >= final.min, last)
        m.constrain("final_level", lambda t: level[t] <= final.max, last, hint)
        m.cost("shortfall", energy.shortfall_cost, shortfall)
        m.report(self.data.carrier, "shortfall", shortfall)
        origin = m.origins.get(self.label("level"), [0.0])[-1]
        m.settle(partial(self._count_shortfall, final.min - origin, 1e-7 * m.sizes.unit(self.label("level"))))

    def _count_shortfall(self, least: float, noise: float, values: Values) -> None:
        missing = least - values[self.label("level")][-1]
        values[self.label("shortfall")][-1] = missing if missing > noise else 0.0

    def after(self, before: Storage, day: dict[str, Floats]) -> data.Storage:
        energy = self.data.energy
        level = float(np.clip(day["level"][-1], energy.min, energy.max))
        return replace(self.data, energy=replace(energy, initial=level, final=energy.final_level))

    @property
    def has_one_final_level(self) -> bool:
        energy = self.data.energy
        return energy.final_level.min == energy.final_level.max and energy.shortfall_cost is None

    @property
    def round_trip(self) -> float:
        return self.data.charge.efficiency * self.data.discharge.efficiency

    @property
    def modes_matter(self) -> bool:
        """False where charging while discharging can be netted afterwards at no cost (docs/proofs.md)."""
        store = self.data
        port = self.plant.layouts[self.layout].outputs.get(store.carrier, data.Output())
        vents_freely = store.port == "output" and port.load is not None and port.vent_cost == 0
        return bool(store.charge.min or store.discharge.min) or (not vents_freely and self.round_trip < 1)

    def _net(self, values: Values) -> None:
        """Reach the same levels without a loop, and vent what the loop would have lost."""
        charge, discharge = values[self.label("charge")], values[self.label("discharge")]
        looped = np.minimum(charge, discharge / self.round_trip)
        discharge[:] = np.where(looped < charge, 0.0, np.maximum(discharge - looped * self.round_trip, 0.0))
        charge -= looped
        if self.round_trip < 1:
            values[Label(self.layout, "output", self.data.carrier, "surplus")] += looped * (
                1 - self.round_trip
            )
