"""The certified method: stages of rising cost, each run only while the proven gap is open.

Masters over finitely many scenarios raise the lower bound. Plans, and then the exact stages, lower the upper
bound. Each is valid alone, so the order affects only speed (docs/proofs.md, "The order of work").
"""

import math
from functools import partial

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.exact_stages import (
    allow_overshoot,
    bound_best,
    generate_with_switches,
    split_set,
    split_spending,
)
from armeo.engine.methods.relaxed_stages import (
    bound_outages,
    choose_by_plan,
    choose_by_plan_exactly,
    dive_for_plan,
    extend_master,
    generate_relaxed,
    generate_scenarios,
    has_rare_outages,
    may_raise_lower,
    only_relaxes,
    quick_plan,
    relax_first_stage,
)
from armeo.engine.methods.state import SolverState, Stage
from armeo.engine.policy.spending import budget_with_idle_reserve
from armeo.engine.problem.outcome import Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem


def exact_stages_apply(state: SolverState) -> bool:
    """The exact stages are slow: they need a small set, the third round, or a missing upper bound."""
    is_small = (~state.problem.is_price).sum() <= WORK.few_elements
    return is_small or state.effort > WORK.effort_growth or state.bracket.upper == math.inf


def _binary_master_applies(state: SolverState) -> bool:
    """With no switches it is only branch and cut, which a large problem leaves to a further round."""
    may_wait = state.is_large and not len(state.problem.switches) and state.bracket.upper < math.inf
    return exact_stages_apply(state) and not may_wait


def splitting_applies(state: SolverState) -> bool:
    """Each box needs a plan of its own. In the first round, that must be quick to find and to prove."""
    return state.effort > 1 or (state.separation.exhaustive and not state.is_large)


def _has_idle_reserve(state: SolverState) -> bool:
    best = state.bracket.best
    is_idle = best is not None and budget_with_idle_reserve(state.problem, best) is not None
    return is_idle and splitting_applies(state)


def _lacks_its_plan(state: SolverState) -> bool:
    return state.bracket.needs_plan and state.bracket.upper == math.inf


FIRST_ROUND = (
    Stage(relax_first_stage),
    # On a large problem one plan costs less than a master, and often closes the gap alone.
    Stage(dive_for_plan, when=lambda state: state.is_large),
    Stage(generate_relaxed, when=only_relaxes),
    Stage(bound_outages, when=has_rare_outages),
    Stage(generate_scenarios, when=may_raise_lower),
    Stage(partial(split_spending, must_close=True), when=splitting_applies),
    # No one plan may close such a gap, and a whole search for one would be wasted.
    Stage(dive_for_plan, when=_has_idle_reserve),
    Stage(partial(split_spending, must_close=True), when=_has_idle_reserve),
    Stage(choose_by_plan, when=lambda state: not state.is_large),
    Stage(choose_by_plan_exactly, when=_lacks_its_plan),
    Stage(allow_overshoot),
    # With a better upper bound, a scenario that was left out may now matter. `extend_master` adds it.
    Stage(generate_scenarios, when=extend_master),
    Stage(allow_overshoot),
    Stage(split_spending, when=splitting_applies),
    Stage(split_set, when=splitting_applies),
    Stage(generate_with_switches, when=_binary_master_applies),
    Stage(bound_best, when=exact_stages_apply),
)
FURTHER_ROUND = (
    Stage(generate_scenarios),
    Stage(choose_by_plan),
    Stage(allow_overshoot),
    Stage(split_spending),
    Stage(split_set),
    Stage(generate_with_switches, when=exact_stages_apply),
    Stage(bound_best, when=exact_stages_apply),
)


def solve_certified(
    problem: TwoStageProblem,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    persist: bool = False,
    needs_plan: bool = False,
) -> Outcome:
    """The best decision, with proven bounds. With `persist` it ends only at its gap or its time limit.

    With `needs_plan`, only a decision that has a plan counts.
    """
    state = SolverState(problem, tolerance, clock, needs_plan)
    if not persist:
        return state.run_stages(FIRST_ROUND, report, Status.STALLED)
    # The clock may run out in the first stage, and there should then be an upper bound.
    first = Stage(quick_plan, when=lambda state: state.is_large), *FIRST_ROUND
    return state.run_stages(first, report, Status.STALLED, FURTHER_ROUND)
