"""Follow a plan: each step alone, at least cost within its allowances."""

import math
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.policy.allowances import Allowances
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Switches, TwoStageProblem


class Follower:
    """The steps under a fixed plan, as one LP in which no row links two of them."""

    def __init__(
        self, original: TwoStageProblem, decision: Floats, planned: Floats, only_step: int | None = None
    ) -> None:
        """`planned` is a y of the problem with allowances."""
        self.original, problem = original, Allowances(original).problem
        assert problem.timeline is not None
        timeline, second, count = problem.timeline, problem.second, len(problem.uncertainty)
        fixed, width = timeline.planned, count + problem.uncertainty.budgets * timeline.steps
        rows = problem.rows[problem.rows.y.where(~fixed[problem.rows.y.column]).row_counts() > 0]
        step = rows.y.where(~fixed[rows.y.column]).span(timeline.step_of_y)[0]
        if only_step is not None:
            rows, step = rows[step == only_step], step[step == only_step]
            fixed = fixed | (timeline.step_of_y != only_step)
        # Each step's spending of a budget becomes one more element of z, which widens that step's allowances.
        first_element = np.full(len(second), -1)
        for budget, columns in enumerate(timeline.per_spending):
            first_element[columns] = count + budget * timeline.steps
        is_widening = first_element[rows.y.column] >= 0
        y, z, widening = rows.y.where(~is_widening), rows.z, rows.y.where(is_widening)
        elements = first_element[widening.column] + step[widening.row]
        spending = widening.row, elements, widening.value * planned[widening.column]
        problem = replace(
            problem,
            second=Columns(
                second.cost, np.where(fixed, planned, second.lower), np.where(fixed, planned, second.upper)
            ),
            rows=replace(rows, y=y, z=Sparse.of((len(rows), width), (z.row, z.column, z.value), spending)),
            prices=replace(problem.prices, shape=(width, len(second))),
            uncertainty=BudgetSet.with_one_budget(np.zeros(width), np.zeros(width), 0.0),
            switches=Switches.none(),
        )
        self.recourse = Recourse(problem, decision)

    def follow(self, scenario: Floats, spent: Floats, forbidden: Indices) -> Floats | None:
        """The original y without its levels, or None if it is infeasible.

        `spent` is how much of each budget each step uses. The `forbidden` columns are held at 0.
        """
        self.recourse.forbid(forbidden)
        if self.recourse.relaxed(np.append(scenario, spent)) == math.inf:
            return None
        return self.recourse.program.values()[: len(self.original.second)]
