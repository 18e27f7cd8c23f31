"""The lookahead of receding-horizon control: the remaining steps under a few scenarios, the *outlooks*.

All outlooks share the past and the present step (non-anticipativity).
"""

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows, add_mapped_rows
from armeo.engine.ccg.elastic import with_slack
from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.lp.highs import Bounds, Program
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.two_stage import Columns, Rows, TwoStageProblem

LAST_RESORT = 1000  # times the price of a soft row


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
    bounds: Bounds | None = None
    """Bounds on y that hold in this step alone, and that no plan has allowed for."""

    def idle(self, problem: TwoStageProblem) -> Floats:
        """The y in which nothing flows from this step on."""
        assert problem.timeline is not None
        rows = replace(problem.rows, lower=problem.rows.lower + self.corrections)
        y = np.where(problem.timeline.step_of_y < self.step, self.past, 0.0)
        return replace(problem, rows=rows).with_levels(y, self.step)


class Lookahead:
    """A copy of y for each outlook, inside a program. Steps after the present may violate elastic rows.

    The soft rows are elastic. With `all_elastic` every other requirement is too, but only as far as an idle
    plant would miss it. So there is always a solution, and none breaks a balance or a capacity.
    """

    def __init__(
        self,
        program: Program,
        problem: TwoStageProblem,
        decision: Floats,
        weights: tuple[float, ...],
        soft_rows: SoftRows,
        all_elastic: bool,
        x: Indices | None = None,
    ) -> None:
        """With `x`, those columns of the program take the place of the decision."""
        self.program, self.weights, self.width = program, weights, len(problem.second)
        self.original, yielding = problem, np.append(soft_rows.soft, soft_rows.last_resort)
        elastic = soft_rows.soft
        if all_elastic:
            problem = _with_level_limits_as_rows(problem)
            elastic = np.setdiff1d(np.arange(len(problem.rows)), [*problem.rows.z.row, *problem.stock_rows])
        assert problem.timeline is not None
        self.elastic_rows, self.has_x = problem.rows[elastic], x is not None
        prices = soft_rows.price * np.where(np.isin(elastic, soft_rows.soft), 1.0, LAST_RESORT)
        self.problem = with_slack(problem, elastic, prices)
        step_of_row = problem.rows.y.span(problem.timeline.step_of_y)[1]
        self.step_of_y = np.append(problem.timeline.step_of_y, np.tile(step_of_row[elastic], 2))
        self.slacks = self.width + np.arange(2 * len(elastic))
        self.may_violate = np.tile(np.isin(elastic, yielding), 2)
        self.commit(decision)
        self.step_of_core = step_of_row[~self.single.chosen]
        self.copies = [program.add_columns(0.0, *self.problem.second.bounds) for _ in weights]
        x = np.zeros(0, int) if x is None else x
        self.rows = [add_mapped_rows(program, self.core, x, y) for y in self.copies]
        self.y, self.bounds = self.copies[0][: self.width], self.problem.second.bounds

    def commit(self, decision: Floats) -> None:
        """Count on this x from the next `move_to` on."""
        self.decision, self.elastic = decision, self.elastic_rows.given(decision)
        rows = self.problem.rows if self.has_x else self.problem.rows.given(decision)
        self.single = SingleColumnRows(rows, switched=self.problem.switches.column)
        self.core = rows[~self.single.chosen]

    def move_to(self, now: Present, forbidden: Indices, may_violate: bool, closest: bool = False) -> None:
        """Fix the past, and set the outlooks. The `forbidden` columns are 0 in the present step.

        That step `may_violate` the soft and last-resort rows or, for the `closest` dispatch, any elastic one.
        """
        program, t, second = self.program, now.step, self.problem.second
        if not self.may_violate.all():
            missed = self.elastic.missed_by(now.idle(self.original))
            most = np.where(self.may_violate, np.inf, np.maximum(np.append(missed, -missed), 0.0))
            second = replace(second, upper=np.append(second.upper[: self.width], most))
        closed = np.append(forbidden, self.slacks[~(self.may_violate & may_violate | closest)])
        columns = second.held_at_zero(closed[self.step_of_y[closed] == t])
        if now.bounds is not None:
            ends = np.array(columns.bounds)
            ends[:, : self.width] = np.clip(ends[:, : self.width], *now.bounds)
            columns = Columns(columns.cost, *ends)
        corrections = np.pad(now.corrections, (0, len(self.problem.rows) - len(now.corrections)))
        is_past, past = self.step_of_y < t, np.append(now.past, np.zeros(len(self.slacks)))
        # The past keeps its costs, and its rows are held where they are. The last basis then stays dual
        # feasible, and the solver needs a few pivots. Releasing those rows would take a thousand.
        is_over, activity, paid = self.step_of_core < t, self.core.y @ past, 0.0
        leeway = np.where(self.core.x.row_counts() > 0, np.inf, 0.0)
        for y, rows, weight, outlook in zip(self.copies, self.rows, self.weights, now.outlooks, strict=True):
            lower, upper = (np.where(is_past, past, side) for side in self.single.bounds(columns, outlook))
            shift = self.core.z @ outlook - corrections[~self.single.chosen]
            program.set_bounds(y, lower, upper)
            program.set_costs(y, cost := weight * self.problem.second_cost(outlook))
            paid += float(cost[is_past] @ past[is_past])
            program.set_row_bounds(
                rows,
                np.where(is_over, activity - leeway, self.core.lower - shift),
                np.where(is_over, activity + leeway, self.core.upper - shift),
            )
            if y is self.copies[0]:
                self.bounds = lower, upper
            else:
                shared = np.flatnonzero(self.step_of_y[: self.width] == t)
                program.equate(y[shared], self.y[shared])
        program.set_constant(-paid)

    def switches_within(self, t: int, window: int) -> SwitchedColumns:
        """Those of the first outlook, in that many steps from t on."""
        switches, (lower, upper) = self.original.switches, self.bounds
        step = self.step_of_y[switches.column]
        near = switches[(step >= t) & (step < t + window)]
        return SwitchedColumns(self.program, near.within(self.y), (lower[near.column], upper[near.column]))


def _with_level_limits_as_rows(problem: TwoStageProblem) -> TwoStageProblem:
    assert problem.timeline is not None
    levels = np.array([stock.level for stock in problem.timeline.stocks], int).ravel()
    rows, count, (lower, upper) = problem.rows, len(levels), np.array(problem.second.bounds)
    x, z = (Sparse.of((count, matrix.shape[1])) for matrix in (rows.x, rows.z))
    y = Sparse.of((count, len(lower)), (np.arange(count), levels, 1.0))
    rows = rows.followed_by(Rows(x, y, z, lower[levels], upper[levels]))
    lower[levels], upper[levels] = -np.inf, np.inf
    return replace(problem, rows=rows, second=Columns(problem.second.cost, lower, upper))
