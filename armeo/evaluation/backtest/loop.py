"""Go through the days, each starting where the one before ended."""

import time
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from armeo.core.digests import code_digest, fingerprint
from armeo.core.errors import InputError, Problem
from armeo.core.options import Progress, Settings
from armeo.core.text import plain
from armeo.core.version import __version__
from armeo.evaluation.backtest.bill import monthly_bill
from armeo.evaluation.backtest.files import Journal, Record, as_table, days_frame
from armeo.evaluation.backtest.metered import as_metered, followed_meters
from armeo.evaluation.backtest.months import months
from armeo.evaluation.backtest.notes import backtest_notes
from armeo.evaluation.backtest.scoring import cause_of, expected_lines_of, lines_of, score_day, unscored
from armeo.operation.after import start_after
from armeo.operation.handover import check_daily, seconds_until_planned
from armeo.planning.past_errors import ADD_HISTORY
from armeo.plant.data import Plant
from armeo.plant.source import PlantSource

_DAY = timedelta(days=1)


def run_backtest(
    source: PlantSource,
    start: date,
    days: int,
    settings: Settings,
    out: Path | None,
    progress: Progress | None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `days.parquet`, and those of `bill.parquet`."""
    readings = {name: history.digest for name, history in source.histories.items()}
    if not readings:
        cause = f"Every series is known ahead, so there is nothing to test. {ADD_HISTORY}"
        raise InputError("plant", [Problem("", cause)])
    if settings.method == "metered":
        followed_meters(source)  # A plant with none is refused here, and not once a day.
    journal = Journal(out, fingerprint(code_digest(), asdict(settings), readings)) if out else None
    rows, costs = [], []
    for first, count in months(start, days, source.billing_period):
        for day, record in _block(source, first, count, settings, journal):
            rows.append(as_table("days", day, record))
            costs.append(as_table("bill", day, record))
            if progress:
                progress(f"day {len(rows)} of {days}, {day}: {_in_words(record)}")
    frame, bill = days_frame(rows), monthly_bill(days_frame(costs))
    bill.attrs.update(source.labels.items())
    frame.attrs = {"notes": backtest_notes(source, start, days)}
    if journal:
        if frame["cost"].isna().all():  # which must not replace an earlier backtest
            journal.discard()
            raise InputError(
                "backtest", [Problem("", f"No day could be scored. On {start}: {frame['unscored'][0]}")]
            )
        about = {"from": start.isoformat(), "days": days, **asdict(settings), "armeo": __version__}
        journal.publish(frame, bill, about | {"notes": frame.attrs["notes"]})
    return frame, bill


def _block(
    source: PlantSource, first: date, count: int, settings: Settings, journal: Journal | None
) -> Iterator[tuple[date, Record]]:
    """Each day is planned from the state that was expected at noon, and run from the true one.

    After a day that was not scored, both are the state in which the last scored one ended.
    """
    margin = settings.margin if settings.method == "deterministic" else None
    setting: dict[str, list] = {
        "method": [settings.method],
        "reliability": [settings.reliability],
        "margin": [margin],
    }
    before: tuple[date, Plant, Record] | None = None
    for day in (first + timedelta(days=offset) for offset in range(count)):
        began = time.perf_counter()
        try:
            plant = source.on(day)
            plant = as_metered(plant, source, day) if settings.method == "metered" else plant
        except InputError as error:
            record = unscored(cause_of(error))
            record["days"] |= setting
            yield day, record
            continue
        check_daily(plant.time, "A backtest")
        expected = plant
        if before:
            last_day, last_plant, last = before
            outlook = expected_lines_of(last) if last_day + _DAY == day else lines_of(last)
            expected = start_after(plant, last_plant, outlook)[0]
            plant = start_after(plant, last_plant, lines_of(last))[0]
        if not (record := journal.read(day, plant, expected) if journal else {}):
            noon = seconds_until_planned(plant.time, source.time_on(day + _DAY))
            record = score_day(plant, settings, expected, noon)
            record["days"] |= {**setting, "seconds": [time.perf_counter() - began]}
            if journal:
                journal.write(day, record)
        if "operation" in record:
            before = day, plant, record
        yield day, record


def _in_words(record: Record) -> str:
    row = {name: values[0] for name, values in record["days"].items()}
    if "unscored" in row:
        return f"not scored. {row['unscored']}"
    words = f"cost {row['cost']:,.2f}" + (f", shed {plain(row['shed'])}" if row["shed"] else "")
    if "plan_bound" in row:
        words += f", promised {row['plan_bound']:,.2f}: {'kept' if row['kept'] else 'not kept'}"
    return words
