"""One series' history: its forecast for any day, and how its earlier forecasts missed."""

import copy
import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from armeo.forecast.errors import error_widths, rescaled_errors
from armeo.forecast.readings import DAY, HOUR, ClockTimes, Floats, Readings, clock_times
from armeo.forecast.usual_day import AGES, central_mean, correction_weights, fading, forecast_terms
from armeo.series.errors import SeriesError

FORECAST_DAYS = 7
"""The fewest days of readings from which a day is forecast."""
_CACHED_DAYS = 1024
_Method = TypeVar("_Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Outlook:
    """What was known about a day when it was planned. Every array has a column for each step."""

    forecast: Floats
    widths: Floats
    """Two rows: how far the forecast tends to miss, down and up."""
    replays: Floats
    """The day if it missed as each earlier day did, yesterday first. NaN where that is not known."""


def _as_known_when_planned(method: _Method) -> _Method:
    """Leading zeros count as readings until another value shows that the meter was not yet fitted."""

    @wraps(method)
    def answer(history: "History", start: datetime, *args: Any, **keywords: Any) -> Any:
        early = history._before_fitting
        if early and history._seen(history._on_the_clock(start, 1)[0]) <= history._leading_zeros:
            history = early
        return method(history, start, *args, **keywords)

    return cast(_Method, answer)


class History:
    """`readings`, and the user's `own` forecasts, are stamped at each step's start in the plant's zone.

    A day is worked out on the clock, from `first`, its first clock time, for `length` steps. Whatever is
    cached for it comes from the readings that were complete `notice_hours` before it began.
    """

    def __init__(
        self,
        readings: pd.Series,
        step_hours: float,
        notice_hours: float,
        own: pd.Series | None = None,
        kind: str = "load",
        delays: pd.Series | None = None,
    ) -> None:
        self._readings = Readings(readings, step_hours, delays)
        self._own = None if own is None else Readings(own, step_hours)
        self._step, self._notice_hours = step_hours * HOUR, notice_hours
        self._least = 0.0 if kind in ("load", "source") else -np.inf
        self._before_fitting: History | None = None
        self._leading_zeros = self._readings.leading_zeros
        # The sun's file begins with a night of true zeros.
        if self._leading_zeros and (kind == "load" or self._leading_zeros * step_hours >= 24):
            self._before_fitting = copy.deepcopy(self)
            self._readings.values[: self._leading_zeros] = np.nan
        if kind == "load":  # a price or the wind may well be zero
            self._readings.drop_dead_readings()
        self._start_caches()

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as another process gets with its plant, leaves the caches behind."""
        return {name: value for name, value in vars(self).items() if not callable(value)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_caches()

    def _start_caches(self) -> None:
        cached = lru_cache(_CACHED_DAYS)
        self._seen = cached(lambda first: self._readings.count_before(self._planned(first)))
        self._terms = cached(self._find_terms)
        self._forecast, self._widths = cached(self._find_forecast), cached(self._find_widths)

    @property
    def digest(self) -> str:
        digest = hashlib.sha256(self._readings.values.tobytes())
        digest.update(self._own.values.tobytes() if self._own else b"")
        digest.update(self._before_fitting.digest.encode() if self._before_fitting else b"")
        return digest.hexdigest()

    @_as_known_when_planned
    def forecast(self, start: datetime, steps: int) -> Floats:
        """Raises SeriesError if there is too little to go on."""
        first, length, place = self._on_the_clock(start, steps)
        values = self._forecast(first, length)[place]
        if self._own is not None:
            own = self._own.over(stamps := self._stamps(start, steps))
            if np.isnan(own).any():
                raise SeriesError(
                    f"The forecast has no value for {stamps[np.isnan(own)][0]:%Y-%m-%d %H:%M}. "
                    "Add it to the file, or use forecast: history.",
                    "forecast",
                )
            return np.maximum(own + self._bias(first, length)[place], self._least)
        days = int(np.isfinite(self._earlier(first, length)).sum(axis=0).min())
        if days < FORECAST_DAYS:
            raise SeriesError(
                f"Too little history: a forecast needs {FORECAST_DAYS} days of good readings in the "
                f"{len(AGES)} days before it is made, on {self._planned(first):%Y-%m-%d %H:%M}, and there "
                f"are {days}. Add readings, or plan another day.",
                "forecast",
            )
        return values

    @_as_known_when_planned
    def actual(self, start: datetime, steps: int) -> Floats:
        """What happened, with NaN for gaps and for a dead meter."""
        return np.maximum(self._readings.over(self._stamps(start, steps)), self._least)

    @_as_known_when_planned
    def outlook(self, start: datetime, steps: int, days: int) -> Outlook:
        """The forecast, with the errors of that many earlier days replayed on it."""
        forecast = self.forecast(start, steps)
        first, length, place = self._on_the_clock(start, steps)
        earlier = [first - DAY * age for age in range(1, days + 1)]
        actual = self._earlier(first, length, days)
        errors = actual - [self._forecast(day, length) for day in earlier]
        widths = self._widths(first, length)
        moves = rescaled_errors(errors, np.array([self._widths(day, length) for day in earlier]), widths)
        replays = np.maximum(forecast + moves[:, place], self._least)
        return Outlook(forecast, widths[:, place], replays)

    @_as_known_when_planned
    def faulty_days(self, start: datetime, steps: int, days: int = len(AGES)) -> list[date]:
        """Those of that many earlier days that have a gap or a dead meter, between good readings."""
        first, length, _ = self._on_the_clock(start, steps)
        if (good := self._good_stamps(first)).empty:
            return []
        since, until = clock_times(good[[0, -1]])
        earlier = first - DAY * np.arange(1, days + 1)
        within = (since <= earlier) & (earlier + (length - 1) * self._step <= until)
        faulty = earlier[within & np.isnan(self._earlier(first, length, days)).any(axis=1)]
        return sorted(pd.to_datetime(faulty, unit="s").date)

    @_as_known_when_planned
    def days_lacking_own_forecast(self, start: datetime, steps: int, days: int) -> list[date] | None:
        """Those of that many earlier days that have only readings. None if the forecast is not the user's."""
        if self._own is None:
            return None
        first, length, _ = self._on_the_clock(start, steps)
        ages = np.arange(1, days + 1)
        lacks = np.isnan(self._own.at(self._times(first, length) - DAY * ages[:, None])).any(axis=1)
        lacks &= np.isfinite(self._earlier(first, length, days)).all(axis=1)
        return sorted(pd.to_datetime(first - DAY * ages[lacks], unit="s").date)

    @_as_known_when_planned
    def silent_hours(self, start: datetime) -> float:
        """How long before the moment of planning the good readings end."""
        first = self._on_the_clock(start, 1)[0]
        if (good := self._good_stamps(first)).empty:
            return np.inf
        return (self._planned(first) - good[-1] - self._readings.step).total_seconds() / HOUR

    def _good_stamps(self, first: int) -> pd.DatetimeIndex:
        return self._readings.stamps[np.flatnonzero(np.isfinite(self._readings.values[: self._seen(first)]))]

    def _stamps(self, start: datetime, steps: int) -> pd.DatetimeIndex:
        first, zone = pd.Timestamp(start), self._readings.stamps.tz
        if first.tz and zone:
            first = first.tz_convert(zone)
        else:
            first = first.tz_localize(None).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        return pd.date_range(first, periods=steps, freq=self._readings.step)

    def _on_the_clock(self, start: datetime, steps: int) -> tuple[int, int, ClockTimes]:
        """`first`, `length`, and each step's place: a change of the clocks skips or repeats some."""
        times = clock_times(self._stamps(start, steps))
        place = np.floor((times - times[0]) / self._step + 0.5).astype(np.int64).clip(0)
        return int(times[0]), int(place.max()) + 1, place

    def _times(self, first: int, length: int) -> ClockTimes:
        return first + np.round(np.arange(length) * self._step).astype(np.int64)

    def _planned(self, first: int) -> pd.Timestamp:
        zone = self._readings.stamps.tz
        start = pd.Timestamp(first, unit="s").tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        return start - pd.Timedelta(hours=self._notice_hours)

    def _earlier(self, first: int, length: int, days: int = len(AGES)) -> Floats:
        ages = np.arange(1, days + 1)[:, None]
        return self._readings.at(self._times(first, length) - DAY * ages, self._seen(first))

    def _find_terms(self, first: int, length: int) -> Floats:
        times = self._times(first, length)
        return forecast_terms(self._readings, self._seen(first), times, self._notice_hours)

    def _bias(self, first: int, length: int) -> Floats:
        assert self._own is not None
        errors = self._earlier(first, length) - self._own.at(self._times(first, length) - DAY * AGES)
        enough = np.isfinite(errors).sum(axis=0) >= FORECAST_DAYS
        return np.where(enough, central_mean(errors, fading(14)), 0.0)

    def _find_forecast(self, first: int, length: int) -> Floats:
        if self._own is not None:
            values = self._own.at(self._times(first, length)) + self._bias(first, length)
        elif not self._seen(first):
            values = np.full(length, np.nan)
        else:
            earlier = np.array([self._terms(first - DAY * age, length) for age in AGES.ravel().tolist()])
            usual, *corrections = self._terms(first, length)
            actual = self._earlier(first, length)
            values = usual + correction_weights(earlier, actual) @ corrections
            # What has been 0 all week stays 0, as the sun does at night.
            values[(usual == 0) & ~np.nan_to_num(actual[:FORECAST_DAYS]).any(axis=0)] = 0.0
        return np.maximum(values, self._least)

    def _find_widths(self, first: int, length: int) -> Floats:
        forecasts = [self._forecast(first - DAY * age, length) for age in AGES.ravel().tolist()]
        return error_widths(self._earlier(first, length) - forecasts, self._times(first, length))
