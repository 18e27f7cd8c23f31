"""The smallest set whose plan bound covers a commitment's cost on the wanted share of the replays."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from armeo.core.errors import InfeasibleError
from armeo.core.options import Settings
from armeo.core.text import printable
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.plan import plan_alone
from armeo.model.compiled import CompiledPlant
from armeo.model.scaling.oversize import refuse_oversize
from armeo.operation.policy import Policy
from armeo.planning.past_errors import replays_for, with_typical_errors
from armeo.planning.reliability.candidates import ReplayedCommitment, candidate_commitments, days_needed

_USUAL_DAYS = 60
_SCALE_LIMITS = 1.5, 2.0
_TRIES = 12
# A replay is costed with its whole day known, which understates its cost by about this share.
_HINDSIGHT = 0.1
_OVERSHOOT = 0.08  # both are shares of the promise's excess over the forecast day's cost


class SizedSet(NamedTuple):
    policy: Policy
    """With the set's ranges and budget."""
    candidate: ReplayedCommitment
    scale: float
    """The ranges, in typical errors."""


class SetSizer:
    """Sizes sets for one plant and one reliability, on the same replays."""

    def __init__(self, compiled: CompiledPlant, settings: Settings) -> None:
        assert settings.reliability is not None
        self.compiled, self.reliability = compiled, settings.reliability
        self.tolerance = Tolerance(settings.gap, compiled.zero_cost)
        needed, purpose = days_needed(self.reliability), f"a reliability of {100 * self.reliability:g}%"
        wanted = max(_USUAL_DAYS, 2 * needed + 1)
        self.replays = replays_for(compiled.plant, compiled.days, wanted, needed, purpose)

    def choose(self) -> SizedSet:
        """The set of the commitment that does best on the replays, among those that have one."""
        refuse_oversize(self.compiled)
        return self.size(
            *candidate_commitments(self.compiled, self.replays, self.reliability, self.tolerance)
        )

    def size(self, *candidates: ReplayedCommitment) -> SizedSet:
        """The set of the first candidate for which one is found."""
        for candidate in candidates:
            if sized := self._size(candidate):
                return sized
        raise InfeasibleError(
            f"{printable(self.compiled.plant.name)}: no plan was found that copes with "
            f"{100 * self.reliability:g}% of past forecast errors. "
            "Ask for a lower reliability, add supply, or let a must_serve load be shed. "
            "A solve with --budget and --deviation instead names the limit that cannot be kept."
        )

    def _with_scale(self, scale: float) -> CompiledPlant:
        return replace(self.compiled, days=with_typical_errors(self.compiled.days, self.replays, scale))

    def _size(self, candidate: ReplayedCommitment) -> SizedSet | None:
        """The set grows by Ψ and, once that lets each of its values move, by its ranges."""
        compiled, days, decision = self.compiled, self.compiled.days, candidate.decision
        if (quantile := candidate.cost_quantile(self.reliability)) == math.inf:
            return None
        scale = float(np.clip(candidate.scale, *_SCALE_LIMITS))
        ranged = self._with_scale(scale)
        widest = ranged.with_budget(math.inf).uncertainty
        whole = float(widest.totals[0])
        forecast_cost = Recourse(compiled.every_day, decision).relaxed(days.offsets(days.forecast))
        promise = quantile + _HINDSIGHT * max(quantile - forecast_cost, 0.0)
        wanted = max(promise - forecast_cost, compiled.zero_cost)
        slack = max(_OVERSHOOT * wanted, 0.1 * self.tolerance.slack(promise))

        if compiled.plant.budgets:  # These alone may cover the promise.
            found = plan_alone(ranged.with_budget(0.0), self.tolerance.share(0.3), decision)
            if found and found[1].bound >= promise - compiled.zero_cost:
                return SizedSet(Policy(ranged, 0.0, *found), candidate, scale)

        full = whole or 1.0
        size = float(np.median([ranged.moves.spent(day)[0].sum() for day in self.replays.days])) or min(
            full, 1.0
        )
        small, large, best = 0.0, math.inf, None
        tried: list[tuple[float, float]] = []
        for _ in range(_TRIES):
            wider = scale * max(size / full, 1.0)
            current, budget = self._with_scale(wider), float(f"{min(size, whole):.4g}")
            found = plan_alone(current.with_budget(budget), self.tolerance.share(0.3), decision)
            bound = found[1].bound if found else math.inf
            if bound < promise - compiled.zero_cost:
                small = size
            else:
                large = size
                best = SizedSet(Policy(current, budget, *found), candidate, wider) if found else best
            if widest.is_point or (found and large == size and bound <= max(promise, forecast_cost) + slack):
                break
            tried.append((size, bound - forecast_cost))
            size = _next_size(tried, wanted + slack / 2, small, large)
        return best


def _next_size(tried: list[tuple[float, float]], aim: float, small: float, large: float) -> float:
    """By a power law through the last two sizes and their excess costs, between `small` and `large`."""
    with np.errstate(all="ignore"):
        sizes, excesses = np.log(tried[-2:]).T
        power = np.ptp(excesses) / np.ptp(sizes) if len(tried) > 1 else 0.8
        guess = float(np.exp(sizes[-1] + (math.log(aim) - excesses[-1]) / power))
    if small < guess < large:
        return float(np.clip(guess, tried[-1][0] / 8, tried[-1][0] * 4))
    return (small + large) / 2 if large < math.inf else 2 * small
