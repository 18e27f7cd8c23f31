"""The set of scenarios, and the best response to a linear model of the cost."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices


@dataclass(frozen=True)
class BudgetSet:
    """lower ≤ z ≤ upper and Σ|z| ≤ budget. The box holds 0, the forecast."""

    lower: Floats
    upper: Floats
    budget: float

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def reach(self) -> Floats:
        return np.maximum(self.upper, -self.lower)

    @property
    def is_point(self) -> bool:
        return self.budget == 0 or not self.reach.any()

    @property
    def forecast(self) -> Floats:
        return np.zeros(len(self))

    def directions(self) -> tuple[Indices, Floats]:
        """Each way in which an element can move, rises first: the element, and where the move ends."""
        ends = np.append(self.upper, self.lower)
        chosen = np.flatnonzero(ends)
        return chosen % max(len(self), 1), ends[chosen]

    def maximise(self, gradient: Floats) -> Floats:
        """Spend the budget on the steepest elements, each in its harmful direction."""
        corner = np.where(gradient > 0, self.upper, self.lower) * (gradient != 0)
        # Rounding makes ties exact, so that solver noise does not decide them.
        order = np.argsort(-np.round(np.abs(gradient), 9), kind="stable")
        size = np.abs(corner[order])
        spent = np.clip(self.budget - (np.cumsum(size) - size), 0.0, size)
        scenario = self.forecast
        scenario[order] = np.sign(corner[order]) * spent
        return scenario

    def pull_inside(self, scenario: Floats) -> Floats:
        """Remove what solver tolerances left outside the set."""
        scenario = np.clip(scenario, self.lower, self.upper)
        spent = np.abs(scenario).sum()
        # Scaling for mere rounding would give a huge source that has faded a visible flow.
        return scenario * (self.budget / spent) if spent > self.budget * (1 + 1e-13) else scenario
