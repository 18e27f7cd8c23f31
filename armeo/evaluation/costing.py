"""Cost one commitment on a stream of days, in memory that does not grow with their number."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.operation.operator import operate_day
from armeo.operation.policy import Policy
from armeo.planning.draws import draw_scenarios

SAMPLE_GAP = 5e-4
"""A sample's cost is that of a real dispatch with binary modes, proven this close to the day's optimum."""

_REMEMBERED = 8  # days. A set that is a point, or a whole box, gives the same corner again and again.

Figures = tuple[float, float, float]


class DayCoster:
    """`foresight` knows the whole day, `plan` follows the plan, and `react` operates step by step."""

    def __init__(self, run: Policy, recourse: str) -> None:
        # A copy has solvers of its own. Hot starts from other work would make the figures depend on it.
        self.run, self.compiled, self.violations = replace(run), run.compiled, run.compiled.violations
        self._cost = {"foresight": self._foresee, "plan": self._follow, "react": self._react}[recourse]
        self._remembering = lru_cache(_REMEMBERED)(self._solve)

    def figures(self, day: Floats, gap: float = SAMPLE_GAP) -> Figures:
        """The day's cost, shed energy and unvented surplus. With no dispatch, +∞ and two unknowns."""
        return self._remembering((day + 0.0).tobytes(), gap)

    def _solve(self, day: bytes, gap: float) -> Figures:
        return self._cost(np.frombuffer(day).reshape(self.compiled.days.forecast.shape), gap)

    def _foresee(self, day: Floats, gap: float) -> Figures:
        tolerance = Tolerance(gap, self.compiled.zero_cost / 10)
        found = self.run.foresee(day, tolerance)
        figures = self._figures(day, found.values)
        if any(figures[1:]) and not found.within(tolerance.absolute):
            # Rounding the modes can shed a sliver that the optimum serves. It costs little, but would count.
            columns, limit = np.flatnonzero(self.violations.any(axis=0)), tolerance.highest_upper(found.bound)
            if served := self.run.recourse.without(columns, max(found.value, limit)):
                return self._figures(day, served.values)
        return figures

    def _follow(self, day: Floats, _gap: float) -> Figures:
        return self._figures(day, self.run.follow(day))

    def _react(self, day: Floats, _gap: float) -> Figures:
        """Energy by which a final level is missed counts as shed or as surplus, though it costs nothing."""
        has_promise = self.run.plan is not None and self.run.plan.bound < math.inf
        if (operator := operate_day(self.run, day, has_promise)) is None:
            return self._figures(day, None)
        (cost, shed, surplus), missed = (
            self._figures(day, operator.y),
            np.array([*operator.missed().values()]),
        )
        return cost, shed + missed[missed > 0].sum(), surplus - missed[missed < 0].sum()

    def _figures(self, day: Floats, y: Floats | None) -> Figures:
        if y is None:
            return math.inf, math.nan, math.nan
        problem = self.compiled.every_day
        cost = (
            problem.first.cost @ self.run.decision + problem.second_cost(self.compiled.days.offsets(day)) @ y
        )
        return float(cost) * self.compiled.scales.cost, *self._violations(y)

    def _violations(self, y: Floats | None) -> tuple[float, float]:
        noise = self.compiled.zero_power / self.compiled.scales.power
        shed, surplus = (math.nan, math.nan) if y is None else self.violations @ np.where(y > noise, y, 0.0)
        return shed, surplus


def sampled_days(run: Policy, draws: str, samples: int, seed: int) -> Iterator[Floats]:
    days = run.compiled.days
    stream = draw_scenarios(days, draws, run.budget, run.compiled.plant.time.step_hours, seed)
    return map(days.values, itertools.islice(stream, samples))
