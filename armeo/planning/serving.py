"""Among the answers that are within the gap, prefer one whose plan sheds nothing and leaves no surplus."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

from armeo.core.errors import ArmeoError
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.sparse import Indices
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import Tier, tiers
from armeo.engine.methods.finalize import Answer, settle
from armeo.engine.policy.bound import plan_like, prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Candidate, NoFeasibleDecision, Outcome, Plan, Status
from armeo.operation.policy import Policy
from armeo.planning.methods import METHODS
from armeo.planning.task import Task

_PREFERENCES = ("shed", "surplus"), ("shed",), ("surplus",)


def prefer_serving(task: Task, answer: Answer, may_replan: bool) -> tuple[Answer, tuple[str, ...]]:
    """The answer to report, and which of shed and surplus its plan is proven to avoid on the whole set."""
    if answer.plan is None or answer.plan.bound == math.inf:
        return answer, ()
    tried: list[list[int]] = []
    began = task.clock.elapsed
    for avoided in _PREFERENCES:
        columns = task.compiled.violating(avoided)
        if not task.problem.second.upper[columns].any():
            return answer, avoided
        if columns.tolist() in tried:
            continue
        if tried and 2 * task.clock.elapsed - began > (task.settings.time_limit or math.inf):
            break  # Another try that takes as long would pass the limit.
        tried.append(columns.tolist())
        with contextlib.suppress(ArmeoError, NoFeasibleDecision, Stopped):  # The answer stands as it is.
            if plan := next(_serving_plans(task, answer, avoided, may_replan and "shed" in avoided), None):
                return replace(answer, plan=replace(plan, bound=max(plan.bound, answer.upper))), avoided
            if may_replan and avoided == _PREFERENCES[0] and (other := _recommit(task, answer, columns)):
                return other, avoided
    return answer, ()


def _serving_plans(task: Task, answer: Answer, avoided: tuple[str, ...], may_replan: bool) -> Iterator[Plan]:
    """Plans for the same commitment, which leave its upper bound and so the gap as they are."""
    assert answer.plan is not None
    policy = Policy(task.compiled, task.settings.budget, answer.decision, answer.plan, avoided)
    columns, bound = task.compiled.violating(avoided), answer.plan.bound
    if task.problem.uncertainty.is_point:
        if answer.plan.least[columns].max() <= task.compiled.zero_power / task.compiled.scales.power:
            yield answer.plan
        return
    unchanged = bound + 1e-7 * abs(bound) + task.compiled.zero_cost
    separations = []
    for tier in tiers(policy.plan_problem):
        separation = Separation(separate_steps(tier.forbidding), Clock())
        separations.append((tier, separation))
        if policy.recomputed_bound(tier, unchanged, separation) <= unchanged:
            yield answer.plan
    if not (may_replan and task.clock.remaining):
        return
    for tier, separation in separations:
        if plan := _new_plan(policy, tier, separation, task.tolerance):
            yield plan


def _new_plan(policy: Policy, tier: Tier, separation: Separation, tolerance: Tolerance) -> Plan | None:
    """One whose bound is within the tolerance of that of the policy's plan."""
    assert policy.plan is not None
    program, fine = PlanProgram(separation, policy.decision, separation.clock), tolerance.share(0.03)
    added = tier.unpaid(policy.plan_problem, policy.decision) + tier.noise(tolerance.share(0.1))
    old, limit = tier.own_plan(policy.plan), (tolerance.highest_upper(policy.plan.bound) - added) / tier.unit
    if program.generate(fine, limit) >= limit:
        return None
    plan = plan_like(program, fine, old)
    if not (plan and tolerance.share(0.2).closed(old.bound, plan.bound)):
        plan = prove_plan(program, fine)
    return tier.true_plan(plan, added) if plan and plan.bound <= limit else None


def _recommit(task: Task, answer: Answer, columns: Indices) -> Answer | None:
    """The method's answer with those columns held at 0, unless that widens the gap or the plan's bound."""
    assert answer.plan is not None
    method, serving = METHODS[task.settings.method], replace(task, report=lambda _: None, unused=columns)
    if method.pick or task.commitment is not None or task.problem.uncertainty.is_point:
        return None
    if task.problem.integer.sum() > WORK.few_binaries:  # A second search would take several times as long.
        return None
    most_upper = max(answer.upper, task.tolerance.highest_upper(answer.lower))
    if answer.status is Status.CONVERGED:  # This method does not try to close the gap.
        most_upper = math.inf
    if answer.plan.bound > most_upper:  # It took more than a plan to bound it, and would again.
        return None
    most_plan = task.tolerance.highest_upper(answer.plan.bound)
    if not task.clock.remaining or _least_plan_bound(serving) > most_plan:
        return None
    other = method.solve(serving)
    if other.plan is None or other.upper > most_upper or other.plan.bound > most_plan:
        return None
    # Its bounds hold for the plant as it is. Its days are costed again, since those may shed.
    best = Candidate(other.decision, [other.scenario], upper=other.upper, plan=other.plan)
    return settle(task.problem, Outcome(answer.status, best, answer.lower, answer.support), task.tolerance)


def _least_plan_bound(task: Task) -> float:
    """That of a relaxed commitment, which is quick to find."""
    tier = next(tiers(task.problem))
    program = PlanProgram(Separation(separate_steps(tier.lowered), task.clock), None, task.clock)
    return program.generate(task.tolerance) * tier.unit
