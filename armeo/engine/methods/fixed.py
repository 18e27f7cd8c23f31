"""The worst scenario, an upper bound and a plan for a decision that was picked some other way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import exact_work_can_pay, splits_can_pay
from armeo.engine.methods.deterministic import solve_certain
from armeo.engine.methods.exact_stages import allow_overshoot, bound_best, partition_set
from armeo.engine.methods.run import Progress, Run, Stage
from armeo.engine.problem.outcome import Candidate, Iteration, NoFeasibleDecision, Outcome, Report, Status
from armeo.engine.problem.two_stage import Columns, TwoStageProblem


def fixing(problem: TwoStageProblem, decision: Floats, chosen: Mask | None = None) -> TwoStageProblem:
    """The problem in which x, or its `chosen` columns, can only be `decision`."""
    chosen = np.ones(len(decision), bool) if chosen is None else chosen
    first, rows = problem.first, problem.first_rows
    bounds = (np.where(chosen, decision, side) for side in first.bounds)
    # Rows on fixed columns alone may hold an order among identical units, which a decision need not keep.
    is_open = rows.x.where(~chosen[rows.x.column]).row_counts() > 0
    return replace(problem, first=Columns(first.cost, *bounds), first_rows=rows[is_open])


def _examine(run: Run) -> Progress:
    yield "search", run.examine(run.problem.first.lower, prove=True).worst


def _closing_in(work: Callable[[Run], Progress]) -> Callable[[Run], Progress]:
    """With one decision allowed, its dearest scenario so far is the bracket's lower end."""

    def stage(run: Run) -> Progress:
        for name, worst in work(run):
            run.bracket.lower = worst
            yield name, worst

    return stage


def _has_recourse(run: Run) -> bool:
    return run.bracket.lower < math.inf


_EXACT = Stage(_closing_in(bound_best), when=lambda run: _has_recourse(run) and exact_work_can_pay(run))
FIRST_ROUND = (
    Stage(_closing_in(_examine)),
    Stage(_closing_in(allow_overshoot), when=_has_recourse),
    _EXACT,
    Stage(_closing_in(partition_set), when=lambda run: _has_recourse(run) and splits_can_pay(run)),
)
FURTHER_ROUND = (_EXACT, Stage(_closing_in(partition_set), when=_has_recourse))


def bound_decision(
    problem: TwoStageProblem,
    decision: Floats,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    persist: bool = False,
) -> Outcome:
    """It says nothing of other decisions, so it has no lower bound. `persist` is the certified method's."""
    problem, best = fixing(problem, decision), Candidate(decision)

    def without_lower(iteration: Iteration) -> None:
        report(replace(iteration, lower=-math.inf))

    try:
        if problem.uncertainty.is_point:
            outcome = solve_certain(problem, tolerance, clock, without_lower)
        else:
            run = Run(problem, tolerance, clock)
            outcome = run.through(
                FIRST_ROUND, without_lower, Status.CONVERGED, FURTHER_ROUND if persist else ()
            )
    except NoFeasibleDecision as error:
        best.meet(math.inf, error.scenarios[-1])
        return Outcome(Status.CONVERGED, best, -math.inf)
    was_stopped = outcome.status in (Status.TIME_LIMIT, Status.INTERRUPTED)
    return Outcome(outcome.status if was_stopped else Status.CONVERGED, outcome.best or best, -math.inf)
