"""Choose a commitment by what it would have cost with the errors of earlier days."""

import math
from dataclasses import dataclass

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.average import best_on_average
from armeo.forecast.replays import Replays
from armeo.model.compiled import CompiledPlant
from armeo.model.uncertainty import Days
from armeo.planning.past_errors import with_typical_errors

_NARROWER, _WIDER = (1.5, 0.75, 0.0), (2.5, 3.5, 5.0)
"""The ranges against which a commitment is made, in typical errors. A list ends where it scores worse."""
_QUANTILE_WEIGHT = 0.15
"""The weight of the cost quantile in a score, where the mean cost has a weight of 1."""


@dataclass(frozen=True)
class ReplayedCommitment:
    """A commitment, the scale of the ranges that it was made for, and its cost on each replay."""

    decision: Floats
    scale: float
    costs: Floats

    def cost_quantile(self, reliability: float) -> float:
        """The conformal quantile: a day like the replays costs no more, with that probability."""
        return float(np.sort(self.costs)[math.ceil(round(reliability * (len(self.costs) + 1), 9)) - 1])


def days_needed(reliability: float) -> int:
    """With fewer, even the most expensive day is not a conformal quantile."""
    return math.ceil(round(reliability / (1 - reliability), 6))


def replay_commitment(
    compiled: CompiledPlant, replays: Replays, decision: Floats, scale: float
) -> ReplayedCommitment:
    recourse = Recourse(compiled.every_day, decision)
    costs = [recourse.relaxed(compiled.days.offsets(day)) for day in replays.days]
    return ReplayedCommitment(decision, scale, np.array(costs))


def candidate_commitments(
    compiled: CompiledPlant, replays: Replays, reliability: float, tolerance: Tolerance
) -> list[ReplayedCommitment]:
    """The commitments that are best for the extreme days of narrow to wide ranges, best score first."""
    problem, found = compiled.every_day.forbidding(compiled.forbidden), dict[bytes, ReplayedCommitment]()

    def score(candidate: ReplayedCommitment) -> tuple[float, float]:
        feasible = np.isfinite(candidate.costs)
        mean = float(np.where(feasible, candidate.costs, 0.0) @ replays.weights)
        return int((~feasible).sum()), mean + _QUANTILE_WEIGHT * candidate.cost_quantile(reliability)

    def try_scale(scale: float) -> tuple[float, float]:
        extreme = [
            compiled.days.offsets(day)
            for day in _extreme_days(with_typical_errors(compiled.days, replays, scale))
        ]
        if (decision := best_on_average(problem, extreme, tolerance, is_draft=True)) is None:
            return math.inf, math.inf
        decision = compiled.first_stage(compiled.decisions(decision))
        if (key := (decision.round(9) + 0.0).tobytes()) not in found:
            found[key] = replay_commitment(compiled, replays, decision, scale)
        return score(found[key])

    first = [try_scale(scales[0]) for scales in (_NARROWER, _WIDER)]
    for last, scales in zip(first, (_NARROWER, _WIDER), strict=True):
        for scale in scales[1:]:
            if found and last > min(map(score, found.values())):
                break
            last = try_scale(scale)
    return sorted(found.values(), key=score)


def _extreme_days(days: Days) -> list[Floats]:
    """High loads with low sources and, if a low load can raise the cost, low loads with high sources."""
    scarce = np.select([days.is_load, days.is_source], [days.high, days.low], days.forecast)
    spare = np.select([days.is_load, days.is_source], [days.low, days.high], days.forecast)
    fall_harms = days.each([s.fall_harms for s in days.series]) > 0
    surplus_harms = (days.is_load & fall_harms & (spare < scarce)).any()
    return [scarce, spare] if surplus_harms else [scarce]
