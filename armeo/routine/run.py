"""`armeo.run`: one call of the daily routine."""

import datetime
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from armeo.core.directories import held
from armeo.core.errors import InputError, Problem
from armeo.core.files import explaining_failure, write_atomic
from armeo.core.options import DEFAULT_GAP, DEFAULT_SOLVER, Progress, check_settings
from armeo.core.text import printable
from armeo.keys import scalars
from armeo.keys.time import Time
from armeo.operation.handover import check_daily
from armeo.operation.status import status_in_words
from armeo.plant.data import Plant
from armeo.plant.load import source_of
from armeo.plant.source import PlantLike
from armeo.report.briefing import all_warnings
from armeo.report.control_room import control_plan
from armeo.report.html import render
from armeo.result.data import Result
from armeo.routine.days import DAY, Days

_WAIT_SECONDS = 900  # for another call, which may be making a plan


def run(
    plant: Plant | PlantLike,
    directory: Path | str,
    now: datetime.datetime | str | None = None,
    *,
    budget: float = 0,
    deviation: float | str = 0,
    method: str | None = None,
    set: Mapping[str, Any] | None = None,
    reliability: float | str | None = None,
    margin: float | str = 0,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Plan what is due, operate the steps that have ended, and return the set-points from now on.

    The readings are those in the plant's files up to `now`, which is the clock if left out. `directory`
    holds a result for each day, and the control room's sheet. The other options are those of `solve`.
    """
    settings = check_settings(budget, deviation, method, gap, time_limit, margin, reliability, solver)
    source, directory = source_of(plant, set), Path(directory)
    time = source.time_on(source.read_date("today"))
    check_daily(time, "The routine")
    moment = _moment(now, time)
    with held(sheet := directory / "today.html", _WAIT_SECONDS):
        moment = moment if now is not None else _moment(None, time)  # It may have waited.
        with explaining_failure(directory):
            days = Days(source, directory, settings, moment.timestamp(), progress)
        today = moment.date() if days.seconds_into(moment.date()) >= 0 else moment.date() - DAY
        days.catch_up(today)
        result, following = days.stored(today), days.stored(today + DAY)
        assert result is not None and result.operation is not None
        if following and not result.operation["expected"].any():  # The horizon is shorter than a day.
            result, following = days.operate(today + DAY, following), None
        page = render("control_room.html", plan=control_plan(result, following, days.warnings)).encode()
        if not (sheet.is_file() and sheet.read_bytes() == page):
            write_atomic(sheet, page)
    return _set_points(result, all_warnings(result, following, days.warnings), progress)


def _moment(now: datetime.datetime | str | None, time: Time) -> datetime.datetime:
    """On the plant's clock. With no zone, that is this computer's, and it is counted as UTC."""
    start = time.moment(0)
    assert start is not None
    try:
        moment = datetime.datetime.now().astimezone() if now is None else scalars.read_moment(now)
    except ValueError as error:
        raise InputError("options", [Problem("now", str(error))]) from None
    if moment.tzinfo and time.has_zone:
        return moment.astimezone(start.tzinfo)
    return moment.replace(tzinfo=start.tzinfo)


def _set_points(result: Result, warnings: list[str], progress: Progress | None) -> pd.DataFrame:
    table, time = result.operation, result.plant.time
    assert table is not None
    for warning in warnings:
        logging.getLogger("armeo").warning("warning: %s", printable(warning))
    if progress:
        for line in status_in_words(result, table.attrs):
            progress(line)
    rows = table[table["expected"] & (table["quantity"] != "available")].drop(columns="expected")
    rows = rows[["step", *rows.columns.drop("step")]].reset_index(drop=True)
    rows.insert(0, "time", rows["step"].map({t + 1: time.iso(t) for t in range(time.steps)}).astype("str"))
    rows.attrs = {key: value for key, value in table.attrs.items() if key not in ("digest", "calls")}
    rows.attrs["warnings"] = warnings
    return rows
