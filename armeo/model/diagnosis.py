"""Say which limit or port leaves a plant with no feasible plan."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from armeo.core.errors import InfeasibleError, Problem
from armeo.core.text import plain, printable, quote_all
from armeo.devices.terms import Label
from armeo.engine.ccg.elastic import least_violations
from armeo.engine.ccg.master import Master
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import Rows, TwoStageProblem
from armeo.keys.time import Time
from armeo.model.compiled import CompiledPlant
from armeo.model.uncertainty import Days


def explain_infeasibility(
    compiled: CompiledPlant, problem: TwoStageProblem, scenarios: list[Floats]
) -> InfeasibleError:
    if clash := _clashing_constraints(compiled, problem, scenarios):
        return clash
    problem = _keeping(compiled, problem, ())
    weights = np.array([compiled.declared.hints[label].weight for label, _ in compiled.row_labels])
    forecast = problem.uncertainty.forecast
    scenario, added = least_violations(problem, [forecast], weights)
    if np.abs(added).max(initial=0.0) < 1e-8:
        scenario, added = least_violations(problem, scenarios, weights)
        # The closest commitment may miss as much on the forecast day, which is not the cause.
        scenario = scenario if scenario.any() else scenarios[-1]
    if np.abs(added).max(initial=0.0) < 1e-8:
        raise SolverError("it found no solution where there is one")
    faults: dict[tuple[Label, bool], dict[int, float]] = defaultdict(dict)
    for row in np.flatnonzero(np.abs(added) > 1e-8):
        label, step = compiled.row_labels[row]
        faults[label, added[row] > 0][step] = abs(added[row]) * compiled.unit_of(label)
    lines = [str(_problem(compiled, label, short, amounts)) for (label, short), amounts in faults.items()]
    day = _day_in_words(compiled, scenario)
    return InfeasibleError("\n".join([f"{printable(compiled.plant.name)}: no feasible plan {day}", *lines]))


def _clashing_constraints(
    compiled: CompiledPlant, problem: TwoStageProblem, scenarios: list[Floats]
) -> InfeasibleError | None:
    """Name a set of constraints that cannot hold together."""
    free = problem.costing_only(np.zeros(len(problem.second)))
    days = [problem.uncertainty.forecast, *scenarios]

    def is_feasible(names: Collection[str], days: list[Floats]) -> bool:
        master = Master(_keeping(compiled, free, names), Clock())
        for scenario in days:
            master.add(scenario)
        return master.solve_milp(Tolerance(1.0, 1.0), None, [None] * len(master.scenarios)).bound < np.inf

    clash = [name for name, each in compiled.plant.constraints.items() if each.excess_cost is None]
    if not clash or not is_feasible((), days) or is_feasible(clash, days):
        return None
    if not is_feasible(clash, days[:1]):
        days = days[:1]
    clash = fewest_that_clash(clash, lambda names: is_feasible(names, days))
    cause = "The plant cannot keep it." if len(clash) == 1 else f"{quote_all(clash)} cannot all be kept."
    fix = "Widen its limit, or give it an excess_cost."
    when = "on the forecast day" if len(days) == 1 else "covers the whole set, though one covers the forecast"
    lines = [str(Problem(printable(f"constraints.{name}"), f"{cause} {fix}")) for name in clash]
    return InfeasibleError("\n".join([f"{printable(compiled.plant.name)}: no feasible plan {when}", *lines]))


def fewest_that_clash(names: list[str], is_feasible: Callable[[list[str]], bool]) -> list[str]:
    """A subset that is still infeasible, and has none to spare: a deletion filter."""
    for name in list(names):
        if not is_feasible(rest := [other for other in names if other != name]):
            names = rest
    return names


def _keeping(compiled: CompiledPlant, problem: TwoStageProblem, names: Collection[str]) -> TwoStageProblem:
    """The problem with only these of the user's constraints."""

    def opened(rows: Rows, labels: list[tuple[Label, int]]) -> Rows:
        dropped = np.array(
            [label.kind == "constraint" and label.name not in names for label, _ in labels], bool
        )
        return replace(
            rows, lower=np.where(dropped, -np.inf, rows.lower), upper=np.where(dropped, np.inf, rows.upper)
        )

    # A problem with a fixed commitment has no first rows.
    first_rows = opened(problem.first_rows, compiled.first_row_labels[: len(problem.first_rows)])
    return replace(problem, first_rows=first_rows, rows=opened(problem.rows, compiled.row_labels))


def _day_in_words(compiled: CompiledPlant, scenario: Floats) -> str:
    days, time = compiled.days, compiled.plant.time
    day = compiled.moves.day(scenario)
    faded = [
        f"{printable(series.carrier)} fades {time.when(np.flatnonzero(fall).tolist())}"
        for series, fall in zip(days.series, day < days.forecast, strict=True)
        if series.kind == "source" and fall.any()
    ]
    if not (when := " and ".join([*faded, *outages_in_words(days, day, time)])):
        return "on the forecast day"
    return f"covers the whole set. Lower the budget or the deviation, or provide for when {when}."


def outages_in_words(days: Days, day: Floats, time: Time) -> list[str]:
    """Which units fail on that day, and when."""
    return [
        printable(f"{series.carrier} in {series.layout} fails {time.when(steps)}")
        for series, lost in zip(days.series, day, strict=True)
        if series.kind == "outage" and (steps := np.flatnonzero(lost > 1e-6).tolist())
    ]


def _problem(compiled: CompiledPlant, label: Label, short: bool, amounts: dict[int, float]) -> Problem:
    hint, power = compiled.declared.hints[label], compiled.plant.units.power
    hint = (short and hint.if_short) or hint
    owner = compiled.owner(label)
    most, total = f"{plain(max(amounts.values()))} {power}", f"{plain(sum(amounts.values()))} {power}·h"
    text = hint.text.format(most=most, total=total, when=compiled.plant.time.when(sorted(amounts)))
    return Problem(printable(f"{owner.key}.{hint.key}" if hint.key else owner.key), printable(text))
