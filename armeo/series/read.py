"""Read the series that a plant asks for, opening each file once.

A file becomes a table (formats), with one row for each time (layouts), and each row an interval (stamps,
intervals). A horizon's steps then take their values from those intervals (window).
"""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from armeo.core.text import did_you_mean, fold, printable, quote, quote_all
from armeo.series.dates import read_dates
from armeo.series.encoding import spellings
from armeo.series.errors import NoRowsError, SeriesError
from armeo.series.formats import format_error, open_tables
from armeo.series.header import SAMPLE_ROWS, times_across
from armeo.series.layouts import one_row_per_time, select
from armeo.series.numbers import evident_mark, is_missing, is_number, may_be_thousands, read_numbers
from armeo.series.registers import register_signs, rises
from armeo.series.request import Horizon, Request, file_zone
from armeo.series.stamp_text import HOUR
from armeo.series.table import Table
from armeo.series.time_columns import ColumnClassifier, Kind, TimeColumn, find_time_columns
from armeo.series.untimed import hours_are_steps, rows_in_order
from armeo.series.zones import marks_in

if TYPE_CHECKING:
    import pandas as pd

    from armeo.series.clocks import Integers
    from armeo.series.window import Timeline, Window

T = TypeVar("T")
_Readings = tuple[list[float], dict[int, SeriesError]]
_Numbers = Callable[[list[int]], _Readings]

_ENERGY_UNIT = re.compile(r"(?<![a-z])[kmg]?wh(?![a-z]|\s*/)", re.IGNORECASE)
_PRICE = re.compile(
    r"(?:/|per)[ _]?[kmg]?wh|[€$£]|pri[cx]|preis|(?<![a-z])(?:eur|usd|gbp|ct)(?![a-z])", re.IGNORECASE
)
_REGISTER_FALLS = (
    "The register falls at or before this row, or has two readings for one time. Correct the bad reading. "
    "After a reset, add the last reading before it to all later ones."
)
_REGISTER_EMPTY = "The register has no reading, and `missing` cannot stand for one. Write the reading there."
# A timeline is as long as its file, and a plant may have hundreds of series.
_TIMELINES_KEPT = 64
# Two days of one-minute readings.
_ROWS_TO_TELL_A_REGISTER = 3000


@dataclass(frozen=True)
class Traits:
    """What the rows of a series suggest, for warnings."""

    # The header names a unit of energy, and it matters: the rows are not one hour long.
    may_be_energy: bool
    may_be_register: bool
    # The usual length of a row.
    row_seconds: float


@dataclass(frozen=True)
class Reading:
    values: list[float]
    traits: Traits


@dataclass(frozen=True)
class WholeFile:
    """Every step that a file spans, by its start in UTC."""

    # NaN for a step with any fault.
    values: pd.Series
    # The seconds from each step's end until its value was known, above 0 where a row is longer.
    delays: pd.Series
    traits: Traits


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
        self._clocks: dict[Horizon, dict[tuple[int | None, bool], str]] = {}

    def read(self, request: Request, horizon: Horizon | None = None) -> Reading:
        """One value a step of `horizon`, or of the reader's own. Any fault in those rows is an error."""
        horizon = horizon or self._horizon
        with _file_errors(request.file):
            table, position, columns = self._layout(request, horizon)
            if not self.has_times(request, horizon):
                return self._read_in_order(table, position, request, horizon)
            numbers = partial(_numbers, table, position, request, columns)
            timeline = self._timeline(table, position, columns, request, horizon)
            may_be_register = self._may_be_register(
                request, table, position, timeline.times, timeline.rows, numbers
            )
            window = timeline.window(request, horizon, lambda rows: numbers(rows)[0])
            self._check_same_clock(timeline, request, horizon)
            readings, faults = self._readings(timeline, window, request, numbers)
        for row, error in faults.items():
            is_empty = not is_number(table.columns([position])[0][row])
            advice = timeline.zone_advice(timeline.times[timeline.rows == row][0]) if is_empty else ""
            raise _at_row(table, position, row, error, advice)
        traits = _traits(table, position, window, may_be_register)
        return Reading(window.per_step(readings, request.is_energy).tolist(), traits)

    def _read_in_order(self, table: Table, position: int, request: Request, horizon: Horizon) -> Reading:
        if request.needs_next_row:
            what = "`between`" if request.between else "A register"
            raise SeriesError(f"{what} needs the time of each row. Add a column of times.", "time_column")
        numbers = partial(_numbers, table, position, request, ())
        rows, hours = rows_in_order(table, position, request, horizon.steps), horizon.step_hours
        readings, faults = numbers(rows)
        for row, error in faults.items():
            raise _at_row(table, position, row, error)
        times = [round(step * hours * HOUR) for step in range(len(rows))]
        may_be_register = self._may_be_register(request, table, position, times, rows, numbers)
        traits = Traits(hours != 1 and _names_energy(table, position), may_be_register, hours * HOUR)
        return Reading([value / hours for value in readings] if request.is_energy else readings, traits)

    def history(self, request: Request, horizon: Horizon | None = None) -> WholeFile:
        """The whole file, in steps of the horizon's length, one of which begins at the series' start."""
        import pandas as pd

        horizon = horizon or self._horizon
        with _file_errors(request.file):
            table, position, columns = self._layout(request, horizon)
            if not columns:
                raise SeriesError("A history needs dates. Add a column of times.", "time_column")
            timeline = self._timeline(table, position, columns, request, horizon)
            numbers = partial(_numbers, table, position, request, columns)
            may_be_register = self._may_be_register(
                request, table, position, timeline.times, timeline.rows, numbers
            )
            window = timeline.whole(request, horizon)
            readings, faults = self._readings(timeline, window, request, numbers)
        for row, error in faults.items():
            if error.key == "decimal":
                raise SeriesError(str(error), error.key, table.lines[row])
        readings = [
            math.nan if row in timeline.intervals.faults else value
            for row, value in zip(window.rows.tolist(), readings, strict=True)
        ]
        if request.values == "register" and numbers(timeline.rows[:2].tolist())[0] == [0, 0]:
            # A logger writes 0 until the meter is connected, and then the meter's whole count.
            first = next((at for at, rise in enumerate(readings) if rise > 0), None)
            readings = [math.nan if at == first else rise for at, rise in enumerate(readings)]
        starts = pd.to_datetime(window.edges[:-1], unit="s", utc=True)
        return WholeFile(
            pd.Series(window.per_step(readings, request.is_energy), starts),
            pd.Series(window.delays, starts, float),
            _traits(table, position, window, may_be_register),
        )

    def logged(self, request: Request, horizon: Horizon) -> pd.DataFrame:
        """A state's rows, which may come at any times. A `value` is NaN if empty, and ∞ if unreadable.

        `at` is a row's stamp and `since` the start of its interval, in seconds from the horizon's start.
        """
        import pandas as pd

        request = replace(request, between=None, values=None)
        try:
            with _file_errors(request.file):
                table, position, columns = self._layout(request, horizon)
        except NoRowsError:
            return pd.DataFrame({"at": [], "since": [], "value": [], "is_percent": pd.Series(dtype=bool)})
        with _file_errors(request.file):
            if not columns:
                raise SeriesError("A log needs dates. Add a column of times.", "time_column")
            timeline = self._timeline(table, position, columns, request, horizon)
            rows, start = timeline.rows.tolist(), timeline.start_of(request, horizon)[0]
            values, faults = _numbers(table, position, request, columns, rows)
        for row, error in faults.items():
            if error.key == "decimal":
                raise SeriesError(str(error), error.key, table.lines[row])
        [cells] = table.columns([position])
        for at, row in enumerate(rows):
            if row in faults and not is_missing(cells[row]):
                values[at] = math.inf
        times = {"at": timeline.times - start, "since": timeline.intervals.begins - start}
        return pd.DataFrame(
            {**times, "value": values, "is_percent": ["%" in str(cells[row]) for row in rows]}
        )

    def dates(self, request: Request) -> list[date]:
        """The dates that a column lists."""
        assert request.column is not None
        with _file_errors(request.file):
            table = _choose_sheet(self._open(request.file, request.encoding), request)
            table = select(table, request.where) if request.where else table
            return read_dates(table, table.position(request.column, "column"), request.date_order)

    def has_times(self, request: Request, horizon: Horizon | None = None) -> bool:
        """Whether the rows have times. If not, they are taken in their order."""
        horizon = horizon or self._horizon
        with _file_errors(request.file):
            table, position, columns = self._layout(request, horizon)
            if columns and columns[0].kind is Kind.NUMBER and not request.needs_next_row:
                return not hours_are_steps(table, columns, position, request, horizon)
            return bool(columns)

    def column_names(self, file: Path | Table, encoding: str | None = None) -> set[str]:
        with _file_errors(file):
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
                raise NoRowsError(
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
        key = (table, columns, request.date_order, request.stamps, request.between, zone)
        series = (*key, position, request.values, request.timezone, horizon.step_hours)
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

    def _readings(self, timeline: Timeline, window: Window, request: Request, numbers: _Numbers) -> _Readings:
        """Each interval's reading, or a register's rise in it, and the faults by their row."""
        if request.values != "register":
            return numbers(window.rows.tolist())
        times, rows = timeline.times.tolist(), timeline.rows.tolist()

        def find() -> tuple[dict[int, float], dict[int, SeriesError]]:
            readings, faults = numbers(rows)
            return rises(times, readings), faults

        is_fixed = not timeline.intervals.stamps.depends_on_start
        key = (replace(request, start=None), times[0], times[-1], rises)
        found, bad_cells = self._cached(key, find) if is_fixed else find()
        values, faults = [found[begin] for begin in window.begins.tolist()], {}
        for begin, end, value in zip(window.begins, window.ends, values, strict=True):
            if math.isnan(value):
                both = rows[bisect_left(times, begin) : bisect_right(times, end)]
                row = next((row for row in both if row in bad_cells), both[-1])
                faults[row] = bad_cells.get(row) or SeriesError(_REGISTER_FALLS)
        return values, faults

    def _may_be_register(
        self,
        request: Request,
        table: Table,
        position: int,
        times: Sequence[int] | Integers,
        rows: Sequence[int] | Integers,
        numbers: _Numbers,
    ) -> bool:
        """Whether a column that is not read as a register may be one. It is refused if it surely is."""
        is_price = _PRICE.search(_heading(table, position))
        is_energy = request.is_energy or (_names_energy(table, position) and not is_price)
        if request.values == "register" or (request.values == "power" and not is_energy):
            return False

        def count() -> int:
            first = numbers(list(rows[:SAMPLE_ROWS]))[0]
            if sum(0 < after < before for before, after in pairwise(first)) > 2:
                return 0
            readings = numbers(list(rows[:_ROWS_TO_TELL_A_REGISTER]))[0]
            return register_signs(list(map(int, times[: len(readings)])), readings, is_energy)

        signs = self._cached((replace(request, start=None), register_signs), count)
        if signs > 2 and is_energy and request.values != "power":
            raise SeriesError(
                f"Column {quote(table.names[position])} keeps rising, as a meter's register does, so its "
                "differences are the energy. Set `values: register`. If it is no register, set "
                "`values: power`, with a `scale` that turns each row into a power.",
                "values",
            )
        return signs > (2 if request.values == "power" else 1)

    def _check_same_clock(self, timeline: Timeline, request: Request, horizon: Horizon) -> None:
        """With no time.timezone, each file reads time.start on its own clock, so those clocks must be one."""
        if request.start or horizon.timezone or horizon.start is None or horizon.start.tzinfo:
            return
        _, offset = timeline.start_of(request, horizon)
        if offset is None and not timeline.intervals.stamps.dated:
            return
        clocks = self._clocks.setdefault(horizon, {})
        # Stamps without a zone are local time, as are those with an offset, unless that is UTC.
        # A title that states UTC may well state the zone of the plant's other files too.
        is_utc = offset == 0 and not timeline.has_zone_from_title
        clocks.setdefault((offset, is_utc), request.file.name)
        for (other, other_is_utc), file in clocks.items():
            if other != offset and (None not in (other, offset) or is_utc or other_is_utc):
                raise SeriesError(
                    f"Its times are in {_clock_name(offset)}, but those of {printable(file)} are in "
                    f"{_clock_name(other)}. Set time.timezone to the zone of time.start.",
                    "timezone",
                )


def _at_row(table: Table, position: int, row: int, error: SeriesError, advice: str = "") -> SeriesError:
    column = "" if row in table.misfits else f"Column {quote(table.names[position])}: "
    return SeriesError(f"{column}{error} {advice}".strip(), error.key, table.lines[row])


def _traits(table: Table, position: int, window: Window, may_be_register: bool) -> Traits:
    may_be_energy = not window.is_hourly and _names_energy(table, position)
    return Traits(may_be_energy, may_be_register, window.row_seconds)


def _heading(table: Table, position: int) -> str:
    """The column's name, with what a column of units holds."""
    units = [table.sample(at)[0] for name in ("unit", "units", "einheit") for at in table.matches(name)]
    return f"{table.names[position]} {units}"


def _names_energy(table: Table, position: int) -> bool:
    return bool(_ENERGY_UNIT.search(_heading(table, position)))


def _clock_name(offset: int | None) -> str:
    return "no stated zone" if offset is None else f"UTC{offset / HOUR:+g}".removesuffix("+0")


@contextmanager
def _file_errors(file: Path | Table) -> Iterator[None]:
    try:
        try:
            yield
        except SeriesError as error:
            raise format_error(file) or error from None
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
    table: Table, position: int, request: Request, times: Collection[TimeColumn], rows: list[int]
) -> _Readings:
    """The readings of these rows, with NaN for each fault, and the faults by their row."""
    [column] = table.columns([position])
    cells, sample = [column[row] for row in rows], table.sample(position)
    mark = request.decimal or evident_mark(chain(cells, column, table.unselected(position)))
    if mark is None:
        others = set(range(len(table.names))) - {time.position for time in times}
        mark = evident_mark(cell for at in sorted(others) for cell in table.sample(at))
        if mark is None and not any(isinstance(cell, str) and "," in cell for cell in cells):
            mark = table.usual_mark
        if mark and may_be_thousands([*cells, *sample], mark):
            mark = None
    readings, faults = read_numbers(cells, mark, usual=read_numbers(sample, mark)[0])
    for at in [at for at in faults if is_missing(cells[at])]:
        if request.values == "register":
            faults[at] = SeriesError(_REGISTER_EMPTY)
        elif request.missing is not None:
            readings[at] = request.missing
            del faults[at]
    for at, row in enumerate(rows if table.misfits else ()):
        if row in table.misfits:
            readings[at], faults[at] = math.nan, SeriesError(table.misfits[row])
    return readings, {rows[at]: faults[at] for at in sorted(faults)}
