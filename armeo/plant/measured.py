"""A logged quantity of the plant, as one value for each step of a day."""

import numpy as np
import pandas as pd

from armeo.forecast.readings import Floats, Readings
from armeo.keys.time import Time

_LEVEL_AGE = 0.25  # steps: an older level says too little about the step's start


def flows_of(readings: Readings, time: Time, known: float) -> Floats:
    """Each step's mean, or NaN. `known` is the present moment, in seconds from the day's start."""
    start = time.moment(0)
    assert start is not None
    first, zone = pd.Timestamp(start), readings.stamps.tz
    first = first.tz_convert(zone) if zone and time.has_zone else first.tz_localize(None).tz_localize(zone)
    return readings.over(pd.date_range(first, periods=time.steps, freq=readings.step), known)


def levels_of(rows: pd.DataFrame, time: Time, known: float, holds: bool) -> Floats:
    """The level at each step's start, or NaN. Only one that `holds` may have been logged long before."""
    edges, rows = _edges(time), rows[rows["at"] <= known]
    last = np.searchsorted(rows["at"], edges[:-1], side="right") - 1
    age = edges[:-1] - np.append(rows["at"], -np.inf)[last]
    is_valid = (edges[:-1] <= known) & (holds | (age <= _LEVEL_AGE * edges[1]))
    return np.where(is_valid, np.append(rows["value"], np.nan)[last], np.nan)


def shares_of(rows: pd.DataFrame, time: Time, known: float) -> Floats:
    """The least share in force during each step that has begun, or NaN. Each holds until the next."""
    edges, rows = _edges(time), rows[rows["at"] <= known].dropna()
    firsts = (np.searchsorted(rows["since"], edges[:-1], side="right") - 1).clip(0)
    ends, shares = np.searchsorted(rows["since"], edges[1:]), rows["value"].to_numpy()
    least = [min(shares[first:end], default=np.nan) for first, end in zip(firsts, ends, strict=True)]
    return np.where(edges[:-1] <= known, least, np.nan)


def _edges(time: Time) -> Floats:
    return np.arange(time.steps + 1.0) * round(3600 * time.step_hours)
