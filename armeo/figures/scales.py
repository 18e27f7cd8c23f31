"""Limits and ticks of the axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from armeo.figures.lettering import width_of
from armeo.figures.style import SMALL_SIZE
from armeo.figures.wording import number
from armeo.plant.data import Time

_CLOCK_HOURS = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 168)

Ticks = Mapping[float, str]


class Scale(NamedTuple):
    """`ticks` gives those that fit along a length in inches."""

    label: str
    low: float
    high: float
    ticks: Callable[[float], Ticks]


def step_edges(time: Time) -> np.ndarray:
    """Hours from the start to each step's beginning, and to the last step's end."""
    return np.arange(time.steps + 1) * time.step_hours


def time_axis(time: Time) -> Scale:
    horizon = time.steps * time.step_hours
    unit, per_hour = ("min", 60) if horizon < 2 and time.step_hours < 0.5 else ("h", 1)
    start = f" from {time.start[:16].replace('T', ' ')}" if time.start else ""

    def ticks(width: float) -> Ticks:
        least = max(horizon / max(width // 0.4, 1), time.step_hours)
        spacing = next((hours for hours in _CLOCK_HOURS if least <= hours * 1.001 <= horizon * 1.002), None)
        if spacing is None or spacing > 4 * least:
            spacing = float(np.diff(MaxNLocator(max(int(width // 0.7), 1)).tick_values(0, horizon))[0])
        return {tick: number(tick * per_hour, 4) for tick in np.arange(0, horizon * (1 + 1e-9), spacing)}

    return Scale(f"Time ({unit}{start})", 0, horizon, ticks)


def point_axis(label: str, points: Iterable[float], names: Ticks | None = None) -> Scale:
    """Ticks at the points themselves, thinned where their labels would touch."""
    named = {place: names[place] if names else number(place) for place in sorted(set(points))}
    first, last = min(named), max(named)
    margin = 0.05 * (last - first) or 1.0

    def ticks(width: float) -> Ticks:
        room = max(width_of(name, SMALL_SIZE) for name in named.values()) + 0.07
        kept = [first]
        for place in named:
            if (place - kept[-1]) / (last - first + 2 * margin) * width >= room:
                kept.append(place)
        return {place: named[place] for place in kept}

    return Scale(label, first - margin, last + margin, ticks)


def budget_axis(budgets: Iterable[float]) -> Scale:
    return point_axis("Budget Ψ (full deviations)", budgets)


def range_axis(label: str, values: Iterable[float], pitch: float = 0.8) -> Scale:
    """Holds the finite values, with round ticks about `pitch` inches apart or more."""
    finite = [value for value in values if math.isfinite(value)]
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    size = max(abs(low), abs(high))
    # A very narrow range would magnify the solver's rounding.
    missing = max(0.01 * size - (high - low), 0.0)
    low, high = (low - missing / 2, high + missing / 2) if size >= 1e-9 else (0.0, 1.0)
    low, high = low - 0.07 * (high - low), high + 0.07 * (high - low)

    def ticks(length: float) -> Ticks:
        locator = MaxNLocator(int(np.clip(length / pitch, 2, 7)), steps=[1, 2, 2.5, 5, 10])
        places = [tick for tick in locator.tick_values(low, high) if finite and low <= tick <= high]
        return {tick: number(tick if abs(tick) > 1e-9 * (high - low) else 0.0) for tick in places}

    return Scale(label, low, high, ticks)


def power_axis(label: str, smallest: float, highest: float) -> tuple[Scale, dict[str, float]]:
    """A scale from 0 that is logarithmic above `smallest`, and its settings for matplotlib's symlog."""
    first, last = math.floor(math.log10(smallest)), math.ceil(math.log10(max(smallest, highest)))
    stride = math.ceil((last - first + 1) / 6)
    ticks = {tick: number(tick) for tick in (0.0, *(10.0**power for power in range(first, last + 1, stride)))}
    scale = Scale(label, -0.3 * 10.0**first, 10.0 ** (last + 0.3 * stride), lambda _: ticks)
    return scale, {"linthresh": 10.0**first, "linscale": stride}
