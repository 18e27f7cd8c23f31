"""A series' readings on the plant's own clock, to be forecast from."""

from __future__ import annotations

from datetime import UTC, datetime, tzinfo

import numpy as np
import pandas as pd

from armeo.plant import spec
from armeo.plant.days import clock_start, zone_of


def on_plant_clock(readings: pd.Series, series: spec.FileSeries, time: spec.Time) -> pd.Series:
    """`readings` are stamped in UTC. With its own `start`, each of its days stands for a plant's day."""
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
    return readings.tz_convert(zone)


def _starts(start: datetime, days: pd.TimedeltaIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    return pd.to_datetime(
        [(start + day).replace(tzinfo=zone or UTC) for day in days.to_pytimedelta()], utc=True
    )
