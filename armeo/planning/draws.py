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
_BLOCK = 10  # days that share one loop over the steps


def draw_scenarios(days: Days, draws: str, budget: float, step_hours: float, seed: int) -> Iterator[Floats]:
    random = np.random.default_rng([seed, DRAWS.index(draws)])
    if draws == "budget":
        return _within_budget(days, budget, random)
    errors = _uniform(days, random) if draws == "box" else _correlated(days, step_hours, random)
    floor, uncertain, is_error = days.floor, days.uncertain, ~days.is_outage
    return (np.maximum((error * is_error)[uncertain], floor) for error in errors)


def _uniform(days: Days, random: np.random.Generator) -> Iterator[Floats]:
    while True:
        yield random.uniform(-1, 1, days.forecast.shape)


def _within_budget(days: Days, budget: float, random: np.random.Generator) -> Iterator[Floats]:
    """In turn: a vertex of harmful moves, one of mixed moves, one near a step, and an inner point."""
    shape, uncertain = days.forecast.shape, days.uncertain
    harmful = days.each([1 if series.kind in ("load", "price", "outage") else -1 for series in days.series])
    ends = np.maximum(days.floor, -1.0), (days.up > 0)[uncertain] * 1.0
    box = days.set_of(np.flatnonzero(uncertain), *ends, budget)
    for kind in itertools.cycle(("harmful", "mixed", "near", "inner")):
        signed, centre = random.uniform(-1, 1, shape), random.uniform(0, shape[1])
        if kind == "near":
            signed = harmful / (1 + np.abs(np.arange(shape[1]) + 0.5 - centre) + np.abs(signed))
        elif kind == "harmful":
            signed = harmful * np.abs(signed)
        yield box.pull_inside(signed[uncertain]) if kind == "inner" else box.maximise(signed[uncertain])


def _correlated(days: Days, step_hours: float, random: np.random.Generator) -> Iterator[Floats]:
    """Student-t errors that persist in time, with one shared factor each for loads, sources and prices."""
    count, steps = days.forecast.shape
    kind = [{"load": 0, "source": 1}.get(series.kind, 2) for series in days.series]
    shared, kept = CORRELATION_WITHIN_A_KIND, HOURLY_CORRELATION**step_hours
    noise, spreads = np.empty((_BLOCK, count + 3, steps)), np.empty(_BLOCK)
    while True:
        for day in range(_BLOCK):
            noise[day] = random.standard_normal((count + 3, steps))
            spreads[day] = np.sqrt((DEGREES_OF_FREEDOM - 2) / random.chisquare(DEGREES_OF_FREEDOM))
        errors = np.sqrt(shared) * noise[:, kind] + np.sqrt(1 - shared) * noise[:, 3:]
        errors[..., 1:] *= np.sqrt(1 - kept**2)
        for step in range(1, steps):
            errors[..., step] += kept * errors[..., step - 1]
        yield from STANDARD_DEVIATION * spreads[:, None, None] * errors
