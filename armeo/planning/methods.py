"""The table of methods, which `solve`, backtests and sweeps all use."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from armeo.core.errors import ArmeoError
from armeo.core.options import GIVEN
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.engine.methods.deterministic import solve_deterministic
from armeo.engine.methods.finalize import Answer, settle, with_fallback
from armeo.engine.methods.paper import solve_paper
from armeo.engine.methods.plan import bound_given, solve_plan
from armeo.engine.problem.outcome import Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.unserved import explain_unserved
from armeo.operation.policy import Policy
from armeo.planning.baselines.best_for_days import pick_deterministic, pick_stochastic
from armeo.planning.baselines.bounding import bound_commitment
from armeo.planning.baselines.by_layout import pick_by_layout
from armeo.planning.task import Task


def _certified(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_certified(problem, tolerance, task.clock, report, task.has_time_limit, task.must_serve)


def _plan(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    outcome = solve_plan(problem, tolerance, task.clock, report)
    # Where no plan exists, the certified method finds the scenarios that say why.
    return outcome if outcome.best else _certified(task, problem, tolerance, report)


def _paper(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_paper(problem, tolerance, task.clock, report)


def _certain(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_deterministic(problem, tolerance, task.clock, report)


def _solve_by(search: Callable[..., Outcome], task: Task, needs_plan: bool = True) -> Answer:
    search = _certain if task.problem.uncertainty.is_point else search
    return _finish(task.search(partial(search, task), search is not _paper), task, needs_plan)


def _finish(outcome: Outcome, task: Task, needs_plan: bool = True) -> Answer:
    """The outcome as an answer. With `needs_plan`, a `must_serve` load with no plan is an error."""
    compiled, problem = task.compiled, task.problem
    outcome = with_fallback(problem, outcome)
    best = outcome.best
    assert best is not None
    # A MILP stopped at its gap may have paid for a start-up that its commitment does not make.
    best.decision = compiled.first_stage(compiled.decisions(best.decision))
    answer = settle(problem, outcome, task.tolerance)
    has_finished = outcome.status not in (Status.TIME_LIMIT, Status.INTERRUPTED)
    if task.must_serve and needs_plan and has_finished and not best.plan:
        set_size = task.settings.budget, task.settings.deviation
        if unserved := explain_unserved(compiled, *set_size, foresight_serves=best.upper < math.inf or None):
            raise unserved
    if answer is None:
        raise ArmeoError(
            f"{printable(compiled.plant.name)}: the search ended ({outcome.status}) before it found a "
            "commitment with a dispatch on every day tried. Give it a longer time limit."
        )
    return answer


def _as_the_paper_reports(task: Task) -> Answer:
    """The paper's method has no plan and no upper bound, even where the search found one."""
    answer = _solve_by(_paper, replace(task, report=task.report_without_upper), needs_plan=False)
    status = Status.CONVERGED if answer.status is Status.OPTIMAL else answer.status
    return replace(answer, status=status, upper=math.inf, plan=None)


def bound_policy(policy: Policy, task: Task) -> Answer:
    """The bounds of a commitment and a plan that were already chosen for the task's set."""

    def search(problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
        # The plan's bound does not hold for a version of the problem with other costs.
        plan = policy.plan if problem is task.problem else None
        return bound_given(problem, policy.decision, plan, tolerance, task.clock, report)

    return _finish(task.search(search), task)


def _given(task: Task) -> Floats:
    assert task.commitment is not None
    return task.commitment


class Method(NamedTuple):
    solve: Callable[[Task], Answer]
    pick: Callable[[Task], Floats] | None = None
    """Finds the commitment alone, for a method that needs no bounds to do so."""
    reliability_rounds: int = 1
    """How often, at most, it replaces the commitment that a set was sized for with one of its own."""


BASELINES = {"deterministic": pick_deterministic, "stochastic": pick_stochastic, "by_layout": pick_by_layout}
METHODS = {
    "certified": Method(partial(_solve_by, _certified), reliability_rounds=2),
    "plan": Method(partial(_solve_by, _plan), reliability_rounds=0),
    "paper": Method(_as_the_paper_reports),
    GIVEN: Method(partial(bound_commitment, _given)),
    **{name: Method(partial(bound_commitment, pick), pick) for name, pick in BASELINES.items()},
}
