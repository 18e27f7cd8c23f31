"""Say which limit or port leaves a plant with no feasible plan."""

from collections import defaultdict

import numpy as np

from armeo.core.errors import InfeasibleError, Problem
from armeo.core.text import printable, steps_in_words
from armeo.devices.terms import Label
from armeo.engine.ccg.elastic import least_violations
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compiled import CompiledPlant


def explain_infeasibility(
    compiled: CompiledPlant, problem: TwoStageProblem, scenarios: list[Floats]
) -> InfeasibleError:
    weights = np.array([compiled.declared.hints[label].weight for label, _ in compiled.row_labels])
    forecast = problem.uncertainty.forecast
    scenario, added = least_violations(problem, [forecast], weights)
    if np.abs(added).max(initial=0.0) < 1e-8:
        scenario, added = least_violations(problem, scenarios, weights)
    if np.abs(added).max(initial=0.0) < 1e-8:
        raise SolverError("it found no solution where there is one")
    faults: dict[tuple[Label, bool], dict[int, float]] = defaultdict(dict)
    for row in np.flatnonzero(np.abs(added) > 1e-8):
        label, step = compiled.row_labels[row]
        faults[label, added[row] > 0][step] = abs(added[row]) * compiled.unit_of(label)
    lines = [str(_problem(compiled, label, short, amounts)) for (label, short), amounts in faults.items()]
    day = _day_in_words(compiled, scenario)
    return InfeasibleError("\n".join([f"{printable(compiled.plant.name)}: no feasible plan {day}", *lines]))


def _day_in_words(compiled: CompiledPlant, scenario: Floats) -> str:
    days = compiled.days
    faded = [
        f"{printable(series.carrier)} fades in {steps_in_words(np.flatnonzero(fall).tolist())}"
        for series, fall in zip(days.series, compiled.moves.day(scenario) < days.forecast, strict=True)
        if series.kind == "source" and fall.any()
    ]
    if not faded:
        return "on the forecast day"
    when = " and ".join(faded)
    return f"covers the whole set. Lower the budget or the deviation, or provide for when {when}."


def _problem(compiled: CompiledPlant, label: Label, short: bool, amounts: dict[int, float]) -> Problem:
    hint, power = compiled.declared.hints[label], compiled.plant.units.power
    hint = (short and hint.if_short) or hint
    owner = compiled.owner(label)
    most, total = f"{max(amounts.values()):.4g} {power}", f"{sum(amounts.values()):.4g} {power}·h"
    text = hint.text.format(most=most, total=total, when=steps_in_words(sorted(amounts)))
    return Problem(printable(f"{owner.key}.{hint.key}" if hint.key else owner.key), printable(text))
