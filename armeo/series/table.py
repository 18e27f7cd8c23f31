"""A header and the rows below it, whatever the file's format. Only the columns in use are kept in memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from armeo.core.limits import MAX_COLUMNS, MAX_ROWS
from armeo.core.text import did_you_mean, quote, quote_all
from armeo.series.errors import SeriesError
from armeo.series.header import (
    SAMPLE_ROWS,
    HeaderGuess,
    Row,
    filled_width,
    header_key,
    header_keys,
    header_text,
    is_blank,
)
from armeo.series.numbers import Cell, DecimalMark, is_number

if TYPE_CHECKING:
    import pandas as pd

# A pass over a long file is slow, so it also takes columns that other series will want, up to this many.
_COLUMNS_AT_ONCE = 8
_CELLS_AT_ONCE = 4_000_000


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise SeriesError(f"The file passes the limit of {MAX_ROWS:,} rows. Export a shorter period.", "file")


def check_column_count(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise SeriesError(f"The file passes the limit of {MAX_COLUMNS:,} columns. Export fewer.", "file")


class Table(ABC):
    name = ""  # of a table that is no file
    sheet: str | None = None
    # The decimal mark to assume where no value shows it.
    usual_mark: DecimalMark | None = None
    # Without a header, the columns are named 1, 2, 3 and so on.
    has_header = True
    # The rows above the header.
    title: Sequence[Sequence[Cell]] = ()
    # The origin of a spreadsheet's serial dates.
    day_zero = datetime(1899, 12, 30)

    def __init__(
        self, header: Sequence[Cell], sample: Sequence[Sequence[Cell]], wanted: Collection[str]
    ) -> None:
        check_column_count(filled_width(header))
        self.names = [header_text(cell) for cell in header[: filled_width(header)]]
        self._keys = [header_keys(cell) for cell in header[: len(self.names)]]
        self._sample = sample[:SAMPLE_ROWS]
        self._upcoming = [at for name in wanted for at in self.matches(name)]
        self._columns: dict[int, list[Cell]] = {}
        # The line number of each row, once a column has been read.
        self.lines: Sequence[int] = ()
        # A message for each row whose cells may be in the wrong columns.
        self.misfits: dict[int, str] = {}

    def matches(self, name: str) -> list[int]:
        key = header_key(name)
        alike = [at for at, other in enumerate(self._keys) if key in other]
        return [at for at in alike if self.names[at] == name.strip()] or alike

    def position(self, name: str, key: str) -> int:
        matches = self.matches(name)
        if (
            not matches
            and name in map(str, range(1, len(self.names) + 1))
            and not any(map(str.isdigit, self.names))
        ):
            return int(name) - 1
        if not matches and not self.has_header:
            first = quote_all(header_text(cell) for cell in self._sample[0])
            fix = f"Give the column's position, from 1 to {len(self.names)}. The first row has {first}."
            raise SeriesError(f"There is no column {quote(name)}: the file has no header. {fix}", key)
        if not matches:
            hint = did_you_mean(name, self.names) or " Name one of them."
            raise SeriesError(
                f"There is no column {quote(name)}. The header has {quote_all(self.names)}.{hint}", key
            )
        if len(matches) > 1:
            message = (
                f"Columns {matches[0] + 1} and {matches[1] + 1} are both named {quote(name)}. Rename one."
            )
            raise SeriesError(message, "time_column" if key == "time_column" else "file")
        return matches[0]

    def sample(self, position: int) -> list[Cell]:
        return [row[position] if position < len(row) else "" for row in self._sample]

    def columns(self, positions: Sequence[int]) -> list[list[Cell]]:
        if missing := [at for at in positions if at not in self._columns]:
            room = max(_COLUMNS_AT_ONCE, _CELLS_AT_ONCE // len(self.lines) if self.lines else 0)
            batch = list(dict.fromkeys([*missing, *self._upcoming]))[: max(room, len(missing))]
            self._upcoming = [at for at in self._upcoming if at not in batch]
            if len(self._columns) + len(batch) > 2 * room:
                self._columns = {at: self._columns[at] for at in positions if at in self._columns}
            self._columns |= zip(batch, self.read(batch), strict=True)
        return [self._columns[at] for at in positions]

    def unselected(self, position: int) -> list[Cell]:
        """The column with the rows that `where` leaves out."""
        return self.columns([position])[0]

    def datetimes(self, position: int) -> pd.Series | None:
        """The column, if it is stored as times and so needs no parsing."""
        return None

    @abstractmethod
    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        """These columns in the given rows, which ascend. Reading them whole sets `lines` and `misfits`."""


class RowTable(Table):
    """A table in a format that is read row by row."""

    def __init__(self, head: Sequence[Row], guess: HeaderGuess, wanted: Collection[str]) -> None:
        self._header = head[guess.position]
        self.title = [row.cells for row in head[: guess.position]]
        self.has_header = not guess.is_data
        sample = [row.cells for row in head[guess.position + self.has_header :]]
        if guess.is_data:
            width = max(Counter(map(filled_width, sample)).most_common(1)[0][0], guess.width)
            self._header = Row(self._header.line - 1, [str(at + 1) for at in range(width)])
        names = list(self._header.cells)
        # A last column may have no name. Stray numbers there are likelier pushed along by a comma.
        for at in range(filled_width(names), min(len(names), MAX_COLUMNS)):
            filled = [row[at] for row in sample[:SAMPLE_ROWS] if at < len(row) and not is_blank(row[at])]
            if 2 * len(filled) > len(sample[:SAMPLE_ROWS]) or (filled and not any(map(is_number, filled))):
                names[at] = f"column {at + 1}"
        super().__init__(names, sample, wanted)

    @abstractmethod
    def _rows(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        """Each row that is not empty, with its line."""

    def _misalignment(self, cells: Sequence[Cell]) -> str | None:
        return None

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        columns: list[list[Cell]] = [[] for _ in positions]
        targets = list(zip(positions, columns, strict=True))
        chosen = None if rows is None else {self.lines[row] for row in rows}
        repeated = self._header.cells if self.has_header else None
        lines, width = array("q"), len(self.names)
        for line, cells in self._rows():
            if line <= self._header.line or cells == repeated or (chosen and line not in chosen):
                continue
            if rows is None and (message := self._misalignment(cells)):
                self.misfits[len(lines)] = message
            if len(cells) < width:
                cells = [*cells, *[""] * (width - len(cells))]
            lines.append(line)
            for position, column in targets:
                column.append(cells[position])
            if chosen and len(lines) == len(chosen):
                break
        if rows is None:
            self.lines = lines
        return columns
