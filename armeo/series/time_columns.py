"""Find the columns that say when each row is."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import IntEnum, auto
from functools import partial

from armeo.core.text import fold, quote, quote_all
from armeo.series.encoding import spellings
from armeo.series.errors import SeriesError
from armeo.series.header import header_text, is_blank
from armeo.series.numbers import RECALCULATE, Cell, is_number, whole_number
from armeo.series.request import Request
from armeo.series.stamp_text import (
    DAY,
    MONTHS,
    are_ranges,
    parse_clock,
    parse_day,
    period_number,
    split_stamp,
    start_of_range,
)
from armeo.series.table import Table
from armeo.series.zones import MARKS, words_of, zone_named

_DATE_WORDS = re.compile(r"date|datum|stamp|fecha", re.IGNORECASE)
_TIME_WORDS = re.compile(r"time|date|zeit|datum|stamp|epoch|unix|^(?:day|tag|ts)$", re.IGNORECASE)
HOUR_WORDS = {"time", "hour", "hr", "h", "he", "stunde", "heure", "hora", "ora", "uur", "godzina", "hodina"}
# These headers have other meanings too, so they count only where a date has many rows.
PERIOD_WORDS = {"period", "periode", "periodo", "período", "interval", "intervall", "slot", "block", "hours"}
PERIOD_WORDS |= {"half", "halfhour", "hh", "quarter", "qh", "viertelstunde", "sp", "isp", "ptu", "tp"}
PERIOD_WORDS |= {"settlementperiod", "periodid", "tradingperiod", "時刻コード"}
MINUTE_WORDS = {"minute", "minutes", "min", "mn", "mi", "minuto"}
_FILLER_WORDS = {"of", "the", "day", "ending", "beginning", "no", "number", "delivery", "local", "utc"}
_FILLER_WORDS |= {"end", "settlement", "trading", "opr", "operating", "id"}
_START_WORDS = {"start", "starting", "begin", "beginning", "from", "von", "beginn", "anfang", "début"}
_END_WORDS = {"end", "ending", "ended", "he", "to", "until", "bis", "ende", "fin", "hasta"}
_END_WORDS |= {"hourending", "endtime"}
# A time of day, or a year beside a month.
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\b(?:19|20)\d\d[-/.](?:\d\d?|[a-z]{3,9})\b|\b(?:\d\d?[-/.]|[a-z]{3,9}[-/ ])(?:19|20)\d\d\b",
    re.IGNORECASE,
)
# Every date or time has one of these, or two dots, or a character such as 年.
_TIME_SIGNS = re.compile(r"[-:/ T]|\.[^.]*\.|[^\x00-\x7f]")
# PVGIS stamps an hour in UTC, with the minute of its satellite image.
_PVGIS = re.compile(r"(\d{8}):(\d\d)(\d\d)")
WRITE_TIMES = "Write times like 2025-01-31 00:00, or set `time_column: none` to take the rows in order."
Decoder = Callable[[Cell], str]


class Kind(IntEnum):
    STAMP = auto()
    DATE = auto()
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    CLOCK = auto()
    NUMBER = auto()  # of an hour or a period of the day
    PART = auto()  # of an hour: its minutes, or the number of an interval
    HALF = auto()  # AM or PM


# The headers of columns of numbers, and the range of each.
_NUMBERS = {
    Kind.YEAR: ({"year", "yr", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar"}, 1900, 2200),
    Kind.MONTH: ({"month", "mo", "mm", "monat", "mois", "mes", "mese", "maand"}, 1, 12),
    Kind.DAY: ({"day", "dy", "dd", "tag", "jour", "día", "dia", "giorno", "dag"}, 1, 31),
    Kind.NUMBER: (HOUR_WORDS | PERIOD_WORDS, 0, 300),
    Kind.PART: (MINUTE_WORDS, 0, 60),
}


@dataclass(frozen=True)
class TimeColumn:
    position: int
    name: str
    kind: Kind
    # Writes a cell as ISO text, in a column that holds times as numbers or as ranges.
    decode: Decoder = str
    # The file gives both ends of each interval, and this is the start, whatever `stamps` says.
    is_start: bool = False

    @property
    def words(self) -> set[str]:
        return words_of(self.name)

    @property
    def marks_end(self) -> bool:
        return bool(self.words & _END_WORDS) and not self.words & _START_WORDS

    @property
    def counts_hours(self) -> bool:
        return self.kind is Kind.NUMBER and is_headed(self.name, HOUR_WORDS)


def is_headed(name: str, words: set[str]) -> bool:
    """Whether a header says one of these words and little else, as "Hour of day" does and "m3/h" does not."""
    return any(said & words and said <= words | _FILLER_WORDS for said in map(words_of, spellings(name)))


def month_or_number(cell: Cell) -> int | None:
    return MONTHS.get(fold(str(cell)).rstrip(".")) or period_number(cell)


def has_dates(table: Table, positions: Iterable[int]) -> bool:
    return any(column.kind <= Kind.DAY for column in ColumnClassifier(table, MARKS).find(list(positions)))


def zone_label(table: Table, columns: Sequence[TimeColumn]) -> str | None:
    """A time column's header, or a column of zones with its first value, if that names a clock."""
    labels = [column.name + " (UTC)" * (column.decode in _FROM_PVGIS) for column in reversed(columns)]
    for position, name in enumerate(table.names):
        if fold(name).replace("_", "") in ("timezone", "tz", "zeitzone"):
            labels.append(f"{name}: {table.sample(position)[0]}")
    return next(filter(zone_named, labels), None)


def find_time_columns(
    classifier: ColumnClassifier, request: Request, values_at: int, has_start: bool
) -> tuple[TimeColumn, ...]:
    """The time columns, from the date down to the minute, or none if the rows are to be taken in order."""
    table, names = classifier.table, request.time_column or ()
    if [name.lower() for name in names] == ["none"] and not table.matches("none"):
        return ()
    named = classifier.named(names)
    found = classifier.find([at for at in range(len(table.names)) if at != values_at])

    def choices(*kinds: Kind) -> list[TimeColumn]:
        """The named columns of these kinds, or else those found: a named time still needs its date."""
        return [one for one in named if one.kind in kinds] or [one for one in found if one.kind in kinds]

    stamps, pair = choices(Kind.STAMP), [*choices(Kind.DATE)[:1], *choices(Kind.CLOCK, Kind.NUMBER)[:1]]
    # A time of export or of issue stays the same for many rows.
    is_issue = (
        len(pair) == 2 and all(classifier.repeats([one]) for one in stamps) and not classifier.repeats(pair)
    )
    if stamps and (stamps[0] in named if named else not is_issue):
        return (classifier.only(stamps, request),)
    parts = [column for kind in (Kind.YEAR, Kind.MONTH, Kind.DAY) for column in choices(kind)[:1]]
    if (dates := choices(Kind.DATE)) and not any(part in named for part in parts):
        date = [classifier.only(dates, request)]
    elif len(parts) == 3 or (has_start and [part.kind for part in parts] == [Kind.MONTH, Kind.DAY]):
        date = parts
    else:
        date = []
        if not named:
            _refuse_unread_times(table, {values_at, *(column.position for column in found)}, has_start)

    times = choices(Kind.CLOCK, Kind.NUMBER)
    clocks = [column for column in times if column.kind is Kind.CLOCK]
    hours = [column for column in times if column.counts_hours or column in named]
    periods = [column for column in times if column.kind is Kind.NUMBER and column not in hours]
    if date and classifier.repeats(date) and not clocks:
        clocks = classifier.numeric_clocks(
            [one.position for one in named] or range(len(table.names)), values_at
        )
    if not (times := clocks or hours or (periods[:1] if date and classifier.repeats(date) else [])):
        return tuple(date)
    time = classifier.only(times, request, date)
    if time.kind is Kind.NUMBER and classifier.largest(time) > 25 and not classifier.repeats(date):
        return tuple(date)
    for part in parts if has_start and not date and not named else ():
        numbers = list(map(month_or_number, table.sample(part.position)))
        if part.kind is Kind.YEAR or (
            numbers[0] not in (0, 1) if part.kind is Kind.DAY else len(set(numbers)) > 1
        ):
            raise SeriesError(
                f"Column {quote(part.name)} is only part of a date. {WRITE_TIMES}", "time_column"
            )
    if time.kind is Kind.NUMBER and classifier.repeats([*date, time]):
        for part in [*choices(Kind.PART), *periods]:
            if part != time and not classifier.repeats([*date, time, part]):
                is_of_day = part.kind is Kind.NUMBER and classifier.largest(part) > 12
                return (*date, part) if is_of_day else (*date, time, replace(part, kind=Kind.PART))
    return (*date, time, *choices(Kind.HALF)[:1])


def _refuse_unread_times(table: Table, known: set[int], has_start: bool) -> None:
    """Refuse a column that looks like times but cannot be read. Ignoring it could read the wrong day."""
    for position, name in enumerate(table.names):
        texts = [header_text(cell)[:100] for cell in table.sample(position) if not is_blank(cell)]
        is_dates = has_start and _DATE_WORDS.search(name)
        alike = [
            text
            for text in texts
            if (not is_number(text) and _LIKE_A_TIME.search(text))
            or (text.startswith("=") and _TIME_WORDS.search(name))
            or (is_dates and re.search(r"\d\D+\d|\d{5}|\d\W*[a-z]{3}|[a-z]{3}\W*\d", text, re.IGNORECASE))
        ]
        if position not in known and len(set(alike)) > 1 and 2 * len(alike) > len(texts):
            raise SeriesError(
                f"Column {quote(name)} seems to hold times, but {quote(alike[0])} cannot be read as one. "
                + (RECALCULATE if alike[0].startswith("=") else WRITE_TIMES),
                "time_column",
            )


class ColumnClassifier:
    """Tells what a column holds, by its header and its first rows."""

    def __init__(self, table: Table, marks: Mapping[str, int]) -> None:
        self.table, self._marks = table, marks
        self._found: dict[int, tuple[TimeColumn | None, TimeColumn | None]] = {}

    def find(self, positions: list[int]) -> list[TimeColumn]:
        if not self.table.has_header:
            return self._in_order(positions, named=False)
        for at in set(positions) - self._found.keys():
            self._found[at] = self._by_header(at) or self._by_cells(at), self._decoded(at, [_from_digits])
        found, digits = ([column for at in positions if (column := self._found[at][way])] for way in (0, 1))
        # Under any header, 20250131 is a date if there is no other.
        return found + digits if all(column.kind > Kind.DAY for column in found) else found

    def named(self, names: Sequence[str]) -> list[TimeColumn]:
        positions = [self.table.position(name, "time_column") for name in names]
        columns = self._in_order(positions, named=True)
        for at in set(positions) - {column.position for column in columns}:
            raise SeriesError(
                f"Column {quote(self.table.names[at])} holds no times: it starts with "
                f"{quote(header_text([*self._cells(at), ''][0]))}. Write times like 2025-01-31 00:00.",
                "time_column",
            )
        kinds = [column.kind for column in columns]
        if len(set(kinds)) < len(kinds) or (Kind.STAMP in kinds and len(kinds) > 1):
            raise SeriesError(
                "Several columns must be a date and a time of day. Name those, or one column.", "time_column"
            )
        return columns

    def _in_order(self, positions: Sequence[int], named: bool) -> list[TimeColumn]:
        """Classify columns by their order, in which numbers are the year, month, day, hour and minute."""
        follows = {Kind.YEAR: [Kind.MONTH], Kind.MONTH: [Kind.DAY], Kind.NUMBER: [Kind.PART]}
        columns: list[TimeColumn] = []
        for at in positions:
            kinds = (
                follows.get(columns[-1].kind, [Kind.NUMBER])
                if columns
                else [Kind.YEAR, *[Kind.NUMBER] * named]
            )
            headed = self._by_header(at)
            if column := (
                (headed if headed and headed.kind is not Kind.NUMBER else None)
                or next((column for kind in kinds if (column := self._numbers(at, kind))), None)
                or self._by_cells(at, is_declared=named or at == 0)
                or self._decoded(at, [_from_digits])
                or next(iter(self.numeric_clocks([at] if named or self.repeats(columns) else [])), None)
            ):
                columns.append(column)
        return columns

    def _cells(self, position: int) -> list[Cell]:
        return [cell for cell in self.table.sample(position) if not is_blank(cell)]

    def _column(self, position: int, kind: Kind, decode: Decoder = str) -> TimeColumn:
        return TimeColumn(position, self.table.names[position], kind, decode)

    def _by_header(self, at: int) -> TimeColumn | None:
        name = re.sub(r"(?i)(?<=day)[ _]?of[ _]?month", "", self.table.names[at])
        kinds = (kind for kind, (words, _, _) in _NUMBERS.items() if is_headed(name, words))
        return next((column for kind in kinds if (column := self._numbers(at, kind))), None)

    def _numbers(self, at: int, kind: Kind) -> TimeColumn | None:
        _, least, most = _NUMBERS[kind]
        least *= kind is not Kind.YEAR or not self.table.has_header  # Under its name, 25 is a year too.
        cells = self._cells(at)
        numbers = [number for number in map(month_or_number, cells) if number is not None]
        inside = sum(least <= number <= most for number in numbers)  # One row may be a total.
        fits = inside and 2 * inside >= len(cells) and inside >= len(numbers) - (len(numbers) > 10)
        return self._column(at, kind) if fits else None

    def _by_cells(self, at: int, is_declared: bool = False) -> TimeColumn | None:
        texts = [
            cell if isinstance(cell, str) and not cell.strip().isdigit() else "" for cell in self._cells(at)
        ]
        if not texts:
            return None
        if {text.strip().lower() for text in texts} <= {"am", "pm"}:
            return self._column(at, Kind.HALF)
        if minutes := {parts[3] for text in texts if (parts := _PVGIS.fullmatch(text.strip()))}:
            return self._column(at, Kind.STAMP, _FROM_PVGIS[len(minutes) > 1])
        if is_declared or _TIME_WORDS.search(self.table.names[at]):
            serial = _from_serial_1904 if self.table.day_zero.year == 1904 else _from_serial
            if column := self._decoded(at, [_from_digits, serial, _from_unix_time]):
                return column
        if are_ranges(texts) and (kind := self._kind(list(map(start_of_range, texts)))):
            return replace(self._column(at, kind, start_of_range), is_start=True)
        return self._column(at, kind) if (kind := self._kind(texts)) else None

    def _decoded(self, at: int, decoders: Iterable[Decoder]) -> TimeColumn | None:
        for decode in decoders:
            texts = [decode(cell) for cell in self._cells(at)]
            if texts and sum(not text for text in texts) <= len(texts) // 10 and (kind := self._kind(texts)):
                return self._column(at, kind, decode)
        return None

    def numeric_clocks(self, positions: Iterable[int], values_at: int | None = None) -> list[TimeColumn]:
        """Times of day written as 1315, or as a fraction of the day. They need a date beside them."""
        columns = []
        for at in positions:
            name, numbers = self.table.names[at], set(map(_plain_number, self._cells(at)))
            is_declared = (
                values_at is None or _TIME_WORDS.search(name) or is_headed(name, _NUMBERS[Kind.NUMBER][0])
            )
            is_counted = any(number > 1 and number % 5 for number in numbers)
            if at != values_at and is_declared and len(numbers) > 2 and not is_counted:
                columns.append(
                    self._decoded(at, [_from_hhmm if any(number > 1 for number in numbers) else _from_share])
                )
        return [column for column in columns if column]

    def _kind(self, texts: list[str]) -> Kind | None:
        if not _mostly([bool(_TIME_SIGNS.search(text)) for text in texts]):
            return None
        parts = [(day, text, parse_clock(text, self._marks)) for day, text in map(split_stamp, texts)]
        if _mostly([parse_day(day) is not None and (not text or bool(clock)) for day, text, clock in parts]):
            return (
                Kind.STAMP
                if any(clock and clock.seconds and parse_day(day) for day, _, clock in parts)
                else Kind.DATE
            )
        return (
            Kind.CLOCK if _mostly([bool(clock) and not day.strip(" '") for day, _, clock in parts]) else None
        )

    def largest(self, column: TimeColumn) -> int:
        numbers = sorted(period_number(cell) or 0 for cell in self._cells(column.position))
        return numbers[-1 - (len(numbers) > 10)]

    def repeats(self, columns: Sequence[TimeColumn]) -> bool:
        """Whether many rows have the same values in these columns."""
        rows = list(zip(*(self.table.sample(column.position) for column in columns), strict=True))
        return 0 < 4 * len(set(rows)) <= 3 * len(rows)

    def only(
        self, columns: list[TimeColumn], request: Request, date: Sequence[TimeColumn] = ()
    ) -> TimeColumn:
        """The one column, or the start of a pair of start and end. Any other choice is the user's."""
        if len(columns) == 1:
            return columns[0]
        starts = [
            column for column in columns if column.words & _START_WORDS and not column.words & _END_WORDS
        ]
        ends = [column for column in columns if column.marks_end]
        if len(columns) == 2 and len(starts) == len(ends) == 1:
            return replace(starts[0], is_start=True)
        best = min(
            columns,
            key=lambda column: (self.repeats([column]), column.marks_end != (request.stamps == "end")),
        )
        choice = f"[{quote_all(column.name for column in (*date, best))}]" if date else quote(best.name)
        raise SeriesError(
            f"Several columns hold times: {quote_all(column.name for column in columns)}. "
            f"Choose with `time_column`, such as `time_column: {choice}`.",
            "time_column",
        )


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) >= len(flags)


def _from_digits(cell: Cell) -> str:
    """Such as 202501310015."""
    digits = str(whole_number(cell))
    if len(digits) not in (8, 10, 12, 14) or not parse_day(digits[:8]):
        return ""
    digits = digits.ljust(14, "0")
    return f"{digits[:8]} {digits[8:10]}:{digits[10:12]}:{digits[12:]}"


def _from_hhmm(cell: Cell) -> str:
    number = whole_number(cell)
    return "" if number is None else f"{number // 100}:{number % 100:02}"


def _from_share(cell: Cell) -> str:
    minutes = _plain_number(cell) * 1440
    return f"{round(minutes) // 60}:{round(minutes) % 60:02}" if 0 <= minutes <= 1440 else ""


def _from_serial(cell: Cell, day_zero: datetime = Table.day_zero) -> str:
    days = _plain_number(cell)
    return (day_zero + timedelta(seconds=round(days * DAY))).isoformat() if 30_000 <= days <= 80_000 else ""


def _from_unix_time(cell: Cell) -> str:
    for seconds in (_plain_number(cell) / unit for unit in (1, 1e3, 1e6, 1e9)):
        if 5e8 <= seconds <= 4e9:
            return f"{(datetime(1970, 1, 1) + timedelta(seconds=round(seconds))).isoformat()}Z"
    return ""


def _plain_number(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".")) if isinstance(cell, str) else cell
    except ValueError:
        return -1.0


_from_serial_1904 = partial(_from_serial, day_zero=datetime(1904, 1, 1))
_FROM_PVGIS = (
    lambda cell: _PVGIS.sub(r"\1 \2:00", str(cell)),
    lambda cell: _PVGIS.sub(r"\1 \2:\3", str(cell)),
)
