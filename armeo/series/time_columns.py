"""Find the column, or the pair of columns, that says when each row is."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto

from armeo.core.text import quote, quote_all
from armeo.series.header import is_blank
from armeo.series.numbers import Cell, is_number, whole_number
from armeo.series.request import Request, SeriesError
from armeo.series.stamp_ranges import are_ranges, start_of_range
from armeo.series.stamp_text import DAY, parse_clock, parse_day, split_stamp
from armeo.series.table import Table

_TIME_WORDS = re.compile(r"time|date|zeit|datum|stamp|epoch|unix|^(?:day|tag|ts)$", re.IGNORECASE)
HOUR_WORDS = {"time", "hour", "hr", "h", "he", "stunde", "heure", "hora", "ora"}
_FILLER_WORDS = {"of", "the", "day", "ending", "beginning", "no", "number", "delivery", "local", "utc"}
_START_WORDS = {"start", "starting", "begin", "beginning", "from", "von", "beginn", "anfang", "début"}
_END_WORDS = {"end", "ending", "to", "until", "bis", "ende", "fin"}
# A time of day, or a year beside a month.
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\b(?:19|20)\d\d[-/.](?:\d\d?|[a-z]{3,9})\b|\b(?:\d\d?[-/.]|[a-z]{3,9}[-/ ])(?:19|20)\d\d\b",
    re.IGNORECASE,
)


class Kind(Enum):
    STAMP = auto()
    DATE = auto()
    CLOCK = auto()
    HOUR_NUMBER = auto()


@dataclass(frozen=True)
class TimeColumn:
    position: int
    name: str
    kind: Kind
    # Writes a cell as ISO text, in a column that holds times as numbers or as ranges.
    decode: Callable[[Cell], str] | None = None

    @property
    def holds_ranges(self) -> bool:
        return self.decode is start_of_range

    @property
    def words(self) -> set[str]:
        return words_of(self.name)

    @property
    def marks_end(self) -> bool:
        return bool(self.words & _END_WORDS) and not self.words & _START_WORDS


def words_of(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def is_headed(name: str, words: set[str]) -> bool:
    """Whether a header says one of these words and little else, as "Hour of day" does and "m3/h" does not."""
    return bool(words_of(name) & words) and words_of(name) <= words | _FILLER_WORDS


def find_time_columns(table: Table, request: Request, values_at: int) -> tuple[TimeColumn, ...]:
    """One column, a date and a time of day, or none if the rows are just numbered or in order."""
    if request.time_column:
        if [name.lower() for name in request.time_column] == ["none"] and not table.matches("none"):
            return ()
        return _named(table, request.time_column, values_at)
    found = _all_time_columns(table, values_at)
    stamps, dates, clocks, hours = ([column for column in found if column.kind is kind] for kind in Kind)
    if stamps:
        return (_only(stamps, request),)
    if not dates:
        _refuse_unread_times(table, {values_at, *(column.position for column in found)})
        return (_only(clocks, request),) if clocks else ()
    date = _only(dates, request)
    return (date, _only(clocks or hours, request, date)) if clocks or hours else (date,)


def _refuse_unread_times(table: Table, known: set[int]) -> None:
    """Passed over, they would leave the rows to be taken in the file's order, whichever day they are of."""
    for position, name in enumerate(table.names):
        cells = [cell for cell in table.sample(position) if not is_blank(cell)]
        alike = [cell for cell in cells if not is_number(cell) and _LIKE_A_TIME.search(str(cell)[:100])]
        if position not in known and len(set(alike)) > 1 and 2 * len(alike) > len(cells):
            raise SeriesError(
                f"Column {quote(name)} seems to hold times, but {quote(alike[0])} cannot be read as one. "
                "Write times like 2025-01-31 00:00, or set `time_column: none` to take the rows in "
                "their order, one a step.",
                "time_column",
            )


def _all_time_columns(table: Table, values_at: int) -> list[TimeColumn]:
    columns = (_classify(table, at, named=False) for at in range(len(table.names)) if at != values_at)
    return [column for column in columns if column]


def _named(table: Table, names: Sequence[str], values_at: int) -> tuple[TimeColumn, ...]:
    columns = []
    for name in names:
        position = table.position(name, "time_column")
        if not (column := _classify(table, position, named=True)):
            example = next((cell for cell in table.sample(position) if not is_blank(cell)), "")
            message = (
                f"Column {quote(name)} holds no times: it starts with {quote(example)}. "
                "Write times like 2025-01-31 00:00."
            )
            raise SeriesError(message, "time_column")
        columns.append(column)
    columns.sort(key=lambda column: column.kind.value)
    if len(columns) == 2:
        if columns[0].kind is not Kind.DATE or columns[1].kind is Kind.DATE or columns[1].kind is Kind.STAMP:
            raise SeriesError(
                "Two columns must be a date and a time of day. Name those, or one column.", "time_column"
            )
        return tuple(columns)
    if columns[0].kind is Kind.STAMP:
        return (columns[0],)
    # Half of a pair finds its other half, without which a long file would be read from its first day.
    is_date = columns[0].kind is Kind.DATE
    halves = (Kind.CLOCK, Kind.HOUR_NUMBER) if is_date else (Kind.DATE,)
    others = [column for column in _all_time_columns(table, values_at) if column.kind in halves]
    if len(others) == 1:
        return (columns[0], others[0]) if is_date else (others[0], columns[0])
    if others and not is_date:
        message = (
            f"The date may be in {quote_all(column.name for column in others)}. "
            "Write `time_column: [DATE, TIME]`."
        )
        raise SeriesError(message, "time_column")
    return () if columns[0].kind is Kind.HOUR_NUMBER else (columns[0],)


def _only(columns: list[TimeColumn], request: Request, date: TimeColumn | None = None) -> TimeColumn:
    if len(columns) == 1:
        return columns[0]
    starts = [column for column in columns if column.words & _START_WORDS and not column.words & _END_WORDS]
    ends = [column for column in columns if column.marks_end]
    if len(columns) == 2 and len(starts) == len(ends) == 1:
        return ends[0] if request.stamps == "end" and columns[0].kind is not Kind.DATE else starts[0]
    choice = f"[{quote(date.name)}, {quote(columns[0].name)}]" if date else quote(columns[0].name)
    raise SeriesError(
        f"Several columns hold times: {quote_all(column.name for column in columns)}. "
        f"Choose with `time_column`, such as `time_column: {choice}`.",
        "time_column",
    )


def _classify(table: Table, position: int, named: bool) -> TimeColumn | None:
    name = table.names[position]
    cells = [cell for cell in table.sample(position) if not is_blank(cell)]
    if not cells:
        return None
    if named or is_headed(name, HOUR_WORDS):
        numbers = [whole_number(cell) for cell in cells]
        if (
            _mostly([number is not None for number in numbers])
            and max(filter(None, numbers), default=0) <= 25
        ):
            return TimeColumn(position, name, Kind.HOUR_NUMBER)
    if named or _TIME_WORDS.search(name):
        for decode in (_from_digits, _from_excel_serial, _from_unix_time):
            texts = [decode(cell) for cell in cells]
            if sum(not text for text in texts) <= len(texts) // 10 and (kind := _kind(texts)):
                return TimeColumn(position, name, kind, decode)
    texts = [cell if isinstance(cell, str) and not cell.strip().isdigit() else "" for cell in cells]
    if are_ranges(texts) and (kind := _kind(list(map(start_of_range, texts)))):
        return TimeColumn(position, name, kind, start_of_range)
    kind = _kind(texts)
    return TimeColumn(position, name, kind) if kind else None


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) >= len(flags)


def _kind(texts: list[str]) -> Kind | None:
    if not _mostly(
        [any(sign in text for sign in ":-/ T") or text.count(".") > 1 or text.isdigit() for text in texts]
    ):
        return None
    parts = [split_stamp(text) for text in texts]
    clocks = [parse_clock(clock) if clock else None for _, clock in parts]
    if _mostly(
        [
            parse_day(day) is not None and (not text or bool(clock))
            for (day, text), clock in zip(parts, clocks, strict=True)
        ]
    ):
        return Kind.STAMP if any(clock and clock.seconds for clock in clocks) else Kind.DATE
    is_clock = [bool(clock) and not day.strip(" '") for (day, _), clock in zip(parts, clocks, strict=True)]
    return Kind.CLOCK if _mostly(is_clock) else None


def _from_digits(cell: Cell) -> str:
    """Such as 202501310015."""
    digits = str(whole_number(cell))
    if len(digits) not in (8, 10, 12, 14) or not parse_day(digits[:8]):
        return ""
    digits = digits.ljust(14, "0")
    return f"{digits[:8]} {digits[8:10]}:{digits[10:12]}:{digits[12:]}"


def _from_excel_serial(cell: Cell) -> str:
    days = _plain_number(cell)
    if not 30_000 <= days <= 80_000:
        return ""
    return (datetime(1899, 12, 30) + timedelta(seconds=round(days * DAY))).isoformat()


def _from_unix_time(cell: Cell) -> str:
    number = _plain_number(cell)
    seconds = next((number / unit for unit in (1, 1e3, 1e6, 1e9) if 5e8 <= number / unit <= 4e9), None)
    return (
        ""
        if seconds is None
        else f"{(datetime(1970, 1, 1) + timedelta(seconds=round(seconds))).isoformat()}Z"
    )


def _plain_number(cell: Cell) -> float:
    try:
        return float(cell.replace(",", ".")) if isinstance(cell, str) else cell
    except ValueError:
        return 0.0
