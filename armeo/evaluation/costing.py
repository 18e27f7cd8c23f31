"""Cost one commitment on a stream of days, in memory that does not grow with their number."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.operation.controller import operate_day
from armeo.operation.policy import Policy
from armeo.planning.draws import draw_scenarios

SAMPLE_GAP = 5e-4
"""A sample's cost is that of a real dispatch with binary modes, proven this close to the day's optimum."""

_CACHED_DAYS = 8  # A set that is a point, or a whole box, gives the same vertex many times.

DayTotals = tuple[float, float, float]


class DayCoster:
    """`foresight` knows the whole day, `plan` follows the plan, and `react` operates step by step."""

    def __init__(self, policy: Policy, recourse: str) -> None:
        # A copy has solvers of its own. Warm starts from other work would make the figures depend on it.
        self.policy, self.compiled = replace(policy), policy.compiled
        self._cost = {"foresight": self._foresee, "plan": self._follow, "react": self._react}[recourse]
        self._cached = lru_cache(_CACHED_DAYS)(self._solve)

    def totals(self, day: Floats, gap: float = SAMPLE_GAP) -> DayTotals:
        """The day's cost, shed energy and unvented surplus. With no dispatch, +∞ and two unknowns."""
        return self._cached((day + 0.0).tobytes(), gap)

    def _solve(self, day: bytes, gap: float) -> DayTotals:
        return self._cost(np.frombuffer(day).reshape(self.compiled.days.forecast.shape), gap)

    def _foresee(self, day: Floats, gap: float) -> DayTotals:
        tolerance = Tolerance(gap, self.compiled.zero_cost / 10)
        found = self.policy.foresee(day, tolerance)
        totals = self._totals(day, found.values)
        if any(totals[1:]) and not found.within(tolerance.absolute):
            # Rounding the modes can shed a little that the optimum serves, and the day would be infeasible.
            columns = np.flatnonzero(self.compiled.violations.any(axis=0))
            limit = tolerance.highest_upper(found.bound)
            if served := self.policy.recourse.without(columns, max(found.value, limit)):
                return self._totals(day, served.values)
        return totals

    def _follow(self, day: Floats, _gap: float) -> DayTotals:
        return self._totals(day, self.policy.follow(day))

    def _react(self, day: Floats, _gap: float) -> DayTotals:
        """Energy by which a final level is missed counts as shed or as surplus, though it costs nothing."""
        if (controller := operate_day(self.policy, day)) is None:
            return self._totals(day, None)
        cost, shed, surplus = self._totals(day, controller.y, controller.x)
        missed = np.array([*controller.missed().values()])
        return cost, shed + missed[missed > 0].sum(), surplus - missed[missed < 0].sum()

    def _totals(self, day: Floats, y: Floats | None, x: Floats | None = None) -> DayTotals:
        """`x` is the day's commitment, if it is not the policy's."""
        if y is None:
            return math.inf, math.nan, math.nan
        problem = self.compiled.every_day
        cost = (
            problem.first.cost @ (self.policy.decision if x is None else x)
            + problem.second_cost(self.compiled.days.offsets(day)) @ y
        )
        noise = self.compiled.zero_power / self.compiled.scales.power
        shed, surplus = self.compiled.violations @ np.where(y > noise, y, 0.0)
        return float(cost) * self.compiled.scales.cost, shed, surplus


def sampled_days(policy: Policy, draws: str, samples: int, seed: int) -> Iterator[Floats]:
    days = policy.compiled.days
    stream = draw_scenarios(days, draws, policy.budget, policy.compiled.plant.time.step_hours, seed)
    return map(days.values, itertools.islice(stream, samples))
