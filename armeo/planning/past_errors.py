"""What planning takes from a plant's histories: replayed errors, ranges and warnings."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable, quote, quote_all
from armeo.forecast.replays import Replays, replay_errors
from armeo.model.uncertainty import Days
from armeo.plant.data import Plant
from armeo.series.errors import SeriesError

ADD_HISTORY = "Add `forecast: history` to a series that names a file of readings, such as a load."
_STALE_HOURS = 24
_SPARE_DAYS = 14  # looked at too, to make up for faulty days


def start_of(plant: Plant) -> datetime:
    assert plant.time.start is not None  # a forecast needs it
    return datetime.fromisoformat(plant.time.start)


def replays_for(plant: Plant, days: Days, wanted: int, needed: int, purpose: str) -> Replays:
    """The errors of up to `wanted` recent days. Refuses fewer than `needed`."""
    if not (histories := plant.histories):
        cause = f"{purpose} needs past forecast errors. {ADD_HISTORY}"
        raise InputError(printable(plant.name), [Problem("", cause)])
    time, start = plant.time, start_of(plant)
    span = wanted + _SPARE_DAYS + int((time.notice_hours + time.steps * time.step_hours) / 24)
    by_row = [histories.get(series.name) for series in days.series]
    try:
        replays = replay_errors(by_row, days.forecast, start, wanted, span)
    except SeriesError as error:  # A model is first loaded for a forecast that is not on disk.
        raise InputError(printable(plant.name), [Problem(error.key or "", str(error))]) from error
    if (found := len(replays.dates)) < needed:
        cause = (
            f"Too little history: {purpose} needs the forecast errors of {needed} of the {span} days before "
            f"{start:%Y-%m-%d}, and there are {found}. {_what_to_add(plant, span, needed - found)}"
        )
        raise InputError(printable(plant.name), [Problem("", " ".join([cause, *history_warnings(plant)]))])
    return replace(replays, days=days.possible(replays.days))


def _what_to_add(plant: Plant, span: int, short: int) -> str:
    """A day's error needs its readings and, where the forecast is the user's own, its past forecast."""
    fixes, with_readings, what = [], set[date](), "readings"
    for name, history in plant.histories.items():
        dates = history.days_lacking_own_forecast(start_of(plant), plant.time.steps, span)
        what = what if dates is None else "readings and past forecasts"
        if dates:
            with_readings.update(dates)
            fixes.append(
                f"{printable(name)} lacks past forecasts on {len(dates)} of those days, from {dates[0]} to "
                f"{dates[-1]}. Add them to the file of its `forecast`, or use `forecast: history`."
            )
    if (short := short - len(with_readings)) > 0:
        fixes.append(f"Add {short} or more days of {what}, or ask for less.")
    return " ".join(fixes)


def with_typical_errors(days: Days, replays: Replays, scale: float) -> Days:
    """The set with ranges of `scale` typical errors each way. A series with no history keeps its own."""
    down = np.minimum(scale * replays.down, np.where(days.is_power, days.forecast, np.inf))
    sized = replays.has_history
    return days.with_widths(np.where(sized, down, days.down), np.where(sized, scale * replays.up, days.up))


def driver_gap(series: str, driver: str, dates: list[date]) -> str:
    return (
        f"The driver {quote(driver)} of {printable(series)} has a gap on {quote_all(dates[::-1])}. "
        "Steps with neither a reading nor a forecast of it are forecast without it."
    )


def history_warnings(plant: Plant) -> list[str]:
    """Warnings of faulty days among those that the forecasts use, and of readings that end early."""
    warnings = []
    for name, history in plant.histories.items():
        if (hours := history.silent_hours(start_of(plant))) > _STALE_HOURS:
            span = f"{hours:.0f} hours" if hours < 4 * 24 else f"{hours / 24:.0f} days"
            silence = "" if np.isinf(hours) else f" in the {span}"
            warnings.append(
                f"{printable(name)} has no good readings{silence} before the plan is made, so its forecast "
                "may miss by more than usual. Add the latest readings."
            )
        if dates := history.faulty_days(start_of(plant), plant.time.steps):
            warnings.append(f"{printable(name)} has a gap or a dead meter, left out, on {quote_all(dates)}.")
        gaps = history.driver_gaps(start_of(plant), plant.time.steps)
        warnings += [driver_gap(name, driver, dates) for driver, dates in gaps.items()]
    return warnings
