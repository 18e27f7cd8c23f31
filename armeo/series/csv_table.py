"""A table of delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from armeo.core.limits import MAX_LINE_BYTES
from armeo.series.encoding import encoding_of
from armeo.series.errors import SeriesError
from armeo.series.header import HEAD_ROWS, HeaderGuess, Row, filled_width, guess_header, times_across
from armeo.series.numbers import Cell, is_number
from armeo.series.table import RowTable, check_row_count

# Of equally good ones the first wins, so the commas of a lone column of 1,5 stay decimal marks.
_DELIMITERS = ";\t|,"
_BYTE_ORDER_MARK = "\ufeff"
# Spreadsheets' error values, such as #N/A and ####, are data.
_COMMENT = re.compile(r"#(?!#*$|[A-Z/0]+[!?]?$|\d)")
_REMARKS = re.compile(r"notes?|comments?|remarks?|bemerkung(?:en)?|kommentar|notiz|hinweis", re.IGNORECASE)
# What an unquoted comma leaves of 1,5 or 1,200.5.
_SPLIT_NUMBER = re.compile(r"(?:^|,)[-+]?\d+,(?:\d+|\d{3}\.\d+)(?:,|$)")
_QUOTE_THEM = "If its numbers or names hold commas, save the file with semicolons, or put them in quotes."


class CsvTable(RowTable):
    def __init__(self, path: Path, wanted: Collection[str], encoding: str | None) -> None:
        with path.open("rb") as file:
            start = file.read(MAX_LINE_BYTES)
            _check_lines(start, file)
        self._path, self._encoding = path, encoding or encoding_of(_whole_characters(start))
        text = start.decode(self._encoding, errors="replace").removeprefix(_BYTE_ORDER_MARK)
        if "\0\0" in text[:1000].rstrip("\0") or text.startswith("%PDF"):
            message = "This is not a CSV, Excel (.xlsx) or Parquet file. Export it as one of those."
            raise SeriesError(message, "file")
        heads = {delimiter: _head(text, delimiter) for delimiter in _DELIMITERS}
        guesses = {delimiter: guess_header(head, wanted) for delimiter, head in heads.items() if head}
        if not guesses:
            raise SeriesError("The file has no readable rows. Export it again, with a header.", "file")
        self._delimiter = max(guesses, key=lambda delimiter: _rank(guesses[delimiter], delimiter))
        super().__init__(heads[self._delimiter], guesses[self._delimiter], wanted)
        if self._delimiter == "," and len(self.names) > 1:
            self.usual_mark = "point"
        width, widths = len(self.names), Counter(map(len, self._sample))
        self._usual_width = min(widths.most_common(1)[0][0], width) if widths else 0
        if any(width - 1 in run for run in times_across(self.names).values()):
            self._usual_width = min(self._usual_width, width * 22 // 25)  # A short day is a short row.
        full_rows = (cells for cells in self._sample if len(cells) == len(self._header.cells))
        self._least_filled = min(map(filled_width, full_rows), default=width)
        self._has_spare_column = self.usual_mark == "point" and self._is_last_column_spare(wanted)

    def _is_last_column_spare(self, wanted: Collection[str]) -> bool:
        """Whether digits in the last column are likelier the decimals of a number before it."""
        last, width = list(map(str, self.sample(len(self.names) - 1))), len(self.names)
        if any(width - 1 in self.matches(name) for name in wanted) or times_across(self.names):
            return False
        is_ragged = 10 * sum(len(cells) == width - 1 for cells in self._sample) >= len(last)
        is_unnamed = not self.has_header and (width == 2 or any(re.fullmatch(r"0\d+", cell) for cell in last))
        is_unnamed |= width > filled_width(self._header.cells)
        has_points = any(
            re.fullmatch(r"[-+]?\d*\.\d+", str(cell)) for row in self._sample for cell in row[: width - 1]
        )
        return not has_points and bool(is_ragged or is_unnamed or _REMARKS.fullmatch(self.names[-1]))

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as file:
            if file.read(1) != _BYTE_ORDER_MARK:
                file.seek(0)
            for line, cells in _split(file, self._delimiter):
                if not (cells[0].startswith("#") and _COMMENT.match(cells[0])):
                    yield line, cells

    def _misalignment(self, cells: Sequence[Cell]) -> str | None:
        count, width = len(cells), len(self.names)
        if count == width:
            if (
                self._has_spare_column
                and is_number(cells[-1])
                and _SPLIT_NUMBER.search(",".join(map(str, cells)))
            ):
                return f"Its last cell seems to be part of a number. {_QUOTE_THEM} Or else drop that column."
            return None
        filled = filled_width(cells)
        # An empty last column has room for the digits that an unquoted comma pushes along.
        is_pushed = (
            count > len(self._header.cells) and filled > self._least_filled and is_number(cells[filled - 1])
        )
        if count < self._usual_width or filled > width or is_pushed:
            fix = (
                f"{_QUOTE_THEM} If a column has no name, give it one."
                if count > width
                else "Complete the row."
            )
            return f"The row has {count} cells, but the table has {width}. {fix}"
        return None


def _rank(guess: HeaderGuess, delimiter: str) -> tuple[int, ...]:
    """A delimiter's rank, higher if better. With no wanted name found, it should split the header."""
    if guess.names_found:
        return tuple(guess)
    splits = guess.width > 1
    return (
        0,
        splits * guess.rows_of_equal_width,
        splits and delimiter in ";\t",
        guess.rows_with_numbers,
        guess.width,
    )


def _whole_characters(start: bytes) -> bytes:
    """The start of a file, without the last character, which a long file's first block may cut in two."""
    if len(start) < MAX_LINE_BYTES:
        return start
    return start[: next((at for at in range(len(start) - 4, 0, -4) if start[at] < 0x80), 0)]


def _check_lines(chunk: bytes, rest: io.BufferedReader) -> None:
    """Count lines in the raw bytes, which is quick and takes no memory."""
    line_feeds = returns = 0
    while chunk:
        if len(chunk) == MAX_LINE_BYTES and b"\n" not in chunk and b"\r" not in chunk:
            message = f"A line passes the limit of {MAX_LINE_BYTES:,} bytes. Give each time a row of its own."
            raise SeriesError(message, "file")
        line_feeds += chunk.count(b"\n")
        returns += chunk.count(b"\r")
        check_row_count(max(line_feeds, returns))
        chunk = rest.read(MAX_LINE_BYTES)


def _head(text: str, delimiter: str) -> list[Row]:
    rows = []
    # Another delimiter may do better. If this one is chosen, reading the rows reports the fault.
    with suppress(SeriesError):
        for line, cells in islice(_split(io.StringIO(text, newline=""), delimiter), HEAD_ROWS):
            rows.append(Row(line, cells))
    return rows


def _split(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 0
    try:
        for cells in reader:
            line = reader.line_num
            if "".join(cells).strip(" \t\xa0\x1a\0\ufeff"):
                yield line, cells
    except csv.Error:
        raise SeriesError(
            "A cell never ends. Look for a quote that is not closed.", "file", line + 1
        ) from None
