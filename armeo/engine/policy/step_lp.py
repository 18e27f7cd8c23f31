"""One step's LP under a plan, and a local search for its worst vertex."""

import copy
import math
from dataclasses import replace
from typing import Self

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns

_STRETCHES = (0.6, 0.9, 0.99, 1.01, 1.1)


class Step:
    """q(v) = min cost·y  subject to  lower ≤ X·decision + Y·y + Z·v ≤ upper,  for the step's elements v.

    `decision` is the first stage of `Stepwise`. A vertex's *value* is q(v) − μ|v|.
    """

    exhaustive = False
    """Whether `worst` is proven to return the maximum."""

    def __init__(self, stepwise: Stepwise, t: int, clock: Clock, listed: Mask) -> None:
        """Each vertex of the `listed` elements gives a part of the step's box, to be searched apart."""
        self.listed = listed
        problem, y, z = stepwise.problem, stepwise.step_of_y == t, stepwise.step_of_z == t
        columns, rows = problem.second[y], problem.rows[stepwise.step_of_row == t]
        rows = replace(rows, y=rows.y.columns(y), z=rows.z.columns(z))
        self._set_uncertainty(problem.uncertainty[z])
        self.budget_price = stepwise.budget_price
        single = SingleColumnRows(rows, moving=False)
        self.columns = Columns(columns.cost, *single.bounds(columns, np.zeros(rows.z.shape[1])))
        self.rows, self.per_spending, self.clock = rows[~single.chosen], stepwise.per_spending, clock
        self.program = Program(clock)
        self.program.add_columns(self.columns.cost, self.columns.lower, self.columns.upper)
        self.row_numbers = self.program.add_rows(self.rows.y, self.rows.lower, self.rows.upper)
        self.last = np.zeros(rows.z.shape[1])

    def within(self, box: BudgetSet) -> Self:
        """The step on a box of its elements. The two share one LP."""
        if (box.lower == self.uncertainty.lower).all() and (box.upper == self.uncertainty.upper).all():
            return self
        step = copy.copy(self)
        step._set_uncertainty(box)
        return step

    def _set_uncertainty(self, box: BudgetSet) -> None:
        self.uncertainty = box
        self.parts = [box.fixing(self.listed, vertex) for vertex in box[self.listed].vertices()]

    def shift(self, decision: Floats) -> Floats:
        """A row for X·decision if the step spends nothing, then for what a unit of each budget adds."""
        budgets = range(-1, self.uncertainty.budgets)
        return np.array([self.rows.x @ (decision * (self.per_spending == budget)) for budget in budgets])

    def shifted(self, shift: Floats, vertex: Floats) -> Floats:
        """X·decision + Z·vertex."""
        return shift[0] + self.uncertainty.spending(vertex) @ shift[1:] + self.rows.z @ vertex

    def cost(self, shift: Floats, vertex: Floats) -> float:
        """q(vertex)."""
        shift = self.shifted(shift, vertex)
        self.program.set_row_bounds(self.row_numbers, self.rows.lower - shift, self.rows.upper - shift)
        return self.program.solve()

    def worst(self, decision: Floats) -> tuple[float, Floats]:
        """The highest value found among the step's vertices, and that vertex."""
        start = self.last
        found = max(
            (self.local_search(decision, part, start) for part in self.parts), key=lambda pair: pair[0]
        )
        self.last = found[1] if found[0] < math.inf else start
        return found

    def local_search(self, decision: Floats, box: BudgetSet, start: Floats) -> tuple[float, Floats]:
        """The highest value and its vertex from a few starts, moving each element with a slope above μ."""
        shift, budget_price, centre = self.shift(decision), decision[self.budget_price], box.nearest(0.0)

        def following() -> Floats:
            duals = self.program.duals()[1]
            slope, price = -(self.rows.z.T @ duals), (budget_price + shift[1:] @ duals)[box.budget_of]
            return np.where(np.abs(slope) > price + 1e-9, np.where(slope > 0, box.upper, box.lower), centre)

        starts = [box.nearest(start), centre, box.extreme, box.lower]
        # A good plan leaves capacities exactly full, where q has a kink. Take slopes on both sides.
        for stretch in _STRETCHES:
            if self.cost(shift, centre + stretch * (box.extreme - centre)) < math.inf:
                starts.append(following())
        best, seen = (-math.inf, centre), set()
        for vertex in starts:
            while vertex.tobytes() not in seen:
                seen.add(vertex.tobytes())
                value = self.cost(shift, vertex) - budget_price @ self.uncertainty.spending(vertex)
                if value == math.inf:
                    return value, vertex
                if value > best[0] + 1e-10:
                    best = value, vertex
                vertex = following()
        self.last = best[1]
        return best
