"""Cost one commitment on a stream of days, in memory that does not grow with their number."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from armeo.analysis.evaluate.draws import draw_scenarios
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.result.stored_run import StoredRun

SAMPLE_GAP = 5e-4
"""A sample's cost is that of a real dispatch with binary modes, proven this close to the day's optimum."""

_REMEMBERED = 8  # days. A set that is a point, or a whole box, gives the same corner again and again.

Figures = tuple[float, float, float]


class DayCoster:
    """`foresight` chooses the storage knowing the whole day. `plan` follows the storage plan."""

    def __init__(self, run: StoredRun, recourse: str) -> None:
        problem = run.compiled.every_day
        if recourse == "plan" and run.planned is not None:
            problem = problem.under_plan(run.planned)
        self.compiled, self.recourse = run.compiled, Recourse(problem, run.decision)
        self.violations = run.compiled.violations
        self._remembering = lru_cache(_REMEMBERED)(self._solve)

    def figures(self, scenario: Floats, gap: float = SAMPLE_GAP) -> Figures:
        """The day's cost, shed energy and unvented surplus. With no dispatch, +∞ and two unknowns."""
        days = self.compiled.days
        return self._remembering((days.offsets(days.values(scenario)) + 0.0).tobytes(), gap)

    def _solve(self, scenario: bytes, gap: float) -> Figures:
        tolerance = Tolerance(gap, self.compiled.zero_cost / 10)
        day = self.recourse.solve(np.frombuffer(scenario), tolerance)
        if not day.within(tolerance.absolute) and any(self._violations(day)):
            # Rounding the modes can shed a sliver that the optimum serves. It costs little, but would count.
            columns = np.flatnonzero(self.violations.any(axis=0))
            day = self.recourse.without(columns, max(day.value, tolerance.highest_upper(day.bound))) or day
        return day.value * self.compiled.scales.cost, *self._violations(day)

    def _violations(self, day: Solution) -> tuple[float, float]:
        if day.values is None:
            return math.nan, math.nan
        noise = self.compiled.zero_power / self.compiled.scales.power
        shed, surplus = self.violations @ np.where(day.values > noise, day.values, 0.0)
        return shed, surplus


def scenarios_of(run: StoredRun, draws: str, samples: int, seed: int) -> Iterator[Floats]:
    stream = draw_scenarios(run.compiled.days, draws, run.budget, run.compiled.plant.time.step_hours, seed)
    return itertools.islice(stream, samples)
