"""Read the series that a plant asks for, opening each file once.

A file becomes a table (formats), with one row for each time (layouts), and each row an interval (stamps,
intervals). A horizon's steps then take their values from those intervals (window).
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from armeo.core.text import did_you_mean, fold, printable, quote, quote_all
from armeo.series.encoding import spellings
from armeo.series.errors import SeriesError
from armeo.series.formats import open_tables
from armeo.series.header import times_across
from armeo.series.layouts import one_row_per_time, select
from armeo.series.numbers import evident_mark, is_number, may_be_thousands, read_numbers
from armeo.series.request import Horizon, Request, file_zone
from armeo.series.stamp_text import HOUR
from armeo.series.table import Table
from armeo.series.time_columns import ColumnClassifier, Kind, TimeColumn, find_time_columns
from armeo.series.untimed import hours_are_steps, rows_in_order
from armeo.series.zones import marks_in

if TYPE_CHECKING:
    import pandas as pd

    from armeo.series.window import Timeline

T = TypeVar("T")

_ENERGY_UNIT = re.compile(r"(?<![a-z])[kmg]?wh(?![a-z]|\s*/)", re.IGNORECASE)
# A timeline is as long as its file, and a plant may have hundreds of series.
_TIMELINES_KEPT = 64


@dataclass(frozen=True)
class Reading:
    values: list[float]
    # The header names a unit of energy, and it matters: the rows are not one hour long.
    may_be_energy: bool


@dataclass(frozen=True)
class WholeFile:
    """Every step that a file spans, by its start in UTC."""

    # NaN for a step with any fault.
    values: pd.Series
    # The seconds from each step's end until its value was known, above 0 where a row is longer.
    delays: pd.Series
    may_be_energy: bool


class SeriesReader:
    def __init__(self, horizon: Horizon, requests: Iterable[Request]) -> None:
        """`requests` are all that will be read: a file's header is found by the names they ask for."""
        self._horizon = horizon
        self._wanted: dict[Path | Table, dict[str, None]] = {}
        for request in requests:
            names = filter(None, [request.column, *dict(request.where or ())])
            self._wanted.setdefault(request.file, {}).update(dict.fromkeys(names))
        self._known: dict[Hashable, Any] = {}
        self._timelines: dict[Hashable, Timeline] = {}
        self._clocks: dict[Horizon, dict[int | None, str]] = {}

    def read(self, request: Request, horizon: Horizon | None = None) -> Reading:
        """One value a step of `horizon`, or of the reader's own. Any fault in those rows is an error."""
        horizon, is_energy = horizon or self._horizon, request.values == "energy"
        with _file_errors():
            table, position, columns = self._layout(request, horizon)
            columns = columns if self.has_times(request, horizon) else ()
            timeline = self._timeline(table, position, columns, request, horizon) if columns else None
            if timeline:
                window = timeline.window(request, horizon)
                self._check_same_clock(timeline, request, horizon)
                rows, is_hourly = window.rows.tolist(), window.is_hourly
            else:
                rows, is_hourly = (
                    rows_in_order(table, position, request, horizon.steps),
                    horizon.step_hours == 1,
                )
            readings, faults = _numbers(table, position, rows, request, columns)
        for at, error in sorted(faults.items())[:1]:
            is_empty = timeline and not is_number(table.columns([position])[0][rows[at]])
            advice = timeline.zone_advice(window.begins[at]) if timeline and is_empty else ""
            column = "" if rows[at] in table.misfits else f"Column {quote(table.names[position])}: "
            raise SeriesError(f"{column}{error} {advice}".strip(), error.key, table.lines[rows[at]])
        if timeline:
            readings = window.per_step(readings, is_energy).tolist()
        elif is_energy:
            readings = [value / horizon.step_hours for value in readings]
        return Reading(readings, not is_hourly and _names_energy(table, position))

    def history(self, request: Request, horizon: Horizon | None = None) -> WholeFile:
        """The whole file, in steps of the horizon's length, one of which begins at the series' start."""
        import pandas as pd

        horizon = horizon or self._horizon
        with _file_errors():
            table, position, columns = self._layout(request, horizon)
            if not columns:
                raise SeriesError("A history needs dates. Add a column of times.", "time_column")
            timeline = self._timeline(table, position, columns, request, horizon)
            window = timeline.whole(request, horizon)
            rows = window.rows.tolist()
            readings, faults = _numbers(table, position, rows, request, columns)
        for at, error in faults.items():
            if error.key == "decimal":
                raise SeriesError(str(error), error.key, table.lines[rows[at]])
        readings = [
            math.nan if row in timeline.intervals.faults else value
            for row, value in zip(rows, readings, strict=True)
        ]
        starts = pd.to_datetime(window.edges[:-1], unit="s", utc=True)
        return WholeFile(
            pd.Series(window.per_step(readings, request.values == "energy"), starts),
            pd.Series(window.delays, starts, float),
            not window.is_hourly and _names_energy(table, position),
        )

    def has_times(self, request: Request, horizon: Horizon | None = None) -> bool:
        """Whether the rows have times. If not, they are taken in their order."""
        horizon = horizon or self._horizon
        with _file_errors():
            table, position, columns = self._layout(request, horizon)
            if columns and columns[0].kind is Kind.NUMBER:
                return not hours_are_steps(table, columns, position, request, horizon)
            return bool(columns)

    def column_names(self, file: Path | Table, encoding: str | None = None) -> set[str]:
        with _file_errors():
            tables = self._open(file, encoding)
        names = [name for table in tables if table.has_header for name in table.names]
        return {spelling for name in names for spelling in spellings(name)}

    def _cached(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._known:
            try:
                self._known[key] = make()
            except SeriesError as error:
                self._known[key] = error
        if isinstance(self._known[key], SeriesError):
            raise self._known[key]
        return self._known[key]

    def _open(self, file: Path | Table, encoding: str | None) -> Sequence[Table]:
        return self._cached((file, encoding), lambda: open_tables(file, self._wanted.get(file, {}), encoding))

    def _layout(self, request: Request, horizon: Horizon) -> tuple[Table, int, tuple[TimeColumn, ...]]:
        """A table with one row for each time, the position of the series in it, and its columns of times."""
        zone, has_start = file_zone(request, horizon), bool(request.start or horizon.start)

        def find() -> tuple[Table, int, tuple[TimeColumn, ...]]:
            sheet = table = _choose_sheet(self._open(request.file, request.encoding), request)
            if not sheet.sample(0):
                raise SeriesError(
                    "There are no rows below the header. Export the file again, with its readings.", "file"
                )
            if where := request.where:
                table = self._cached((sheet, where), lambda: select(sheet, where))
            table, position = one_row_per_time(table, request)
            classifier = self._cached(
                (table, zone, ColumnClassifier), lambda: ColumnClassifier(table, marks_in(zone))
            )
            return table, position, find_time_columns(classifier, request, position, has_start)

        return self._cached((replace(request, start=None), zone, has_start), find)

    def _timeline(
        self, table: Table, position: int, columns: tuple[TimeColumn, ...], request: Request, horizon: Horizon
    ) -> Timeline:
        from armeo.series.stamps import read_stamps  # These need NumPy, which a plain table does not.
        from armeo.series.window import Timeline

        zone = file_zone(request, horizon)
        key = (table, columns, request.date_order, request.stamps, zone)
        series = (*key, position, request.timezone, horizon.step_hours)
        if series in self._timelines:
            return self._timelines[series]
        stamps = self._known.get(key) or read_stamps(
            table, columns, request, zone, request.start or horizon.start
        )
        timeline = Timeline(table, columns, position, stamps, request, horizon)
        if not stamps.depends_on_start:
            self._known[key] = stamps
            if len(self._timelines) < _TIMELINES_KEPT:
                self._timelines[series] = timeline
        return timeline

    def _check_same_clock(self, timeline: Timeline, request: Request, horizon: Horizon) -> None:
        """With no time.timezone, each file reads time.start on its own clock, so those clocks must be one."""
        if request.start or horizon.timezone or horizon.start is None or horizon.start.tzinfo:
            return
        _, offset = timeline.start_of(request, horizon)
        if offset is None and not timeline.intervals.stamps.dated:
            return
        clocks = self._clocks.setdefault(horizon, {})
        clocks.setdefault(offset, request.file.name)
        for other, file in clocks.items():
            # Stamps without a zone are local time, as are those with an offset, unless that is UTC.
            if other != offset and (None not in (other, offset) or 0 in (other, offset)):
                raise SeriesError(
                    f"Its times are in {_clock_name(offset)}, but those of {printable(file)} are in "
                    f"{_clock_name(other)}. Set time.timezone to the zone of time.start.",
                    "timezone",
                )


def _names_energy(table: Table, position: int) -> bool:
    units = [table.sample(at)[0] for name in ("unit", "units", "einheit") for at in table.matches(name)]
    return bool(_ENERGY_UNIT.search(f"{table.names[position]} {units}"))


def _clock_name(offset: int | None) -> str:
    return "no stated zone" if offset is None else f"UTC{offset / HOUR:+g}".removesuffix("+0")


@contextmanager
def _file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SeriesError(f"The file cannot be read: {error.strerror}.", "file") from None
    except UnicodeEncodeError:
        raise SeriesError(
            "This system's locale cannot spell the file's name. Use a UTF-8 locale.", "file"
        ) from None


def _choose_sheet(tables: Sequence[Table], request: Request) -> Table:
    sheets = {table.sheet: table for table in tables if table.sheet is not None}
    if not sheets:
        return tables[0]
    if request.sheet is not None:
        for name, table in sheets.items():
            if name == request.sheet or (request.sheet not in sheets and fold(name) == fold(request.sheet)):
                return table
        hint = did_you_mean(request.sheet, sheets) or " Name one of them."
        raise SeriesError(
            f"No sheet {quote(request.sheet)} has rows. The sheets are {quote_all(sheets)}.{hint}", "sheet"
        )
    column = request.column or ""
    holders = [name for name, table in sheets.items() if column and table.matches(column)] or [
        name
        for name, table in sheets.items()
        if times_across(table.names) or (column.isdigit() and len(table.sample(0)) > 5)
    ]
    if len(holders) > 1:
        what = f"a column {quote(column)}" if column else "a day in each row"
        raise SeriesError(
            f"The sheets {quote_all(holders)} each have {what}. Choose one with `sheet`.", "sheet"
        )
    if holders:
        return sheets[holders[0]]
    return max(tables, key=lambda table: (bool(did_you_mean(column, table.names)), len(table.names)))


def _numbers(
    table: Table, position: int, rows: list[int], request: Request, times: Collection[TimeColumn]
) -> tuple[list[float], dict[int, SeriesError]]:
    """The readings of these rows, with NaN for each fault, and the faults by their index."""
    [column] = table.columns([position])
    cells, sample = [column[row] for row in rows], table.sample(position)
    mark = request.decimal or evident_mark(chain(cells, column))
    if mark is None:
        others = set(range(len(table.names))) - {time.position for time in times}
        mark = evident_mark(cell for at in sorted(others) for cell in table.sample(at))
        if mark is None and not any(isinstance(cell, str) and "," in cell for cell in cells):
            mark = table.usual_mark
        if mark and may_be_thousands([*cells, *sample], mark):
            mark = None
    readings, faults = read_numbers(cells, mark, usual=read_numbers(sample, mark)[0])
    for at, row in enumerate(rows if table.misfits else ()):
        if row in table.misfits:
            readings[at], faults[at] = math.nan, SeriesError(table.misfits[row])
    return readings, faults
