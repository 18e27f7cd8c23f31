"""A solve whose set comes from history."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from armeo.core.options import GIVEN, Progress, Settings
from armeo.engine.problem.outcome import Status
from armeo.keys.mapping import with_value
from armeo.model.compile import compile_plant
from armeo.model.uncertainty import Days
from armeo.planning.methods import METHODS
from armeo.planning.reliability.candidates import replay_commitment
from armeo.planning.reliability.sizing import SetSizer
from armeo.planning.task import Sizing, Solved
from armeo.plant.data import Plant


def solve_on_sized_set(
    plant: Plant, settings: Settings, search: Callable[..., Solved], progress: Progress | None
) -> tuple[Solved, Sizing]:
    """Size the set for the commitment that does best on the replays, and `search` on it.

    A method that picks another commitment changes the replays' costs, so the set is then sized again.
    The time limit is for each search. Sizing is never cut short, as a half-sized set promises nothing.
    """
    compiled = compile_plant(plant, settings.deviation)
    sizer = SetSizer(compiled, settings)
    if progress:
        progress(f"sizing the set on the forecast errors of {len(sizer.replays.dates)} days")
    sized, rounds_left, was_cut_short = sizer.choose(), METHODS[settings.method].reliability_rounds, False
    while True:
        policy = sized.policy
        ranged = with_ranges(plant, policy.compiled.days)
        final = None if rounds_left else replace(policy, compiled=replace(policy.compiled, plant=ranged))
        task, answer, *_ = solved = search(ranged, replace(settings, budget=policy.budget), policy=final)
        # The search may have compiled the plant to other scales.
        decision = compiled.first_stage(task.compiled.decisions(answer.decision))
        candidate = replay_commitment(compiled, sizer.replays, decision, sized.candidate.scale)
        bound = answer.plan.bound if answer.plan and answer.plan.bound < math.inf else -math.inf
        bound = bound * task.compiled.scales.cost / compiled.scales.cost + compiled.zero_cost
        if final or (settings.method == "certified" and candidate.cost_quantile(sizer.reliability) <= bound):
            break
        was_cut_short = answer.status in (Status.TIME_LIMIT, Status.INTERRUPTED)
        sized, rounds_left = sizer.size(candidate), 0 if was_cut_short else rounds_left - 1

    # The result's status is that of the last search alone.
    warning = f"The {settings.method} method was cut short, so it might have picked another commitment."
    summary = _describe(sizer, int((candidate.costs <= bound).sum()), sized.scale)
    return solved, Sizing(summary, [warning] if was_cut_short and settings.method != GIVEN else [])


def with_ranges(plant: Plant, days: Days) -> Plant:
    """The plant with the ranges of `days` as `low` and `high` of each series that has a history."""
    for series, low, high in zip(days.series, days.low, days.high, strict=True):
        if series.name in plant.histories:
            plant = with_value(plant, (*series.path, "low"), tuple(low.tolist()))
            plant = with_value(plant, (*series.path, "high"), tuple(high.tolist()))
    return plant


def _describe(sizer: SetSizer, kept: int, scale: float) -> dict[str, Any]:
    replays, reliability, count = sizer.replays, sizer.reliability, len(sizer.replays.dates)
    first, last = replays.dates[-1].isoformat(), replays.dates[0].isoformat()
    return {
        "reliability": reliability,
        "days": count,
        "first_day": first,
        "last_day": last,
        "kept_days": kept,
        "scale": scale,
        "left_out": [day.isoformat() for day in replays.left_out],
        "statement": (
            f"The set is sized for the plan bound to hold on {100 * reliability:g}% of days. "
            f"With the forecast errors of {count} days, from {first} to {last}, it holds on {kept}. "
            "That share is statistical, and not proven."
        ),
    }
