"""The stages that most runs need. Their masters have the switches relaxed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.run import Progress, Run
from armeo.engine.policy.bound import best_plan, likely_corners, price_plan, search_decisions
from armeo.engine.problem.box import Box
from armeo.engine.problem.outcome import Plan
from armeo.engine.subproblem.multistart import Search, plain_starts

_LOOSE = 0.2  # the share of what scenarios leave open that an early master may lose
_MOST_LEANING = 1e-3


def plan_in_haste(run: Run) -> Progress:
    """Price the dispatch of one day, with every element at its extreme, as if it were a plan."""
    box, stepwise = run.problem.uncertainty, run.pricer.stepwise
    extreme = Box(box.lower, box.upper).extreme
    lifted, master = (
        run.hedged.lift(extreme * min(1.0, box.budget / np.abs(extreme).sum())),
        Master(run.hedged.problem, run.clock),
    )
    lifted[:-1] = extreme[~run.problem.is_price]
    master.add(lifted)
    if (decision := master.search(run.bracket.tolerance, 0).values) is None:
        return
    recourse = Recourse(run.hedged.problem, decision, run.clock)
    if (
        recourse.relaxed(lifted) < math.inf
        and (y := recourse.switched.search(math.inf, 0).values) is not None
    ):
        exact = replace(Plan.exactly(y[: len(run.problem.second)], math.inf), budget_price=y[-1])
        plan = price_plan(run.pricer, stepwise.decision(decision, exact), run.pricer.box, math.inf)[0]
        if plan.bound < math.inf:
            run.bracket.candidate(decision).adopt(plan)
            yield "plan", math.nan


def relax_first_stage(run: Run) -> Progress:
    """With x relaxed: the corners that bind, the first scenarios, and a first lower bound."""
    bracket, plan, trial = run.bracket, run.free_plan, Master(run.hedged.problem, run.clock)
    starts, decision, scenario = list(plain_starts(run.hedged, 0)), None, run.problem.uncertainty.forecast
    if plan.generate(bracket.tolerance.share(0.1)) < math.inf:
        decision = plan.program.values()[plan.x]
        starts += likely_corners(plan, 6)
        run.first_corners = list(zip(plan.corners, plan.mixture() > 1e-7, strict=True))
    for _ in range(1 if run.is_large else WORK.relaxed_rounds):
        if decision is not None:
            cost, scenario = Search(run.hedged, decision, run.clock).run(starts)
            if run.fine.closed(bracket.lower, cost):
                break
        if not run.add_scenario(trial, scenario):
            break
        bracket.raise_lower(found := trial.solve_relaxed(), trial)
        decision, binding = found.values, trial.binding()
    for lifted in binding:
        run.master.add(lifted)
    yield "relaxed", math.nan


def generate_scenarios(run: Run) -> Progress:
    """Column-and-constraint generation, with the multistart search as its subproblem."""
    bracket, master, finest = run.bracket, run.master, run.bracket.tolerance.share(0.2)
    has_grown = True
    for _ in run.while_it_pays(WORK.master_rounds, WORK.idle_masters):
        goal, start = _master_goal(run, run.fine) if has_grown else run.fine, bracket.promising_decision
        needs_milp = not run.tree_suffices and _milp_can_pay(run)
        if not needs_milp:
            goal, found = _search_tree(run, goal, finest)
            start = start if found.values is None else found.values
            run.tree_suffices = bracket.closed or _master_goal(run, finest).closed(found.bound, found.value)
            needs_milp = not run.tree_suffices and (start is None or _milp_can_pay(run))
        if needs_milp:
            if not run.has_planned:
                # Branch and cut can take long, and a run that stops in it should have an upper bound.
                yield from dive_for_plan(run)
            goal, nodes = _master_goal(run, finest) if has_grown else finest, WORK.master_nodes * run.effort
            run.milp_columns += master.program.column_count
            found = master.solve_milp(goal, start, node_limit=nodes, enough_bound=bracket.enough_lower)
            bracket.raise_lower(found, master)
        yield "master", math.nan
        if found.values is None:
            return
        run.latest, run.master_value = run.examine(found.values), found.value
        yield "search", run.latest.worst
        could_be_finer = goal not in (run.fine, finest) and not run.fine.closed(found.bound, found.value)
        has_grown = extend_master(run)
        if not has_grown and not (could_be_finer and goal.closed(found.bound, found.value)):
            return


def _search_tree(run: Run, goal: Tolerance, finest: Tolerance) -> tuple[Tolerance, Solution]:
    """Once trees are large, one of them takes in each new scenario as it goes, and so aims at `finest`."""
    bracket, master = run.bracket, run.master
    leaning = min(bracket.tolerance.relative, _MOST_LEANING) / run.effort

    def refute(decision: Floats, value: float) -> bool:
        candidate = run.examine(decision, prove=False)
        is_dearer = not run.fine.share(3).closed(value, candidate.worst)
        if not (is_dearer and run.add_scenario(master, candidate.scenarios[-1])):
            return False
        master.lean_on_all(leaning)
        return True

    master.lean_on_all(leaning)
    if not (nodes := run.nodes_for(master.program)):
        master.tighten(bracket.enough_lower)
    goal, hook = (finest, refute) if nodes and master.was_tightened else (goal, None)
    found = master.search(goal, nodes, bracket.promising_decision, bracket.enough_lower, hook)
    bracket.raise_lower(found, master)
    return goal, found


def _milp_can_pay(run: Run) -> bool:
    """The solver's own cuts are slow, so they wait for a further round unless the steps can have none."""
    program, units = run.master.program, run.problem.integer.sum() / run.pricer.stepwise.steps
    is_affordable = run.milp_columns + program.column_count <= WORK.master_columns * run.effort
    return is_affordable and run.nodes_for(program) > 0 and (run.effort > 1 or units > WORK.few_units)


def _master_goal(run: Run, finest: Tolerance) -> Tolerance:
    """While scenarios are missing, a master need only be solved to a part of what they leave open."""
    room = _LOOSE * (run.bracket.ceiling - run.bracket.lower)
    return Tolerance(0.0, room) if finest.slack(run.bracket.ceiling) < room < math.inf else finest


def extend_master(run: Run) -> bool:
    """Add the last worst scenario, unless that can gain only a small part of what the gap needs."""
    if run.latest is None:
        return False
    ceiling, value = run.bracket.ceiling, run.master_value
    small = max(run.fine.slack(ceiling), 0.05 * (run.bracket.enough_lower - ceiling))
    is_settled = ceiling - value <= (small if small < math.inf else run.fine.slack(value))
    return not is_settled and run.add_scenario(run.master, run.latest.scenarios[-1])


def choose_by_plan(run: Run, nodes: int | None = None) -> Progress:
    """The decision whose plan is best, which may keep more in reserve than foresight needs."""
    best, run.has_planned = run.bracket.best, True
    nodes, start = (
        run.nodes_for(run.free_plan.program) if nodes is None else nodes,
        best.decision if best else None,
    )
    # The modes may yet cost a little.
    enough = run.bracket.enough_upper - 5 * run.fine.slack(run.bracket.lower)
    found = search_decisions(run.free_plan, run.master.rates.copy(), run.fine.share(3), nodes, start, enough)
    if found.values is not None:
        yield "plan", run.examine(run.problem.rounded(found.values[run.free_plan.x]), prove=True).worst


def choose_by_plan_exactly(run: Run) -> Progress:
    if found := best_plan(run.free_plan, run.bracket.tolerance, run.bracket.promising_decision):
        run.bracket.candidate(found[0]).adopt(found[1])
        yield "plan", run.examine(found[0], prove=False).worst


def dive_for_plan(run: Run) -> Progress:
    return choose_by_plan(run, 0)
