"""Dualise the maximum over prices into the recourse (docs/proofs.md, lemma 1).

With the switches relaxed or fixed, the cost is concave in the prices, so max and min may be swapped:

    max over prices within the budgets of min over y  =  min over y, μ, λ ≥ 0 of  cost·y + Σ h + b·μ + Γ·λ.

μ has the dual of each budget's total, and b what the other elements leave of it. λ has the dual of each
limit Γ on one step's prices. Each price has a hinge h ≥ max(0, end·(G·y) − (its μ + its λ)·|end|) for both
ends of its range.
"""

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Rows, TwoStageProblem


@dataclass(frozen=True)
class PriceDual:
    """`original` with its prices dualised, and the maps between the scenarios of the two.

    In `problem`, y is (the original y, the hinges, μ, λ), and the hinges' rows come last. Its z, a *lifted*
    scenario, is (the elements that are not prices, what they spend of each budget).
    """

    original: TwoStageProblem
    problem: TwoStageProblem
    hinge_element: Indices
    hinge_end: Floats
    budget_price: Indices
    """The columns of y that are μ."""
    others: BudgetSet
    """The set without its prices."""

    def lift(self, scenario: Floats) -> Floats:
        """The lifted form of an original scenario, whose prices are dropped."""
        return self.with_spending(scenario[~self.original.is_price])

    def with_spending(self, others: Floats) -> Floats:
        return np.append(others, np.minimum(self.others.spending(others), self.others.totals))

    def without_spending(self, lifted: Floats) -> Floats:
        return lifted[: len(self.others)]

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
    others, budgets, price_count = box[~is_price], np.arange(box.budgets), int(is_price.sum())
    element, end, moves = original.price_moves()
    spends, sizes, limit_steps = box.limits_on(element, np.abs(end))
    hinge_of, duals = y_count + np.cumsum(is_price) - 1, y_count + price_count + np.arange(len(sizes))
    width, lifted_count = y_count + price_count + len(sizes), len(others) + box.budgets
    row = np.arange(len(element))
    hinges = Rows(
        x=Sparse.of((len(row), len(original.first))),
        y=Sparse.of(
            (len(row), width),
            (moves.row, moves.column, moves.value),
            (row, hinge_of[element], -1.0),
            (spends.row, duals[spends.column], -spends.value),
        ),
        z=Sparse.of((len(row), lifted_count)),
        lower=np.full(len(row), -np.inf),
        upper=np.zeros(len(row)),
    )
    costs = np.append(np.ones(price_count), sizes)
    added = Columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf))
    timeline = original.timeline and replace(
        original.timeline,
        step_of_y=np.concatenate([original.timeline.step_of_y, box.step_of[is_price], limit_steps]),
        step_of_z=original.timeline.step_of_z[~is_price],
        planned=np.append(original.timeline.planned, np.isin(np.arange(y_count, width), duals[budgets])),
    )
    problem = replace(
        original,
        second=original.second.followed_by(added),
        rows=replace(original.rows, z=original.rows.z.columns(~is_price)).followed_by(hinges),
        prices=Sparse.of((lifted_count, width), (len(others) + budgets, duals[budgets], -1.0)),
        uncertainty=others.padded(box.budgets),
        timeline=timeline,
    )
    return PriceDual(original, problem, element, end, duals[budgets], others)
