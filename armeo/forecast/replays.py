"""The errors of earlier forecasts, replayed on the day to plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from armeo.forecast.history import History
from armeo.forecast.readings import Floats

_HALF_LIFE_DAYS = 30
_OTHER_KIND_WEIGHT = 0.3  # of a working day's errors on a day off, and the reverse


@dataclass(frozen=True)
class Replays:
    """A day has a row for each series and a column for each step. A series with no history never misses."""

    has_history: NDArray[np.bool_]
    """One column, with a row for each series."""
    down: Floats
    up: Floats
    """The typical errors on each side."""
    days: Floats
    """The forecast plus the errors of each of `dates`, latest first."""
    dates: list[date]
    weights: Floats
    """Of the days in a mean: recent days of the same kind count most."""
    left_out: list[date]
    """The days with faulty readings."""


def replay_errors(
    histories: Sequence[History | None], forecast: Floats, start: datetime, wanted: int, span: int
) -> Replays:
    """The latest `wanted` of the `span` days before `start` on which every series' error is known."""
    steps, known = forecast.shape[1], {row: each for row, each in enumerate(histories) if each}
    widths, days = np.zeros((2, *forecast.shape)), np.tile(forecast, (span, 1, 1))
    for row, history in known.items():
        outlook = history.outlook(start, steps, span)
        widths[:, row] = outlook.widths
        days[:, row] += outlook.replays - outlook.forecast
    usable = np.flatnonzero(np.isfinite(days).all(axis=(1, 2)) & np.isfinite(widths).all())[:wanted]
    dates = [start.date() - timedelta(days=row + 1) for row in usable.tolist()]
    looked_back = int(usable[-1]) + 1 if len(usable) == wanted else span
    midnights = np.array([start.date(), *dates], "datetime64[s]").astype(np.int64)
    is_off = next(iter(known.values())).days_off.is_off(midnights)
    same_kind = is_off[1:] == is_off[0]
    weights = 0.5 ** (usable / _HALF_LIFE_DAYS) * np.where(same_kind, 1.0, _OTHER_KIND_WEIGHT)
    return Replays(
        has_history=np.array([[each is not None] for each in histories]),
        down=widths[0],
        up=widths[1],
        days=days[usable],
        dates=dates,
        weights=weights / weights.sum(),
        left_out=sorted(
            {day for each in known.values() for day in each.faulty_days(start, steps, looked_back)}
        ),
    )
