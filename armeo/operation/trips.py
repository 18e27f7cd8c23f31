"""The units that read less than their planned availability, and which of those trips the set covers."""

from collections.abc import Iterator

import numpy as np

from armeo.devices.converter.device import ConverterDevice
from armeo.devices.terms import Label
from armeo.engine.lp.highs import Bounds
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant, Line

_ROUNDING = 1e-9


class Trips:
    """A trip is *covered* in each step in which its unit's budget has a whole outage left to spend.

    The unit then keeps its commitment and its scheduled input, so its return is no start and no ramp.
    Each unit is known by the label of its input.
    """

    def __init__(self, compiled: CompiledPlant) -> None:
        self.compiled, days = compiled, compiled.days
        self.rows = {
            label._replace(symbol="input"): row
            for row, label in enumerate(days.labels)
            if label.symbol == "outage"
        }
        """The row in a day of each unit that may fail."""
        self.shares: dict[Label, float] = {}
        """The last reading of each unit that has tripped, or 1 once it is repaired."""
        self.uncovered: dict[Label, float] = {}
        """The same, for each unit that has had a trip which was not covered."""
        self.covered: list[Label] = []
        self.available: dict[Label, Floats] = {}
        self.used = np.zeros(days.forecast.shape)
        """The share of each covered unit that runs on, although a whole outage was spent."""

    def read(self, t: int, shares: dict[Label, float], day: Floats, x: Floats) -> None:
        """Take step t's readings, and enter the covered trips in `day`. A share holds until the next."""
        for label, share in shares.items():
            planned = self._planned(label)
            is_trip = share < planned[t] - _ROUNDING
            if is_trip or label in self.shares:
                self.shares[label] = share if is_trip else 1.0
                in_force = self.available.setdefault(label, planned.copy())
                in_force[t:] = np.minimum(planned[t:], self.shares[label])
        self.covered = []
        for label in sorted(self.shares, key=lambda label: not self._is_on(label, t, x)):
            share = self.shares[label]
            is_down = self.uncovered.get(label, 1.0) < 1
            if is_down or label not in self.rows:
                self.uncovered[label] = share
            elif share < self._planned(label)[t] - _ROUNDING:
                if self._has_budget(self.rows[label], t, day):
                    self._cover(label, t, day)
                else:
                    self.uncovered[label] = share

    def _planned(self, label: Label) -> Floats:
        return np.ones(self.used.shape[1]) * (self.compiled.owner(label).data.available or 1.0)

    def _is_on(self, label: Label, t: int, x: Floats) -> bool:
        columns = self.compiled.columns.get(label._replace(symbol="on"))
        return columns is None or bool(x[columns[t]] > 0.5)

    def _has_budget(self, row: int, t: int, day: Floats) -> bool:
        compiled, with_outage = self.compiled, day.copy()
        with_outage[row, t] = 1.0
        return not compiled.moves.overspent(with_outage, 0.0)[compiled.days.budget_of[row, t], t]

    def _cover(self, label: Label, t: int, day: Floats) -> None:
        row, planned = self.rows[label], self._planned(label)[t]
        least, full = self.compiled.owner(label).data.input_range
        left = min(self.shares[label] / planned, 1 - day[row, t])
        self.used[row, t] = left * (left * planned * full >= least)
        day[row, t] = 1.0
        self.covered.append(label)

    def attempts(self, t: int, x: Floats) -> Iterator[Bounds | None]:
        """Any bounds on y with which to try step t. Each attempt sets `used`.

        Part of an outage lowers a unit's minimum in the model, and not in the plant. So derated units first
        run within their real range, and are then stopped, which the set always covers.
        """
        compiled, used, held = self.compiled, self.used[:, t].copy(), []
        lower, upper = np.full((2, len(compiled.every_day.second)), [[-np.inf], [np.inf]])
        for label in self.covered:
            unit = compiled.owner(label)
            if isinstance(unit, ConverterDevice) and used[self.rows[label]] and self._is_on(label, t, x):
                for symbol, ends in unit.derated_bounds().items():
                    column = compiled.y_of(unit.label(symbol))[t]
                    lower[column], upper[column] = np.divide(ends, compiled.unit_of(unit.label(symbol)))
                    held.append(self.rows[label])
        if held:
            yield lower, upper
            self.used[held, t] = 0.0
        yield None
        self.used[:, t] = used

    def lines(self) -> list[Line]:
        """Each step's usable share of each unit that has tripped."""
        return [
            Line(*label[:3], self.compiled.owner(label).data.input, "available", shares)
            for label, shares in self.available.items()
        ]
