"""Each method of `solve`, as a function from a task to its answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from armeo.core.errors import ArmeoError
from armeo.core.options import GIVEN
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.engine.methods.deterministic import solve_certain
from armeo.engine.methods.finalize import Answer, settle, with_fallback
from armeo.engine.methods.paper import solve_paper
from armeo.engine.methods.plan import bound_given, solve_plan
from armeo.engine.problem.outcome import Iteration, Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.unserved import explain_unserved
from armeo.operation.policy import Policy
from armeo.planning.baselines import BASELINES
from armeo.planning.baselines.bounding import answer_with
from armeo.planning.task import Task


def _certified(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_certified(problem, tolerance, task.clock, report, task.persists, task.must_serve)


def _plan(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    outcome = solve_plan(problem, tolerance, task.clock, report)
    # Where no plan exists, the certified method finds the scenarios that say why.
    return outcome if outcome.best else _certified(task, problem, tolerance, report)


def _descent(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_paper(problem, tolerance, task.clock, report)


def _certain(task: Task, problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
    return solve_certain(problem, tolerance, task.clock, report)


def _search(method: Callable[..., Outcome], task: Task, needs_plan: bool = True) -> Answer:
    method = _certain if task.problem.uncertainty.is_point else method
    return _finish(task.searched(partial(method, task), method is not _descent), task, needs_plan)


def _finish(outcome: Outcome, task: Task, needs_plan: bool = True) -> Answer:
    """With `needs_plan`, a `must_serve` load with no plan is an error."""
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
    """The paper's method has no plan and no upper bound, even where one comes for free."""

    def report(iteration: Iteration) -> None:
        task.report(replace(iteration, upper=math.inf))

    answer = _search(_descent, replace(task, report=report), needs_plan=False)
    status = Status.CONVERGED if answer.status is Status.OPTIMAL else answer.status
    return replace(answer, status=status, upper=math.inf, plan=None)


def keep(run: Policy, task: Task) -> Answer:
    """For a commitment and a plan that were chosen together, on the very set that they are to cover."""

    def search(problem: TwoStageProblem, tolerance: Tolerance, report: Report) -> Outcome:
        # The plan's bound is not that of a version with other costs.
        plan = run.plan if problem is task.problem else None
        return bound_given(problem, run.decision, plan, tolerance, task.clock, report)

    return _finish(task.searched(search), task)


def _given(task: Task) -> Floats:
    assert task.commitment is not None
    return task.commitment


METHODS: dict[str, Callable[[Task], Answer]] = {
    "certified": partial(_search, _certified),
    "plan": partial(_search, _plan),
    "paper": _as_the_paper_reports,
    **{name: partial(answer_with, pick) for name, pick in {**BASELINES, GIVEN: _given}.items()},
}
