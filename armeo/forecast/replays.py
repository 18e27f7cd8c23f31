"""The errors of a plant's earlier forecasts, replayed on the day to plan."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable, quote_all
from armeo.engine.lp.sparse import Floats, Mask
from armeo.forecast.history import History
from armeo.model.uncertainty import Days
from armeo.plant.data import Plant

_STALE_HOURS = 24
_HALF_LIFE_DAYS = 30
_OTHER_KIND = 0.3
_SPARE_DAYS = 14  # looked at too, to make up for faulty days


@dataclass(frozen=True)
class Evidence:
    """Days have a row for each of the plant's series. One with no history stays at its forecast."""

    sized: Mask
    """The series that have a history, as a column."""
    down: Floats
    up: Floats
    replays: Floats
    dates: list[date]
    """Of the replays, latest first."""
    weights: Floats
    """Of the replays in a mean: recent days of the same kind count most."""
    left_out: list[date]

    def ranges(self, days: Days, scale: float) -> Days:
        """With `scale` typical errors each way. A series with no history keeps its own range."""
        down = np.minimum(scale * self.down, np.where(days.is_power, days.forecast, np.inf))
        return days.with_widths(
            np.where(self.sized, down, days.down), np.where(self.sized, scale * self.up, days.up)
        )


def histories_of(plant: Plant) -> dict[str, History]:
    return plant.source.histories if plant.source else {}


def start_of(plant: Plant) -> datetime:
    assert plant.time.start is not None  # a forecast needs it
    return datetime.fromisoformat(plant.time.start)


def actual_day(plant: Plant, days: Days) -> Floats:
    """What happened, with NaN where a reading is missing or faulty."""
    histories, steps = histories_of(plant), plant.time.steps
    rows = [
        histories[series.name].actual(start_of(plant), steps) if series.name in histories else forecast
        for series, forecast in zip(days.series, days.forecast, strict=True)
    ]
    return np.reshape(rows, days.forecast.shape)


def gather(plant: Plant, days: Days, wanted: int, needed: int, purpose: str) -> Evidence:
    """The latest `wanted` days on which every series' error is known. Refuses fewer than `needed`."""
    if not (histories := histories_of(plant)):
        fix = "Add `forecast: history` to a series that names a file of readings, such as a load."
        raise InputError(printable(plant.name), [Problem("", f"{purpose} needs past forecast errors. {fix}")])
    start = start_of(plant)
    span = (
        wanted + _SPARE_DAYS + int((plant.time.notice_hours + plant.time.steps * plant.time.step_hours) / 24)
    )
    widths, replays = np.zeros((2, *days.forecast.shape)), np.tile(days.forecast, (span, 1, 1))
    for row, series in enumerate(days.series):
        if series.name in histories:
            outlook = histories[series.name].outlook(start, plant.time.steps, span)
            widths[:, row] = outlook.widths
            replays[:, row] += outlook.replays - outlook.forecast
    usable = np.flatnonzero(np.isfinite(replays).all(axis=(1, 2)) & np.isfinite(widths).all())[:wanted]
    dates = [start.date() - timedelta(days=row + 1) for row in usable.tolist()]
    if len(usable) < needed:
        cause = (
            f"Too little history: {purpose} needs the forecast errors of {needed} of the {span} days before "
            f"{start:%Y-%m-%d}, and there are {len(usable)}. Add {needed - len(usable)} or more days "
            "of readings, or ask for less."
        )
        raise InputError(printable(plant.name), [Problem("", " ".join([cause, *history_warnings(plant)]))])
    looked_back = int(usable[-1]) + 1 if len(usable) == wanted else span
    faulty = [each.faulty_days(start, plant.time.steps, looked_back) for each in histories.values()]
    same_kind = np.array([(day.weekday() >= 5) == (start.weekday() >= 5) for day in dates])
    weights = 0.5 ** (usable / _HALF_LIFE_DAYS) * np.where(same_kind, 1.0, _OTHER_KIND)
    return Evidence(
        sized=np.array([[series.name in histories] for series in days.series]),
        down=widths[0],
        up=widths[1],
        replays=days.possible(replays[usable]),
        dates=dates,
        weights=weights / weights.sum(),
        left_out=sorted(set().union(*faulty)),
    )


def history_warnings(plant: Plant) -> list[str]:
    """The bad days among those that the forecasts draw on, and readings that end early."""
    warnings = []
    for name, history in histories_of(plant).items():
        if (hours := history.silent_hours(start_of(plant))) > _STALE_HOURS:
            silence = "" if np.isinf(hours) else f" in the {hours:.0f} hours"
            warnings.append(
                f"{printable(name)} has no good readings{silence} before the plan is made, so its forecast "
                "may miss by more than usual. Add the latest readings."
            )
        if dates := history.faulty_days(start_of(plant), plant.time.steps):
            warnings.append(f"{printable(name)} has a gap or a dead meter, left out, on {quote_all(dates)}.")
    return warnings
