"""The budgeted uncertainty set of Bertsimas and Sim, and all arithmetic on its budget.

Ψ is otherwise read only where the budget row is dualised: in `price_dual`, `affine_rule` and `vertex_bound`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Mask


def spending(scenario: Floats) -> Floats:
    """How much of the budget a scenario uses, or each row of a table of scenarios."""
    return np.abs(scenario).sum(axis=-1)


@dataclass(frozen=True)
class BudgetSet:
    """lower ≤ z ≤ upper and Σ|z| ≤ budget. Each z_i is an *element*, and z = 0 is the forecast.

    A part from `fixing` or `split` need not contain the forecast, and may be empty.
    """

    lower: Floats
    upper: Floats
    budget: float

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, elements: Mask | Indices) -> BudgetSet:
        return BudgetSet(self.lower[elements], self.upper[elements], self.budget)

    @property
    def extreme(self) -> Floats:
        """Every element at its upper end or, where it cannot rise, its lower. It ignores the budget."""
        return np.where(self.upper > 0, self.upper, self.lower)

    @property
    def reach(self) -> Floats:
        """The largest |z| of each element."""
        return np.maximum(self.upper, -self.lower)

    @property
    def is_point(self) -> bool:
        return self.budget == 0 or not self.reach.any()

    @property
    def forecast(self) -> Floats:
        return np.zeros(len(self))

    def unspent(self, scenario: Floats) -> float:
        """The budget that a scenario leaves. It is negative if the scenario overspends."""
        return float(self.budget - spending(scenario))

    def capped(self, spent: Floats) -> Floats:
        return np.minimum(spent, self.budget)

    def nearest(self, point: Floats | float) -> Floats:
        """The projection of a point on the box lower ≤ z ≤ upper."""
        return np.minimum(np.maximum(point, self.lower), self.upper)

    def ends(self) -> list[list[float]]:
        """Each element's value nearest 0, then its limits. 0 counts because |z| has a kink there."""
        columns = self.nearest(0.0).tolist(), self.upper.tolist(), self.lower.tolist()
        return [list(dict.fromkeys(values)) for values in zip(*columns, strict=True)]

    def fixing(self, element: int, at: float) -> BudgetSet:
        return self.split(element, at)[0].split(element, at)[1]

    def split(self, element: int, at: float) -> tuple[BudgetSet, BudgetSet]:
        below, above = self.upper.copy(), self.lower.copy()
        below[element] = above[element] = at
        return replace(self, upper=below), replace(self, lower=above)

    def vertices(self) -> Iterator[Floats]:
        """The vertices of the set's part in each orthant.

        Every element is at one of its ends, but for at most one, which takes the rest of the budget.
        """
        start, ends = self.nearest(0.0), self.ends()
        moves = [(element, end) for element, values in enumerate(ends) for end in values[1:]]
        stack = [(start, self.unspent(start), 0)]
        while stack and stack[-1][1] >= -1e-12:
            vertex, spare, first = stack.pop()
            yield vertex
            for number, (element, end) in enumerate(moves):
                if vertex[element] != start[element] or spare <= 1e-12:
                    continue
                moved, length = vertex.copy(), abs(end - start[element])
                if length > spare + 1e-12:
                    moved[element] += math.copysign(spare, end)
                    yield moved
                elif number >= first:
                    moved[element] = end
                    stack.append((moved, spare - length, number + 1))

    def has_vertices_at_most(self, count: int) -> bool:
        return next(itertools.islice(self.vertices(), count, None), None) is None

    def directions(self) -> tuple[Indices, Floats]:
        """The *moves*: each element with each nonzero end of its range, rises first."""
        ends = np.append(self.upper, self.lower)
        chosen = np.flatnonzero(ends)
        return chosen % max(len(self), 1), ends[chosen]

    def maximise(self, gradient: Floats) -> Floats:
        """The scenario that maximises gradient·z. It spends the budget on the steepest elements first."""
        vertex = np.where(gradient > 0, self.upper, self.lower) * (gradient != 0)
        # Rounding makes ties exact, so that solver noise does not decide them.
        order = np.argsort(-np.round(np.abs(gradient), 9), kind="stable")
        size = np.abs(vertex[order])
        spent = np.clip(self.budget - (np.cumsum(size) - size), 0.0, size)
        scenario = self.forecast
        scenario[order] = np.sign(vertex[order]) * spent
        return scenario

    def pull_inside(self, scenario: Floats) -> Floats:
        """The scenario, clipped to the box and scaled down to the budget."""
        scenario = np.clip(scenario, self.lower, self.upper)
        spent = spending(scenario)
        # Scaling for a mere rounding error would give a visible flow to a huge source that is at 0.
        return scenario * (self.budget / spent) if spent > self.budget * (1 + 1e-13) else scenario
