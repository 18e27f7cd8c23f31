"""The plant's uncertainty set, and the moves within it that the adversary can use."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from armeo.engine.lp.sparse import Floats, Mask, Sparse
from armeo.engine.problem.sets import BudgetSet
from armeo.model.components import components_of
from armeo.model.declarations import Component
from armeo.plant.data import Plant


class Days:
    """A day is an array with a row for each series and a column for each step.

    Its values are forecast + z × width, where z has one element for each value that can move.
    """

    def __init__(self, plant: Plant, deviation: float, components: Sequence[Component] = ()) -> None:
        self.series = [series for part in components or components_of(plant) for series in part.series()]
        self.forecast = np.array([s.forecast for s in self.series], float).reshape(-1, plant.time.steps)
        self.is_power = self.each([s.is_power for s in self.series]) > 0
        self.width = deviation * self.each([s.uncertainty for s in self.series]) * np.abs(self.forecast)
        self.uncertain: Mask = self.width > 0
        room = np.where(self.is_power, self.forecast, np.inf)[self.uncertain]
        self.floor = -room / self.width[self.uncertain]
        """The z at which a load or a source reaches zero."""
        self.lowest = np.maximum(self.floor, -1.0)

    def each(self, per_series: list) -> Floats:
        """One value a series, repeated for every step."""
        return np.broadcast_to(np.array(per_series, float)[:, None], self.forecast.shape)

    def values(self, z: Floats) -> Floats:
        day = self.forecast.copy()
        day[self.uncertain] += z * self.width[self.uncertain]
        return np.where(self.is_power, np.maximum(day, 0.0), day)

    def z(self, day: Floats) -> Floats:
        return (day - self.forecast)[self.uncertain] / self.width[self.uncertain]

    def offsets(self, day: Floats) -> Floats:
        """The day as a scenario of the problem in which every value is free."""
        return (day - self.forecast).ravel()


class Moves:
    """The engine's scenarios. A direction that can only lower the cost is left out."""

    def __init__(self, days: Days) -> None:
        self.days, self.value = days, np.flatnonzero(days.uncertain)
        self.width = days.width[days.uncertain]
        self.upper = days.each([s.rise_harms for s in days.series])[days.uncertain]
        self.lower = days.each([s.fall_harms for s in days.series])[days.uncertain] * days.lowest + 0.0
        self.step = self.value % days.forecast.shape[1]

    def within(self, budget: float) -> BudgetSet:
        """No one move can pass the budget, so a plan need not cover the corners that do."""
        lower, upper = np.clip([self.lower, self.upper], -budget, budget) + 0.0
        return BudgetSet(lower, upper, min(budget, float(np.maximum(self.upper, -self.lower).sum())))

    def through(self, per_value: Sparse) -> Sparse:
        """A matrix with a column for each value, as one with a column for each move."""
        chosen = per_value.columns(self.value)
        return Sparse(chosen.row, chosen.column, chosen.value * self.width[chosen.column], chosen.shape)

    def day(self, scenario: Floats) -> Floats:
        return self.days.values(scenario)

    def scenario(self, day: Floats) -> Floats:
        """The day's harmful moves."""
        moves = self.days.offsets(day)[self.value] / self.width
        return np.where(np.where(moves > 0, self.upper, self.lower) != 0, moves, 0.0)
