"""A series' readings on the plant's own clock, to be forecast from."""

import math
from datetime import UTC, datetime, tzinfo

import numpy as np
import pandas as pd

from armeo.forecast.calendar import clock_start, zone_of
from armeo.keys.data_file import FileSeries
from armeo.keys.time import TimeKeys
from armeo.series.errors import SeriesError
from armeo.series.read import WholeFile
from armeo.series.window import step_seconds

_HOUR, _DAY = 3600, 86400


def exact_hours(time: TimeKeys) -> float:
    """Five minutes can only be typed roughly, and over a history the difference adds up."""
    return step_seconds(time.step_hours) / _HOUR


def reading_hours(time: TimeKeys) -> float:
    """A length that divides both the step and the hour, so that its grid survives a change of the clocks."""
    if _DAY % (step := step_seconds(time.step_hours)):
        message = "A forecast compares whole days, so time.step_hours must divide 24. Use such a step."
        raise SeriesError(message, "forecast")
    return math.gcd(step, _HOUR) / _HOUR


def on_plant_clock(file: WholeFile, series: FileSeries, time: TimeKeys) -> pd.DataFrame:
    """Each step's `value` and `delay`, from steps of `reading_hours`. A series' `start` shifts its days."""
    readings = pd.DataFrame({"value": file.values, "delay": file.delays})
    zone = zone_of(time) or series.timezone
    plant_start = clock_start(time)
    if series.start and plant_start and len(readings):
        own_zone = series.start.tzinfo or series.timezone or zone
        own_start = series.start.replace(tzinfo=None)
        first, last = ((stamp.tz_localize(None) - own_start).days for stamp in readings.index[[0, -1]])
        days = pd.to_timedelta(np.arange(first - 1, last + 3), unit="D")
        own_days, plant_days = _starts(own_start, days, own_zone), _starts(plant_start, days, zone)
        step = readings.index[1] - readings.index[0] if len(readings) > 1 else pd.Timedelta(days=1)
        origin = plant_days[1 - first] if 0 <= 1 - first < len(days) else plant_days[0]
        stamps = pd.date_range(origin + (plant_days[0] - origin) // step * step, plant_days[-1], freq=step)
        day = (plant_days.searchsorted(stamps, side="right") - 1).clip(0)
        wanted = own_days[day] + (stamps - plant_days[day])
        readings = readings.reindex(wanted, method="nearest", tolerance=step / 2).set_axis(stamps)
    readings = readings.tz_convert(zone)
    parts = round(exact_hours(time) / reading_hours(time))
    if parts == 1 or plant_start is None or readings.empty:
        return readings
    return _joined(readings, plant_start, time)


def _joined(readings: pd.DataFrame, start: datetime, time: TimeKeys) -> pd.DataFrame:
    """Each step's mean. A change of the clocks cuts or stretches a step, which keeps the readings it has."""
    step, part = pd.Timedelta(hours=exact_hours(time)), pd.Timedelta(hours=reading_hours(time))
    stamps = pd.DatetimeIndex(readings.index)
    padded = stamps.union([stamps[0] - part, stamps[-1] + part])
    places = (padded.tz_localize(None) - start) // step
    steps = readings.assign(stamp=stamps).groupby(places[1:-1])
    begins, ends = steps["stamp"].min(), steps["stamp"].max() + part
    # The first or last step may reach beyond the file.
    is_whole = (steps["value"].count() == steps.size()) & ~begins.index.isin(places[[0, -1]])
    delays = steps["delay"].last() + (ends - begins - step).dt.total_seconds().where(is_whole, 0.0)
    joined = pd.DataFrame({"value": steps["value"].mean().where(is_whole), "delay": delays})
    return joined.set_axis(pd.DatetimeIndex(begins).rename(None))


def _starts(start: datetime, days: pd.TimedeltaIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    return pd.to_datetime(
        [(start + day).replace(tzinfo=zone or UTC) for day in days.to_pytimedelta()], utc=True
    )
