"""Dualise the maximum over prices into the recourse (docs/proofs.md, lemma 1).

With the switches relaxed or fixed, the cost is concave in the prices, so max and min may be swapped:

    max over prices within budget b of min over y  =  min over y, μ ≥ 0 of  cost·y + Σ h + b·μ.

μ is the dual of the budget row. Each price has a hinge h ≥ max(0, end·(G·y) − μ·|end|) for both ends of its
range. b is what the other elements leave: Ψ less their spending.
"""

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.sets import BudgetSet, spending
from armeo.engine.problem.two_stage import Columns, Rows, TwoStageProblem


@dataclass(frozen=True)
class PriceDual:
    """`original` with its prices dualised, and the maps between the scenarios of the two.

    In `problem`, y is (the original y, the hinges, μ), and the hinges' rows come last. Its z, a *lifted*
    scenario, is (the elements that are not prices, their spending).
    """

    original: TwoStageProblem
    problem: TwoStageProblem
    hinge_element: Indices
    hinge_end: Floats
    budget_price: int
    """The column of y that is μ."""
    spending: int
    """The element of z that holds what the other elements spend, and so lowers the cost of μ."""

    def lift(self, scenario: Floats) -> Floats:
        """The lifted form of an original scenario, whose prices are dropped."""
        return self.with_spending(scenario[~self.original.is_price])

    def with_spending(self, others: Floats) -> Floats:
        return np.append(others, self.original.uncertainty.capped(spending(others)))

    def without_spending(self, lifted: Floats) -> Floats:
        return lifted[: self.spending]

    def at_forecast_prices(self, lifted: Floats) -> Floats:
        """The original scenario that has these other elements and no price move."""
        scenario = self.original.uncertainty.forecast
        scenario[~self.original.is_price] = self.without_spending(lifted)
        return scenario

    def scenario(self, lifted: Floats, row_duals: Floats) -> Floats:
        """The original scenario, with the worst prices read from the duals of the hinges' rows."""
        box, duals = self.original.uncertainty, row_duals[len(row_duals) - len(self.hinge_end) :]
        prices = np.bincount(self.hinge_element, -duals * self.hinge_end, len(box))
        return box.pull_inside(np.where(self.original.is_price, prices, self.at_forecast_prices(lifted)))


def dualise_prices(original: TwoStageProblem) -> PriceDual:
    box, is_price, y_count = original.uncertainty, original.is_price, len(original.second)
    price_count, other_count = int(is_price.sum()), int((~is_price).sum())
    width, mu = y_count + price_count + 1, y_count + price_count
    hinge_of = y_count + np.cumsum(is_price) - 1

    element, end, moves = original.price_moves()
    row = np.arange(len(element))
    hinges = Rows(
        x=Sparse.of((len(row), len(original.first))),
        y=Sparse.of(
            (len(row), width),
            (moves.row, moves.column, moves.value),
            (row, hinge_of[element], -1.0),
            (row, mu, -np.abs(end)),
        ),
        z=Sparse.of((len(row), other_count + 1)),
        lower=np.full(len(row), -np.inf),
        upper=np.zeros(len(row)),
    )
    added = Columns(
        np.append(np.ones(price_count), box.budget),
        np.zeros(price_count + 1),
        np.full(price_count + 1, np.inf),
    )
    timeline = original.timeline and replace(
        original.timeline,
        step_of_y=np.concatenate([original.timeline.step_of_y, original.timeline.step_of_z[is_price], [0]]),
        step_of_z=original.timeline.step_of_z[~is_price],
        planned=np.concatenate([original.timeline.planned, np.zeros(price_count, bool), [True]]),
    )
    problem = replace(
        original,
        second=original.second.followed_by(added),
        rows=replace(original.rows, z=original.rows.z.columns(~is_price)).followed_by(hinges),
        prices=Sparse.of((other_count + 1, width), (other_count, mu, -1.0)),
        uncertainty=BudgetSet(
            np.append(box.lower[~is_price], 0), np.append(box.upper[~is_price], 0), box.budget
        ),
        timeline=timeline,
    )
    return PriceDual(original, problem, element, end, mu, other_count)
