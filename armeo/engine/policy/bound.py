"""The upper bound: a plan, and the most that it can cost in any scenario (docs/proofs.md, theorem 2)."""

from __future__ import annotations

import math

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Pricer
from armeo.engine.policy.step_lp import Box
from armeo.engine.problem.outcome import Plan


def price_plan(pricer: Pricer, decision: Floats, box: Box, enough: float) -> tuple[Plan, Floats, Floats]:
    """The bound of a stepwise decision over `box`, with each step's dearest value and corner."""
    first_cost = float(pricer.stepwise.problem.first.cost @ decision)
    bounds, values, corner = pricer.prove(decision, box, enough - first_cost)
    plan = Plan(
        pricer.stepwise.planned(decision), max(float(decision[-1]), 0.0), first_cost + float(bounds.sum())
    )
    return plan, values, corner


def prove_plan(program: PlanProgram, tolerance: Tolerance, enough: float = -math.inf) -> Plan | None:
    """A good plan for a program with a fixed x, whose bound has every corner of every step behind it.

    The work ends early on a bound of `enough`. None if no plan has a recourse in every scenario.
    """
    best = None
    for _ in range(WORK.plan_proofs):
        values = _obey_switches(program, tolerance)
        if values is None:
            break
        decision, theta = values[program.first], values[program.theta]
        value = float(program.stepwise.problem.first.cost @ decision + theta.sum())
        slack = max(tolerance.slack(value), enough - value)
        plan, worst, corner = price_plan(program.pricer, decision, program.box, value + slack)
        if plan.bound < (best.bound if best else math.inf):
            best = plan
        if plan.bound <= value + slack or not program.add_dearer(corner, worst - theta, slack / 2):
            break
    return best


def _obey_switches(program: PlanProgram, tolerance: Tolerance) -> Floats | None:
    """A solution that obeys the switches and that the search for corners cannot fault."""
    while (relaxed := program.generate(tolerance)) < math.inf:
        slack = tolerance.slack(relaxed)
        found = program.switched.search(2 * slack, WORK.plan_mode_nodes)
        if not found.within(20 * slack):
            found = program.solve_with_binaries(tolerance, found.values)
        if found.values is None or not program.refine(tolerance, found.values):
            return found.values
    return None


def best_planned_decision(
    program: PlanProgram, rates: Floats, tolerance: Tolerance, node_limit: int, start: Floats | None = None
) -> Floats | None:
    """For a program with a free x: the x whose plan is best, as far as `node_limit` lets the search tell."""
    problem = program.stepwise.original
    tree = Tree(program.program, program.x[problem.integer], rates, lambda: program.refine(tolerance))
    if start is not None:
        tree.offer(start[problem.integer])
    values = tree.search(tolerance.slack, node_limit, dive=True).values
    return None if values is None else problem.rounded(values[program.x])


def likely_corners(program: PlanProgram, count: int) -> list[Floats]:
    """Corners drawn by the adversary's odds in the last solve, from its favourites to its long shots."""
    odds, step_of_z = program.mixture(), program.stepwise.step_of_z
    random, elements = np.random.default_rng(0), np.arange(len(step_of_z))
    picks = [odds.argmax(axis=0), np.where(odds > 1e-7, odds, np.inf).argmin(axis=0)]
    for flatness in np.linspace(0, 1, count):
        weights = np.where(odds > 1e-7, odds ** (1 - flatness), 0.0)
        picks.append((weights / random.exponential(size=odds.shape)).argmax(axis=0))
    return [program.corners[pick[step_of_z], elements] for pick in picks[:count]]
