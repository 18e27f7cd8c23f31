"""Cost one commitment on a stream of days, in memory that does not grow with their number."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.model.draws import draw_scenarios
from armeo.result.stored_run import StoredRun

SAMPLE_GAP = 5e-4
"""A sample's cost is that of a real dispatch with binary modes, proven this close to the day's optimum."""

_REMEMBERED = 8  # days. A set that is a point, or a whole box, gives the same corner again and again.

Figures = tuple[float, float, float]


class DayCoster:
    """`foresight` chooses the storage knowing the whole day. `plan` follows the storage plan."""

    def __init__(self, run: StoredRun, recourse: str) -> None:
        self.run, self.compiled, self.violations = run, run.compiled, run.compiled.violations
        self._cost = {"foresight": self._foresee, "plan": self._follow}[recourse]
        self._remembering = lru_cache(_REMEMBERED)(self._solve)

    def figures(self, day: Floats, gap: float = SAMPLE_GAP) -> Figures:
        """The day's cost, shed energy and unvented surplus. With no dispatch, +∞ and two unknowns."""
        return self._remembering((day + 0.0).tobytes(), gap)

    def _solve(self, day: bytes, gap: float) -> Figures:
        found = self._cost(np.frombuffer(day).reshape(self.compiled.days.forecast.shape), gap)
        return found.value * self.compiled.scales.cost, *self._violations(found)

    def _foresee(self, day: Floats, gap: float) -> Solution:
        tolerance = Tolerance(gap, self.compiled.zero_cost / 10)
        found = self.run.foresee(day, tolerance)
        if not found.within(tolerance.absolute) and any(self._violations(found)):
            # Rounding the modes can shed a sliver that the optimum serves. It costs little, but would count.
            columns, limit = np.flatnonzero(self.violations.any(axis=0)), tolerance.highest_upper(found.bound)
            return self.run.recourse.without(columns, max(found.value, limit)) or found
        return found

    def _follow(self, day: Floats, _gap: float) -> Solution:
        if (y := self.run.follow(day)) is None:
            return Solution(math.inf)
        problem = self.compiled.every_day
        cost = (
            problem.first.cost @ self.run.decision + problem.second_cost(self.compiled.days.offsets(day)) @ y
        )
        return Solution(float(cost), float(cost), y)

    def _violations(self, day: Solution) -> tuple[float, float]:
        if day.values is None:
            return math.nan, math.nan
        noise = self.compiled.zero_power / self.compiled.scales.power
        shed, surplus = self.violations @ np.where(day.values > noise, day.values, 0.0)
        return shed, surplus


def sampled_days(run: StoredRun, draws: str, samples: int, seed: int) -> Iterator[Floats]:
    days = run.compiled.days
    stream = draw_scenarios(days, draws, run.budget, run.compiled.plant.time.step_hours, seed)
    return map(days.values, itertools.islice(stream, samples))
