"""Choose a commitment by what it would have cost with the errors of earlier days."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.average import best_on_average
from armeo.forecast.replays import Evidence
from armeo.model.compiled import CompiledPlant
from armeo.model.uncertainty import Days

_NARROWER, _WIDER = (1.5, 0.75, 0.0), (2.5, 3.5, 5.0)
"""The ranges against which a commitment is made, in typical errors. Each list is followed while it pays."""
_CAUTION = 0.15
"""What a unit off the promise is worth, against a unit off the mean cost."""


@dataclass(frozen=True)
class Trial:
    """A commitment, the scale of the ranges that it was made for, and its cost on each replay."""

    decision: Floats
    scale: float
    costs: Floats

    def promise(self, reliability: float) -> float:
        """The conformal quantile: a day like the replays costs no more, with that probability."""
        return float(np.sort(self.costs)[math.ceil(round(reliability * (len(self.costs) + 1), 9)) - 1])


def days_needed(reliability: float) -> int:
    """With fewer, even the dearest day is no conformal quantile."""
    return math.ceil(round(reliability / (1 - reliability), 6))


def replay(compiled: CompiledPlant, evidence: Evidence, decision: Floats, scale: float) -> Trial:
    recourse = Recourse(compiled.every_day, decision)
    return Trial(
        decision, scale, np.array([recourse.relaxed(compiled.days.offsets(day)) for day in evidence.replays])
    )


def trials(
    compiled: CompiledPlant, evidence: Evidence, reliability: float, tolerance: Tolerance
) -> list[Trial]:
    """The commitments that are best for the hardest days of narrow to wide ranges, most promising first."""
    problem, found = compiled.every_day.forbidding(compiled.forbidden), dict[bytes, Trial]()

    def merit(trial: Trial) -> tuple[float, float]:
        feasible = np.isfinite(trial.costs)
        mean = float(np.where(feasible, trial.costs, 0.0) @ evidence.weights)
        return int((~feasible).sum()), mean + _CAUTION * trial.promise(reliability)

    def try_scale(scale: float) -> tuple[float, float]:
        hardest = [compiled.days.offsets(day) for day in _hardest_days(evidence.ranges(compiled.days, scale))]
        if (decision := best_on_average(problem, hardest, tolerance)) is None:
            return math.inf, math.inf
        decision = compiled.first_stage(compiled.decisions(decision))
        if (key := (decision.round(9) + 0.0).tobytes()) not in found:
            found[key] = replay(compiled, evidence, decision, scale)
        return merit(found[key])

    first = [try_scale(scales[0]) for scales in (_NARROWER, _WIDER)]
    for last, scales in zip(first, (_NARROWER, _WIDER), strict=True):
        for scale in scales[1:]:
            if found and last > min(map(merit, found.values())):
                break
            last = try_scale(scale)
    return sorted(found.values(), key=merit)


def _hardest_days(days: Days) -> list[Floats]:
    """High loads with weak sources and, if a low load can do harm, low loads with strong sources."""
    short = np.select([days.is_load, days.is_source], [days.high, days.low], days.forecast)
    spare = np.select([days.is_load, days.is_source], [days.low, days.high], days.forecast)
    fall_harms = days.each([s.fall_harms for s in days.series]) > 0
    may_spill = (days.is_load & fall_harms & (spare < short)).any()
    return [short, spare] if may_spill else [short]
