"""One series' history: its forecast for any day, and how its earlier forecasts missed."""

import copy
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from armeo.core.digests import fingerprint
from armeo.forecast.errors import error_persistence, error_widths, rescaled_errors
from armeo.forecast.known import AGES, CACHED_DAYS, FORECAST_DAYS, Driver, Forecaster, Known
from armeo.forecast.own import OwnForecast
from armeo.forecast.pretrained import Chronos, model_version
from armeo.forecast.readings import DAY, HOUR, ClockTimes, DaysOff, Floats, Readings, clock_times
from armeo.forecast.usual_day import UsualDay
from armeo.series.errors import SeriesError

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
        if early and history._known.count(history._on_the_clock(start, 1)[0]) <= history._leading_zeros:
            history = early
        return method(history, start, *args, **keywords)

    return cast(_Method, answer)


class History:
    """`readings`, and the user's `own` forecasts, are stamped at each step's start in the plant's zone.

    A day is worked out on the clock, from `first`, its first clock time, for `length` steps. Whatever is
    cached for it comes from the readings that were complete `notice_hours` before it began, or in the
    `published_hours` after that. With a `model`, the forecast is that of Chronos-2.
    """

    def __init__(
        self,
        readings: pd.Series,
        step_hours: float,
        notice_hours: float,
        own: pd.Series | None = None,
        kind: str = "load",
        delays: pd.Series | None = None,
        *,
        published_hours: float = 0.0,
        drivers: Mapping[str, Driver] | None = None,
        closed_days: Iterable[date] = (),
        model: str | Path | None = None,
    ) -> None:
        self._readings = Readings(readings, step_hours, delays)
        self._own = None if own is None else Readings(own, step_hours)
        self.kind, self.days_off, self._model = kind, DaysOff(closed_days), model
        self._known = Known(
            self._readings, notice_hours, published_hours, drivers or {}, self.days_off, kind == "load"
        )
        self._least = 0.0 if kind in ("load", "source") else -np.inf
        self._before_fitting: History | None = None
        self._leading_zeros = self._readings.leading_zeros
        # The sun's file begins with a night of true zeros.
        if self._leading_zeros and (kind == "load" or self._leading_zeros * step_hours >= 24):
            self._before_fitting = copy.deepcopy(self)
            self._readings.values[: self._leading_zeros] = np.nan
        if kind == "load":  # a price or the wind may well be zero
            self._readings.drop_dead_readings(self.days_off)
        self._start_caches()

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as another process gets with its plant, leaves the caches behind."""
        caches = "_forecaster", "_forecast", "_widths"
        return {name: value for name, value in vars(self).items() if name not in caches}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_caches()

    def _start_caches(self) -> None:
        self._forecaster: Forecaster = UsualDay(self._known)
        if self._own:
            self._forecaster = OwnForecast(self._known, self._own)
        elif self._model:
            self._forecaster = Chronos(self._known, self._model)
        cached = lru_cache(CACHED_DAYS)
        self._forecast, self._widths = cached(self._find_forecast), cached(self._find_widths)

    @property
    def digest(self) -> str:
        known, model = self._known, self._model and model_version(self._model)
        series = [self._readings, self._own]
        series += [each for driver in known.drivers.values() for each in (driver.readings, driver.forecasts)]
        return fingerprint(
            [each and each.digest for each in series],
            [model, known.published_hours, list(known.drivers), self.days_off.closed.tolist()],
            self._before_fitting and self._before_fitting.digest,
        )

    @property
    def drivers_known_ahead(self) -> list[str]:
        return [name for name, driver in self._known.drivers.items() if not driver.forecasts]

    @_as_known_when_planned
    def forecast(self, start: datetime, steps: int) -> Floats:
        """Raises SeriesError if there is too little to go on."""
        first, length, place = self._on_the_clock(start, steps)
        if self._own is not None:
            own = self._own.over(stamps := self._stamps(start, steps))
            if np.isnan(own).any():
                raise SeriesError(
                    f"The forecast has no value for {stamps[np.isnan(own)][0]:%Y-%m-%d %H:%M}. "
                    "Add it to the file, or use forecast: history.",
                    "forecast",
                )
            bias = OwnForecast(self._known, self._own).bias(first, length)
            return np.maximum(own + bias[place], self._least)
        days = int(np.isfinite(self._known.earlier(first, length)).sum(axis=0).min())
        if days < FORECAST_DAYS:
            raise SeriesError(
                f"Too little history: a forecast needs {FORECAST_DAYS} days of good readings in the "
                f"{len(AGES)} days before it is made, on {self._known.planned(first):%Y-%m-%d %H:%M}, "
                f"and there are {days}. Add readings, or plan another day.",
                "forecast",
            )
        values = self._forecast(first, length)[place]
        # By the instant, since the hour that an autumn day repeats has two readings.
        published = self._readings.first(self._known.count(first)).over(self._stamps(start, steps))
        values = np.where(np.isnan(published), values, np.maximum(published, self._least))
        if np.isnan(values).any():
            missing = self._stamps(start, steps)[np.isnan(values)][0]
            cause = f"The model lacks the readings for a forecast of {missing:%Y-%m-%d %H:%M}."
            raise SeriesError(f"{cause} Add the latest ones, or use forecast: history.", "forecast")
        return values

    @_as_known_when_planned
    def actual(self, start: datetime, steps: int, known: float = np.inf) -> Floats:
        """What happened, with NaN for gaps, for a dead meter, and from `known` seconds after the start."""
        return np.maximum(self._readings.over(self._stamps(start, steps), known), self._least)

    @_as_known_when_planned
    def outlook(self, start: datetime, steps: int, days: int) -> Outlook:
        """The forecast, with the errors of that many earlier days replayed on it."""
        forecast = self.forecast(start, steps)
        first, length, place = self._on_the_clock(start, steps)
        earlier = [first - DAY * age for age in range(1, days + 1)]
        actual = self._known.earlier(first, length, days)
        errors = actual - [self._forecast(day, length) for day in earlier]
        widths = self._widths(first, length)
        moves = rescaled_errors(errors, np.array([self._widths(day, length) for day in earlier]), widths)
        replays = np.maximum(forecast + moves[:, place], self._least)
        return Outlook(forecast, widths[:, place], replays)

    @_as_known_when_planned
    def persistence(self, start: datetime, steps: int) -> Floats:
        """The share of that day's error in a step that is expected to be left 1, 2, … steps later."""
        first, length, _ = self._on_the_clock(start, steps)
        forecasts = self._earlier_forecasts(first, length)
        errors, sources = (
            self._known.earlier(first, length) - forecasts,
            forecasts if self.kind == "source" else None,
        )
        shares = error_persistence(errors, self._known.step / HOUR, sources)
        return shares[np.arange(steps).clip(max=length - 1)]

    def driver_gaps(self, start: datetime, steps: int, days: int = len(AGES)) -> dict[str, list[date]]:
        """For each driver with a gap, the days that have one: that day, and so many earlier ones.

        A gap counts from the series' first reading on: in the driver's forecasts, and in its readings
        before the day of planning, whose own may not have come yet.
        """
        first, length, _ = self._on_the_clock(start, steps)
        known, gaps = self._known, {}
        starts, moment = first - DAY * np.arange(days, -1, -1), known.planned(first)
        times = known.times(0, length) + starts[:, None]
        is_needed = np.isfinite(known.at(times, first)).cumsum().reshape(times.shape) > 0
        is_due = is_needed & (starts < first - DAY * (1 + known.notice_hours // 24))[:, None]
        for name, driver in known.drivers.items():
            lacks = is_due & np.isnan(driver.observed(times, moment))
            lacks |= is_needed & np.isnan((driver.forecasts or driver.readings).at(times))
            if lacks.any():
                gaps[name] = list(pd.to_datetime(starts[lacks.any(axis=1)], unit="s").date)
        return gaps

    @_as_known_when_planned
    def faulty_days(self, start: datetime, steps: int, days: int = len(AGES)) -> list[date]:
        """Those of that many earlier days that have a gap or a dead meter, between good readings."""
        first, length, _ = self._on_the_clock(start, steps)
        if (good := self._good_stamps(first)).empty:
            return []
        since, until = clock_times(good[[0, -1]])
        earlier = first - DAY * np.arange(1, days + 1)
        within = (since <= earlier) & (earlier + (length - 1) * self._known.step <= until)
        faulty = earlier[within & np.isnan(self._known.earlier(first, length, days)).any(axis=1)]
        return sorted(pd.to_datetime(faulty, unit="s").date)

    @_as_known_when_planned
    def days_lacking_own_forecast(self, start: datetime, steps: int, days: int) -> list[date] | None:
        """Those of that many earlier days that have only readings. None if the forecast is not the user's."""
        if self._own is None:
            return None
        first, length, _ = self._on_the_clock(start, steps)
        ages = np.arange(1, days + 1)
        lacks = np.isnan(self._own.at(self._known.times(first, length) - DAY * ages[:, None])).any(axis=1)
        lacks &= np.isfinite(self._known.earlier(first, length, days)).all(axis=1)
        return sorted(pd.to_datetime(first - DAY * ages[lacks], unit="s").date)

    @_as_known_when_planned
    def silent_hours(self, start: datetime) -> float:
        """How long before the moment of planning the good readings end."""
        first = self._on_the_clock(start, 1)[0]
        if (good := self._good_stamps(first)).empty:
            return np.inf
        return (self._known.planned(first) - good[-1] - self._readings.step).total_seconds() / HOUR

    def _good_stamps(self, first: int) -> pd.DatetimeIndex:
        return self._readings.stamps[
            np.flatnonzero(np.isfinite(self._readings.values[: self._known.count(first)]))
        ]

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
        place = np.floor((times - times[0]) / self._known.step + 0.5).astype(np.int64).clip(0)
        return int(times[0]), int(place.max()) + 1, place

    def _find_forecast(self, first: int, length: int) -> Floats:
        published = self._known.at(self._known.times(first, length), first)
        values = np.where(np.isnan(published), self._forecaster.forecast(first, length), published)
        return np.maximum(values, self._least)

    def _earlier_forecasts(self, first: int, length: int) -> Floats:
        return np.array([self._forecast(first - DAY * age, length) for age in AGES.ravel().tolist()])

    def _find_widths(self, first: int, length: int) -> Floats:
        known, times = self._known, self._known.times(first, length)
        errors = known.earlier(first, length) - self._earlier_forecasts(first, length)
        return error_widths(errors, times, self.days_off) * np.isnan(known.at(times, first))
