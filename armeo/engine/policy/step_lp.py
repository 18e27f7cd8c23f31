"""One step's LP under a plan, and a local search for its worst vertex."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Rows

_STRETCHES = (0.6, 0.9, 0.99, 1.01, 1.1)


def step_problems(stepwise: Stepwise) -> Iterator[tuple[Columns, Rows]]:
    """Each step's columns and rows, with y and z numbered within the step."""
    problem, steps = stepwise.problem, stepwise.steps
    single = SingleColumnRows(problem.rows, moving=False)
    columns = Columns(problem.second.cost, *single.bounds(problem.second, problem.uncertainty.forecast))
    rows, step_of_row = problem.rows[~single.chosen], stepwise.step_of_row[~single.chosen]
    own_rows, own_y, own_z = (
        by_step(step, steps) for step in (step_of_row, stepwise.step_of_y, stepwise.step_of_z)
    )

    def blocks(matrix: Sparse, own_columns: list[Indices] | None = None) -> Iterator[Sparse]:
        for t, entries in enumerate(by_step(step_of_row[matrix.row], steps)):
            column, width = matrix.column[entries], matrix.shape[1]
            if own_columns:
                column, width = own_columns[t].searchsorted(column), len(own_columns[t])
            row = own_rows[t].searchsorted(matrix.row[entries])
            yield Sparse(row, column, matrix.value[entries], (len(own_rows[t]), width))

    matrices = blocks(rows.x), blocks(rows.y, own_y), blocks(rows.z, own_z)
    for chosen, own, x, y, z in zip(own_y, own_rows, *matrices, strict=True):
        yield columns[chosen], Rows(x, y, z, rows.lower[own], rows.upper[own])


def by_step(step_of: Indices, steps: int) -> list[Indices]:
    """The places that hold each step, in rising order."""
    order = np.argsort(step_of, kind="stable")
    return np.split(order, step_of[order].searchsorted(np.arange(1, steps)))


class Step:
    """q(v) = min cost·y  subject to  lower ≤ X·decision + Y·y + Z·v ≤ upper,  for the step's elements v.

    `decision` is the first stage of `Stepwise`. A vertex's *value* is q(v) − μ|v|.
    """

    exhaustive = False
    """Whether `worst` is proven to return the maximum."""

    def __init__(
        self, stepwise: Stepwise, columns: Columns, rows: Rows, box: BudgetSet, clock: Clock, listed: Mask
    ) -> None:
        """Each vertex of the `listed` elements gives a part of the step's box, to be searched apart."""
        self.columns, self.rows, self.clock, self.listed = columns, rows, clock, listed
        self.budget_price, self.per_spending = stepwise.budget_price, stepwise.per_spending
        self.place_in_shift = (self.per_spending[rows.x.column] + 1) * len(rows) + rows.x.row
        self.row_numbers, self.last = np.arange(len(rows)), box.forecast
        self._set_uncertainty(box)

    @cached_property
    def program(self) -> Program:
        program = Program(self.clock)
        program.add_columns(self.columns.cost, self.columns.lower, self.columns.upper)
        program.add_rows(self.rows.y, self.rows.lower, self.rows.upper)
        return program

    def within(self, box: BudgetSet) -> Self:
        """The step on a box of its elements. The two share one LP, if it is built already."""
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
        x, shape = self.rows.x, (1 + self.uncertainty.budgets, len(self.rows))
        sums = np.bincount(self.place_in_shift, x.value * decision[x.column], math.prod(shape))
        return sums.astype(float, copy=False).reshape(shape)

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
                value = self.cost(shift, vertex) - float(budget_price @ self.uncertainty.spending(vertex))
                if value == math.inf:
                    return value, vertex
                if value > best[0] + 1e-10:
                    best = value, vertex
                vertex = following()
        self.last = best[1]
        return best
