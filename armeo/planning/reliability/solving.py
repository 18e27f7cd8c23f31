"""A solve whose set comes from history."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from armeo.core.options import Progress, Settings
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import Status
from armeo.forecast.replays import Evidence
from armeo.model.compile import compile_plant
from armeo.model.uncertainty import Days
from armeo.operation.policy import read_decision
from armeo.planning.reliability.commitment import Trial, replay
from armeo.planning.reliability.sizing import evidence_for, no_promise, plan_reliably, size_set
from armeo.planning.solving import solve_plant
from armeo.plant.data import Plant
from armeo.result.data import Result

# How often a method picks its own commitment. A rival's hardly follows the set, so once is enough.
_OWN_PICKS = {"plan": 0, "certified": 2}


def solve_reliably(
    plant: Plant,
    settings: Settings,
    progress: Progress | None = None,
    commitment: Result | Path | str | None = None,
) -> Result:
    """`plan` keeps the commitment that the replays favour. Another method picks its own for the same set.

    A new commitment has new costs on the replays, so the set is then sized again for it. The time limit is
    for each search. The sizing is never cut short, as a set that is half sized promises nothing.
    """
    assert settings.reliability is not None
    began, reliability = time.monotonic(), settings.reliability
    compiled = compile_plant(plant, settings.deviation)
    evidence, tolerance = evidence_for(compiled, reliability), Tolerance(settings.gap, compiled.zero_cost)
    if progress:
        progress(f"sizing the set on the forecast errors of {len(evidence.dates)} days")
    sized = plan_reliably(compiled, evidence, reliability, tolerance)

    picks_left, was_cut_short = _OWN_PICKS.get(settings.method, 1), False
    while True:
        ranged = _with_ranges(plant, sized.run.compiled.days, evidence)
        kept = None if picks_left else replace(sized.run, compiled=replace(sized.run.compiled, plant=ranged))
        on_this_set = replace(settings, budget=sized.run.budget)
        result = solve_plant(ranged, on_this_set, progress, given=kept, commitment=commitment)
        trial = replay(compiled, evidence, read_decision(compiled, result), sized.trial.scale)
        bound = -math.inf if result.plan_bound is None else result.plan_bound
        bound = bound / compiled.scales.cost + compiled.zero_cost
        if kept or (settings.method == "certified" and trial.promise(reliability) <= bound):
            break
        if not (resized := size_set(compiled, evidence, trial, reliability, tolerance)):
            raise no_promise(compiled, reliability)
        was_cut_short = result.status in (Status.TIME_LIMIT, Status.INTERRUPTED)
        sized, picks_left = resized, 0 if was_cut_short else picks_left - 1

    if was_cut_short and commitment is None:  # The status is that of the last search alone.
        result.summary["warnings"].append(
            f"The {settings.method} method was cut short, so it might have picked another commitment."
        )
    result.summary["sizing"] = _describe(evidence, trial, bound, reliability, sized.scale)
    result.summary["seconds"] = time.monotonic() - began
    return result


def _with_ranges(plant: Plant, days: Days, evidence: Evidence) -> Plant:
    layouts = dict(plant.layouts)
    for series, sized, low, high in zip(days.series, evidence.sized, days.low, days.high, strict=True):
        if sized:
            ends: dict[str, Any] = {"low": tuple(low.tolist()), "high": tuple(high.tolist())}
            section = {"price": "inputs", "source": "sources"}.get(series.kind, "outputs")
            parts = getattr(layouts[series.layout], section)
            part = parts[series.carrier]
            changes = {"sell": replace(part.sell, **ends)} if series.kind == "sell" else ends
            parts = {**parts, series.carrier: replace(part, **changes)}
            layouts[series.layout] = replace(layouts[series.layout], **{section: parts})
    return replace(plant, layouts=layouts)


def _describe(
    evidence: Evidence, trial: Trial, bound: float, reliability: float, scale: float
) -> dict[str, Any]:
    kept, count = int((trial.costs <= bound).sum()), len(evidence.dates)
    first, last = evidence.dates[-1].isoformat(), evidence.dates[0].isoformat()
    return {
        "reliability": reliability,
        "days": count,
        "first_day": first,
        "last_day": last,
        "kept_days": kept,
        "scale": scale,
        "left_out": [day.isoformat() for day in evidence.left_out],
        "statement": (
            f"The set is sized for the plan bound to hold on {100 * reliability:g}% of days. "
            f"With the forecast errors of {count} days, from {first} to {last}, it holds on {kept}. "
            "That share is statistical, and not proven."
        ),
    }
