"""A unit's on/off decision: its costs, its minimum times, and its place among identical units."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from armeo.devices.base import Device
from armeo.devices.converter.initial_state import held_steps, whole_steps
from armeo.devices.converter.keys import Converter, Ramp
from armeo.devices.terms import Hint, Stage, Values

if TYPE_CHECKING:
    from armeo.model.builder import Builder

_UP = Hint(
    1, "The commitment stops it too soon after a start, {when}. Keep it on for longer.", "min_up_hours"
)
_DOWN = Hint(
    1, "The commitment starts it too soon after a stop, {when}. Keep it off for longer.", "min_down_hours"
)
_HELD = Hint(1, "Its minimum time holds it in its initial state {when}. Leave it so there.", "initial_hours")


class Commitment:
    """(4b, 4c)  start[t] ≥ on[t] − on[t−1]."""

    def __init__(self, m: Builder, device: Device[Converter], peers: Sequence[Device[Converter]]) -> None:
        """`peers` are the units that may take its place, if their keys are the same."""
        self.device, self.unit = device, (unit := device.data)
        self.on = m.var("on", Stage.FIRST, binary=True)
        self.start = m.var("start", Stage.FIRST, upper=1, is_power=False, derived=True)
        m.constrain("started", lambda t: self.stop(t) >= 0)
        m.cost("startup", unit.startup_cost, self.start, "startup_cost")
        m.cost("running", device.dt * unit.running_cost, self.on, "running_cost")
        if unit.shutdown_cost:
            stop = m.var("stop", Stage.FIRST, upper=1, is_power=False, derived=True)
            m.constrain("stopped", lambda t: stop[t] == self.stop(t))
            m.cost("shutdown", unit.shutdown_cost, stop, "shutdown_cost")
        m.settle(self._count_switches)
        self._keep_minimum_times(m)
        self._break_symmetry(m, peers)

    def was_on(self, t: int) -> Any:
        return self.on[t] if t >= 0 else float(self.unit.initially_on)

    def stop(self, t: int) -> Any:
        return self.start[t] - self.on[t] + self.was_on(t - 1)

    def _keep_minimum_times(self, m: Builder) -> None:
        """A start within the last `up` steps holds the unit on.

        A unit that was on `down` steps ago cannot have started since, and one that was off has started at
        most once. For one step, these say only that a start is a real one, as a ramp needs, or a reader.
        """
        unit, time = self.unit, self.device.time
        needs_real_starts = unit.ramp != Ramp() or not m.is_private(self.device, "start", "stop")

        def starts(t: int, window: int) -> Any:
            return sum(self.start[max(0, t - window + 1) : t + 1])

        up, down = (max(whole_steps(hours, time), 1) for hours in (unit.min_up_hours, unit.min_down_hours))
        if up > 1 or needs_real_starts:
            m.constrain("min_up_hours", lambda t: starts(t, up) <= self.on[t], hint=_UP)
        if down > 1 or needs_real_starts:
            m.constrain("min_down_hours", lambda t: starts(t, down) <= 1 - self.was_on(t - down), hint=_DOWN)
        held = self.device.steps[: held_steps(unit, time)]
        m.constrain("initial_hours", lambda t: self.on[t] == self.was_on(-1), held, _HELD)

    def _break_symmetry(self, m: Builder, peers: Sequence[Device[Converter]]) -> None:
        """Identical units with no memory but on/off can swap in any step, so one always starts first."""
        unit, device = self.unit, self.device
        if unit.ramp != Ramp() or unit.min_up_hours or unit.min_down_hours or not m.is_private(device):
            return
        state: dict[str, Any] = {"initially_on": False, "initial_hours": math.inf, "initial_input": None}
        twins = [
            (other.data.initially_on, m.variables[other.label("on")].items)
            for other in peers
            if other.label("on") in m.variables
            and m.is_private(other)
            and dataclasses.replace(other.data, **state) == dataclasses.replace(unit, **state)
        ]
        if before := [on for was_on, on in twins if was_on >= unit.initially_on]:
            m.break_symmetry("after_its_twin", lambda t: self.on[t] <= before[-1][t])
        if after := [on for was_on, on in twins if was_on < unit.initially_on]:
            m.break_symmetry("before_its_twin", lambda t: self.on[t] >= after[0][t])

    def _count_switches(self, values: Values) -> None:
        label = self.device.label
        on = values[label("on")]
        change = on - np.concatenate([[self.was_on(-1)], on[:-1]])
        values[label("start")][:] = np.maximum(change, 0.0)
        if self.unit.shutdown_cost:
            values[label("stop")][:] = np.maximum(-change, 0.0)
