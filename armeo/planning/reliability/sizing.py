"""The smallest set whose plan bound a commitment's replays keep as often as was asked."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from armeo.core.errors import InfeasibleError
from armeo.core.text import printable
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.plan import plan_alone
from armeo.forecast.replays import Evidence, gather
from armeo.model.compiled import CompiledPlant
from armeo.model.scaling.oversize import refuse_oversize
from armeo.operation.policy import Policy
from armeo.planning.reliability.commitment import Trial, days_needed, trials

_USUAL_DAYS = 60
_SCALE_LIMITS = 1.5, 2.0
_TRIES = 12
_HINDSIGHT = 0.1  # a replay is costed with its whole day known, which flatters it by about this share
_OVERSHOOT = 0.08  # both are shares of the promise's excess over the forecast day's cost


@dataclass(frozen=True)
class Sized:
    run: Policy
    trial: Trial
    scale: float


def evidence_for(compiled: CompiledPlant, reliability: float) -> Evidence:
    needed = days_needed(reliability)
    purpose = f"a reliability of {100 * reliability:g}%"
    return gather(compiled.plant, compiled.days, max(_USUAL_DAYS, 2 * needed + 1), needed, purpose)


def plan_reliably(
    compiled: CompiledPlant, evidence: Evidence, reliability: float, tolerance: Tolerance
) -> Sized:
    refuse_oversize(compiled)
    for trial in trials(compiled, evidence, reliability, tolerance):
        if sized := size_set(compiled, evidence, trial, reliability, tolerance):
            return sized
    raise no_promise(compiled, reliability)


def no_promise(compiled: CompiledPlant, reliability: float) -> InfeasibleError:
    return InfeasibleError(
        f"{printable(compiled.plant.name)}: no plan was found that copes with {100 * reliability:g}% of "
        "past forecast errors. Ask for a lower reliability, add supply, or let a must_serve load be shed. "
        "A solve with --budget and --deviation instead names the limit that cannot be kept."
    )


def size_set(
    compiled: CompiledPlant, evidence: Evidence, trial: Trial, reliability: float, tolerance: Tolerance
) -> Sized | None:
    """The set grows by its budget and, once that lets every value move, by its ranges. None if none fits."""
    if (quantile := trial.promise(reliability)) == math.inf:
        return None
    scale = float(np.clip(trial.scale, *_SCALE_LIMITS))
    ranged = replace(compiled, days=evidence.ranges(compiled.days, scale))
    whole = ranged.with_budget(math.inf).uncertainty.budget
    calm = Recourse(compiled.every_day, trial.decision).relaxed(compiled.days.offsets(compiled.days.forecast))
    promise = quantile + _HINDSIGHT * max(quantile - calm, 0.0)
    wanted = max(promise - calm, compiled.zero_cost)
    slack = max(_OVERSHOOT * wanted, 0.1 * tolerance.slack(promise))

    size = float(np.median([ranged.moves.spent(day).sum() for day in evidence.replays])) or min(whole, 1.0)
    small, large, best = 0.0, math.inf, None
    tried: list[tuple[float, float]] = []
    for _ in range(_TRIES):
        wider = scale * (size / whole if size > whole else 1.0)
        current = replace(compiled, days=evidence.ranges(compiled.days, wider))
        budget = float(f"{min(size, whole):.4g}")
        found = plan_alone(current.with_budget(budget), tolerance.share(0.3), trial.decision)
        bound = found[1].bound if found else math.inf
        if bound < promise - compiled.zero_cost:
            small = size
        else:
            large = size
            best = Sized(Policy(current, budget, *found), trial, wider) if found else best
        if not whole or (found and large == size and bound <= max(promise, calm) + slack):
            break
        tried.append((size, bound - calm))
        size = _next_size(tried, wanted + slack / 2, small, large)
    return best


def _next_size(tried: list[tuple[float, float]], aim: float, small: float, large: float) -> float:
    """By a power law through the last two sizes and their excess costs, kept between the known limits."""
    with np.errstate(all="ignore"):
        sizes, excesses = np.log(tried[-2:]).T
        power = np.ptp(excesses) / np.ptp(sizes) if len(tried) > 1 else 0.8
        guess = float(np.exp(sizes[-1] + (math.log(aim) - excesses[-1]) / power))
    if small < guess < large:
        return float(np.clip(guess, tried[-1][0] / 8, tried[-1][0] * 4))
    return (small + large) / 2 if large < math.inf else 2 * small
