"""Bound a baseline's or a user's commitment. One that fails on a day of the set gets a warning instead."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from armeo.core.errors import InfeasibleError
from armeo.core.text import printable
from armeo.engine.lp.clock import Stopped
from armeo.engine.lp.sparse import Floats
from armeo.engine.methods.cost_scaling import in_unit, search_by_tiers
from armeo.engine.methods.finalize import Answer, settle, with_fallback
from armeo.engine.methods.fixed import bound_decision, fixing
from armeo.engine.problem.outcome import Candidate, Outcome, Status
from armeo.model.diagnosis import explain_infeasibility
from armeo.planning.task import Task


def bound_commitment(pick: Callable[[Task], Floats], task: Task) -> Answer:
    compiled, problem = task.compiled, task.problem
    try:
        # Picking proves no bound, so huge costs may be lowered as long as they stay the highest.
        picked = pick(replace(task, compiled=replace(compiled, every_day=in_unit(compiled.every_day, 1.0))))
    except Stopped:
        quick = with_fallback(task.allowing_shed, Outcome(Status.stopped_by(task.clock), None, -math.inf))
        assert quick.best is not None
        picked = quick.best.decision
        task.warnings.append(
            f"The search ended before the {task.settings.method} method had picked a commitment. "
            "This one is a quick choice for the forecast, and not that method's."
        )
    decision = compiled.first_stage(compiled.decisions(picked))
    outcome = task.search(
        lambda version, tolerance, report: bound_decision(
            version, decision, tolerance, task.clock, report, task.has_time_limit
        )
    )
    return settle(problem, outcome, task.tolerance) or _without_bounds(task, outcome)


def _without_bounds(task: Task, failed: Outcome) -> Answer:
    """The most expensive day found that has a dispatch, if need be by shedding a `must_serve` load."""
    assert failed.best is not None
    problem, decision, status = task.allowing_shed, failed.best.decision, failed.status
    forecast = problem.uncertainty.forecast
    scenarios = [forecast, *failed.best.scenarios]

    def answer_on(scenario: Floats) -> Answer | None:
        return settle(problem, Outcome(status, Candidate(decision, [scenario]), -math.inf), task.tolerance)

    if (usual := answer_on(forecast)) is None:
        error = explain_infeasibility(task.compiled, fixing(problem, decision), [forecast])
        raise InfeasibleError(f"{error}\nThat is with the given commitment. Change it, or the plant.")
    failing = answer_on(scenarios[-1])
    task.warnings.append(_failure_in_words(task, scenarios[-1], failing))
    if task.must_serve:
        shedding = search_by_tiers(
            lambda version, tolerance, report: bound_decision(
                version, decision, tolerance, task.clock, report
            ),
            problem,
            task.tolerance,
            task.clock,
            task.report_without_upper,
        )
        scenarios += shedding.best.scenarios if shedding.best else []
    return max(filter(None, map(answer_on, scenarios[1:])), key=lambda day: day.cost, default=usual)


def _failure_in_words(task: Task, scenario: Floats, day: Answer | None) -> str:
    compiled = task.compiled
    if day is None:
        days = compiled.days
        moves = [
            f"{series.name} moves {compiled.plant.time.when(np.flatnonzero(moved).tolist())}"
            for series, moved in zip(days.series, compiled.moves.day(scenario) != days.forecast, strict=True)
            if not series.is_price and moved.any()
        ]
        return printable(
            f"This commitment has no dispatch on the day of the set on which {' and '.join(moves)}, "
            "so it has no bounds. The worst day shown is the most expensive found that has a dispatch."
        )
    loads = [
        f"{label.name} at {label.layout}"
        for label in compiled.declared.forbidden
        if day.recourse[compiled.y_of(label)].max() * compiled.unit_of(label) > compiled.zero_power
    ]
    return printable(
        f"This commitment cannot keep must_serve for {' and '.join(loads) or 'every load'} on every day of "
        "the set, so it has no bounds. The costs shown price what is shed at shed_cost."
    )
