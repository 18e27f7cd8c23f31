"""Find a plan, and prove the most that it can cost in any scenario (docs/proofs.md, theorem 2)."""

import math

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Plan


def evaluate_plan(separation: Separation, decision: Floats, enough: float) -> tuple[Plan, Floats, Floats]:
    """The plan in a first stage of `Stepwise`, with its proven bound, and each step's worst vertex.

    Returns the plan, the vertices' values, and the vertices.
    """
    first_cost = float(separation.stepwise.problem.first.cost @ decision)
    bounds, values, vertex = separation.prove(decision, enough - first_cost)
    planned, bound = separation.stepwise.planned(decision), first_cost + float(bounds.sum())
    budget_price = np.maximum(decision[separation.stepwise.budget_price], 0.0)
    return separation.stepwise.allowances.plan(planned, budget_price, bound), values, vertex


def prove_plan(
    program: PlanProgram,
    tolerance: Tolerance,
    enough: float = -math.inf,
    mode_nodes: int = WORK.plan_mode_nodes,
) -> Plan | None:
    """A good plan for a program with a fixed x, with a bound that is proven at every vertex of every step.

    The work ends early on a bound of `enough`. None if no plan has a recourse in every scenario.
    """
    best, found = None, Solution(math.inf)
    for _ in range(WORK.plan_proofs):
        found = _solve_with_switches(program, tolerance, enough, mode_nodes, found)
        if found.values is None:
            break
        slack = max(tolerance.slack(found.value), enough - found.value)
        decision, theta = found.values[program.first], found.values[program.theta]
        plan, worst, vertex = evaluate_plan(program.separation, decision, found.value + slack)
        if plan.bound < (best.bound if best else math.inf):
            best = plan
        if plan.bound <= found.value + slack or not program.add_violated(vertex, worst - theta, slack / 2):
            break
    return best


def plan_below(
    program: PlanProgram,
    tolerance: Tolerance,
    limit: float,
    enough: float = -math.inf,
    mode_nodes: int = WORK.plan_mode_nodes,
) -> Plan | None:
    """The same, but None as soon as no plan can have a bound below `limit`."""
    if program.generate(tolerance, limit) >= limit:
        return None
    plan = prove_plan(program, tolerance, enough, mode_nodes)
    return plan if plan and plan.bound < limit else None


def plan_like(program: PlanProgram, tolerance: Tolerance, other: Plan) -> Plan | None:
    """The best plan with the other's switches, which are most of a search, and its proven bound."""
    with program.fixing_switches(program.stepwise.allowances.planned(other)):
        if (value := program.generate(tolerance)) == math.inf:
            return None
        decision = program.program.values()[program.first]
    return evaluate_plan(program.separation, decision, tolerance.highest_upper(value))[0]


def _allowed_error(value: float, enough: float) -> float:
    """A plan that cannot close the gap need only be optimal to a tenth of what it leaves open."""
    return 0.1 * (value - enough) if enough > -math.inf else 0.0


def _solve_with_switches(
    program: PlanProgram, tolerance: Tolerance, enough: float, nodes: int, found: Solution
) -> Solution:
    """A solution that obeys the switches, and for which separation finds no violated vertex.

    New vertices seldom change the best pattern, so that of the last solution, `found`, is tried first.
    """
    while True:
        if found.values is not None:
            with program.fixing_switches(program.stepwise.planned(found.values[program.first])):
                value = program.generate(tolerance)
                if value <= max(enough, found.value + 4 * tolerance.slack(found.value)):
                    return Solution(found.bound, value, program.program.values())
        if (relaxed := program.generate(tolerance)) == math.inf:
            return Solution(relaxed)
        slack = max(tolerance.slack(relaxed), _allowed_error(relaxed, enough) / 2)
        # Branching seldom improves on a rounding that is within twice the allowed error.
        loss = max(2 * slack, (enough - relaxed) / 2, 2 * _allowed_error(relaxed, enough))
        found = program.switched.search(loss, nodes)
        is_thorough = nodes > 0 or len(program.switched.columns) <= WORK.few_switches
        may_cut = found.values is None or (is_thorough and program.program.row_count <= WORK.few_rows)
        if may_cut and not found.within(20 * slack) and found.value > enough:
            found = program.solve_with_binaries(tolerance, found.values)
        if found.values is None or not program.refine(tolerance, found.values):
            return found


def search_decisions(
    program: PlanProgram,
    pseudo_costs: Floats,
    tolerance: Tolerance,
    node_limit: int,
    start: Floats | None = None,
    enough: float = -math.inf,
) -> Solution:
    """Branch and bound on a free x for the lowest plan bound, switches relaxed. It stops at `enough`."""
    problem = program.stepwise.original
    binary, bounds = program.x[problem.integer], problem.first[problem.integer].bounds
    tree = Tree(
        program.program, binary, pseudo_costs, lambda: program.refine(tolerance), bounds, program.tighten
    )
    if start is not None:
        tree.offer(start[problem.integer])
    return tree.search(
        lambda value: (
            math.inf if value <= enough else max(tolerance.slack(value), _allowed_error(value, enough))
        ),
        node_limit,
        dive=True,
    )


def best_plan(
    program: PlanProgram, tolerance: Tolerance, start: Floats | None = None
) -> tuple[Floats, Plan] | None:
    """The decision and plan with the lowest bound, or None, for a program with a free x.

    Where branch and bound with rounded switches leaves a gap, branch and cut continues.
    """
    problem, fine, best = program.stepwise.original, tolerance.share(0.2), None
    if program.generate(fine) == math.inf:
        return None
    pseudo_costs = np.full((2, problem.integer.sum()), np.nan)
    found = search_decisions(
        program, pseudo_costs, tolerance.share(0.4), WORK.tree_nodes(program.program.row_count), start
    )
    lower = found.bound
    for round_number in range(WORK.plan_rounds + 1):
        if round_number:
            found = program.solve_with_binaries(tolerance.share(0.7), found.values)
            lower = max(lower, found.bound)
        vertices = np.count_nonzero(program.cuts >= 0)
        if found.values is not None:
            decision = problem.rounded(found.values[program.x])
            with program.program.bounding(program.x, (decision, decision), problem.first.bounds):
                plan = prove_plan(program, fine)
            if plan and (best is None or plan.bound < best[1].bound):
                best = decision, plan
        is_stuck = round_number and vertices == np.count_nonzero(program.cuts >= 0)
        if lower == math.inf or is_stuck or (best and tolerance.closed(lower, best[1].bound)):
            break
    return best


def likely_vertices(program: PlanProgram, count: int) -> list[Floats]:
    """Starts for the scenario search: in each step, a vertex drawn by its dual in the last solve.

    The first takes the largest duals and the second the smallest. The rest are drawn ever more uniformly.
    """
    probabilities, step_of_z = program.vertex_probabilities(), program.stepwise.step_of_z
    random, elements = np.random.default_rng(0), np.arange(len(step_of_z))
    picks = [
        probabilities.argmax(axis=0),
        np.where(probabilities > 1e-7, probabilities, np.inf).argmin(axis=0),
    ]
    for flatness in np.linspace(0, 1, count):
        weights = np.where(probabilities > 1e-7, probabilities ** (1 - flatness), 0.0)
        picks.append((weights / random.exponential(size=probabilities.shape)).argmax(axis=0))
    return [program.vertices[pick[step_of_z], elements] for pick in picks[:count]]
