"""The label, limits and ticks of each kind of axis."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Locator, MaxNLocator, MultipleLocator, SymmetricalLogLocator

from armeo.figures.lettering import width_of
from armeo.figures.style import current
from armeo.figures.wording import number
from armeo.keys.time import Time

_CLOCK_HOURS = (1 / 60, 1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 168)


Ticks = Mapping[float, str]


class Scale(NamedTuple):
    """`ticks` gives those that fit along a length in inches."""

    label: str
    limits: tuple[float, float]
    ticks: Callable[[float], Ticks]


def time_axis(time: Time) -> Scale:
    horizon = time.steps * time.step_hours
    unit, per_hour = ("min", 60) if horizon < 2 and time.step_hours < 0.5 else ("h", 1)
    start = f" from {time.start[:16].replace('T', ' ')}" if time.start else ""

    def ticks(width: float) -> Ticks:
        least = max(horizon / np.clip(width // (0.3 * current().text_scale), 1, 8), time.step_hours)
        spacings = [hours for hours in _CLOCK_HOURS if 0.999 * least <= hours <= min(4 * least, horizon)]
        locator = MultipleLocator(spacings[0]) if spacings else MaxNLocator(max(int(width / 0.7), 1))
        return _within(locator, 0, horizon * (1 + 1e-9), per_hour)

    return Scale(f"Time ({unit}{start})", (0, horizon), ticks)


def point_axis(label: str, points: Iterable[float], text: Callable[[float], str] = number) -> Scale:
    """Ticks at the points themselves, thinned where their labels would touch."""
    places = sorted(set(points))
    margin = 0.05 * (places[-1] - places[0]) or 1.0
    limits, room = (places[0] - margin, places[-1] + margin), max(width_of(text(at)) for at in places) + 0.07

    def ticks(width: float) -> Ticks:
        kept = places[:1]
        for place in places:
            if (place - kept[-1]) / np.ptp(limits) * width >= room:
                kept.append(place)
        return {place: text(place) for place in kept}

    return Scale(label, limits, ticks)


def range_axis(label: str, values: Iterable[float], pitch: float = 0.6) -> Scale:
    """Covers the finite values, with round ticks at least about `pitch` inches apart."""
    finite = [value for value in values if math.isfinite(value)]
    low, high = (min(finite), max(finite)) if max(map(abs, finite), default=0) >= 1e-9 else (0.0, 1.0)
    # A very narrow range would magnify the solver's rounding.
    half = 0.57 * max(high - low, 0.01 * abs(low), 0.01 * abs(high))
    limits = ((low + high) / 2 - half, (low + high) / 2 + half)

    def ticks(length: float) -> Ticks:
        locator = MaxNLocator(
            int(np.clip(length / (pitch * current().text_scale), 2, 7)), steps=[1, 2, 2.5, 5, 10]
        )
        return _within(locator, *limits) if finite else {}

    return Scale(label, limits, ticks)


def log_axis(panels: Iterable[Axes], smallest: float, highest: float) -> Scale:
    """Make the panels' vertical scale logarithmic above `smallest`, and linear down to 0."""
    linear, top = 10.0 ** math.floor(math.log10(smallest)), 2 * 10.0 ** math.ceil(math.log10(highest))
    for axes in panels:
        axes.set_yscale("symlog", linthresh=linear)
    locator = SymmetricalLogLocator(linthresh=linear, base=10)
    return Scale("", (-0.3 * linear, top), lambda _: _within(locator, 0, top))


def _within(locator: Locator, low: float, high: float, factor: float = 1.0) -> Ticks:
    return {tick: number(factor * tick) for tick in locator.tick_values(low, high) if low <= tick <= high}
