"""The worst scenario, an upper bound and a plan for a decision that was picked some other way."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import exact_stages_apply, splitting_applies
from armeo.engine.methods.deterministic import solve_deterministic
from armeo.engine.methods.exact_stages import allow_overshoot, bound_best, split_set, split_spending
from armeo.engine.methods.state import Progress, SolverState, Stage
from armeo.engine.problem.outcome import Candidate, Iteration, NoFeasibleDecision, Outcome, Report, Status
from armeo.engine.problem.two_stage import Columns, TwoStageProblem


def fixing(problem: TwoStageProblem, decision: Floats, chosen: Mask | None = None) -> TwoStageProblem:
    """The problem in which x, or its `chosen` columns, can only be `decision`."""
    chosen = np.ones(len(decision), bool) if chosen is None else chosen
    first, rows = problem.first, problem.first_rows
    bounds = (np.where(chosen, decision, side) for side in first.bounds)
    # Rows on fixed columns alone may break symmetry among identical units, which a decision need not obey.
    is_open = rows.x.where(~chosen[rows.x.column]).row_counts() > 0
    return replace(problem, first=Columns(first.cost, *bounds), first_rows=rows[is_open])


def _examine(state: SolverState) -> Progress:
    yield "search", state.examine(state.problem.first.lower, prove=True).worst


def _worst_as_lower(work: Callable[[SolverState], Progress]) -> Callable[[SolverState], Progress]:
    """Wrap a stage. With only one decision allowed, its highest known cost is a lower bound."""

    def stage(state: SolverState) -> Progress:
        for name, worst in work(state):
            state.bracket.lower = worst
            yield name, worst

    return stage


def _has_recourse(state: SolverState) -> bool:
    return state.bracket.lower < math.inf


def _may_split(state: SolverState) -> bool:
    return _has_recourse(state) and splitting_applies(state)


FURTHER_ROUND = (
    Stage(_worst_as_lower(bound_best), when=lambda state: _has_recourse(state) and exact_stages_apply(state)),
    Stage(_worst_as_lower(split_spending), when=_may_split),
    Stage(_worst_as_lower(split_set), when=_may_split),
)
FIRST_ROUND = (
    Stage(_worst_as_lower(_examine)),
    Stage(_worst_as_lower(allow_overshoot), when=_has_recourse),
    *FURTHER_ROUND,
)


def bound_decision(
    problem: TwoStageProblem,
    decision: Floats,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    persist: bool = False,
) -> Outcome:
    """Bound one decision's worst cost. That says nothing of others, so the outcome has no lower bound.

    With `persist`, the search ends only at its gap or when the clock runs out.
    """
    problem, best = fixing(problem, decision), Candidate(decision)

    def without_lower(iteration: Iteration) -> None:
        report(replace(iteration, lower=-math.inf))

    try:
        if problem.uncertainty.is_point:
            outcome = solve_deterministic(problem, tolerance, clock, without_lower)
        else:
            state = SolverState(problem, tolerance, clock)
            outcome = state.run_stages(
                FIRST_ROUND, without_lower, Status.CONVERGED, FURTHER_ROUND if persist else ()
            )
    except NoFeasibleDecision as error:
        best.record(math.inf, error.scenarios[-1])
        return Outcome(Status.CONVERGED, best, -math.inf)
    was_stopped = outcome.status in (Status.TIME_LIMIT, Status.INTERRUPTED)
    return Outcome(outcome.status if was_stopped else Status.CONVERGED, outcome.best or best, -math.inf)
