"""An upper bound for problems with stocks that must end at one level (docs/proofs.md, theorem 5).

A plan must fix the flows of such a stock. Here they get allowances instead, and may *overshoot*: end higher.
The recourse knows the whole scenario, so it can cancel the latest inflows to end at the right level.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.two_stage import Stock, TwoStageProblem


def stocks_that_may_overshoot(problem: TwoStageProblem) -> list[Stock]:
    stocks = problem.timeline.stocks if problem.timeline else ()
    return [stock for stock in stocks if stock.final_row is not None][: WORK.overshooting_stocks]


class Overshoot:
    def __init__(self, problem: TwoStageProblem, clock: Clock) -> None:
        assert problem.timeline is not None
        self.stocks, self.clock = stocks_that_may_overshoot(problem), clock
        planned, upper = problem.timeline.planned.copy(), problem.rows.upper.copy()
        for stock in self.stocks:
            planned[problem.rows.y.rows(stock.rows).column], upper[stock.final_row] = False, np.inf
        relaxed = replace(
            problem,
            rows=replace(problem.rows, upper=upper),
            timeline=replace(problem.timeline, planned=planned),
        )
        self.separation = Separation(separate_steps(relaxed), clock)
        self.at_rest = problem.with_levels(np.zeros(len(problem.second)))

    def bound(self, decision: Floats, tolerance: Tolerance, enough: float) -> float:
        """An upper bound on the decision's worst cost, or +∞.

        Each step counts at its worst: as planned, or with the inflow of any subset of the stocks cancelled.
        """
        separation, program = self.separation, PlanProgram(self.separation, decision, self.clock)
        if (plan := prove_plan(program, tolerance, enough)) is None:
            return math.inf
        stepwise, allowances = separation.stepwise, separation.stepwise.allowances
        as_planned, place = stepwise.decision(decision, plan), stepwise.place_of_planned
        first_cost = float(stepwise.problem.first.cost @ as_planned)
        numbers = [
            number
            for number, stock in enumerate(allowances.stocks)
            if stock.final_row in {s.final_row for s in self.stocks}
        ]
        bounds = []
        for cut in itertools.product((False, True), repeat=len(numbers)):
            first = as_planned.copy()
            for number in itertools.compress(numbers, cut):
                # These paths allow each step any outflow that the stock could hold, and no inflow.
                level = allowances.levels[number]
                lower, upper = allowances.original.second[level].bounds
                low = self.at_rest[level] - (upper - lower).max() * np.arange(1, len(level) + 1)
                first[place[allowances.paths[:, number]]] = low, self.at_rest[level]
                first[place[allowances.widening[:, :, number]]] = 0.0
            bounds.append(separation.prove(first, plan.bound - first_cost)[0])
        return first_cost + float(np.max(bounds, axis=0).sum())
