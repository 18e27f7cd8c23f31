"""A unit that turns one input into outputs, and its on/off decision."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from armeo.model.declarations import Component, Hint, Port, Stage
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Values

_RANGE = (
    "It must be on in {when}, but is up to {most} outside its range. "
    "Lower min, raise max or available, shorten min_up_hours, or give its output a load or a sale."
)


class Converter(Component[data.Converter]):
    kind, section, hint = "converter", "converters", Hint(100, _RANGE)
    balance: ClassVar = {"input": -1, "output": 1}

    def build(self, m: Builder) -> None:
        """(4i)  min × on ≤ input ≤ available × max × on,  and each output = efficiency × input."""
        unit = self.data
        most = [unit.max * (unit.available[t] if unit.available else 1.0) for t in self.steps]
        intake = m.var("input", upper=most)
        m.flow(Port(self.layout, "input", unit.input), "input", intake)
        m.cost("variable", self.dt * unit.variable_cost, intake)
        for carrier, efficiency in unit.outputs.items():
            m.flow(Port(self.layout, "output", carrier), "output", [efficiency * flow for flow in intake])
        if unit.committed:
            on = self._commit(m)
            m.constrain("at_most", lambda t: intake[t] <= most[t] * on[t])
            if unit.min:
                m.constrain("at_least", lambda t: intake[t] >= unit.min * on[t], hint=Hint(1.5, _RANGE))

    def _commit(self, m: Builder) -> list[Any]:
        """(4b, 4c)  start[t] ≥ on[t] − on[t−1], and the minimum times.

        A start within the last `up` steps holds the unit on. A unit that was on `down` steps ago
        cannot have started since, and one that was off has started at most once.
        """
        unit, initially = self.data, float(self.data.initially_on)
        on = m.var("on", Stage.FIRST, binary=True)
        start = m.var("start", Stage.FIRST, upper=1, is_power=False, derived=True)
        m.cost("startup", unit.startup_cost, start)
        m.cost("running", self.dt * unit.running_cost, on)

        def was_on(t: int) -> Any:
            return on[t] if t >= 0 else initially

        def starts(t: int, window: int) -> Any:
            return sum(start[max(0, t - window + 1) : t + 1])

        up, down = self._whole_steps(unit.min_up_hours), self._whole_steps(unit.min_down_hours)
        m.constrain("started", lambda t: start[t] >= on[t] - was_on(t - 1))
        if up > 1:
            m.constrain("min_up_hours", lambda t: starts(t, up) <= on[t])
        if down > 1:
            m.constrain("min_down_hours", lambda t: starts(t, down) <= 1 - was_on(t - down))
        owed = (unit.min_up_hours if unit.initially_on else unit.min_down_hours) - unit.initial_hours
        m.constrain("initial_hours", lambda t: on[t] == initially, self.steps[: self._whole_steps(owed)])
        m.settle(self._count_starts)
        return on

    def _count_starts(self, values: Values) -> None:
        change = np.diff(values[self.label("on")], prepend=float(self.data.initially_on))
        values[self.label("start")][:] = np.maximum(change, 0.0)

    def _whole_steps(self, hours: float) -> int:
        # The margin keeps 0.3 h at steps of 0.1 h from rounding up to 4.
        return math.ceil(hours / self.dt - 1e-9) if hours > 0 else 0
