"""The forecast: a usual day of the same kind, plus corrections weighted by how well each did lately.

Tables here have a row for each earlier day, yesterday first, and a column for each step. NaN is unknown.
"""

import numpy as np

from armeo.forecast.readings import DAY, HOUR, ClockTimes, Floats, Readings, is_weekend

MEMORY_DAYS = 56
AGES = np.arange(1, MEMORY_DAYS + 1)[:, None]
_UNLIKE = 1e-3  # the weight of a day of another kind, which thus counts only where there is no other
_RIDGE = 0.01


def fading(half_life_days: float) -> Floats:
    return 0.5 ** (AGES / half_life_days)


def same_kind(times: ClockTimes, otherwise: float) -> Floats:
    """Weights of 1 where the earlier day is, like the step's own, a weekday or a day of the weekend."""
    return np.where(is_weekend(times - DAY * AGES) == is_weekend(times), 1.0, otherwise)


def weighted_mean(table: Floats, weights: Floats) -> Floats:
    weights = weights * np.isfinite(table)
    with np.errstate(invalid="ignore"):
        return (np.nan_to_num(table) * weights).sum(axis=0) / weights.sum(axis=0)


def central_mean(table: Floats, weights: Floats) -> Floats:
    """The weighted mean of the middle half of each column, which a holiday or a spike hardly moves."""
    order = np.argsort(table, axis=0)
    above = np.take_along_axis(weights * np.isfinite(table), order, axis=0).cumsum(axis=0)
    middle = np.clip(above, 0.25 * above[-1], 0.75 * above[-1])
    kept = np.diff(middle, axis=0, prepend=0.25 * above[-1:])
    return weighted_mean(np.take_along_axis(table, order, axis=0), kept)


def forecast_terms(readings: Readings, count: int, times: ClockTimes, notice_hours: float) -> Floats:
    """The usual day at `times`, then each correction to it, from the first `count` readings alone."""
    step = readings.step.total_seconds()
    back = np.ceil(notice_hours * HOUR / step) + np.arange(max(1, round(DAY / step)), 0, -1)
    last_day = times[0] - np.round(back * step).astype(np.int64)
    both, split = np.concatenate([last_day, times]), len(last_day)
    table = readings.at(both - DAY * AGES, count)
    expected, usual = np.split(central_mean(table, fading(12) * same_kind(both, _UNLIKE)), [split])
    table = table[:, split:]
    same_weekday = central_mean(table, fading(24) * np.where(AGES % 7 == 0, 1.0, _UNLIKE))
    terms = np.zeros((8, len(times)))
    terms[:3] = usual, same_weekday - usual, weighted_mean(table, fading(2)) - usual

    residual = readings.at(last_day, count) - expected
    if (known := np.isfinite(residual)).any():
        level, size = residual[known].mean(), np.abs(expected[known]).mean()
        latest = residual[known][-max(1, round(HOUR / step)) :].mean()
        same_hour = np.round((times - last_day[0]) % DAY / step).astype(int) % split
        terms[3] = level
        terms[4] = usual * np.clip(level / size, -1, 1) if size else 0.0
        terms[5] = latest
        terms[6] = latest * np.exp((times[0] - times) / (12 * HOUR))
        terms[7] = np.where(known, residual, level)[same_hour]
    return terms


def correction_weights(terms: Floats, actual: Floats) -> Floats:
    """The weights with the least absolute error on earlier days, by reweighted ridge regression.

    `terms` holds each earlier day's `forecast_terms`, as they stood when that day was planned.
    """
    missed = actual - terms[:, 0]
    known = np.isfinite(missed)
    corrections, missed = terms[:, 1:].transpose(0, 2, 1)[known], missed[known]
    recency = np.broadcast_to(fading(20), known.shape)[known]
    weights = np.zeros(corrections.shape[1])
    for _ in range(4):
        error = np.abs(missed - corrections @ weights)
        if not error.any():
            break
        share = recency / np.maximum(error / error.mean(), 0.3)
        weighted = corrections.T * share
        gram = weighted @ corrections
        # Tied to the misses too, so that a correction that has been tiny so far gets no huge weight.
        ridge = _RIDGE * (gram.diagonal().mean() + share @ missed**2)
        weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), weighted @ missed)
    return weights
