"""The adversary as a MILP over the duals of the recourse, under several patterns (docs/proofs.md, theorem 5).

Each element's move is a whole corner, or binary digits and a continuous remainder. Products of a slope
and a binary are exact. The remainder's product is overestimated, by less with each further digit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import TwoStageProblem


@dataclass(frozen=True)
class Verdict:
    upper: float
    """Proven: no scenario costs the decision more."""
    scenario: Floats
    cost: float
    """What the MILP, which overestimates, makes that scenario cost."""


def can_challenge(problem: TwoStageProblem) -> bool:
    """Whether every element that moves a constraint has proven limits on its slope."""
    return problem.slopes is not None and bool(
        np.isfinite(np.array(problem.slopes)[:, ~problem.is_price]).all()
    )


def challenge(
    problem: TwoStageProblem,
    decision: Floats,
    patterns: list[Mask],
    digits: int,
    target: float,
    tolerance: Tolerance,
    node_limit: int,
    clock: Clock,
) -> Verdict:
    """Look for a scenario that costs more than `target` under every one of the patterns."""
    model = _Adversary(problem, decision, digits, len(patterns) == 1, clock)
    for pattern in patterns:
        model.add_pattern(pattern)
    first_cost = float(problem.first.cost @ decision)
    model.program.set_constant(-first_cost)
    found = model.program.solve_milp(tolerance, node_limit=node_limit, enough_bound=-target)
    assert found.values is not None, "the forecast is always a solution"
    return Verdict(-found.bound, model.scenario(found.values), -found.value)


class _Adversary:
    """Maximises `worst`, which is at most each pattern's dual objective."""

    def __init__(
        self, problem: TwoStageProblem, decision: Floats, digits: int, convex: bool, clock: Clock
    ) -> None:
        self.problem, self.rows, self.program = problem, problem.rows.given(decision), Program(clock)
        box, program = problem.uncertainty, self.program
        element, end = box.directions()
        self.element, self.end = element[~problem.is_price[element]], end[~problem.is_price[element]]
        self.price_element, self.price_end, self.price_costs = problem.price_moves()
        slopes = np.array(problem.slopes)[:, self.element] * self.end
        self.least, self.most = slopes.min(axis=0), slopes.max(axis=0)

        self.worst = program.add_columns([-1.0], -np.inf, np.inf)
        self.price_moves = program.add_columns(np.zeros(len(self.price_end)), 0.0, 1.0)
        # Under one pattern the cost is convex in the other elements, so at most one of them is fractional.
        # With no price to share the budget with, that fraction is known.
        is_known = convex and not len(self.price_end) and (np.abs(self.end) == 1).all()
        fractions = [box.budget % 1] if is_known else [*0.5 ** np.arange(1, digits + 1), 0.5**digits]
        self.shares = np.array([1.0, *fractions])
        self.pieces = self._grid(0.0, 1.0)
        program.set_integer((self.pieces if is_known else self.pieces[:, :-1]).ravel())

        moves = (self.element[:, None], self.pieces, self.shares), (self.price_element, self.price_moves, 1.0)
        program.constrain(len(box), -np.inf, 1.0, *moves)
        spending = (
            (0, self.pieces, np.abs(self.end)[:, None] * self.shares),
            (0, self.price_moves, np.abs(self.price_end)),
        )
        program.constrain(1, -np.inf, box.budget, *spending)
        if convex:
            move = np.arange(len(self.pieces))
            fractional = program.add_columns(np.zeros(len(move)), 0.0, 1.0, integer=True)
            parts = move[:, None], self.pieces[:, 1:], self.shares[1:]
            program.constrain(len(move), -np.inf, 0.0, parts, (move, fractional, -1.0))
            program.constrain(1, -np.inf, 1.0, (0, fractional, 1.0))

    def _grid(self, lower: float, upper: float) -> Indices:
        """A column for each move and each of its pieces: the whole, the digits and the remainder."""
        shape = len(self.element), len(self.shares)
        return self.program.add_columns(np.zeros(shape).ravel(), lower, upper).reshape(shape)

    def add_pattern(self, pattern: Mask) -> None:
        program, columns, z = self.program, self.problem.second_under(pattern), self.rows.z
        every = np.arange(len(columns))
        matrix = self.rows.y.above(Sparse.of((len(every), len(every)), (every, every, 1.0)))
        lower, upper = np.append(self.rows.lower, columns.lower), np.append(self.rows.upper, columns.upper)
        # A dual for each finite side of each row and bound. An equality has one, of either sign.
        sides = [np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper) & (lower != upper))]
        duals = [
            program.add_columns(0.0, np.where((lower == upper)[sides[0]], -np.inf, 0.0), np.inf),
            program.add_columns(0.0, np.full(len(sides[1]), -np.inf), 0.0),
        ]

        def through(source: Sparse) -> list[tuple[Indices, Indices, Floats]]:
            parts = [source.rows(side) for side in sides]
            return [
                (part.column, dual[part.row], part.value) for part, dual in zip(parts, duals, strict=True)
            ]

        priced = self.price_costs.column, self.price_moves[self.price_costs.row], -self.price_costs.value
        program.constrain(len(every), columns.cost, columns.cost, *through(matrix), priced)
        slope = program.add_columns(np.zeros(z.shape[1]), -np.inf, np.inf)
        z = z.above(Sparse.of((len(every), 0)))
        program.constrain(len(slope), 0.0, 0.0, *through(z), (np.arange(len(slope)), slope, 1.0))

        # product ≤ most × piece, and product ≤ slope × end − least × (1 − piece).
        move, each = np.arange(len(self.element)), np.arange(self.pieces.size).reshape(self.pieces.shape)
        least, most, product = self.least[:, None], self.most[:, None], self._grid(-np.inf, np.inf)
        program.constrain(len(move), self.least, self.most, (move, slope[self.element], self.end))
        program.constrain(each.size, -np.inf, 0.0, (each, product, 1.0), (each, self.pieces, -most))
        program.constrain(
            each.size,
            -np.inf,
            np.broadcast_to(-least, each.shape).ravel(),
            (each, product, 1.0),
            (each, slope[self.element, None], -self.end[:, None]),
            (each, self.pieces, -least),
        )
        limits = (0, duals[0], -lower[sides[0]]), (0, duals[1], -upper[sides[1]])
        program.constrain(1, -np.inf, 0.0, (0, self.worst, 1.0), *limits, (0, product, -self.shares))

    def scenario(self, values: Floats) -> Floats:
        scenario = self.problem.uncertainty.forecast
        np.add.at(scenario, self.element, self.end * (values[self.pieces] @ self.shares))
        np.add.at(scenario, self.price_element, self.price_end * values[self.price_moves])
        return self.problem.uncertainty.pull_inside(scenario)
