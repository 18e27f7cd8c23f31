"""Read a table's time columns into a date and a time of day for each row, oldest first."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Any

import numpy as np

from armeo.core.text import quote
from armeo.series.clocks import Flags, Integers, wall_seconds
from armeo.series.date_order import find_date_order
from armeo.series.errors import SeriesError
from armeo.series.numbers import Cell
from armeo.series.periods import number_periods
from armeo.series.request import DateOrder, Request
from armeo.series.stamp_text import DAY, HOUR, TimeOfDay, parse_clock, parse_day, period_number, split_stamp
from armeo.series.table import Table
from armeo.series.time_columns import Kind, TimeColumn, month_or_number
from armeo.series.zones import marks_in

if TYPE_CHECKING:
    import pandas as pd

NONE = np.iinfo(np.int64).min
_FIVE_MINUTES = 300


@dataclass(frozen=True)
class Stamps:
    """The times of the readable rows, oldest first. `rows` holds their positions in the table."""

    rows: Integers
    days: Integers  # since 1970
    seconds: Integers  # since midnight, on the clock as written
    offsets: Integers  # from UTC, or NONE
    periods: Integers  # the length of a numbered period, or 0
    is_from_one: bool
    at_end: bool
    dated: bool
    has_clock: bool
    unreadable_rows: Integers
    # The zone's abbreviation, where all stamps have the same.
    mark: str = ""
    # Set where the order of day and month is the likely one, but not the only one.
    assumed_order: DateOrder | None = None
    # The dates depend on the start that was asked for, so they cannot be reused for another.
    depends_on_start: bool = False
    # Set if the stamps were read as starts by default, but seem to be ends. Raised once a start is given.
    end_stamps_error: SeriesError | None = None

    @property
    def wall(self) -> Integers:
        return self.days * DAY + self.seconds

    def keep(self, kept: Flags | Integers) -> Stamps:
        names = ("rows", "days", "seconds", "offsets", "periods")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


@dataclass
class _RowTimes:
    """What each row's cells say, in the file's order, with NONE where they cannot be read."""

    days: Integers
    seconds: Integers
    offsets: Integers
    has_clock: bool = True
    mark: str = ""
    assumed_order: DateOrder | None = None


def read_stamps(
    table: Table, columns: Sequence[TimeColumn], request: Request, zone: tzinfo | None, start: datetime | None
) -> Stamps:
    by_kind = {column.kind: column for column in columns}
    time = by_kind.get(Kind.CLOCK) or by_kind.get(Kind.NUMBER) or columns[0]
    at_end = request.stamps == "end" and not time.is_start
    dated = columns[0].kind <= Kind.DAY
    stored = table.datetimes(time.position) if len(columns) == 1 else None
    times = _parsed(table, by_kind, request.date_order, zone, start) if stored is None else _stored(stored)
    days, seconds, offsets = times.days, times.seconds, times.offsets
    periods, is_from_one = np.zeros_like(days), False
    if time.kind is Kind.NUMBER and Kind.HALF not in by_kind:
        numbers = _whole_numbers(period_number, table.columns([time.position])[0])
        part = by_kind.get(Kind.PART)
        parts = (
            _whole_numbers(period_number, table.columns([part.position])[0]) if part else np.zeros_like(days)
        )
        known = np.flatnonzero((days != NONE) & (numbers >= 0) & (numbers <= 300) & (parts >= 0))
        if len(known):
            of_hour = (part, parts[known]) if part else None
            found = number_periods(
                time, days[known], numbers[known], of_hour, at_end, zone if dated else None
            )
            seconds[known], periods[known], is_from_one = found

    readable = (days != NONE) & (seconds != NONE)
    # Among stamps that carry their offset, one without it is cut short.
    if 2 * (offsets[readable] != NONE).sum() > readable.sum():
        readable &= offsets != NONE
    rows = np.flatnonzero(readable)
    if not len(rows):
        message = f"Column {quote(columns[0].name)} has no readable time. Write times like 2025-01-31 00:00."
        raise SeriesError(message, "date_order" if dated and request.date_order else "time_column")
    steps = np.diff(days[rows] * DAY + seconds[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
    days, seconds = days[rows], seconds[rows]
    if not dated:
        days = np.concatenate([[0], np.cumsum(np.diff(seconds) <= -DAY // 2)])

    # A 00:00 that follows 23:xx of the same date, and ends that date's rows, means 24:00.
    same_day = np.diff(days) == 0
    closing = np.r_[False, same_day & (seconds[:-1] >= 23 * HOUR)] & (seconds == 0) & np.r_[~same_day, True]
    is_24 = (seconds == DAY) & (periods[rows] == 0)
    error = None
    if closing.any() and not at_end and not time.is_start:
        message = "This 00:00 follows 23:xx of the same date, so stamps mark the end of each interval."
        error = SeriesError(f"{message} Set `stamps: end`.", "stamps", table.lines[rows[np.argmax(closing)]])
    elif request.stamps is None and not time.is_start and not is_from_one and (is_24.any() or time.marks_end):
        sign = "A day closes with 24:00" if is_24.any() else f"The times are headed {quote(time.name)}"
        error = end_stamps_error(sign, table.lines[rows[np.argmax(is_24)]] if is_24.any() else None)
    seconds = seconds + DAY * closing
    if not request.between:
        seconds = _on_the_minute(days * DAY + seconds, at_end) - days * DAY

    return Stamps(
        rows=rows,
        days=days,
        seconds=seconds,
        offsets=offsets[rows],
        periods=periods[rows],
        is_from_one=is_from_one,
        at_end=at_end,
        dated=dated,
        has_clock=times.has_clock,
        unreadable_rows=np.flatnonzero(~readable),
        mark=times.mark,
        assumed_order=times.assumed_order,
        depends_on_start=not dated
        or columns[0].kind is Kind.MONTH
        or bool(times.assumed_order and np.ptp(days) == 0),
        end_stamps_error=error,
    )


def end_stamps_error(sign: str, line: int | None = None) -> SeriesError:
    fix = "Set `stamps: end`, or else `stamps: start`."
    return SeriesError(f"{sign}, so stamps seem to mark the end of each interval. {fix}", "stamps", line)


def _stored(times: pd.Series) -> _RowTimes:
    local = times.dt.tz_localize(None).dt.round("s")
    wall = local.to_numpy("datetime64[s]").astype(np.int64)
    offsets = np.full(len(wall), NONE)
    if times.dt.tz:
        offsets = wall - times.dt.tz_convert(None).dt.round("s").to_numpy("datetime64[s]").astype(np.int64)
    return _RowTimes(np.where(local.dt.year.between(1900, 2200), wall // DAY, NONE), wall % DAY, offsets)


def _parsed(
    table: Table,
    columns: dict[Kind, TimeColumn],
    order: DateOrder | None,
    zone: tzinfo | None,
    start: datetime | None,
) -> _RowTimes:
    cells = dict(zip(columns, table.columns([column.position for column in columns.values()]), strict=True))
    day_codes, day_texts, clock_codes, clock_texts = _distinct(_texts(columns, cells, start))
    parsed, is_evident = [parse_day(text) for text in day_texts], True
    if order is None:
        order, is_evident = find_date_order(
            {text: day for text, day in zip(day_texts, parsed, strict=True) if day},
            has_clock=len(clock_texts) > 1,
            start_day=wall_seconds(start) // DAY if start else None,
            line_of=lambda text: table.lines[int(np.argmax(day_codes == day_texts.index(text)))],
        )
    days = [day and getattr(day, order) for day in parsed]
    if min(columns) > Kind.DAY:
        days = [None if text.strip(" '") else 0 for text in day_texts]
    marks, no_clock = marks_in(zone), TimeOfDay(0) if max(columns) <= Kind.DAY else None
    clocks = [parse_clock(text, marks) if text else no_clock for text in clock_texts]
    used = {clock.mark for clock in clocks if clock and clock.utc_offset is not None}
    return _RowTimes(
        days=_by_row(days, day_codes),
        seconds=_by_row([clock and clock.seconds for clock in clocks], clock_codes),
        offsets=_by_row([clock and clock.utc_offset for clock in clocks], clock_codes),
        has_clock=any(clock_texts),
        mark=used.pop() if len(used) == 1 else "",
        assumed_order=None if is_evident else order,
    )


def _texts(
    columns: dict[Kind, TimeColumn], cells: dict[Kind, list[Cell]], start: datetime | None
) -> Iterator[tuple[str, str]]:
    """The date and the time of day of each row. Either may be empty."""
    first = next(iter(columns.values()))
    count = len(cells[first.kind])
    if len(columns) == 1 and first.kind is not Kind.NUMBER:
        return map(split_stamp, map(first.decode, cells[first.kind]))
    days: Iterable[str] = [""] * count
    if first.kind is Kind.DATE:
        days = _filled_down(map(first.decode, cells[Kind.DATE]))
    elif Kind.DAY in cells:
        years = (
            _whole_numbers(month_or_number, cells[Kind.YEAR])
            if Kind.YEAR in cells
            else np.full(count, start.year if start else NONE)
        )
        years = np.where(years < 100, years + 2000, years)
        days = map(
            "{}-{}-{}".format,
            years,
            *(_whole_numbers(month_or_number, cells[kind]) for kind in (Kind.MONTH, Kind.DAY)),
        )
    clocks: Iterable[str] = [""] * count
    if Kind.CLOCK in cells:
        clocks = (text.strip(" '") for text in map(columns[Kind.CLOCK].decode, cells[Kind.CLOCK]))
    if Kind.HALF in cells:
        clocks = map(
            "{} {}".format,
            clocks if Kind.CLOCK in cells else _whole_numbers(period_number, cells[Kind.NUMBER]),
            cells[Kind.HALF],
        )
    elif Kind.NUMBER in cells:
        clocks = map("#{}".format, cells[Kind.NUMBER])  # Not a time of day: periods are read later.
    return zip(days, clocks, strict=True)


def _distinct(parts: Iterable[tuple[str, str]]) -> tuple[Integers, list[str], Integers, list[str]]:
    """Each row's index into the distinct dates, those dates, and the same for the times of day."""
    days: dict[str, int] = {}
    clocks: dict[str, int] = {}
    pairs = (
        days.setdefault(day, len(days)) << 32 | clocks.setdefault(clock, len(clocks)) for day, clock in parts
    )
    codes = np.fromiter(pairs, dtype=np.int64)
    return codes >> 32, list(days), codes & 0xFFFFFFFF, list(clocks)


def _filled_down(texts: Iterable[str]) -> Iterator[str]:
    """The date of each row, where a report gives it only on a day's first row."""
    previous = date = ""
    for text in texts:
        if text != previous and text.strip():
            previous, date = text, split_stamp(text)[0]
        yield date


def _whole_numbers(read: Callable[[Any], int | None], cells: Sequence[Hashable]) -> Integers:
    numbers = {cell: read(cell) for cell in set(cells)}
    small = {cell: number for cell, number in numbers.items() if number is not None and abs(number) < 10_000}
    return np.array([small.get(cell, NONE) for cell in cells], dtype=np.int64)


def _by_row(values: Sequence[Any], codes: Integers) -> Integers:
    return np.array([NONE if value is None else value for value in values], dtype=np.int64)[codes]


def _on_the_minute(wall: Integers, at_end: bool) -> Integers:
    """Round a logger's 00:14:59 to the minute, and an end stamp such as 23:59 up to its interval's end."""
    spacing = np.median(np.abs(np.diff(wall))) if len(wall) > 1 else 0
    rounded = (wall + 30) // 60 * 60
    is_near = np.abs(rounded - wall) <= 10
    if spacing >= 55 and is_near.mean() > 0.9:
        wall = np.where(is_near, rounded, wall)
    later = wall + 60 * (wall % _FIVE_MINUTES == _FIVE_MINUTES - 60)
    return later if at_end and spacing != 60 and (later % _FIVE_MINUTES == 0).mean() > 0.9 else wall
