"""The upper bound: a plan, and the most that it can cost in any scenario (docs/proofs.md, theorem 2)."""

from __future__ import annotations

import math

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.box import Box
from armeo.engine.problem.outcome import Plan


def price_plan(pricer: Separation, decision: Floats, box: Box, enough: float) -> tuple[Plan, Floats, Floats]:
    """The bound of a stepwise decision over `box`, with each step's dearest value and corner."""
    first_cost = float(pricer.stepwise.problem.first.cost @ decision)
    bounds, values, corner = pricer.prove(decision, box, enough - first_cost)
    planned, bound = pricer.stepwise.planned(decision), first_cost + float(bounds.sum())
    return pricer.stepwise.allowances.plan(planned, max(float(decision[-1]), 0.0), bound), values, corner


def prove_plan(
    program: PlanProgram,
    tolerance: Tolerance,
    enough: float = -math.inf,
    mode_nodes: int = WORK.plan_mode_nodes,
) -> Plan | None:
    """A good plan for a program with a fixed x, whose bound has every corner of every step behind it.

    The work ends early on a bound of `enough`. None if no plan has a recourse in every scenario.
    """
    best, found = None, Solution(math.inf)
    for _ in range(WORK.plan_proofs):
        found = _obey_switches(program, tolerance, enough, mode_nodes, found)
        if found.values is None:
            break
        slack = max(tolerance.slack(found.value), enough - found.value)
        decision, theta = found.values[program.first], found.values[program.theta]
        plan, worst, corner = price_plan(program.pricer, decision, program.box, found.value + slack)
        if plan.bound < (best.bound if best else math.inf):
            best = plan
        if plan.bound <= found.value + slack or not program.add_dearer(corner, worst - theta, slack / 2):
            break
    return best


def _beyond(value: float, enough: float) -> float:
    """A plan that cannot close the gap need only be right to a part of what it leaves open."""
    return 0.1 * (value - enough) if enough > -math.inf else 0.0


def _obey_switches(
    program: PlanProgram, tolerance: Tolerance, enough: float, nodes: int, found: Solution
) -> Solution:
    """A solution that obeys the switches and that the search for corners cannot fault.

    New corners seldom call for new modes, so those `found` last are tried first.
    """
    while True:
        if found.values is not None:
            with program.holding(program.stepwise.planned(found.values[program.first])):
                value = program.generate(tolerance)
                if value <= max(enough, found.value + 4 * tolerance.slack(found.value)):
                    return Solution(found.bound, value, program.program.values())
        if (relaxed := program.generate(tolerance)) == math.inf:
            return Solution(relaxed)
        slack = max(tolerance.slack(relaxed), _beyond(relaxed, enough) / 2)
        found = program.switched.search(max(2 * slack, (enough - relaxed) / 2), nodes)
        is_small = len(program.switched.columns) <= WORK.few_switches
        may_cut = found.values is None or ((nodes or is_small) and program.program.row_count <= WORK.few_rows)
        if may_cut and not found.within(20 * slack) and found.value > enough:
            found = program.solve_with_binaries(tolerance, found.values)
        if found.values is None or not program.refine(tolerance, found.values):
            return found


def search_decisions(
    program: PlanProgram,
    rates: Floats,
    tolerance: Tolerance,
    node_limit: int,
    start: Floats | None = None,
    enough: float = -math.inf,
) -> Solution:
    """For a program with a free x: the x with the best plan that a tree finds, or with a plan of `enough`."""
    problem = program.stepwise.original
    whole, bounds = program.x[problem.integer], problem.first[problem.integer].bounds
    tree = Tree(program.program, whole, rates, lambda: program.refine(tolerance), bounds, program.tighten)
    if start is not None:
        tree.offer(start[problem.integer])
    return tree.search(
        lambda value: math.inf if value <= enough else max(tolerance.slack(value), _beyond(value, enough)),
        node_limit,
        dive=True,
    )


def best_plan(
    program: PlanProgram, tolerance: Tolerance, start: Floats | None = None
) -> tuple[Floats, Plan] | None:
    """For a program with a free x. Where a tree and rounded switches leave a gap, branch and cut goes on."""
    problem, fine, best = program.stepwise.original, tolerance.share(0.2), None
    if program.generate(fine) == math.inf:
        return None
    rates = np.full((2, problem.integer.sum()), np.nan)
    found = search_decisions(
        program, rates, tolerance.share(0.4), WORK.tree_nodes(program.program.row_count), start
    )
    lower = found.bound
    for round_number in range(WORK.plan_rounds + 1):
        if round_number:
            found = program.solve_with_binaries(tolerance.share(0.7), found.values)
            lower = max(lower, found.bound)
        corners = np.count_nonzero(program.cuts >= 0)
        if found.values is not None:
            with program.fixing(decision := problem.rounded(found.values[program.x])):
                plan = prove_plan(program, fine)
            if plan and (best is None or plan.bound < best[1].bound):
                best = decision, plan
        is_stuck = round_number and corners == np.count_nonzero(program.cuts >= 0)
        if lower == math.inf or is_stuck or (best and tolerance.closed(lower, best[1].bound)):
            break
    return best


def likely_corners(program: PlanProgram, count: int) -> list[Floats]:
    """Corners drawn by the adversary's odds in the last solve, from its favourites to its long shots."""
    odds, step_of_z = program.mixture(), program.stepwise.step_of_z
    random, elements = np.random.default_rng(0), np.arange(len(step_of_z))
    picks = [odds.argmax(axis=0), np.where(odds > 1e-7, odds, np.inf).argmin(axis=0)]
    for flatness in np.linspace(0, 1, count):
        weights = np.where(odds > 1e-7, odds ** (1 - flatness), 0.0)
        picks.append((weights / random.exponential(size=odds.shape)).argmax(axis=0))
    return [program.corners[pick[step_of_z], elements] for pick in picks[:count]]
