"""The load that a day sheds, the surplus that it cannot vent, and the constraints that it breaks."""

from collections.abc import Iterator

import numpy as np

from armeo.core.text import plain, printable, quote
from armeo.devices.terms import Label
from armeo.model.compiled import CompiledPlant, Line
from armeo.model.schedule import Schedule


def day_totals(compiled: CompiledPlant, lines: list[Line]) -> dict[str, float]:
    """A day's CO2, shed energy and unvented surplus."""
    totals = {"co2": sum((float(i.values.sum()) for i in lines if i.quantity == "co2"), 0.0)}
    totals |= {"shed": 0.0, "surplus": 0.0}
    for line in _violations(compiled, lines):
        totals[line.quantity] += compiled.plant.time.step_hours * float(line.values.sum())
    return totals


def _violations(compiled: CompiledPlant, lines: list[Line]) -> Iterator[Line]:
    for line in lines:
        is_violation = Label(*line[:3], line.quantity) in compiled.declared.violations
        if is_violation and line.values.max() > compiled.zero_power:
            yield line


def violation_warnings(compiled: CompiledPlant, day: str, lines: list[Line]) -> Iterator[str]:
    for line in _violations(compiled, lines):
        energy = f"{plain(line.values.sum() * compiled.plant.time.step_hours)} {compiled.plant.units.power}·h"
        what = f"sheds {energy} of" if line.quantity == "shed" else f"has nowhere to send {energy} of"
        when = compiled.plant.time.when(np.flatnonzero(line.values > compiled.zero_power).tolist())
        yield printable(f"{day} {what} {line.carrier} at {line.layout}, {when}.")


def broken_constraints(compiled: CompiledPlant, schedule: Schedule, steps: int) -> Iterator[str]:
    """A sentence for each constraint with no excess_cost that is broken within the first `steps`."""
    for name, _, slack, _ in schedule.constraints:
        constraint = compiled.plant.constraints[name]
        noise = 1e-5 * compiled.unit_of(Label("", "constraint", name, ""))
        is_broken = (slack < -noise) & (np.arange(len(slack)) < steps)
        is_broken[:-1] &= constraint.over == "step"
        if constraint.excess_cost is None and is_broken.any():
            when = compiled.plant.time.when(np.flatnonzero(is_broken).tolist())
            size = plain(-slack[is_broken].min())
            yield f"The constraint {quote(name)} is broken by up to {size} {when}: no dispatch keeps it."
