"""An upper bound from an affine decision rule over the whole horizon (docs/proofs.md, theorem 6).

Unlike a plan, the rule may respond to a move in one step with changes in others, and it treats the budgets
exactly. Its robust counterpart is one LP, as large as the recourse times the moves, so it suits problems of
medium size.
"""

import math

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.problem.price_dual import PriceDual

_UNUSED = 1e-5  # an interior solution leaves no flow at exactly 0


def rule_size(dual: PriceDual) -> int:
    return len(dual.problem.second) * len(dual.problem.uncertainty.directions()[0])


def bound_by_rule(dual: PriceDual, decision: Floats, planned: Floats | None, clock: Clock) -> float:
    """The best rule's worst cost with the switches fixed, or +∞.

    Two patterns are tried: that of the rule with relaxed switches, and that of the plan's y, `planned`.
    """
    rule, switches = _AffineRule(dual, decision, clock), dual.problem.switches
    bound = rule.program.solve_large()
    if bound == math.inf or not len(switches):
        return bound
    values = rule.program.values()[rule.y]
    largest = values[0] + np.maximum(values[1:], 0.0).max(axis=0, initial=0.0)
    largest[largest < _UNUSED] = 0.0
    return min(rule.under(switches.pattern(y)) for y in (largest, planned) if y is not None)


class _AffineRule:
    """y = y[0] + Σ u_d·y[d], for all shares 0 ≤ u ≤ 1 of the moves d that fit the budgets."""

    def __init__(self, dual: PriceDual, decision: Floats, clock: Clock) -> None:
        self.problem, self.program = problem, program = dual.problem, Program(clock)
        rows, columns = problem.rows.given(decision), problem.second
        element, end = problem.uncertainty.directions()
        self.moves, count = len(end), len(columns)
        spends, sizes, _ = problem.uncertainty.limits_on(element, np.abs(end))
        used = np.unique(spends.column)
        self.spends, self.sizes = spends.columns(used), sizes[used]
        self.y = program.add_columns(np.zeros((1 + len(end)) * count), -np.inf, np.inf).reshape(-1, count)
        mu = self.y[:, dual.budget_price]
        program.set_bounds(mu[1:].ravel(), np.zeros(mu[1:].size), np.zeros(mu[1:].size))
        moved = (rows.z.dense()[:, element] * end).T

        equal = rows.lower == rows.upper
        sides = np.vstack([rows.lower[equal], -moved[:, equal]]).ravel()
        program.constrain(len(sides), sides, sides, self._each_copy(rows.y.rows(equal), self.y))
        for sign, limit in ((1.0, rows.upper), (-1.0, rows.lower)):
            chosen = ~equal & np.isfinite(limit)
            self._add_robust_rows(rows.y.rows(chosen), sign, limit[chosen], moved[:, chosen])
        identity = Sparse.of((count, count), (np.arange(count), np.arange(count), 1.0))
        self.bounds = []
        for sign, limit in ((1.0, columns.upper), (-1.0, columns.lower)):
            row = np.full(count, -1)
            row[np.isfinite(limit)] = self._add_robust_rows(
                identity.rows(np.isfinite(limit)), sign, limit[np.isfinite(limit)]
            )
            self.bounds.append(row[problem.switches.column])

        # The worst cost, dualised like the rows. y[0] pays μΨ, and each move takes off μ × its length.
        price, gains = program.add_columns(self.sizes, 0.0, np.inf), np.arange(len(end))
        program.set_costs(self.y[0], columns.cost)
        program.set_constant(float(problem.first.cost @ decision))
        program.constrain(
            len(end),
            -np.inf,
            0.0,
            (gains[:, None], self.y[1:], columns.cost),
            (gains, mu[0, problem.uncertainty.budget_of[element]], -np.abs(end)),
            (self.spends.row, price[self.spends.column], -self.spends.value),
            (gains, program.add_columns(np.ones(len(end)), 0.0, np.inf), -1.0),
        )

    @staticmethod
    def _each_copy(matrix: Sparse, y: Indices, sign: float = 1.0) -> tuple[Indices, Indices, Floats]:
        first_row = matrix.shape[0] * np.arange(len(y))[:, None]
        return first_row + matrix.row, y[:, matrix.column], sign * matrix.value

    def _add_robust_rows(
        self, matrix: Sparse, sign: float, limit: Floats, moved: Floats | float = 0.0
    ) -> Indices:
        """Require sign × (matrix·y + Z·z) ≤ sign × limit for all u, by dualising the maximum over u."""
        program, count = self.program, matrix.shape[0]
        each, spends = np.arange(self.moves * count).reshape(self.moves, count), self.spends
        price = program.add_columns(np.zeros(len(self.sizes) * count), 0.0, np.inf)
        price = price.reshape(len(self.sizes), count)
        gain = program.add_columns(np.zeros(each.size), 0.0, np.inf).reshape(each.shape)
        rises = self._each_copy(matrix, self.y[1:], sign)
        room = np.broadcast_to(-sign * moved, each.shape).ravel()
        spent = each[spends.row], price[spends.column], -spends.value[:, None]
        program.constrain(each.size, -np.inf, room, rises, (each, gain, -1.0), spent)
        row, base = np.arange(count), self._each_copy(matrix, self.y[:1], sign)
        return program.constrain(
            count, -np.inf, sign * limit, base, (row, gain, 1.0), (row, price, self.sizes[:, None])
        )

    def under(self, pattern: Mask) -> float:
        """The best rule's worst cost with every switch fixed."""
        fixed = self.problem.switched_under(pattern)
        for rows, limit in zip(self.bounds, (fixed.upper, -fixed.lower), strict=True):
            self.program.set_row_bounds(rows, np.full(len(rows), -np.inf), limit)
        return self.program.solve_large()
