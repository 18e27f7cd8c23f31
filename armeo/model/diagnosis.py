"""Say which limit or port leaves a plant with no feasible plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from armeo.core.errors import InfeasibleError, Problem
from armeo.core.text import printable
from armeo.engine.ccg.elastic import least_violations
from armeo.engine.lp.sparse import Floats
from armeo.model.compile import CompiledPlant, Label

# Of the rows that could give way, the cheapest here is the one that a user would call the cause.
_WEIGHTS = {"limits": 1.0, "at_least": 1.5, "final_level": 2.0, "energy_balance": 2.5, "balance": 20.0}
_SECTIONS = {"inlet": "inputs", "outlet": "outputs", "converter": "converters", "storage": "storages"}


def steps_in_words(steps: Sequence[int], most: int = 8) -> str:
    """Steps counted from 0, as "steps 1 to 3, 7"."""
    runs = np.split(np.array(steps) + 1, np.flatnonzero(np.diff(steps) != 1) + 1)
    words = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    listed = ", ".join(words[:most]) + (" and more" if len(words) > most else "")
    return f"step{'s' if len(steps) > 1 else ''} {listed}"


def explain_infeasibility(compiled: CompiledPlant, scenarios: list[Floats]) -> InfeasibleError:
    weights = np.array([_WEIGHTS.get(label.symbol, 100.0) for label, _ in compiled.row_labels])
    forecast = compiled.problem.uncertainty.forecast
    scenario, added = least_violations(compiled.problem, [forecast], weights)
    if np.abs(added).max(initial=0.0) < 1e-8:
        scenario, added = least_violations(compiled.problem, scenarios, weights)
    faults: dict[tuple[Label, bool], dict[int, float]] = defaultdict(dict)
    for row in np.flatnonzero(np.abs(added) > 1e-8):
        label, step = compiled.row_labels[row]
        faults[label, added[row] > 0][step] = abs(added[row]) * compiled.scales.power
    lines = [str(_problem(compiled, label, short, amounts)) for (label, short), amounts in faults.items()]
    day = _day_in_words(compiled, scenario)
    return InfeasibleError("\n".join([f"{printable(compiled.plant.name)}: no feasible plan {day}", *lines]))


def _day_in_words(compiled: CompiledPlant, scenario: Floats) -> str:
    days = compiled.days
    faded = [
        f"{printable(series.carrier)} fades in {steps_in_words(np.flatnonzero(fall).tolist())}"
        for series, fall in zip(days.series, days.values(scenario) < days.forecast, strict=True)
        if series.kind == "source" and fall.any()
    ]
    if not faded:
        return "on the forecast day"
    when = " and ".join(faded)
    return f"covers the whole set. Lower the budget or the deviation, or provide for when {when}."


def _problem(compiled: CompiledPlant, label: Label, short: bool, amounts: dict[int, float]) -> Problem:
    key = printable(f"layouts.{label.layout}.{_SECTIONS.get(label.block, 'sources')}.{label.name}")
    amount, when = (
        f"{max(amounts.values()):.4g} {compiled.plant.units.power}",
        steps_in_words(sorted(amounts)),
    )
    if label.symbol == "limits" and short:
        fix = "Lower min, or give the layout a use for it: a larger converter, a load or a sale."
        return Problem(
            f"{key}.min", f"The plant cannot take this much: up to {amount} too much in {when}. {fix}"
        )
    if label.symbol == "limits":
        fix = "Raise max, or lower the minimums and losses that it must feed."
        return Problem(f"{key}.max", f"The plant needs up to {amount} more than this in {when}. {fix}")
    if label.block == "converter":
        fix = "Lower min, raise max or available, shorten min_up_hours, or give its output a load or a sale."
        return Problem(key, f"It must be on in {when}, but is up to {amount} outside its range. {fix}")
    if label.block == "storage":
        fix = "Lower its loss or its minimum rates, or give its port more supply and a use for it."
        total = f"{sum(amounts.values()):.4g} {compiled.plant.units.power}·h"
        return Problem(key, f"It cannot stay within its levels and end at energy.initial: {total} off. {fix}")
    fix = "Add supply to this port, or give it a load, with which it may shed or vent."
    return Problem(key, f"Supply and use cannot be matched: up to {amount} apart in {when}. {fix}")
