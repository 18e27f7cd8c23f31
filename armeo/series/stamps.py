"""Read a table's time columns into one clock reading a row, oldest first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from armeo.core.text import quote
from armeo.series.clocks import Integers
from armeo.series.date_order import find_date_order
from armeo.series.numbers import Cell, whole_number
from armeo.series.request import DateOrder, SeriesError
from armeo.series.stamp_text import DAY, HOUR, Clock, Day, parse_clock, parse_day, split_stamp
from armeo.series.time_columns import Kind, TimeColumn

_NONE = np.iinfo(np.int64).min
_FIVE_MINUTES = 300


@dataclass(frozen=True)
class Stamps:
    rows: Integers
    wall: Integers  # seconds since 1970 on the clock as written
    utc_offsets: Integers | None
    dated: bool
    has_clock: bool
    # The first row that closes a day as 24:00, or as a 00:00 that still carries the day's date.
    closing_row: int | None
    closes_with_zero: bool
    unreadable_rows: Integers
    # Set where the order of day and month is the likely one, but not the only one.
    assumed_order: DateOrder | None


def read_stamps(
    columns: Sequence[TimeColumn],
    cells: Sequence[Sequence[Cell]],
    lines: Sequence[int],
    order: DateOrder | None,
    at_end: bool,
    start_day: int | None,
) -> Stamps:
    day_codes, day_texts, clock_codes, clock_texts = _distinct_parts(columns, cells, at_end)
    clocks = [parse_clock(text) if text else Clock(0) if len(columns) == 1 else None for text in clock_texts]
    seconds = _spread([clock and clock.seconds for clock in clocks], clock_codes)
    offsets = _spread([clock and clock.utc_offset for clock in clocks], clock_codes)
    dated = columns[0].kind is not Kind.CLOCK
    assumed = None
    if dated:
        parsed = [parse_day(text) for text in day_texts]
        if order is None:
            order, evident = find_date_order(
                {text: day for text, day in zip(day_texts, parsed, strict=True) if day},
                has_clock=len(clock_texts) > 1,
                start_day=start_day,
                line_of=lambda text: lines[int(np.argmax(day_codes == day_texts.index(text)))],
            )
            assumed = None if evident else order
        days = _spread([day and getattr(day, order) for day in parsed], day_codes)
    else:
        days = _spread([None if text.strip(" '") else 0 for text in day_texts], day_codes)
        seconds[np.array([not text for text in clock_texts], dtype=bool)[clock_codes]] = _NONE

    readable = (days != _NONE) & (seconds != _NONE)
    rows = np.flatnonzero(readable)
    if not len(rows):
        message = f"Column {quote(columns[0].name)} has no readable time. Write times like 2025-01-31 00:00."
        raise SeriesError(message, "date_order" if dated and any(parsed) else "time_column")
    steps = np.diff(days[rows] * DAY + seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
    days, seconds = days[rows], seconds[rows]
    if not dated:
        days = np.concatenate([[0], np.cumsum(np.diff(seconds) <= -DAY // 2)])
    stamps = Stamps(
        rows=rows,
        wall=days * DAY + seconds,
        utc_offsets=_offsets(offsets[rows], rows, lines),
        dated=dated,
        has_clock=any(clock_texts),
        closing_row=int(rows[np.argmax(seconds == DAY)]) if (seconds == DAY).any() else None,
        closes_with_zero=False,
        unreadable_rows=np.flatnonzero(~readable),
        assumed_order=assumed,
    )
    stamps = _without_jitter(_with_closing_midnights(stamps, days, seconds))
    return _with_last_minutes(stamps) if at_end else stamps


def _distinct_parts(
    columns: Sequence[TimeColumn], cells: Sequence[Sequence[Cell]], at_end: bool
) -> tuple[Integers, list[str], Integers, list[str]]:
    """A long file has few distinct dates and times of day, so each is parsed once and rows refer to them."""
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    first = map(columns[0].decode or str, cells[0])
    parts = (
        map(split_stamp, first)
        if len(columns) == 1
        else zip(_filled_down(first), _clock_texts(columns[1], cells[1], at_end), strict=True)
    )
    codes = np.fromiter(
        (
            days.setdefault(day, len(days)) << 32 | clocks.setdefault(clock, len(clocks))
            for day, clock in parts
        ),
        dtype=np.int64,
    )
    return codes >> 32, list(days), codes & 0xFFFFFFFF, list(clocks)


def _filled_down(texts: Iterable[str]) -> Iterator[str]:
    """A report may give the date only on a day's first row."""
    previous = date = ""
    for text in texts:
        if text != previous and text.strip():
            previous, date = text, split_stamp(text)[0]
        yield date


def _clock_texts(column: TimeColumn, cells: Sequence[Cell], at_end: bool) -> Iterator[str]:
    if column.kind is Kind.CLOCK:
        return (text.strip(" '") for text in map(column.decode or str, cells))
    hours = [whole_number(cell) for cell in cells]
    if 0 not in hours and 24 not in hours:
        raise SeriesError(
            f"Column {quote(column.name)} has neither hour 0 nor hour 24, so hour 1 may start at 00:00 "
            "or at 01:00. Give whole days, or write times such as 01:00.",
            "time_column",
        )
    # Hours numbered 1 to 24 count the day's hours: hour 1 runs from 00:00 to 01:00.
    shift = 0 if 0 in hours or at_end else 1
    return ("" if hour is None else f"{hour - shift}:00" for hour in hours)


def _spread(values: Sequence[int | Clock | Day | None], codes: Integers) -> Integers:
    return np.array([_NONE if value is None else value for value in values], dtype=np.int64)[codes]


def _offsets(offsets: Integers, rows: Integers, lines: Sequence[int]) -> Integers | None:
    given = offsets != _NONE
    if not given.any():
        return None
    if not given.all():
        message = "This time has no UTC offset, but others have. Write all of them in one way."
        raise SeriesError(message, line=lines[rows[np.argmin(given)]])
    return offsets


def _with_closing_midnights(stamps: Stamps, days: Integers, seconds: Integers) -> Stamps:
    """A 00:00 that follows 23:xx of the same date, and ends that date's rows, means 24:00."""
    same_day = np.diff(days) == 0
    closing = np.concatenate([[False], same_day & (seconds[:-1] >= 23 * HOUR)]) & (seconds == 0)
    closing &= np.concatenate([~same_day, [True]])
    if not closing.any():
        return stamps
    first = int(stamps.rows[np.argmax(closing)])
    return replace(stamps, wall=stamps.wall + DAY * closing, closing_row=first, closes_with_zero=True)


def _without_jitter(stamps: Stamps) -> Stamps:
    """Loggers and spreadsheets miss the minute by a few seconds, as in 00:14:59."""
    rounded = (stamps.wall + 30) // 60 * 60
    if (
        len(rounded) < 2
        or np.median(np.abs(np.diff(stamps.wall))) < 55
        or np.abs(rounded - stamps.wall).max() > 10
    ):
        return stamps
    return replace(stamps, wall=rounded)


def _with_last_minutes(stamps: Stamps) -> Stamps:
    """An end may be stamped with the interval's last minute, as when a day closes with 23:59."""
    short = stamps.wall % _FIVE_MINUTES == _FIVE_MINUTES - 60
    wall = stamps.wall + 60 * short
    return (
        stamps
        if (wall % _FIVE_MINUTES).any() or (np.diff(stamps.wall) == 60).any()
        else replace(stamps, wall=wall)
    )
