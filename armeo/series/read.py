"""Read the series that a plant asks for, opening each file once."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from armeo.core.text import did_you_mean, fold, quote, quote_all
from armeo.series.formats import open_tables
from armeo.series.numbers import evident_mark, may_be_thousands, read_numbers
from armeo.series.request import Horizon, Request, SeriesError
from armeo.series.table import Table
from armeo.series.time_columns import find_time_columns
from armeo.series.untimed import rows_in_order

if TYPE_CHECKING:
    import pandas as pd

    from armeo.series.timed import Timelines

_ENERGY_UNIT = re.compile(r"(?<![a-z])[kmg]?wh(?![a-z]|\s*/)", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    values: list[float]
    # The header names a unit of energy, and it matters: the rows are not one hour long.
    may_be_energy: bool


class SeriesReader:
    def __init__(self, horizon: Horizon, requests: Iterable[Request]) -> None:
        """`requests` are all that will be read: a file's header is known by the names asked of it."""
        self._horizon = horizon
        self._wanted: dict[Path | Table, dict[str, None]] = {}
        for request in requests:
            self._wanted.setdefault(request.file, {})[request.column] = None
        self._tables: dict[Path | Table, Sequence[Table] | SeriesError] = {}
        self._timelines: Timelines | None = None

    def read(self, request: Request, horizon: Horizon | None = None) -> Reading:
        """One value a step of `horizon`, or of the reader's own. Any fault in those rows is an error."""
        with _readable():
            return self._read(
                _choose_sheet(self._open(request.file), request), request, horizon or self._horizon
            )

    def history(self, request: Request, horizon: Horizon | None = None) -> pd.Series:
        """Every step that the file spans, by its start in UTC. A step with any fault is NaN.

        The steps are as long as the horizon's, and one of them begins at the series' start.
        """
        import pandas as pd

        with _readable():
            table = _choose_sheet(self._open(request.file), request)
            position = table.position(request.column, "column")
            columns = find_time_columns(table, request, position)
            if not columns:
                raise SeriesError("A history needs dates. Add a column of times.", "time_column")
            window = self._times().whole(table, columns, position, request, horizon or self._horizon)
            [cells] = table.columns([position])
        mark = request.decimal or evident_mark(cells) or table.usual_mark
        numbers = {}
        for cell in set(cells):
            try:
                [numbers[cell]] = read_numbers([cell], [0], mark)
            except SeriesError as error:
                if error.key == "decimal":
                    raise
        readings = [numbers.get(cells[row], float("nan")) for row in window.rows]
        values = window.per_step_or_nan(readings, request.values == "energy")
        return pd.Series(values, pd.to_datetime(window.edges[:-1], unit="s", utc=True), name=request.column)

    def has_times(self, request: Request) -> bool:
        """If not, the rows are taken in their order."""
        with _readable():
            table = _choose_sheet(self._open(request.file), request)
            return bool(find_time_columns(table, request, table.position(request.column, "column")))

    def column_names(self, file: Path | Table) -> set[str]:
        with _readable():
            return {name for table in self._open(file) for name in table.names}

    def _open(self, file: Path | Table) -> Sequence[Table]:
        if file not in self._tables:
            try:
                self._tables[file] = open_tables(file, self._wanted.get(file, {}))
            except SeriesError as error:
                self._tables[file] = error
        if isinstance(tables := self._tables[file], SeriesError):
            raise tables
        return tables

    def _times(self) -> Timelines:
        if self._timelines is None:
            from armeo.series.timed import Timelines  # It needs NumPy, which a plain table does not.

            self._timelines = Timelines()
        return self._timelines

    def _read(self, table: Table, request: Request, horizon: Horizon) -> Reading:
        position = table.position(request.column, "column")
        if not table.sample(position):
            raise SeriesError(
                "There are no rows below the header. Export the file again, with its readings.", "file"
            )
        is_energy = request.values == "energy"
        if time_columns := find_time_columns(table, request, position):
            window = self._times().window(table, time_columns, position, request, horizon)
            times = {column.position for column in time_columns}
            readings = _numbers(table, position, window.rows.tolist(), request, times)
            values = window.per_step(readings, is_energy)
            is_hourly = window.is_hourly
        else:
            if request.start:
                message = (
                    "`start` needs a column of times, and none was found. "
                    "Name it with `time_column`, or remove `start`."
                )
                raise SeriesError(message, "start")
            values = _numbers(table, position, rows_in_order(table, position, horizon.steps), request)
            if is_energy:
                values = [value / horizon.step_hours for value in values]
            is_hourly = horizon.step_hours == 1
        return Reading(values, not is_hourly and bool(_ENERGY_UNIT.search(table.names[position])))


@contextmanager
def _readable() -> Iterator[None]:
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
    holders = [name for name, table in sheets.items() if table.matches(request.column)]
    if len(holders) > 1:
        message = (
            f"The sheets {quote_all(holders)} each have a column {quote(request.column)}. "
            "Choose one with `sheet`."
        )
        raise SeriesError(message, "sheet")
    if holders:
        return sheets[holders[0]]
    return max(tables, key=lambda table: (bool(did_you_mean(request.column, table.names)), len(table.names)))


def _numbers(
    table: Table, position: int, rows: list[int], request: Request, times: Collection[int] = ()
) -> list[float]:
    [column] = table.columns([position])
    table.check_rows(rows)
    cells = [column[row] for row in rows]
    mark = request.decimal or evident_mark(chain(cells, column))
    if mark is None:
        neighbours = (cell for at in range(len(table.names)) if at not in times for cell in table.sample(at))
        mark = evident_mark(neighbours)
        if mark is None and not any(isinstance(cell, str) and "," in cell for cell in cells):
            mark = table.usual_mark
        if mark and may_be_thousands([*cells, *table.sample(position)], mark):
            mark = None
    try:
        return read_numbers(cells, [table.lines[row] for row in rows], mark)
    except SeriesError as error:
        raise SeriesError(f"Column {quote(table.names[position])}: {error}", error.key, error.line) from None
