"""Bound the scenarios in which the elements that are not prices spend a given range of a budget.

A plan holds its reserves against the whole budget, though prices may take much of it and need none. The
recourse knows that share, so each range can have a plan of its own (docs/proofs.md, "Ranges of spending").
"""

from dataclasses import replace

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Sparse
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Candidate
from armeo.engine.problem.two_stage import ZERO, Columns, Rows, TwoStageProblem


def budget_with_idle_reserve(problem: TwoStageProblem, candidate: Candidate) -> int | None:
    """A budget that prices spend in the candidate's worst scenario, and for which its plan has a reserve."""
    if candidate.plan is None or not candidate.scenarios:
        return None
    on_prices = problem.uncertainty.spending(candidate.scenarios[-1] * problem.is_price)
    is_idle = (on_prices > ZERO) & (candidate.plan.reserves.max(axis=(1, 2), initial=0.0) > ZERO)
    return int(is_idle.argmax()) if is_idle.any() else None


class SpendingProgram(PlanProgram):
    """The plan's master problem for a fixed x, in which the vertices' spending S has a dual μ′ of its own.

    The prices keep μ, so the bound gains the most of (μ′ − μ)·S over the range of S.
    """

    def __init__(self, stepwise: Stepwise, budget: int, candidate: Candidate, clock: Clock) -> None:
        super().__init__(Separation(_with_own_dual(stepwise, budget), clock), candidate.decision, clock)
        own_dual, gain = self.first[-2:]
        self.duals = np.array([own_dual, self.first[stepwise.budget_price[budget]]])
        self.ends = self.program.constrain(2, 0.0, np.inf, (np.arange(2), gain, 1.0))
        """gain ≥ (μ′ − μ)·S, at each end of the range."""
        entries = stepwise.problem.first_rows.x
        self.reserves = entries.where(stepwise.per_spending[entries.column] == budget)

    def within(self, least: float, most: float) -> None:
        """From now on, bound only the scenarios with least ≤ S ≤ most."""
        reserves = self.reserves
        self.program.set_coefficients(
            reserves.row, self.first[reserves.column], reserves.value.clip(-most, most)
        )
        self.program.set_coefficients(self.ends[:, None], self.duals, np.outer([least, most], [-1.0, 1.0]))


def _with_own_dual(stepwise: Stepwise, budget: int) -> Stepwise:
    """The same problem with two more first-stage columns: μ′, and what it adds to the bound."""
    problem, budget_price = stepwise.problem, stepwise.budget_price.copy()
    budget_price[budget] = len(problem.first)
    added = Columns(np.array([0.0, 1.0]), np.array([0.0, -np.inf]), np.full(2, np.inf))
    first = problem.first.followed_by(added)

    def widened(rows: Rows) -> Rows:
        return replace(rows, x=Sparse(rows.x.row, rows.x.column, rows.x.value, (len(rows), len(first))))

    problem = replace(
        problem,
        first=first,
        integer=np.pad(problem.integer, (0, len(added))),
        first_rows=widened(problem.first_rows),
        rows=widened(problem.rows),
    )
    per_spending = np.pad(stepwise.per_spending, (0, len(added)), constant_values=-1)
    return replace(stepwise, problem=problem, per_spending=per_spending, budget_price=budget_price)
