"""One step's LP under a plan, and a local search for its dearest corner."""

from __future__ import annotations

import math

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.problem.box import Box
from armeo.engine.problem.two_stage import Columns, Rows

_STRETCHES = (0.6, 0.9, 0.99, 1.01, 1.1)


class Step:
    """q(v) = min cost·y  subject to  lower ≤ X·decision + Y·y + Z·v ≤ upper.

    A corner's value is q(v) − μ|v|, where μ, the budget's price, is the decision's last element.
    """

    exhaustive = False
    """Whether `worst` is proven to be the worst."""

    def __init__(self, columns: Columns, rows: Rows, per_spending: Mask, clock: Clock) -> None:
        single = SingleColumnRows(rows, moving=False)
        self.columns = Columns(columns.cost, *single.bounds(columns, np.zeros(rows.z.shape[1])))
        self.rows, self.per_spending, self.clock = rows[~single.chosen], per_spending, clock
        self.program = Program(clock)
        self.program.add_columns(self.columns.cost, self.columns.lower, self.columns.upper)
        self.row_numbers = self.program.add_rows(self.rows.y, self.rows.lower, self.rows.upper)
        self.last = np.zeros(rows.z.shape[1])

    def shift(self, decision: Floats) -> Floats:
        """Two rows: X·decision if the step spends nothing, and what each unit that it spends adds."""
        return np.array([self.rows.x @ (decision * part) for part in (~self.per_spending, self.per_spending)])

    def cost(self, shift: Floats, corner: Floats) -> float:
        """q(corner)."""
        shift = shift[0] + shift[1] * np.abs(corner).sum() + self.rows.z @ corner
        self.program.set_row_bounds(self.row_numbers, self.rows.lower - shift, self.rows.upper - shift)
        return self.program.solve()

    def worst(self, decision: Floats, box: Box, start: Floats | None = None) -> tuple[float, Floats]:
        """From a few starts, keep moving every element whose slope pays for its budget."""
        shift, budget_price, centre = self.shift(decision), decision[-1], box.nearest(0.0)

        def following() -> Floats:
            duals = self.program.duals()[1]
            slope, price = -(self.rows.z.T @ duals), budget_price + shift[1] @ duals
            return np.where(np.abs(slope) > price + 1e-9, np.where(slope > 0, box.high, box.low), centre)

        starts = [box.nearest(self.last if start is None else start), centre, box.extreme, box.low]
        # A good plan leaves capacities exactly full, where slopes are one-sided. Look from both sides.
        for stretch in _STRETCHES:
            if self.cost(shift, centre + stretch * (box.extreme - centre)) < math.inf:
                starts.append(following())
        best, seen = (-math.inf, centre), set()
        for corner in starts:
            while corner.tobytes() not in seen:
                seen.add(corner.tobytes())
                value = self.cost(shift, corner) - budget_price * np.abs(corner).sum()
                if value == math.inf:
                    return value, corner
                if value > best[0] + 1e-10:
                    best = value, corner
                corner = following()
        self.last = best[1]
        return best
