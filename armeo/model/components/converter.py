"""A unit that turns one input into outputs."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.components.commitment import Commitment
from armeo.model.declarations import Component, Hint, Port
from armeo.plant import data

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms

_RANGE = (
    "It must be on in {when}, but is up to {most} outside its range. "
    "Lower min, raise max or available, shorten min_up_hours, or give its output a load or a sale."
)
_RAMP = Hint(
    1.2,
    "Its input must change by up to {most} more than this allows, in {when}. "
    "Raise the ramp, change initial_input, or give its output a load or a sale.",
    key="ramp",
    gives="when all else fails",
)


class Converter(Component[data.Converter]):
    kind, section, hint = "converter", "converters", Hint(100, _RANGE)
    balance: ClassVar = {"input": -1, "output": 1}

    def build(self, m: Builder) -> None:
        """(4i)  min × on ≤ input ≤ available × max × on,  and each output = efficiency × input."""
        unit, (least, full) = self.data, self.data.input_range
        most = m.capped("input", full * np.array(unit.available or [1.0] * len(self.steps))).tolist()
        intake, state = m.var("input", upper=most), Commitment(m, self) if unit.committed else None
        m.flow(Port(self.layout, "input", unit.input), "input", intake)
        m.cost("variable", self.dt * unit.variable_cost, intake)
        if state and unit.points:
            outputs = self._mix_points(m, intake, state.on)
        else:
            outputs = {
                name: [unit.efficiency(name, t) * intake[t] for t in self.steps] for name in unit.carriers
            }
            if state:
                m.constrain("at_most", lambda t: intake[t] <= most[t] * state.on[t])
            if state and least:
                m.constrain("at_least", lambda t: intake[t] >= least * state.on[t], hint=Hint(1.5, _RANGE))
        for carrier, output in outputs.items():
            m.flow(Port(self.layout, "output", carrier), "output", output)
        self._limit_ramps(m, intake, state)

    def _mix_points(self, m: Builder, intake: Terms, on: Terms) -> dict[str, Terms]:
        """The points' shares sum to `on`. They are held as powers, times the largest input, to scale well."""
        points, full = self.data.points, self.data.input_range[1]
        shares = [m.var(f"point {number}") for number, _ in enumerate(points, 1)]

        def mixed(powers: list[float], t: int) -> Any:
            return sum(power / full * share[t] for power, share in zip(powers, shares, strict=True))

        m.constrain(
            "shares", lambda t: sum(share[t] for share in shares) == full * on[t], hint=Hint(1.5, _RANGE)
        )
        m.constrain("mixed_input", lambda t: intake[t] == mixed([point.input for point in points], t))
        return {
            carrier: [mixed([point.outputs.get(carrier, 0.0) for point in points], t) for t in self.steps]
            for carrier in self.data.carriers
        }

    def _limit_ramps(self, m: Builder, intake: Terms, state: Commitment | None) -> None:
        """The input rises by at most dt × up while on, and to at most `start` at a start. Falls are alike."""
        unit, ramp, (least, full) = self.data, self.data.ramp, self.data.input_range
        initial = 0.0 if state and not unit.initially_on else unit.initial_input
        before, steps = [initial, *intake], self.steps[initial is None :]
        full = max(float(m.capped("input", full)), initial or 0.0)

        def limit(t: int, hourly: float, switching: float, rising: bool) -> Any:
            change = min(self.dt * hourly, full)
            if state is None:
                return change
            start, stop = state.start[t], state.stop(t)
            # What a unit must shed at a stop, or take on at a start, tightens the relaxation.
            other_way = least * start if not rising else (least if t else min(least, initial or 0.0)) * stop
            return (
                change * (state.on[t] - start)
                + min(switching, full) * (start if rising else stop)
                - other_way
            )

        if min(ramp.up, ramp.start) < math.inf:
            m.constrain(
                "ramp_up",
                lambda t: intake[t] - before[t] <= limit(t, ramp.up, ramp.start, True),
                steps,
                _RAMP,
            )
        if min(ramp.down, ramp.stop) < math.inf:
            m.constrain(
                "ramp_down",
                lambda t: before[t] - intake[t] <= limit(t, ramp.down, ramp.stop, False),
                steps,
                _RAMP,
            )

    def after(self, before: Converter, day: dict[str, Floats]) -> data.Converter:
        unit, (least, full) = self.data, self.data.input_range
        if unit.committed:
            on = day.get("on", day["input"]) > 0
            held = int(np.append(on[::-1] != on[-1], True).argmax())
            earlier = (
                before.data.initial_hours if held == len(on) and before.data.initially_on == on[-1] else 0
            )
            unit = replace(unit, initially_on=bool(on[-1]), initial_hours=held * before.dt + earlier)
        is_on = unit.initially_on or not unit.committed
        last = float(np.clip(day["input"][-1], least, full))
        return replace(unit, initial_input=last if is_on and unit.ramp != data.Ramp() else None)
