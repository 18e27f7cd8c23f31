"""Price every corner of a step with few elements, by reusing optimal bases.

Corners and plans change only the right-hand side. So a basis that was optimal once is optimal
wherever it is feasible, and one product of small matrices tests it at all corners together.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import FEASIBILITY
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.box import Box, vertices
from armeo.engine.problem.two_stage import Columns, Rows

_MOST_BASES = 60
_MOST_TABLES = 64


class _Table:
    """The vertices of a box's part within the budget, one a column, and their costs under the last plan."""

    def __init__(self, box: Box, budget: float) -> None:
        is_cut = np.maximum(box.high, -box.low).sum() > budget
        self.corners = np.array(
            list(vertices(box, budget) if is_cut else itertools.product(*box.ends())), float
        ).T
        self.spent = np.abs(self.corners).sum(axis=0)
        self.points = np.vstack([self.corners, np.ones(len(self.spent)), self.spent])
        self.costs = np.zeros(len(self.spent))
        self.shift: Floats | None = None


class ListedCorners(Step):
    exhaustive = True

    def __init__(self, columns: Columns, rows: Rows, per_spending: Mask, clock: Clock, budget: float) -> None:
        super().__init__(columns, rows, per_spending, clock)
        self.budget = budget
        # With u = (y, each row's activity), the rows read [Y, −I]·u = −X·decision − Z·v.
        count = len(self.rows)
        self.matrix = np.hstack([self.rows.y.dense(), -np.eye(count)])
        self.z = self.rows.z.dense()
        self.u = Columns(
            np.concatenate([self.columns.cost, np.zeros(count)]),
            np.concatenate([self.columns.lower, self.rows.lower]),
            np.concatenate([self.columns.upper, self.rows.upper]),
        )
        self.bases: list[_Basis] = []
        self.tables: dict[bytes, _Table] = {}

    def worst(self, decision: Floats, box: Box, start: Floats | None = None) -> tuple[float, Floats]:
        key, shift = box.low.tobytes() + box.high.tobytes(), self.shift(decision)
        if key not in self.tables:
            if len(self.tables) == _MOST_TABLES:
                self.tables.clear()
            self.tables[key] = _Table(box, self.budget)
        table = self.tables[key]
        if table.shift is None or np.abs(shift - table.shift).max(initial=0.0) > 1e-12:
            table.shift = None
            self._price(table, shift)
            table.shift = shift
        values = table.costs - decision[-1] * table.spent
        dearest = values.argmax()
        return float(values[dearest]), table.corners[:, dearest]

    def _price(self, table: _Table, shift: Floats) -> None:
        """Fill in the table's costs, or stop at a corner that is infeasible."""
        missing = np.arange(len(table.costs))
        useful: list[_Basis] = []
        useless: list[_Basis] = []
        for tried, basis in enumerate(self.bases):
            left = basis.price(table, shift, missing)
            (useful if len(left) < len(missing) else useless).append(basis)
            missing = left
            if not len(missing):
                self.bases = useful + useless + self.bases[tried + 1 :]
                return
        while len(missing):
            corner = table.corners[:, missing[0]]
            table.costs[missing[0]] = self.cost(shift, corner)
            if table.costs[missing[0]] == math.inf:
                return
            missing = missing[1:]
            if len(missing) and len(self.rows.y.value):
                useful.append(_Basis(self, shift[0] + shift[1] * np.abs(corner).sum() + self.z @ corner))
                missing = useful[-1].price(table, shift, missing)
        self.bases = (useful + useless)[:_MOST_BASES]


class _Basis:
    """The basis of the step's last solve, in which X·decision + Z·v was `shift`."""

    def __init__(self, step: ListedCorners, shift: Floats) -> None:
        basic, y = step.program.basic_variables(), step.program.values()
        resting = np.concatenate([y, step.matrix[:, : len(y)] @ y + shift])
        resting[basic] = 0.0
        self.inverse = np.linalg.inv(step.matrix[:, basic])
        self.constant = -self.inverse @ (step.matrix @ resting)
        self.terms = np.hstack([-self.inverse @ step.z, np.zeros((len(basic), 2))])
        self.lower, self.upper = (
            step.u.lower[basic, None] - FEASIBILITY,
            step.u.upper[basic, None] + FEASIBILITY,
        )
        self.cost, self.resting_cost = step.u.cost[basic], step.u.cost @ resting

    def price(self, table: _Table, shift: Floats, missing: Indices) -> Indices:
        """Fill in the missing corners at which this basis is feasible, and return the rest."""
        self.terms[:, -2:] = -self.inverse @ shift.T
        basic = self.terms @ table.points[:, missing] + self.constant[:, None]
        fails = ((basic < self.lower) | (basic > self.upper)).any(axis=0)
        # What is written for a corner that fails is overwritten when its turn comes.
        table.costs[missing] = self.cost @ basic + self.resting_cost
        return missing[fails]
