"""A meter's readings, looked up by clock time, because a site's day follows the clock."""

import copy
import hashlib
from collections.abc import Iterable
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
ClockTimes = NDArray[np.int64]
"""Clock times, in seconds from 1970."""

HOUR, DAY = 3600, 86400
_STUCK_HOURS = 12
_RARE = 0.1
_COMPARED_DAYS = 35
_NEAR_ZERO = 0.1  # of the mean reading
_OFTEN, _FEWEST_OFTEN = 0.01, 3  # a share of the readings, and their number


def clock_times(stamps: pd.DatetimeIndex) -> ClockTimes:
    return stamps.tz_localize(None).round("s").as_unit("s").to_numpy().astype(np.int64)


class DaysOff:
    """The weekends, and the days on which the site is closed."""

    def __init__(self, closed: Iterable[date] = ()) -> None:
        self.closed = np.array(sorted(closed), "datetime64[D]").astype(np.int64)

    def is_closed(self, times: ClockTimes) -> NDArray[np.bool_]:
        return np.isin(times // DAY, self.closed) if self.closed.size else np.zeros(times.shape, bool)

    def is_off(self, times: ClockTimes) -> NDArray[np.bool_]:
        return ((times // DAY + 3) % 7 >= 5) | self.is_closed(times)  # 1970 began on a Thursday


class Readings:
    """`series` has one value a step, stamped at the step's start, and NaN for a gap.

    A meter's row may outlast a step. `delays` then has the seconds from each step's end to its row's.
    """

    def __init__(self, series: pd.Series, step_hours: float, delays: pd.Series | None = None) -> None:
        self.stamps = pd.DatetimeIndex(series.index).as_unit("ns")
        self.values = series.to_numpy(float, copy=True)
        self.step = pd.Timedelta(hours=step_hours)
        self._clock = np.maximum.accumulate(clock_times(self.stamps))  # an autumn hour repeats
        self._known_at = self.stamps + self.step
        if delays is not None and delays.any():
            late = self._known_at + pd.to_timedelta(delays.fillna(0).to_numpy(), unit="s")
            self._known_at = pd.DatetimeIndex(late.to_series().cummax())

    @property
    def digest(self) -> str:
        return hashlib.sha256(self._clock.tobytes() + self.values.tobytes()).hexdigest()

    def count_before(self, moment: pd.Timestamp) -> int:
        """How many readings were complete at that moment."""
        return int(self._known_at.searchsorted(moment, side="right"))

    def first(self, count: int) -> "Readings":
        """Only that many readings."""
        other = copy.copy(self)
        other.stamps, other.values = self.stamps[:count], self.values[:count]
        other._clock, other._known_at = self._clock[:count], self._known_at[:count]
        return other

    def without(self, times: ClockTimes) -> "Readings":
        """With a gap for the reading that covers each of these times."""
        other = copy.copy(self)
        other.values = self.values.copy()
        other.values[np.searchsorted(self._clock, times, side="right") - 1] = np.nan
        return other

    def at(self, times: ClockTimes, count: int | None = None) -> Floats:
        """The reading that covers each time, among the first `count`, or NaN."""
        return self._pick(self.values, times, count)

    def over(self, stamps: pd.DatetimeIndex, known: float = np.inf) -> Floats:
        """The reading at the middle of each of these steps, or NaN.

        Only those count that were complete `known` seconds after the first step's start.
        """
        middles = stamps + self.step / 2
        found = self.stamps.get_indexer(middles, method="pad")
        found[middles >= self.stamps.max() + self.step] = -1
        if known < np.inf:
            found[found >= self.count_before(stamps[0] + pd.Timedelta(seconds=known))] = -1
        return np.append(self.values, np.nan)[found]

    def _pick(self, values: Floats, times: ClockTimes, count: int | None = None) -> Floats:
        clock = self._clock[:count]
        if not clock.size:
            return np.full(times.shape, np.nan)
        place = np.searchsorted(clock, times, side="right") - 1
        covered = (place >= 0) & (times < clock[-1] + self.step.total_seconds())
        return np.where(covered, values[place], np.nan)

    @property
    def leading_zeros(self) -> int:
        """How many readings come before the first that is not 0, if any of them is 0."""
        count = int(np.append(np.nan_to_num(self.values) != 0, True).argmax())
        return count if (self.values[:count] == 0).any() else 0

    def drop_dead_readings(self, days_off: DaysOff) -> None:
        """Turn the zeros of a dead meter, and a stuck meter's repeats, into gaps.

        Either is accepted where it is common at that time of day, so a site may close on Sundays, and an
        outage of over a week counts as real. A load that is often near 0 may be 0 until it counts as stuck.
        A reading is compared with earlier ones only, and one of a closed day is always believed.
        """
        series = pd.Series(self.values)
        span = max(3, round(pd.Timedelta(hours=_STUCK_HOURS) / self.step))
        zero, stuck = (series == 0).to_numpy(), (series.diff() == 0).rolling(span).sum().eq(span).to_numpy()
        dead = self._rare(zero) & (stuck | ~self._often_near_zero())
        self.values[(dead | self._rare(stuck & ~zero)) & ~days_off.is_closed(self._clock)] = np.nan

    def _often_near_zero(self) -> NDArray[np.bool_]:
        """Zeros are no evidence of this, or one outage would excuse the next."""
        sizes = pd.Series(np.abs(self.values)).replace(0.0, np.nan)
        span = round(pd.Timedelta(days=_COMPARED_DAYS) / self.step)
        is_near = sizes < _NEAR_ZERO * sizes.rolling(span, min_periods=1).mean()
        return is_near.rolling(span, min_periods=1).sum().to_numpy() >= max(_FEWEST_OFTEN, _OFTEN * span)

    def _rare(self, odd: NDArray[np.bool_]) -> NDArray[np.bool_]:
        marks = np.where(np.isnan(self.values), np.nan, odd)
        before = self._pick(marks, self._clock[odd] - DAY * np.arange(1, _COMPARED_DAYS + 1)[:, None])
        # The last week is ignored, unless there is little else: it may hold the same outage.
        before[:7, np.isfinite(before[7:]).sum(axis=0) >= 7] = np.nan
        days = np.isfinite(before).sum(axis=0)
        rare = odd.copy()
        rare[odd] = (days >= 7) & (np.nansum(before, axis=0) < _RARE * days)
        return rare
