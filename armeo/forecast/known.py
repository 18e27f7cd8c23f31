"""What is known of a series when a day is planned. Every forecaster works from this alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from typing import Protocol

import numpy as np
import pandas as pd

from armeo.forecast.readings import DAY, HOUR, ClockTimes, DaysOff, Floats, Readings

MEMORY_DAYS = 56
AGES = np.arange(1, MEMORY_DAYS + 1)[:, None]
FORECAST_DAYS = 7
"""The fewest days of readings from which a day is forecast."""
CACHED_DAYS = 1024


class Forecaster(Protocol):
    def forecast(self, first: int, length: int) -> Floats:
        """The values of `length` steps from the clock time `first`, or NaN if it has nothing to go on."""


@dataclass(frozen=True)
class Driver:
    """Something that a series follows, such as the temperature. Without `forecasts` it is known ahead."""

    readings: Readings
    forecasts: Readings | None = None

    def drop_outside(self, least: float, most: float) -> bool:
        """Turn all other values into gaps. True if there were any."""
        dropped = False
        for each in filter(None, (self.readings, self.forecasts)):
            is_outside = (each.values < least) | (each.values > most)
            each.values[is_outside] = np.nan
            dropped |= bool(is_outside.any())
        return dropped

    def observed(self, times: ClockTimes, moment: pd.Timestamp) -> Floats:
        return self.readings.at(times, self.readings.count_before(moment) if self.forecasts else None)

    def expected(self, times: ClockTimes, moment: pd.Timestamp) -> Floats:
        """The readings that are known at that moment, and else the forecasts."""
        values = self.observed(times, moment)
        return np.where(np.isnan(values), self.forecasts.at(times), values) if self.forecasts else values


@dataclass(frozen=True)
class Known:
    """A day is given by `first`, its first clock time. It is planned `notice_hours` before that."""

    readings: Readings
    notice_hours: float
    published_hours: float
    drivers: Mapping[str, Driver]
    days_off: DaysOff
    is_load: bool

    @property
    def step(self) -> float:
        return self.readings.step.total_seconds()

    @property
    def unknown_steps(self) -> int:
        """Between the last reading and a day's start. Negative if the day's first steps are published."""
        return int(np.ceil((self.notice_hours - self.published_hours) * HOUR / self.step))

    def planned(self, first: int) -> pd.Timestamp:
        return _hours_after(first, self.readings.stamps.tz, -self.notice_hours)

    def count(self, first: int) -> int:
        """How many readings are known."""
        until = _hours_after(first, self.readings.stamps.tz, self.published_hours - self.notice_hours)
        return self.readings.count_before(until)

    def at(self, times: ClockTimes, first: int) -> Floats:
        return self.readings.at(times, self.count(first))

    def times(self, first: int, length: int) -> ClockTimes:
        return first + np.round(np.arange(length) * self.step).astype(np.int64)

    def latest_times(self, first: int, hours: float) -> ClockTimes:
        """Of the steps in the last `hours` that can be known."""
        back = self.unknown_steps + np.arange(max(1, round(hours * HOUR / self.step)), 0, -1)
        return first - np.round(back * self.step).astype(np.int64)

    def earlier(self, first: int, length: int, days: int = MEMORY_DAYS) -> Floats:
        """The same steps on each earlier day, yesterday first."""
        return self.at(self.times(first, length) - DAY * np.arange(1, days + 1)[:, None], first)


@lru_cache(4 * CACHED_DAYS)
def _hours_after(clock_time: int, zone: tzinfo | None, hours: float) -> pd.Timestamp:
    moment = pd.Timestamp(clock_time, unit="s").tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return moment + pd.Timedelta(hours=hours)
