"""The stages that close the gap that a plan leaves: the value of foresight, and the binary switches."""

import math

from armeo.engine.limits import WORK
from armeo.engine.methods.state import Progress, SolverState
from armeo.engine.policy.bound import plan_below
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import Partition
from armeo.engine.policy.spending import SpendingProgram, budget_with_idle_reserve
from armeo.engine.problem.outcome import Candidate
from armeo.engine.subproblem.affine_rule import bound_by_rule, rule_size
from armeo.engine.subproblem.multistart import Search
from armeo.engine.subproblem.overshoot import stocks_that_may_overshoot
from armeo.engine.subproblem.vertex_bound import Cells, has_few_vertices

_RANGE_MARGIN = 0.8  # the share of the room below `enough_upper` that a range's idle reserve may take


def generate_with_switches(state: SolverState) -> Progress:
    """Column-and-constraint generation with binary switches, and a subproblem that proves its bound."""
    bracket, master = state.bracket, state.binary_master
    for scenario in [*bracket.scenarios, *(state.latest.scenarios[-1:] if state.latest else [])]:
        master.add(scenario)
    for done in range(WORK.exact_rounds * state.effort):
        candidate, threshold = bracket.most_promising, bracket.halfway
        needs_master = candidate is None or candidate.worst > threshold
        if needs_master:
            if (
                done > 1
                and len(master.scenarios) * len(state.problem.second) > WORK.exact_columns * state.effort
            ):
                return
            start, unknown = state.latest.decision if state.latest else None, [None] * len(master.scenarios)
            found = master.solve_milp(state.fine, start, unknown, node_limit=WORK.exact_nodes * state.effort)
            bracket.raise_lower(found, master)
            yield "modes", math.nan
            assert found.values is not None
            candidate = state.latest = state.examine(found.values)
            threshold = max(found.value + state.fine.slack(found.value), bracket.halfway)
        assert candidate is not None
        bound_worst_case(state, candidate, threshold, max(bracket.enough_upper, threshold))
        yield "exact", candidate.worst
        if candidate.worst <= threshold:
            return
        if master.add(candidate.scenarios[-1]):
            bracket.scenarios.append(candidate.scenarios[-1])
        elif needs_master:
            return


def bound_worst_case(state: SolverState, candidate: Candidate, threshold: float, target: float) -> None:
    """Tighten the candidate's bounds, by cells on a small set and otherwise by an affine decision rule.

    It stops once a scenario costs over `threshold`, the upper bound is down to `target`, or at its limits.
    """
    if candidate not in state.cells:
        state.cells[candidate] = Cells(state.problem, candidate, state.fine, state.clock)
    cells = state.cells[candidate]

    def is_open() -> bool:
        is_decided = candidate.worst > threshold or candidate.worst == math.inf or candidate.upper <= target
        return not is_decided and not state.fine.closed(candidate.worst, candidate.upper)

    if has_few_vertices(state.problem, state.effort):
        while is_open() and cells.work < WORK.cell_work * state.effort and cells.refine():
            candidate.upper = min(candidate.upper, cells.upper)
    elif (
        is_open()
        and candidate not in state.bounded_by_rule
        and rule_size(state.dual) <= WORK.rule_size * min(state.effort, WORK.most_rule_effort)
    ):
        state.bounded_by_rule.add(candidate)
        planned = candidate.plan.most if candidate.plan else None
        candidate.upper = min(
            candidate.upper, bound_by_rule(state.dual, candidate.decision, planned, state.clock)
        )


def bound_best(state: SolverState) -> Progress:
    """Tighten the bounds on the worst cost of the decision that would be returned."""
    if best := state.bracket.best:
        bound_worst_case(state, best, math.inf, state.bracket.enough_upper)
        yield "exact", best.worst


def _is_open(state: SolverState, candidate: Candidate) -> bool:
    return not state.fine.share(3).closed(candidate.worst, candidate.upper)


def allow_overshoot(state: SolverState) -> Progress:
    """Apply theorem 5 to the best decisions, where a plan must fix the flows of some stocks."""
    best = [state.bracket.best, state.bracket.most_promising]
    for candidate in filter(None, best) if stocks_that_may_overshoot(state.problem) else ():
        is_open = _is_open(state, candidate)
        if is_open and candidate not in state.bounded_by_overshoot and candidate.worst < state.bracket.upper:
            state.bounded_by_overshoot.add(candidate)
            bound = state.overshoot.bound(candidate.decision, state.fine, state.bracket.enough_upper)
            candidate.upper = min(candidate.upper, bound)
            yield "reserve", candidate.worst


def split_spending(state: SolverState, must_close: bool = False) -> Progress:
    """Tighten the best decision's upper bound, with a plan for each range of what prices leave of a budget.

    With `must_close`, it is given up as soon as it is unlikely to close the gap.
    """
    problem, best, enough = state.problem, state.bracket.best, state.bracket.enough_upper
    if best is None or (budget := budget_with_idle_reserve(problem, best)) is None:
        return
    assert best.plan is not None
    total = problem.uncertainty.totals[budget]
    spent = problem.uncertainty.spending(best.scenarios[-1] * ~problem.is_price)[budget]
    # What an idle reserve costs grows about in proportion to the width of its range.
    room = max(_RANGE_MARGIN * (enough - best.worst), state.fine.slack(best.worst))
    share, least_share = room / max(best.plan.bound - best.worst, 2 * room), WORK.least_range / state.effort
    if not _is_open(state, best) or (must_close and share < 2 * least_share):
        return
    program = SpendingProgram(state.separation.stepwise, budget, best, state.clock)
    for vertex, steps in state.first_vertices:
        program.add_vertex(vertex, steps)
    least, highest, share = 0.0, -math.inf, max(share, least_share)
    while least < total:
        greatest = min(max(least, spent) + share * (total - spent), total)
        program.within(least, greatest)
        goal, may_narrow = max(enough, highest), share > least_share
        limit = goal if may_narrow or must_close else best.upper
        if plan := plan_below(program, state.fine.share(5), limit, goal, mode_nodes=0):
            # Days cost less the further they are from the worst one's spending, so the ranges may widen.
            least, highest, share = greatest, max(highest, plan.bound), 1.5 * share
        elif may_narrow:
            share = max((greatest - max(least, spent)) / (total - spent) / 2, least_share)
        else:
            return
    best.upper = min(best.upper, highest)
    yield "split", best.worst


def split_set(state: SolverState) -> Progress:
    """Tighten the upper bounds of the best decisions, with a plan for each box of the set."""
    bracket = state.bracket
    for candidate in dict.fromkeys([bracket.best, bracket.most_promising if state.effort > 1 else None]):
        if candidate is None or candidate.plan is None or not _is_open(state, candidate):
            continue
        if candidate not in state.partitions:
            program = PlanProgram(state.separation, candidate.decision, state.clock)
            state.partitions[candidate] = Partition(program, candidate.plan, state.fine.share(2))
        partition, search = state.partitions[candidate], Search(state.dual, candidate.decision, state.clock)
        for _ in state.rounds_with_progress(WORK.splits, WORK.idle_splits):
            if bracket.closed or not _is_open(state, candidate) or not partition.split(bracket.enough_upper):
                break
            candidate.upper = min(candidate.upper, partition.upper)
            candidate.record(*search.run([partition.vertex]))
        if not bracket.closed:
            partition.polish(bracket.enough_upper)
            candidate.upper = min(candidate.upper, partition.upper)
        yield "split", candidate.worst
