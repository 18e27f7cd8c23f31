"""The stages that most runs need. Their masters have the switches relaxed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.run import Progress, Run
from armeo.engine.policy.bound import best_plan, likely_corners, price_plan, search_decisions
from armeo.engine.problem.box import Box
from armeo.engine.problem.outcome import Plan
from armeo.engine.subproblem.multistart import Search, plain_starts

_LOOSE = 0.2  # the share of what scenarios leave open that an early master may lose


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
    bracket, finest = run.bracket, run.bracket.tolerance.share(0.2)
    for _ in run.while_it_pays(WORK.master_rounds, WORK.idle_masters):
        goal, start = _master_goal(run, run.fine), bracket.promising_decision
        columns = run.milp_columns + run.master.program.column_count
        is_affordable = columns <= WORK.master_columns * run.effort and run.nodes_for(run.master.program) > 0
        may_cut = is_affordable or bracket.upper == math.inf
        if run.tree_suffices or not may_cut:
            found = run.master.search(goal, run.nodes_for(run.master.program), start, bracket.enough_lower)
            bracket.raise_lower(found, run.master)
            start = start if found.values is None else found.values
            run.tree_suffices = bracket.closed or _master_goal(run, finest).closed(found.bound, found.value)
        if not run.tree_suffices and may_cut:
            if not run.has_planned:
                # Branch and cut can take long, and a run that stops in it should have an upper bound.
                yield from dive_for_plan(run)
            goal, run.milp_columns = _master_goal(run, finest), columns
            nodes = WORK.master_nodes * run.effort
            found = run.master.solve_milp(goal, start, node_limit=nodes, enough_bound=bracket.enough_lower)
            bracket.raise_lower(found, run.master)
        yield "master", math.nan
        if found.values is None:
            return
        run.latest, run.master_value = run.examine(found.values), found.value
        yield "search", run.latest.worst
        could_be_finer = goal not in (run.fine, finest) and not run.fine.closed(found.bound, found.value)
        if not extend_master(run) and not (could_be_finer and goal.closed(found.bound, found.value)):
            return


def _master_goal(run: Run, finest: Tolerance) -> Tolerance:
    """While scenarios are missing, a master need only be solved to a part of what they leave open."""
    room = _LOOSE * (run.bracket.ceiling - run.bracket.lower)
    return Tolerance(0.0, room) if finest.slack(run.bracket.ceiling) < room < math.inf else finest


def extend_master(run: Run) -> bool:
    """Add the last worst scenario, unless that can gain only a small part of what the gap needs."""
    if run.latest is None:
        return False
    ceiling, value = run.bracket.ceiling, run.master_value
    small = max(run.fine.slack(ceiling), 0.1 * (run.bracket.enough_lower - ceiling))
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
