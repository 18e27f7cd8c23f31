"""The plant's uncertainty set, and the moves within it that can raise the cost."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from armeo.devices.base import Device
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.problem.sets import BudgetSet
from armeo.plant.data import Plant

_ROUNDING = 1e-9


class Days:
    """A day is an array with a row for each series and a column for each step.

    Its values are forecast + z⁺ × up − z⁻ × down, where z has one element for each value that can move.
    """

    def __init__(self, plant: Plant, deviation: float, devices: Sequence[Device[Any]] = ()) -> None:
        owned = [(device, series) for device in devices or plant.devices for series in device.series()]
        self.owners, self.series = [device for device, _ in owned], [series for _, series in owned]
        self.labels = [device.label(series.kind) for device, series in owned]
        self.forecast = np.array([s.forecast for s in self.series], float).reshape(-1, plant.time.steps)
        self.is_load = self.each([s.kind == "load" for s in self.series]) > 0
        self.is_source = self.each([s.kind == "source" for s in self.series]) > 0
        self.is_power = self.is_load | self.is_source
        self.is_price = self.each([s.is_price for s in self.series]) > 0
        self.is_outage = self.each([s.kind == "outage" for s in self.series]) > 0
        self.budgets = plant.budgets
        numbers = {name: number for number, name in enumerate([None, *plant.budgets])}
        self.budget_of = self.each([numbers[plant.budget_of(s.name)] for s in self.series]).astype(int)
        """The number of each value's budget: 0 for Ψ, and then the named ones in their order."""
        width = deviation * self.each([s.uncertainty for s in self.series]) * np.abs(self.forecast)
        self.down, self.up = width, width.copy()
        for row, series in enumerate(self.series):
            if series.low is not None:
                self.down[row] = self.forecast[row] - series.low
            if series.high is not None:
                self.up[row] = series.high - self.forecast[row]

    def with_widths(self, down: Floats, up: Floats) -> Days:
        other = copy.copy(self)
        other.down, other.up = down, up
        return other

    @property
    def uncertain(self) -> Mask:
        return (self.down > 0) | (self.up > 0)

    @property
    def low(self) -> Floats:
        return self.possible(self.forecast - self.down)

    @property
    def high(self) -> Floats:
        return self.forecast + self.up

    @property
    def floor(self) -> Floats:
        """The z at which a load or a source reaches zero."""
        room = np.where(self.is_power, self.forecast, np.inf)
        share = np.divide(room, self.down, out=np.zeros(room.shape), where=self.down > 0)
        # Rounding must not take a huge value below zero.
        return -np.where(share * self.down > room, np.nextafter(share, 0), share)[self.uncertain]

    def sizes(self, budget: float) -> tuple[Floats, Floats]:
        """Each budget's total and its limit in a step, which are +∞ where it has none. `budget` is Ψ."""
        given = [(budget, None), *((named.total, named.per_step) for named in self.budgets.values())]
        totals, per_step = np.array([[np.inf if size is None else size for size in pair] for pair in given]).T
        return totals.astype(float), per_step

    def reach(self, budget: float) -> Floats:
        """The largest |z| that its budget allows each value. It is 0 for a certain one."""
        return np.minimum(np.minimum(*self.sizes(budget)), 1.0)[self.budget_of] * self.uncertain

    def set_of(self, values: Indices, lower: Floats, upper: Floats, budget: float) -> BudgetSet:
        """The set with an element for each of these places in a flattened day."""
        steps = values % self.forecast.shape[1]
        return BudgetSet(lower, upper, self.budget_of.ravel()[values], steps, *self.sizes(budget))

    def each(self, per_series: list) -> Floats:
        """One value a series, repeated for every step."""
        return np.full(self.forecast.shape, np.array(per_series, float)[:, None])

    def possible(self, day: Floats) -> Floats:
        return np.where(self.is_power, np.maximum(day, 0.0), day)

    def values(self, z: Floats) -> Floats:
        day, uncertain = self.forecast.copy(), self.uncertain
        day[uncertain] += z * np.where(z > 0, self.up[uncertain], self.down[uncertain])
        return self.possible(day)

    def offsets(self, day: Floats) -> Floats:
        """The day as a scenario of the problem in which every value is free."""
        return (day - self.forecast).ravel()


class Moves:
    """The engine's scenarios. A direction that can only lower the cost is left out, and spends nothing.

    A value that harms both ways, by ranges of different widths, has one element for each way.
    """

    def __init__(self, days: Days) -> None:
        self.days, down, up = days, days.down.ravel(), days.up.ravel()
        self.rise_harms = days.each([s.rise_harms for s in days.series]) > 0
        self.fall_harms = days.each([s.fall_harms for s in days.series]) > 0
        rises, falls = self.rise_harms.ravel() & (up > 0), self.fall_harms.ravel() & (down > 0)
        lowest = np.zeros(len(down))
        lowest[days.uncertain.ravel()] = np.maximum(days.floor, -1.0)
        apart = falls & ~(rises & (up == down))
        self.value = np.append(np.flatnonzero(rises), np.flatnonzero(apart))
        self.width = np.append(up[rises], down[apart])
        self.upper = np.append(np.ones(rises.sum()), np.zeros(apart.sum()))
        self.lower = np.append((lowest * (falls & ~apart))[rises], lowest[apart]) + 0.0
        self.step = self.value % days.forecast.shape[1]

    def within(self, budget: float) -> BudgetSet:
        """The set for this Ψ. Each total is at most what can be spent, and so is finite."""
        days, reach = self.days, np.zeros(self.days.forecast.size)
        # No one move can pass its budget, so a plan need not cover the vertices that do.
        most = days.reach(budget).ravel()[self.value]
        lower, upper = np.clip([self.lower, self.upper], -most, most) + 0.0
        box = days.set_of(self.value, lower, upper, budget)
        np.maximum.at(reach, self.value, np.maximum(self.upper, -self.lower))
        values = days.set_of(np.arange(len(reach)), -reach, reach, budget)
        by_step = values.spending_by_step(reach, days.forecast.shape[1])
        per_step = np.where(box.per_step < by_step.max(axis=1), box.per_step, np.inf)
        return replace(box, totals=values.spent_so_far(by_step)[:, -1], per_step=per_step)

    def through(self, per_value: Sparse) -> Sparse:
        """A matrix with a column for each value, as one with a column for each move."""
        entries = []
        for moves in (np.flatnonzero(self.upper > 0), np.flatnonzero(self.upper == 0)):
            part = per_value.columns(self.value[moves])
            entries.append((part.row, moves[part.column], part.value * self.width[moves[part.column]]))
        return Sparse.of((per_value.shape[0], len(self.value)), *entries)

    def day(self, scenario: Floats) -> Floats:
        forecast = self.days.forecast
        offsets = np.bincount(self.value, scenario * self.width, forecast.size)
        return self.days.possible(forecast + offsets.reshape(forecast.shape))

    def scenario(self, day: Floats) -> Floats:
        """The day's harmful moves, each cut to its range."""
        return np.clip(self.days.offsets(day)[self.value] / self.width, self.lower, self.upper)

    def beyond(self, day: Floats) -> Mask:
        """The values that have left their range on a harmful side."""
        days = self.days
        margin = _ROUNDING * (np.abs(days.forecast) + days.up + days.down)
        return (self.rise_harms & (day > days.high + margin)) | (self.fall_harms & (day < days.low - margin))

    def spent(self, day: Floats, on_prices: bool = True) -> Floats:
        """What each step (a column) spends of each budget (a row)."""
        counts = ~self.days.is_price.ravel()[self.value] | on_prices
        box = self.days.set_of(self.value, self.lower, self.upper, np.inf)
        return box.spending_by_step(self.scenario(day) * counts, day.shape[1])

    def overspent(self, day: Floats, budget: float, share: float = 1.0) -> Mask:
        """For each budget and step, whether the day has passed this `share` of one of its limits by then."""
        totals, per_step = share * np.array(self.days.sizes(budget))[:, :, None] + 100 * _ROUNDING
        return ((spent := self.spent(day)).cumsum(axis=1) > totals) | (spent > per_step)

    def steps_inside(self, day: Floats, budget: float, share: float = 1.0) -> int:
        """How many steps pass before the day leaves the set."""
        outside = self.beyond(day).any(axis=0) | self.overspent(day, budget, share).any(axis=0)
        return int(np.append(outside, True).argmax())
