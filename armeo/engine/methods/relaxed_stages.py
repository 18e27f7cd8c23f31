"""The stages that most runs need. Their masters have the switches relaxed."""

import math
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.outages import OutageMaster, with_each_outage
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.state import Progress, SolverState
from armeo.engine.policy.bound import best_plan, evaluate_plan, likely_vertices, search_decisions
from armeo.engine.problem.outcome import Plan
from armeo.engine.subproblem.multistart import Search, plain_starts

_EARLY_SHARE = 0.2  # the share of the gap between `lower` and `least_worst` that an early master may use
_USUAL_GAP = 1e-3


def quick_plan(state: SolverState) -> Progress:
    """Early bounds, from one scenario with every element at its extreme.

    Its y is a plan. Its duals bound the master of the same scenario, scaled into the set, with no solve.
    """
    stepwise, extreme = state.separation.stepwise, state.problem.uncertainty.extreme
    master, inside = Master(state.dual.problem, state.clock), Master(state.dual.problem, state.clock)
    state.add_scenario(inside, state.problem.uncertainty.pull_inside(extreme))
    # The elements that are not prices stay at their extremes, but spend only their share of the budgets.
    lifted = np.append(extreme[~state.problem.is_price], inside.scenarios[0][len(state.dual.others) :])
    master.add(lifted)
    if master.solve_relaxed().values is None:
        return
    state.bracket.raise_lower(Solution(inside.program.bound_by(master.program.duals()[1])), inside)
    if (decision := master.search(state.bracket.tolerance, 0).values) is None:
        return
    recourse = Recourse(state.dual.problem, decision, state.clock)
    if recourse.relaxed(lifted) == math.inf or (y := recourse.switched.search(math.inf, 0).values) is None:
        return
    exact = Plan.exactly(y[: len(state.problem.second)], math.inf, state.problem.uncertainty.budgets)
    first = stepwise.decision(decision, replace(exact, budget_price=y[state.dual.budget_price]))
    if (plan := evaluate_plan(state.separation, first, math.inf)[0]).bound < math.inf:
        state.bracket.candidate(decision).adopt(plan)
        yield "plan", math.nan
    state.bracket.raise_lower(inside.solve_relaxed(), inside)
    yield "relaxed", math.nan


def relax_first_stage(state: SolverState) -> Progress:
    """With x relaxed, find the vertices that bind, the first scenarios, and a first lower bound."""
    bracket, plan, trial = state.bracket, state.free_plan, Master(state.dual.problem, state.clock)
    starts, decision, scenario = list(plain_starts(state.dual, 0)), None, state.problem.uncertainty.forecast
    if plan.generate(bracket.tolerance.share(0.1)) < math.inf:
        decision = plan.program.values()[plan.x]
        starts += likely_vertices(plan, WORK.relaxed_starts)
        state.first_vertices = list(zip(plan.vertices, plan.vertex_probabilities() > 1e-7, strict=True))
    state.relaxed_starts = starts
    # Even with a loose gap, a master that lacks a costly scenario picks a decision with a poor plan.
    near = Tolerance(min(bracket.tolerance.relative, _USUAL_GAP), bracket.tolerance.absolute).share(0.5)
    for _ in range(1 if state.is_large else WORK.relaxed_rounds):
        if decision is not None:
            cost, scenario = Search(state.dual, decision, state.clock).run(starts)
            # `quick_plan` may have closed this already, but the master needs a scenario.
            if trial.scenarios and near.closed(bracket.lower, cost):
                break
        if not state.add_scenario(trial, scenario):
            break
        bracket.raise_lower(found := trial.solve_relaxed(), trial)
        decision, binding = found.values, trial.binding()
    for lifted in binding:
        state.master.add(lifted)
    yield "relaxed", math.nan


def has_many_units(state: SolverState) -> bool:
    """Whether a step has too many binaries for step cuts."""
    return bool(state.problem.integer.sum() > WORK.few_units * state.separation.stepwise.steps)


def only_relaxes(state: SolverState) -> bool:
    """Whether a first master would get neither nodes nor cuts, while a plan's bound is likely to be tight."""
    return state.is_large and has_many_units(state) and state.separation.exhaustive


def generate_relaxed(state: SolverState) -> Progress:
    """Column-and-constraint generation with x relaxed."""
    master, bracket = state.master, state.bracket
    found = master.solve_relaxed()
    for _ in state.rounds_with_progress(WORK.master_rounds, idle=1):
        if found.values is None:
            return
        cost, scenario = Search(state.dual, found.values, state.clock).run(state.relaxed_starts)
        if state.fine.closed(bracket.lower, cost) or not state.add_scenario(master, scenario):
            return
        bracket.raise_lower(found := master.solve_relaxed(), master)
        yield "relaxed", math.nan


def has_rare_outages(state: SolverState) -> bool:
    """Whether a few outages may come in any of many steps, so that a master would need many scenarios."""
    box, outages = state.problem.uncertainty, state.problem.outages
    totals = box.totals[box.budget_of[outages]]
    is_rare = ((totals > 0) & (totals <= WORK.few_outages)).any()
    return bool(is_rare and state.problem.integer.any() and len(outages) * len(box) <= WORK.outage_values)


def bound_outages(state: SolverState) -> Progress:
    """A lower bound from the best plan's worst scenario, with one of its outages moved to every place."""
    bracket = state.bracket
    if not state.has_planned:
        yield from dive_for_plan(state)
    if (candidate := bracket.most_promising) is None:
        return
    master = OutageMaster(
        state.problem, with_each_outage(state.problem, candidate.scenarios[-1]), state.clock
    )
    found = master.solve(state.fine, bracket.enough_lower, WORK.outage_nodes)
    bracket.raise_lower(found, master)
    yield "master", math.nan
    if found.values is not None:
        yield "search", state.examine(found.values).worst


def may_raise_lower(state: SolverState) -> bool:
    """False after `generate_relaxed`, or where `bound_outages` has left far less to gain than a plan has."""
    bracket = state.bracket
    if only_relaxes(state) and bracket.upper < math.inf:
        return False
    room, gap = bracket.least_worst - bracket.lower, bracket.upper - bracket.lower
    return not (has_rare_outages(state) and room < _EARLY_SHARE * gap < math.inf)


def generate_scenarios(state: SolverState) -> Progress:
    """Column-and-constraint generation, with the multistart search as its subproblem."""
    bracket, master, finest = state.bracket, state.master, state.bracket.tolerance.share(0.2)
    has_grown = True
    for _ in state.rounds_with_progress(WORK.master_rounds, WORK.idle_masters):
        goal, start = _master_goal(state, state.fine) if has_grown else state.fine, bracket.promising_decision
        needs_milp = not state.tree_suffices and _use_branch_and_cut(state)
        if not needs_milp:
            goal, found = _search_tree(state, goal, finest)
            start = start if found.values is None else found.values
            is_solved = _master_goal(state, finest).closed(found.bound, found.value)
            state.tree_suffices = bracket.closed or is_solved
            needs_milp = not state.tree_suffices and (start is None or _use_branch_and_cut(state))
        if needs_milp:
            if not state.has_planned:
                # Branch and cut can take long, and a run that stops in it should have an upper bound.
                yield from dive_for_plan(state)
            goal = _master_goal(state, finest) if has_grown else finest
            nodes = WORK.master_nodes * state.effort
            state.milp_columns += master.program.column_count
            found = master.solve_milp(goal, start, node_limit=nodes, enough_bound=bracket.enough_lower)
            bracket.raise_lower(found, master)
        yield "master", math.nan
        if found.values is None:
            return
        state.latest, state.master_value = state.examine(found.values), found.value
        yield "search", state.latest.worst
        could_be_finer = goal not in (state.fine, finest) and not state.fine.closed(found.bound, found.value)
        has_grown = extend_master(state)
        if not has_grown and not (could_be_finer and goal.closed(found.bound, found.value)):
            return


def _search_tree(state: SolverState, goal: Tolerance, finest: Tolerance) -> tuple[Tolerance, Solution]:
    """Solve the master by branch and bound. Returns the tolerance that was used, and the solution.

    Once a tree has needed cuts, later ones add scenarios as lazy constraints, and so aim at `finest`.
    """
    bracket, master = state.bracket, state.master
    mean_weight = min(bracket.tolerance.relative, _USUAL_GAP) / state.effort

    def separate(decision: Floats, value: float) -> bool:
        candidate = state.examine(decision, prove=False)
        is_violated = not state.fine.share(3).closed(value, candidate.worst)
        if not (is_violated and state.add_scenario(master, candidate.scenarios[-1])):
            return False
        master.weight_mean_cost(mean_weight)
        return True

    master.weight_mean_cost(mean_weight)
    if not (nodes := state.nodes_for(master.program)):
        master.tighten(bracket.enough_lower)
    goal, hook = (finest, separate) if nodes and master.was_tightened else (goal, None)
    found = master.search(goal, nodes, bracket.promising_decision, bracket.enough_lower, hook)
    bracket.raise_lower(found, master)
    return goal, found


def _use_branch_and_cut(state: SolverState) -> bool:
    """HiGHS's cuts are slow, so they wait for a further round unless step cuts cannot be used."""
    program = state.master.program
    is_affordable = state.milp_columns + program.column_count <= WORK.master_columns * state.effort
    return is_affordable and state.nodes_for(program) > 0 and (state.effort > 1 or has_many_units(state))


def _master_goal(state: SolverState, finest: Tolerance) -> Tolerance:
    """The master's tolerance. It is loose while the master is far below its decisions' known costs."""
    room = _EARLY_SHARE * (state.bracket.least_worst - state.bracket.lower)
    return Tolerance(0.0, room) if finest.slack(state.bracket.least_worst) < room < math.inf else finest


def extend_master(state: SolverState) -> bool:
    """Add the last decision's worst scenario, unless it could close only little of the gap. True if added."""
    if state.latest is None:
        return False
    least_worst, value = state.bracket.least_worst, state.master_value
    small = max(state.fine.slack(least_worst), 0.15 * (state.bracket.enough_lower - least_worst))
    is_settled = least_worst - value <= (small if small < math.inf else state.fine.slack(value))
    return not is_settled and state.add_scenario(state.master, state.latest.scenarios[-1])


def choose_by_plan(state: SolverState, nodes: int | None = None) -> Progress:
    """Examine the decision with the lowest plan bound. It may hold more reserve than the master's."""
    best, state.has_planned = state.bracket.best, True
    nodes = state.nodes_for(state.free_plan.program) if nodes is None else nodes
    start = best.decision if best else None
    # The search relaxes the switches, so leave a margin for what they will cost.
    enough = state.bracket.enough_upper - 5 * state.fine.slack(state.bracket.lower)
    found = search_decisions(
        state.free_plan, state.master.pseudo_costs.copy(), state.fine.share(3), nodes, start, enough
    )
    if found.values is not None:
        yield "plan", state.examine(state.problem.rounded(found.values[state.free_plan.x]), prove=True).worst


def choose_by_plan_exactly(state: SolverState) -> Progress:
    """The same with binary switches."""
    if found := best_plan(state.free_plan, state.bracket.tolerance, state.bracket.promising_decision):
        state.bracket.candidate(found[0]).adopt(found[1])
        yield "plan", state.examine(found[0], prove=False).worst


def dive_for_plan(state: SolverState) -> Progress:
    return choose_by_plan(state, 0)
