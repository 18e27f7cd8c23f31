"""A day's two results in the daily routine: as planned ahead, and as proven again from the true state."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from armeo.core.options import GIVEN, Settings
from armeo.engine.lp.clock import Clock
from armeo.engine.problem.outcome import NoFeasibleDecision
from armeo.keys.mapping import value_at, with_value
from armeo.model.compile import compile_plant
from armeo.model.uncertainty import Days
from armeo.operation.policy import Policy
from armeo.planning.assemble import assemble_result
from armeo.planning.methods import METHODS
from armeo.planning.reliability.solving import with_ranges
from armeo.planning.search import run_method
from armeo.planning.solvers import using_solver
from armeo.planning.solving import solve_plant, with_reserve
from armeo.planning.task import Sizing, Solved
from armeo.planning.true_state import from_true_state
from armeo.plant.data import Plant
from armeo.result.data import Result


def plan_ahead(plant: Plant, settings: Settings, warnings: list[str]) -> Result:
    """As `solve`. As in a backtest, a baseline with no reliability promises nothing, and keeps a reserve."""
    if METHODS[settings.method].pick and not settings.reliability:
        clock, days = Clock(), Days(plant, settings.deviation)
        ranged = plant if (reserved := with_reserve(plant, days)) is days else with_ranges(plant, reserved)
        with using_solver(settings.solver):
            solved = run_method(ranged, settings, None, math.inf, None)
        result = assemble_result(_without_plan(solved), clock.elapsed)
    else:
        result = solve_plant(plant, settings)
    result.summary["warnings"] += warnings
    return result


def plan_from_true_state(
    planned: Result | None, plant: Plant, settings: Settings, warnings: list[str]
) -> Result:
    """`planned`, with its set and its commitment, for the plant as it is. A changed plant is planned anew."""
    if planned is None or _outline(planned.plant) != _outline(plant):
        return plan_ahead(plant, settings, warnings)
    if (ranged := _with_ranges_of(plant, planned.plant)) == planned.plant:
        return planned
    clock, before = Clock(), Policy.of(planned)
    compiled = compile_plant(ranged, planned.deviation)
    if compiled.columns.keys() != before.compiled.columns.keys():
        return plan_ahead(plant, settings, warnings)
    with using_solver(settings.solver):
        try:
            policy = from_true_state(before, compiled, settings.gap)
        except NoFeasibleDecision:
            return plan_ahead(plant, settings, warnings)  # It says why.
        method = planned.method if policy.plan or planned.plan_bound is None else GIVEN
        kept = replace(settings, budget=planned.budget, deviation=planned.deviation, method=method)
        tables = policy.tables()
        given = replace(planned, commitment=tables["commitment"], decisions=tables["decisions"])
        bounding = kept if policy.plan else replace(kept, method=GIVEN)
        solved = run_method(ranged, bounding, None, math.inf, given, policy if policy.plan else None)
    solved = solved._replace(task=replace(solved.task, settings=kept))
    solved.task.warnings.extend([*warnings, *_changes(before, policy)])
    sizing = Sizing(planned.summary["sizing"], []) if "sizing" in planned.summary else None
    solved = _without_plan(solved) if planned.plan_bound is None else solved
    return assemble_result(solved, planned.seconds + clock.elapsed, sizing)


def _without_plan(solved: Solved) -> Solved:
    return solved._replace(answer=replace(solved.answer, plan=None), avoided=())


def _outline(plant: Plant) -> object:
    series = [each.name for each in Days(plant, 0).series]
    return plant.time, [device.path for device in plant.devices], series


def _with_ranges_of(plant: Plant, planned: Plant) -> Plant:
    """The ranges move with a forecast that late readings have changed."""
    forecasts = {series.name: series.forecast for series in Days(planned, 0).series}
    for series in Days(plant, 0).series:
        for end, outer in ("low", np.minimum), ("high", np.maximum):
            if series.name in plant.histories and (old := value_at(planned.layouts, *series.path[1:], end)):
                moved = outer(old + np.subtract(series.forecast, forecasts[series.name]), series.forecast)
                ends = np.maximum(moved, 0.0) if series.is_power else moved
                plant = with_value(plant, (*series.path, end), tuple(ends.tolist()))
    return plant


def _changes(before: Policy, policy: Policy) -> Iterator[str]:
    time, planned = policy.compiled.plant.time, before.compiled.decisions(before.decision)
    for label, values in policy.compiled.decisions(policy.decision).items():
        if steps := np.flatnonzero(~np.isclose(values, planned[label])).tolist():
            yield (
                f"{label.name} in {label.layout} cannot run as planned {time.when(steps)}, "
                "since the day started from another state than expected."
            )
