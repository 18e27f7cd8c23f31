"""Elastic rows, which measure how far an infeasible problem is from feasible."""

from dataclasses import replace

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import Columns, TwoStageProblem


def with_slack(problem: TwoStageProblem, rows: Indices, weights: Floats) -> TwoStageProblem:
    """The problem in which these rows may be violated at these costs.

    y gains a column that adds to each row, and then one that subtracts from each.
    """
    width, count, y = len(problem.second), 2 * len(rows), problem.rows.y
    slack = width + np.arange(count).reshape(2, -1)
    matrix = Sparse.of(
        (y.shape[0], width + count), (y.row, y.column, y.value), (rows, slack, [[1.0], [-1.0]])
    )
    slacks = Columns(np.tile(weights, 2), np.zeros(count), np.full(count, np.inf))
    prices = replace(problem.prices, shape=(problem.prices.shape[0], width + count))
    return replace(
        problem,
        second=problem.second.followed_by(slacks),
        rows=replace(problem.rows, y=matrix),
        prices=prices,
    )


def violation_problem(problem: TwoStageProblem, rows: Indices, weights: Floats) -> TwoStageProblem:
    """The same problem, in which the only cost is the weighted violation of the given rows."""
    return with_slack(problem.costing_only(np.zeros(len(problem.second))), rows, weights)


def least_violations(
    problem: TwoStageProblem, scenarios: list[Floats], weights: Floats
) -> tuple[Floats, Floats]:
    """For the decision that comes closest: its hardest scenario, and what must be added to each row there."""
    elastic = violation_problem(problem, np.arange(len(problem.rows)), weights)
    master, tolerance = Master(elastic, Clock()), Tolerance(0.05, 1e-9)
    for scenario in scenarios:
        master.add(scenario)
    decision = master.solve_milp(tolerance, None, [None] * len(master.scenarios), WORK.diagnosis_nodes).values
    assert decision is not None, "every row is elastic"
    recourse = Recourse(elastic, decision)
    solutions = [(recourse.solve(scenario, tolerance), scenario) for scenario in scenarios]
    solution, scenario = max(solutions, key=lambda pair: pair[0].value)
    assert solution.values is not None, "every row is elastic"
    added, removed = solution.values[len(problem.second) :].reshape(2, -1)
    return scenario, added - removed
