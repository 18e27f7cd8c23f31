"""Split every row that links steps into an *allowance*, a limit for each step (docs/proofs.md, lemma 2).

The plan gives each linked column a range, and the links must hold anywhere within those ranges. A stock's
allowance widens by ν for each unit that the step spends, with a ν for each budget. To cover that, the plan
keeps a reserve of ν times the most that can have been spent.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.two_stage import ZERO, Columns, Rows, Switches, Timeline, TwoStageProblem


class Allowances:
    """`problem` is the original with more planned columns, in which only planned columns link steps."""

    def __init__(self, original: TwoStageProblem) -> None:
        assert original.timeline is not None, "a plan needs a timeline"
        self.original, timeline, rows = original, original.timeline, original.rows
        self.stocks = [stock for stock in timeline.stocks if not timeline.planned[stock.level].any()]
        self.levels = np.array([stock.level for stock in self.stocks], int).reshape(-1, timeline.steps)
        balances = np.isin(np.arange(len(rows)), [stock.rows for stock in self.stocks])
        free = rows.y.where(~timeline.planned[rows.y.column])
        first, last = free.span(timeline.step_of_y)
        links = ((last > first) | (free.columns(self.levels.ravel()).row_counts() > 0)) & ~balances
        if rows[links | balances].z.row_counts().any():
            raise ValueError("A row that links steps holds an uncertain value, so it has no allowance.")

        self.columns, self.step_of_y = original.second, timeline.step_of_y
        self.banded = np.union1d(free.rows(links).column, self.levels)
        self.least, self.most = np.arange(len(self.columns)), np.arange(len(self.columns))
        """For each original column, the columns that hold the ends of its range."""
        for ends in (self.least, self.most):
            ends[self.banded] = self._add(
                self.banded, self.columns.lower[self.banded], self.columns.upper[self.banded]
            )
        self.paths = np.array([self._add(self.levels, -np.inf, np.inf) for _ in range(2)])
        """The lowest and the highest path of each stock, if no budget is spent."""
        self.widening = self._add(
            np.tile(self.levels[:, -1], (original.uncertainty.budgets, 2, 1)), 0.0, np.inf
        )
        """By budget: ν⁻ and ν⁺ of each stock."""
        self.free_switches: Mask = ~timeline.planned[original.switches.column]
        self.switched = original.switches.column[self.free_switches]
        self.on = self._add(self.switched, 0.0, 1.0)

        self.rows = rows[~links & ~balances]
        self._split_links(rows[links])
        ends = np.array([self.least[self.levels], self.most[self.levels]])
        is_unread = np.isinf(self.columns.lower[ends]) & np.isinf(self.columns.upper[ends])
        is_unread &= ~np.isin(ends, self.rows.y.column)
        self.is_open = np.asarray(is_unread.all(axis=2))
        """Below and above, the stocks that nothing limits. A total with one limit needs one allowance."""
        self._split_balances()
        self._fix_modes()
        self.problem = self._assemble() if len(self.columns) > len(original.second) else original

    def _add(self, beside: Indices, lower: Floats | float, upper: Floats | float) -> Indices:
        """Add a planned column in the step of each column of `beside`, and return the new columns."""
        new, zeros = len(self.columns) + np.arange(beside.size), np.zeros(beside.size)
        self.columns = self.columns.followed_by(Columns(zeros, zeros + lower, zeros + upper))
        self.step_of_y = np.append(self.step_of_y, self.step_of_y[beside])
        return new.reshape(beside.shape)

    def _constrain(self, lower: float, upper: float, *terms: tuple[Indices, ArrayLike]) -> None:
        count, rows = terms[0][0].size, self.rows
        row = np.arange(count).reshape(terms[0][0].shape)
        y = Sparse.of((count, len(self.columns)), *((row, *term) for term in terms))
        x, z = (Sparse.of((count, matrix.shape[1])) for matrix in (rows.x, rows.z))
        self.rows = rows.followed_by(Rows(x, y, z, np.full(count, lower), np.full(count, upper)))

    def _split_links(self, links: Rows) -> None:
        """Require each linking row at the worst ends of its columns' ranges, and each flow in its range."""
        y, unlimited = links.y, np.full(len(links), np.inf)
        for rising, falling, side in (
            (self.least, self.most, replace(links, upper=unlimited)),
            (self.most, self.least, replace(links, lower=-unlimited)),
        ):
            worst = replace(y, column=np.where(y.value > 0, rising[y.column], falling[y.column]))
            finite = np.isfinite(side.lower) | np.isfinite(side.upper)
            self.rows = self.rows.followed_by(replace(side, y=worst)[finite])
        flows = np.setdiff1d(self.banded, self.levels)
        self._constrain(0.0, np.inf, (flows, 1.0), (self.least[flows], -1.0))
        self._constrain(-np.inf, 0.0, (flows, 1.0), (self.most[flows], -1.0))

    def _split_balances(self) -> None:
        """low[t] − kept × low[t−1] − ν⁻|v|  ≤  the inflow  ≤  high[t] − kept × high[t−1] + ν⁺|v|."""
        balances = self.original.rows[np.array([stock.rows for stock in self.stocks], int).ravel()]
        y, unlimited = balances.y, np.full(len(balances), np.inf)
        row = np.arange(len(balances)).reshape(self.levels.shape)
        sides = replace(balances, lower=-unlimited), replace(balances, upper=unlimited)
        widening, spendable = self.widening.swapaxes(0, 1)[..., None], self.spendable()[:, None]
        for sign, side, ends, path, nu, is_open in zip(
            (-1.0, 1.0), sides, (self.least, self.most), self.paths, widening, self.is_open, strict=True
        ):
            column = np.arange(y.shape[1])
            column[self.levels] = path
            terms = Sparse.of(
                (len(balances), len(self.columns)), (y.row, column[y.column], y.value), (row, nu, sign)
            )
            self.rows = self.rows.followed_by(replace(side, y=terms)[row[~is_open].ravel()])
            self._constrain(0.0, 0.0, (ends[self.levels], 1.0), (path, -1.0), (nu, -sign * spendable))

    def _fix_modes(self) -> None:
        """Make the plan choose the switches of the columns that it does not fix, by the columns `on`."""
        least = self.original.switches.least[self.free_switches]
        self._constrain(-np.inf, 0.0, (self.switched, 1.0), (self.on, -self.columns.upper[self.switched]))
        self._constrain(0.0, np.inf, (self.switched[least > 0], 1.0), (self.on[least > 0], -least[least > 0]))
        switches = self._switches()
        leading = self.free_switches & switches.is_first
        self._constrain(
            -np.inf, 1.0, (switches.column[leading], 1.0), (switches.column[switches.opposite[leading]], 1.0)
        )

    def _switches(self) -> Switches:
        switches = self.original.switches
        column = switches.column.copy()
        column[self.free_switches] = self.on
        return Switches(
            column, np.where(self.free_switches, switches.least > 0, switches.least), switches.opposite
        )

    def _assemble(self) -> TwoStageProblem:
        original, width, timeline = self.original, len(self.columns), self.original.timeline
        assert timeline is not None
        planned = np.append(timeline.planned, np.ones(width - len(timeline.planned), bool))
        # The paths stand in for the levels, which are left out of every row.
        planned[self.levels] = True
        return replace(
            original,
            second=self.columns,
            rows=replace(self.rows, y=replace(self.rows.y, shape=(len(self.rows), width))),
            prices=replace(original.prices, shape=(original.prices.shape[0], width)),
            switches=self._switches(),
            timeline=Timeline(
                self.step_of_y, timeline.step_of_z, planned, (), self.widening.reshape(len(self.widening), -1)
            ),
        )

    def spendable(self, budget_left: Floats | float = np.inf, first_step: int = 0) -> Floats:
        """B, by budget: the most that the steps from `first_step` to each one can spend, prices aside."""
        box, timeline = self.original.uncertainty, self.original.timeline
        assert timeline is not None
        counts = ~self.original.is_price & (timeline.step_of_z >= first_step)
        most = box.spent_so_far(box.spending_by_step(box.reach * counts, timeline.steps))
        return np.minimum(most, np.reshape(budget_left, (-1, 1)))

    @property
    def ranged(self) -> Mask:
        """The original columns that a plan limits."""
        assert self.original.timeline is not None
        return self.original.timeline.planned | np.isin(
            np.arange(len(self.least)), [*self.banded, *self.switched]
        )

    def plan(self, planned: Floats, budget_price: Floats, bound: float) -> Plan:
        """The plan that a y of `problem` holds."""
        least, most = planned[self.least], planned[self.most]
        reserves = np.zeros((len(self.widening), 2, len(least)))
        reserves[:, :, self.levels] = planned[self.widening][..., None] * self.spendable()[:, None, None]
        below, above = (self.levels[side] for side in self.is_open)
        least[below], most[above] = most[below], least[above]  # An open end limits nothing.
        on = planned[self.on] > ZERO
        least[self.switched] = on * self.original.switches.least[self.free_switches]
        most[self.switched] = on * self.columns.upper[self.switched]
        return Plan(least, most, reserves, budget_price, bound)

    def planned(self, plan: Plan) -> Floats:
        """A y of `problem` that holds the plan."""
        y = np.zeros(len(self.columns))
        y[self.most], y[self.least] = plan.most, plan.least
        reserves, spendable = plan.reserves[:, :, self.levels], self.spendable()[:, -1, None, None]
        below, above = reserves.sum(axis=0)
        y[self.paths] = plan.least[self.levels] + below, plan.most[self.levels] - above
        y[self.widening] = reserves[..., -1] / np.where(spendable > 0, spendable, 1.0)
        y[self.on] = plan.most[self.switched] > ZERO
        return y
