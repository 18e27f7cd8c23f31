"""Seeded random days, as scenarios z.

A day's random numbers depend only on the seed, the kind of draws and the day's number. Every method,
budget and deviation therefore gets the same ones, and more samples only add days. Units fail only in
the draws `budget`: the others are forecast errors, and ignore every budget.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.uncertainty import Days

DRAWS = ("box", "budget", "correlated")

HOURLY_CORRELATION = 0.8
CORRELATION_WITHIN_A_KIND = 0.6
STANDARD_DEVIATION = 0.5  # in half-widths of the box
DEGREES_OF_FREEDOM = 5


def draw_scenarios(days: Days, draws: str, budget: float, step_hours: float, seed: int) -> Iterator[Floats]:
    random = np.random.default_rng([seed, DRAWS.index(draws)])
    floor, is_error = days.floor, ~days.is_outage
    for number in itertools.count():
        if draws == "box":
            yield np.maximum((random.uniform(-1, 1, days.forecast.shape) * is_error)[days.uncertain], floor)
        elif draws == "budget":
            yield _within_budget(days, floor, budget, random, number)
        else:
            yield np.maximum((_correlated(days, step_hours, random) * is_error)[days.uncertain], floor)


def _within_budget(
    days: Days, floor: Floats, budget: float, random: np.random.Generator, number: int
) -> Floats:
    """In turn: a vertex of harmful moves, one of mixed moves, one near a step, and an inner point."""
    shape = days.forecast.shape
    signed, centre = random.uniform(-1, 1, shape), random.uniform(0, shape[1])
    harmful = days.each([1 if series.kind in ("load", "price", "outage") else -1 for series in days.series])
    ends = np.maximum(floor, -1.0), (days.up > 0)[days.uncertain] * 1.0
    box = days.set_of(np.flatnonzero(days.uncertain), *ends, budget)
    if number % 4 == 3:
        return box.pull_inside(signed[days.uncertain])
    nearness = 1 / (1 + np.abs(np.arange(shape[1]) + 0.5 - centre) + np.abs(signed))
    priority = (harmful * np.abs(signed), signed, harmful * nearness)[number % 4]
    return box.maximise(priority[days.uncertain])


def _correlated(days: Days, step_hours: float, random: np.random.Generator) -> Floats:
    """Student-t errors that persist in time, with one shared factor each for loads, sources and prices."""
    count, steps = days.forecast.shape
    noise = random.standard_normal((count + 3, steps))
    kind = [{"load": 0, "source": 1}.get(series.kind, 2) for series in days.series]
    errors = (
        np.sqrt(CORRELATION_WITHIN_A_KIND) * noise[kind] + np.sqrt(1 - CORRELATION_WITHIN_A_KIND) * noise[3:]
    )
    kept = HOURLY_CORRELATION**step_hours
    errors[:, 1:] *= np.sqrt(1 - kept**2)
    for step in range(1, steps):
        errors[:, step] += kept * errors[:, step - 1]
    return (
        STANDARD_DEVIATION * np.sqrt((DEGREES_OF_FREEDOM - 2) / random.chisquare(DEGREES_OF_FREEDOM)) * errors
    )
