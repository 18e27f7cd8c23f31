"""Means over earlier days. A table has a row for each, yesterday first, and a column for each step.

NaN is unknown.
"""

import numpy as np

from armeo.forecast.known import AGES
from armeo.forecast.readings import DAY, ClockTimes, DaysOff, Floats


def fading(half_life_days: float) -> Floats:
    return 0.5 ** (AGES / half_life_days)


def same_kind(times: ClockTimes, days_off: DaysOff, otherwise: float) -> Floats:
    """Weights of 1 where the earlier day is, like the step's own, a working day or a day off."""
    return np.where(days_off.is_off(times - DAY * AGES) == days_off.is_off(times), 1.0, otherwise)


def weighted_mean(table: Floats, weights: Floats) -> Floats:
    weights = weights * np.isfinite(table)
    with np.errstate(invalid="ignore"):
        return (np.nan_to_num(table) * weights).sum(axis=0) / weights.sum(axis=0)


def central_weights(table: Floats, weights: Floats) -> Floats:
    """The part of each weight that lies in the middle half of its column."""
    order, kept = np.argsort(table, axis=0), np.empty(table.shape)
    above = np.take_along_axis(weights * np.isfinite(table), order, axis=0).cumsum(axis=0)
    middle = np.clip(above, 0.25 * above[-1], 0.75 * above[-1])
    np.put_along_axis(kept, order, np.diff(middle, axis=0, prepend=0.25 * above[-1:]), axis=0)
    return kept


def central_mean(table: Floats, weights: Floats) -> Floats:
    """The weighted mean of the middle half of each column, which a holiday or a spike hardly moves."""
    return weighted_mean(table, central_weights(table, weights))
