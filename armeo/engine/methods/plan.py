"""The method `plan`: find the decision whose plan has the lowest bound."""

import math

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import tiers
from armeo.engine.methods.relaxed_stages import choose_by_plan_exactly
from armeo.engine.methods.state import Progress, SolverState, Stage
from armeo.engine.policy.bound import best_plan, prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Outcome, Plan, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem


def _lower_bound(state: SolverState) -> Progress:
    """A lower bound from one master over the worst scenario found. It limits what foresight could save."""
    best = state.bracket.best
    state.add_scenario(state.master, best.scenarios[-1] if best else state.problem.uncertainty.forecast)
    nodes = 0 if state.is_large else WORK.paper_nodes
    start = best.decision if best else None
    state.bracket.raise_lower(
        state.master.search(state.fine, nodes, start, state.bracket.enough_lower), state.master
    )
    yield "master", math.nan


STAGES = (Stage(choose_by_plan_exactly), Stage(_lower_bound))


def solve_plan(problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, report: Report) -> Outcome:
    return SolverState(problem, tolerance, clock).run_stages(STAGES, report, Status.CONVERGED)


def bound_given(
    problem: TwoStageProblem,
    decision: Floats,
    plan: Plan | None,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
) -> Outcome:
    """The outcome of a decision that was chosen elsewhere: its worst scenario, its plan and a lower bound."""

    def examine(state: SolverState) -> Progress:
        state.bracket.candidate(decision).adopt(plan)
        yield "plan", state.examine(decision, prove=plan is None).worst

    stages = Stage(examine), Stage(_lower_bound)
    return SolverState(problem, tolerance, clock).run_stages(stages, report, Status.CONVERGED)


def plan_alone(
    problem: TwoStageProblem, tolerance: Tolerance, decision: Floats | None = None
) -> tuple[Floats, Plan] | None:
    """The best decision, or the given one, and its plan, with no lower bound. None if no plan is found."""
    for tier in tiers(problem):
        clock = Clock()
        program = PlanProgram(Separation(separate_steps(tier.forbidding), clock), decision, clock)
        if decision is None:
            found = best_plan(program, tolerance)
        else:
            plan = prove_plan(program, tolerance.share(0.3))
            found = (decision, plan) if plan else None
        if found:
            return found[0], tier.true_plan(found[1], tier.unpaid(problem, found[0]) + tier.noise(tolerance))
    return None
