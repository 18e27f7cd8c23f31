"""The lookahead of receding-horizon control: the remaining steps under a few scenarios, the *outlooks*.

All outlooks share the past and the present step (non-anticipativity).
"""

from dataclasses import dataclass

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows, add_mapped_rows
from armeo.engine.ccg.elastic import with_slack
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.problem.two_stage import TwoStageProblem

_LAST_RESORT = 1000  # times the price of a soft row


@dataclass(frozen=True)
class SoftRows:
    """Rows that may be violated where no promise holds: `soft` ones at `price`, the others at far more."""

    soft: Indices
    price: float
    last_resort: Indices


@dataclass(frozen=True)
class Present:
    """All that is known at one step."""

    step: int
    past: Floats
    """A y, of which only the earlier steps are read."""
    outlooks: list[Floats]
    """Scenarios that agree up to this step, the expected one first."""
    corrections: Floats
    """What to add to each row's limits, for stocks that were measured."""


class Lookahead:
    """A copy of y for each outlook, inside a program. Steps after the present may violate elastic rows."""

    def __init__(
        self,
        program: Program,
        problem: TwoStageProblem,
        decision: Floats,
        weights: tuple[float, ...],
        soft_rows: SoftRows,
        all_elastic: bool,
    ) -> None:
        assert problem.timeline is not None
        self.program, self.weights, self.width = program, weights, len(problem.second)
        elastic = np.arange(len(problem.rows)) if all_elastic else soft_rows.soft
        prices = soft_rows.price * np.where(np.isin(elastic, soft_rows.soft), 1.0, _LAST_RESORT)
        self.problem = with_slack(problem, elastic, prices)
        step_of_row = problem.rows.y.span(problem.timeline.step_of_y)[1]
        self.step_of_y = np.append(problem.timeline.step_of_y, np.tile(step_of_row[elastic], 2))
        self.slacks = self.width + np.arange(2 * len(elastic))
        self.may_violate = np.tile(np.isin(elastic, [*soft_rows.soft, *soft_rows.last_resort]), 2)
        rows = self.problem.rows.given(decision)
        self.single = SingleColumnRows(rows)
        self.core, self.step_of_core = rows[~self.single.chosen], step_of_row[~self.single.chosen]
        self.copies = [program.add_columns(0.0, *self.problem.second.bounds) for _ in weights]
        self.rows = [add_mapped_rows(program, self.core, np.zeros(0, int), y) for y in self.copies]
        self.y, self.bounds = self.copies[0][: self.width], self.problem.second.bounds

    def move_to(self, now: Present, forbidden: Indices, may_violate: bool) -> None:
        """Fix the past, and set the outlooks. The `forbidden` columns are 0 in the present step."""
        program, t, second = self.program, now.step, self.problem.second
        closed = np.append(forbidden, self.slacks[~(self.may_violate & may_violate)])
        columns = second.held_at_zero(closed[self.step_of_y[closed] == t])
        is_past, past = self.step_of_y < t, np.append(now.past, np.zeros(len(self.slacks)))
        released = np.where(self.step_of_core < t, np.inf, 0.0)
        for y, rows, weight, outlook in zip(self.copies, self.rows, self.weights, now.outlooks, strict=True):
            lower, upper = (np.where(is_past, past, side) for side in self.single.bounds(columns, outlook))
            shift = self.core.z @ outlook - now.corrections[~self.single.chosen]
            program.set_bounds(y, lower, upper)
            program.set_costs(y, weight * self.problem.second_cost(outlook) * ~is_past)
            program.set_row_bounds(
                rows, self.core.lower - shift - released, self.core.upper - shift + released
            )
            if y is self.copies[0]:
                self.bounds = lower, upper
            else:
                shared = np.flatnonzero(self.step_of_y[: self.width] == t)
                program.equate(y[shared], self.y[shared])
