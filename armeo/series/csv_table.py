"""Delimited text, in any of the usual encodings and delimiters."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from armeo.core.limits import MAX_LINE_BYTES
from armeo.series.encoding import evident_encoding
from armeo.series.header import HEAD_ROWS, HeaderGuess, Row, guess_header
from armeo.series.request import SeriesError
from armeo.series.table import RowTable, check_row_count

# Of equally good ones the first wins, so the commas of a lone column of 1,5 stay decimal marks.
_DELIMITERS = ";\t|,"
# Only headers need the right one, so the wanted names tell which it is.
_LEGACY_ENCODINGS = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
)
# Spreadsheets' error values, such as #N/A and ####, are data.
_COMMENT = re.compile(r"#(?!#*$|[A-Z/0]+[!?]?$|\d)")


class CsvTable(RowTable):
    def __init__(self, path: Path, wanted: Collection[str]) -> None:
        self._path = path
        with path.open("rb") as file:
            start = file.read(MAX_LINE_BYTES)
            encodings = _possible_encodings(start)
            _check_lines(start, file)
        best: tuple[HeaderGuess, list[Row]] | None = None
        for encoding in encodings:
            text = start.decode(encoding, errors="replace")
            for delimiter in _DELIMITERS:
                head = _head(text, delimiter)
                guess = guess_header(head, wanted) if head else None
                if guess and (best is None or _rank(guess) > _rank(best[0])):
                    best, self._encoding, self._delimiter = (guess, head), encoding, delimiter
            if best and (best[0].names_found == len(wanted) or all(map(str.isascii, wanted))):
                break
        if best is None:
            raise SeriesError("The file has no readable rows. Export it again, with a header.", "file")
        super().__init__(best[1], best[0].position, wanted)
        if self._delimiter == "," and len(self.names) > 1:
            self.usual_mark = "point"

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._path.open(encoding=self._encoding, errors="replace", newline="") as file:
            for line, cells in _split(file, self._delimiter):
                if not (cells[0].startswith("#") and _COMMENT.match(cells[0])):
                    yield line, cells

    def check_rows(self, rows: Sequence[int]) -> None:
        if self._misfits and (row := next((row for row in rows if row in self._misfits), None)) is not None:
            cells, width = self._misfits[row], len(self.names)
            fix = "Complete the row."
            if cells > width:
                fix = (
                    "If its numbers or names hold commas, save the file with semicolons, "
                    "or put them in quotes."
                )
            message = f"The row has {cells} cells, but the header has {width}. {fix}"
            raise SeriesError(message, line=self.lines[row])


def _rank(guess: HeaderGuess) -> tuple[int, ...]:
    """With no wanted name to go by, the delimiter that splits the header is the likelier."""
    if guess.names_found:
        return tuple(guess)
    return (0, guess.rows_of_equal_width if guess.width > 1 else 0, guess.rows_with_numbers, guess.width)


def _possible_encodings(start: bytes) -> Sequence[str]:
    if encoding := evident_encoding(start):
        return [encoding]
    if b"\0\0" in start[:1000].rstrip(b"\0") or start.startswith(b"%PDF"):
        raise SeriesError(
            "This is not a CSV, Excel (.xlsx) or Parquet file. Export it as one of those.", "file"
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return ("cp1252", "utf-8", *_LEGACY_ENCODINGS[1:])
    return ["utf-8"]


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
    try:
        for line, cells in islice(_split(io.StringIO(text, newline=""), delimiter), HEAD_ROWS):
            rows.append(Row(line, cells))
    except SeriesError:
        pass  # Another delimiter may do better. If this one is chosen, reading the rows reports the fault.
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
