"""The problem that the engine solves.

    min over x of  [ first.cost·x  +  max over z in the set of  min over y of  (second.cost + Gᵀz)·y ]

x is decided first, z is the scenario, and y, the recourse, is decided once z is known.
G is `prices`. An element of z moves either costs (a row of G) or constraints (a column of `rows.z`).
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.problem.sets import BudgetSet

ZERO = 2e-7
"""A switched column this small is unused. It is a little above the solver's feasibility tolerance."""


@dataclass(frozen=True)
class Columns:
    """The costs and bounds of some variables."""

    cost: Floats
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, chosen: Mask | Indices) -> Columns:
        return Columns(self.cost[chosen], self.lower[chosen], self.upper[chosen])

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        return self.lower, self.upper

    def held_at_zero(self, chosen: Indices) -> Columns:
        upper = self.upper.copy()
        upper[chosen] = 0.0
        return Columns(self.cost, self.lower, upper)

    def followed_by(self, more: Columns) -> Columns:
        return Columns(
            np.append(self.cost, more.cost),
            np.append(self.lower, more.lower),
            np.append(self.upper, more.upper),
        )


@dataclass(frozen=True)
class Rows:
    """lower ≤ X·x + Y·y + Z·z ≤ upper, with the matrices named after their variables."""

    x: Sparse
    y: Sparse
    z: Sparse
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, chosen: Mask | Indices) -> Rows:
        return Rows(
            self.x.rows(chosen),
            self.y.rows(chosen),
            self.z.rows(chosen),
            self.lower[chosen],
            self.upper[chosen],
        )

    def followed_by(self, more: Rows) -> Rows:
        lower, upper = np.append(self.lower, more.lower), np.append(self.upper, more.upper)
        return Rows(self.x.above(more.x), self.y.above(more.y), self.z.above(more.z), lower, upper)

    def missed_by(self, y: Floats) -> Floats:
        """What must be added to each row for y to meet it, with x and z at 0."""
        return np.clip(activity := self.y @ y, self.lower, self.upper) - activity

    def given(self, x: Floats) -> Rows:
        """The same rows with the first columns of x, or all of them, fixed at these values."""
        constant = self.x @ np.append(x, np.zeros(self.x.shape[1] - len(x)))
        return Rows(
            self.x.where(self.x.column >= len(x)),
            self.y,
            self.z,
            self.lower - constant,
            self.upper - constant,
        )


@dataclass(frozen=True)
class Switches:
    """The recourse's binaries. A switch that is off holds its column at 0; on, at `least` or more.

    They come in pairs, like a storage's charge and discharge: a switch and its `opposite` are never both on.
    A mask of those that are on is a *pattern*. To relax the switches is to drop all these conditions.
    """

    column: Indices
    least: Floats
    opposite: Indices

    def __len__(self) -> int:
        return len(self.column)

    def __getitem__(self, chosen: Mask) -> Switches:
        """Both switches of a pair must be chosen, or neither."""
        return Switches(
            self.column[chosen], self.least[chosen], (np.cumsum(chosen) - 1)[self.opposite[chosen]]
        )

    def followed_by(self, more: Switches) -> Switches:
        opposite = np.append(self.opposite, len(self) + more.opposite)
        return Switches(np.append(self.column, more.column), np.append(self.least, more.least), opposite)

    def within(self, y: Indices) -> Switches:
        """The same switches, for a copy of y that lies at these columns of a program."""
        return replace(self, column=y[self.column])

    @cached_property
    def is_first(self) -> Mask:
        """The first switch of each pair, which is a storage's charge. It wins ties."""
        return self.opposite > np.arange(len(self))

    def larger(self, flow: Floats) -> Mask:
        """The switch of each pair with the larger flow. `flow` has a value for each switch."""
        return (flow > flow[self.opposite]) | ((flow == flow[self.opposite]) & self.is_first)

    def pattern(self, y: Floats) -> Mask:
        """The switches that y uses, at most one of a pair. An idle pair gets one whose `least` is 0."""
        return self.pattern_of(y[self.column])

    def pattern_of(self, flow: Floats) -> Mask:
        used = (flow > ZERO) & self.larger(flow)
        spare = ~used & ~used[self.opposite] & (self.least == 0)
        return used | (spare & (self.is_first | ~spare[self.opposite]))

    @classmethod
    def none(cls) -> Switches:
        return cls(np.zeros(0, int), np.zeros(0), np.zeros(0, int))


@dataclass(frozen=True)
class Stock:
    """A quantity that carries over between steps:  level[t] − kept × level[t − 1] − inflow[t] = constant.

    `level` holds its column of y in each step, and `rows` those balances.
    """

    level: Indices
    rows: Indices
    kept: float
    final_row: int | None = None
    """The row that fixes its last level, if theorem 5 applies: with no inflow it ends no higher."""


@dataclass(frozen=True)
class Timeline:
    """The step of each column and element, and the columns that a plan fixes (docs/proofs.md)."""

    step_of_y: Indices
    step_of_z: Indices
    planned: Mask
    stocks: tuple[Stock, ...] = ()
    per_spending: Indices = field(default_factory=lambda: np.zeros((0, 0), int))
    """For each budget, planned columns whose coefficients in a step's rows are multiplied by its spending."""

    @property
    def steps(self) -> int:
        return int(max(self.step_of_y.max(initial=0), self.step_of_z.max(initial=0))) + 1


@dataclass(frozen=True)
class TwoStageProblem:
    """`first`, `integer` and `first_rows` describe x. `second`, `rows` and `switches` describe y."""

    first: Columns
    integer: Mask
    first_rows: Rows
    second: Columns
    rows: Rows
    prices: Sparse
    uncertainty: BudgetSet
    switches: Switches
    timeline: Timeline | None = None
    outages: Indices = field(default_factory=lambda: np.zeros(0, int))
    """The elements that take a unit out. Each appears only in rows of its own step."""

    @cached_property
    def is_price(self) -> Mask:
        return self.prices.row_counts() > 0

    @property
    def stock_rows(self) -> Indices:
        return np.array([stock.rows for stock in self.timeline.stocks] if self.timeline else [], int).ravel()

    def price_moves(self) -> tuple[Indices, Floats, Sparse]:
        """For each move of a price: its element, its end, and a row of what it adds to y's costs."""
        element, end = self.uncertainty.directions()
        element, end = element[self.is_price[element]], end[self.is_price[element]]
        rows = self.prices.rows(element[end > 0]).above(self.prices.rows(element[end < 0]))
        return element, end, replace(rows, value=rows.value * end[rows.row])

    def rounded(self, decision: Floats) -> Floats:
        """The decision with the solver's noise removed from values that are integer."""
        whole = np.round(decision) + 0.0
        return np.where(self.integer | (np.abs(decision - whole) < 1e-6), whole, decision)

    def second_cost(self, scenario: Floats) -> Floats:
        return self.second.cost + self.prices.T @ scenario

    def costing_only(self, cost: Floats) -> TwoStageProblem:
        """The same problem with these costs of y, and no other cost or price."""
        first, second = replace(self.first, cost=np.zeros(len(self.first))), replace(self.second, cost=cost)
        return replace(self, first=first, second=second, prices=Sparse.of(self.prices.shape))

    def forbidding(self, columns: Indices) -> TwoStageProblem:
        """The same problem with these columns of y held at 0."""
        return replace(self, second=self.second.held_at_zero(columns))

    def with_levels(self, y: Floats, first_step: int = 0) -> Floats:
        """y with each stock's levels, from `first_step` on, as they follow from the other columns."""
        y = y.copy()
        for stock in self.timeline.stocks if self.timeline else ():
            y[stock.level[first_step:]], levels = 0.0, [0.0]
            for gain in (self.rows.lower - self.rows.y @ y)[stock.rows[first_step:]].tolist():
                levels.append(stock.kept * levels[-1] + gain)
            y[stock.level[first_step:]] = levels[1:]
        return y

    def switched_under(self, pattern: Mask) -> Columns:
        """The switches' own columns, with every switch fixed."""
        return self.second_under(pattern)[self.switches.column]

    def second_under(self, pattern: Mask) -> Columns:
        """The recourse's columns with every switch fixed."""
        lower, upper = self.second.lower.copy(), self.second.upper.copy()
        lower[self.switches.column[pattern]] = self.switches.least[pattern]
        upper[self.switches.column[~pattern]] = 0.0
        return Columns(self.second.cost, lower, upper)
