"""A header and the rows below it, whatever the file's format. Only the columns in use are kept in memory."""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from armeo.core.limits import MAX_COLUMNS, MAX_ROWS
from armeo.core.text import did_you_mean, quote, quote_all
from armeo.series.header import SAMPLE_ROWS, Row, filled_width, header_key, header_text
from armeo.series.numbers import Cell, is_number
from armeo.series.request import DecimalMark, SeriesError

# A pass over a long file is slow, so it also takes columns that other series will want, up to this many.
_COLUMNS_AT_ONCE = 8
_CELLS_AT_ONCE = 4_000_000


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise SeriesError(f"The file passes the limit of {MAX_ROWS:,} rows. Export a shorter period.", "file")


class Table(ABC):
    name = ""  # of a table that is no file
    sheet: str | None = None
    # The mark to assume where no value shows it.
    usual_mark: DecimalMark | None = None

    def __init__(
        self, header: Sequence[Cell], sample: Sequence[Sequence[Cell]], wanted: Collection[str]
    ) -> None:
        if filled_width(header) > MAX_COLUMNS:
            raise SeriesError(f"The file passes the limit of {MAX_COLUMNS:,} columns. Export fewer.", "file")
        self.names = [header_text(cell) for cell in header[: filled_width(header)]]
        self._keys = [header_key(name) for name in self.names]
        self._sample = sample[:SAMPLE_ROWS]
        self._upcoming = [at for name in wanted for at in self.matches(name)]
        self._columns: dict[int, list[Cell]] = {}
        # Of each row, once a column has been read.
        self.lines: Sequence[int] = ()

    def matches(self, name: str) -> list[int]:
        key = header_key(name)
        alike = [at for at, other in enumerate(self._keys) if other == key]
        return [at for at in alike if self.names[at] == name.strip()] or alike

    def position(self, name: str, key: str) -> int:
        matches = self.matches(name)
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
        if any(at not in self._columns for at in positions):
            room = max(_COLUMNS_AT_ONCE, _CELLS_AT_ONCE // len(self.lines) if self.lines else 0)
            batch = list(dict.fromkeys([*positions, *self._upcoming]))[: max(room, len(positions))]
            self._upcoming = [at for at in self._upcoming if at not in batch]
            self._columns.clear()
            self._columns = dict(zip(batch, self._read(batch), strict=True))
        return [self._columns[at] for at in positions]

    def check_rows(self, rows: Sequence[int]) -> None:  # noqa: B027
        """Refuse rows whose cells may have slid into other columns."""

    @abstractmethod
    def _read(self, positions: list[int]) -> list[list[Cell]]:
        """The whole of these columns. Sets `lines`."""


class RowTable(Table):
    """A table in a format that is read row by row."""

    def __init__(self, head: Sequence[Row], position: int, wanted: Collection[str]) -> None:
        self._header = head[position]
        self._usual_width = 0
        self._misfits: dict[int, int] = {}
        sample = [row.cells for row in head[position + 1 :]]
        super().__init__(self._header.cells, sample, wanted)
        if sample:
            self._usual_width = min(Counter(map(len, sample)).most_common(1)[0][0], len(self.names))
        full_rows = (cells for cells in sample if len(cells) == len(self._header.cells))
        self._least_filled = min(map(filled_width, full_rows), default=len(self.names))

    def _has_slid(self, cells: Sequence[Cell]) -> bool:
        """An empty last column has room for the digits that an unquoted comma pushes along."""
        filled = filled_width(cells)
        return filled > len(self.names) or (
            len(cells) > len(self._header.cells)
            and filled > self._least_filled
            and is_number(cells[filled - 1])
        )

    @abstractmethod
    def _rows(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        """Each row that is not empty, with its line."""

    def _read(self, positions: list[int]) -> list[list[Cell]]:
        columns: list[list[Cell]] = [[] for _ in positions]
        targets = list(zip(positions, columns, strict=True))
        lines = array("q")
        width = len(self.names)
        for line, cells in self._rows():
            if line <= self._header.line or cells == self._header.cells:
                continue
            if len(cells) != width:
                if len(cells) < self._usual_width or self._has_slid(cells):
                    self._misfits[len(lines)] = len(cells)
                cells = [*cells, *[""] * (width - len(cells))]
            lines.append(line)
            for position, column in targets:
                column.append(cells[position])
        self.lines = lines
        return columns
