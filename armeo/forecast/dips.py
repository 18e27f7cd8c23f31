"""Find the readings of a dip that is over, which say nothing about tomorrow."""

import numpy as np
from numpy.typing import NDArray

from armeo.forecast.known import FORECAST_DAYS, MEMORY_DAYS, Known
from armeo.forecast.readings import DAY, HOUR, Floats, Readings

_LEAST_DEPTH = 0.15  # as a share of the normal level
_DEVIATIONS = 4 * 1.48  # four standard deviations, from the median absolute deviation
_LONG_WEEKEND_DAYS = 3


def without_past_dips(known: Known, first: int) -> Readings:
    """The readings that are known for that day, with gaps for each dip if the load is back to normal."""
    readings = known.readings.first(known.count(first))
    if not known.is_load:
        return readings
    times = known.latest_times(first, 24) - DAY * np.arange(MEMORY_DAYS + 1)[:, None]
    table, is_off = readings.at(times), known.days_off.is_off(times)
    normal = np.where(is_off, _median(table, is_off), _median(table, ~is_off))
    levels = _ratios(table, normal)
    if len(read := levels[np.isfinite(levels)]) < 2 * FORECAST_DAYS:
        return readings
    # A load that swings with the weather or the orders has no dips, only a wide spread. A season's slow
    # drift is no such swing, and hardly shows in the changes from day to day.
    spread = min(np.median(np.abs(read - 1)), np.median(np.abs(np.diff(read))))
    limit = 1 - max(_LEAST_DEPTH, _DEVIATIONS * float(spread))
    if not (is_low := levels < limit).any():
        return readings
    if is_low[:_LONG_WEEKEND_DAYS].any():
        # The last hour tells only if the dip showed in that hour, on days of the same kind.
        last = slice(-max(1, round(HOUR / known.step)), None)
        ends = _ratios(table[:, last], normal[:, last])
        alike = (is_low & np.isfinite(ends) & (is_off[:, -1] == is_off[0, -1]))[1:]
        during = np.median(ends[1:][alike]) if alike.any() else np.inf
        if not (during < limit and ends[0] > max(limit, (1 + during) / 2)):
            return readings
    is_near = np.convolve(is_low, [1, 1, 1], "same") > 0  # It begins and ends in the course of a day.
    return readings.without(times[is_near[:, None] & (table < limit * normal)])


def _median(table: Floats, counts: NDArray[np.bool_]) -> Floats:
    """Of each column's cells that count and are known."""
    ordered = np.sort(np.where(counts, table, np.nan), axis=0)
    return ordered[np.isfinite(ordered).sum(axis=0) // 2, np.arange(table.shape[1])]


def _ratios(table: Floats, normal: Floats) -> Floats:
    """Each row's sum as a share of the normal one, over the steps that have both."""
    both = np.isfinite(table + normal)
    sums, normals = (np.where(both, each, 0.0).sum(axis=1) for each in (table, normal))
    return np.divide(sums, normals, out=np.full(len(sums), np.nan), where=normals > 0)
