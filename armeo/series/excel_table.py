"""The sheets of an Excel workbook."""

import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from armeo.core.limits import MAX_COLUMNS, MAX_SHEETS, MAX_UNPACKED_BYTES, MAX_WORKBOOK_PART_BYTES
from armeo.series.errors import SeriesError
from armeo.series.header import HEAD_ROWS, Row, filled_width, guess_header
from armeo.series.numbers import Cell
from armeo.series.stamp_text import clock_text
from armeo.series.table import RowTable, check_row_count

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Programs that write formulas without calculating them store no result, or 0.
_RESULT = re.compile(rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f(?: [^<>]*)?/>)\s*<(?:\w+:)?v>(?!0?<)")


class SheetTable(RowTable):
    def __init__(self, path: Path, sheet: Any, head: Sequence[Row], wanted: Collection[str]) -> None:
        self._path, self._is_calculated = path, sheet.parent.data_only
        self.sheet, self.day_zero = sheet.title, sheet.parent.epoch
        super().__init__(head, guess_header(head, wanted), wanted)

    def _rows(self) -> Iterator[tuple[int, Sequence[Cell]]]:
        with _open(self._path, self._is_calculated) as workbook:
            yield from _rows_of(workbook[self.sheet], len(self.names) or 1)


def sheet_tables(path: Path, wanted: Collection[str]) -> list[SheetTable]:
    with _open(path) as workbook:
        if len(workbook.worksheets) > MAX_SHEETS:
            raise SeriesError(
                f"The workbook passes the limit of {MAX_SHEETS} sheets. Save the one you need.", "file"
            )
        heads = {sheet: list(islice(_rows_of(sheet), HEAD_ROWS)) for sheet in workbook.worksheets}
    tables = [SheetTable(path, sheet, head, wanted) for sheet, head in heads.items() if head]
    if not tables:
        raise SeriesError("Every sheet is empty. Export the file again.", "file")
    return tables


@contextmanager
def _open(path: Path, is_calculated: bool | None = None) -> Iterator[Any]:
    """Formulas give their results or, if they were never calculated, their text."""
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # They concern styles and extensions, which do not change values.
            warnings.filterwarnings("ignore", module="openpyxl")
            if is_calculated is None:
                _check_archive(archive := zipfile.ZipFile(file))
                is_calculated = not _holds(archive, _FORMULA) or _holds(archive, _RESULT)
            yield openpyxl.load_workbook(file, read_only=True, data_only=is_calculated, keep_links=False)
    except SeriesError:
        raise
    except Exception as error:  # zipfile, zlib, XML and openpyxl each fail in their own way.
        message = "The workbook is damaged. Open it and save it again, as .xlsx or CSV."
        raise SeriesError(message, "file") from error


def _holds(archive: zipfile.ZipFile, pattern: re.Pattern[bytes]) -> bool:
    for name in archive.namelist():
        if "/worksheets/" in name and name.endswith(".xml"):
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(2**20):
                    if pattern.search(tail + chunk):
                        return True
                    tail = chunk[-200:]
    return False


def _check_archive(archive: zipfile.ZipFile) -> None:
    parts = archive.infolist()
    if not any(part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts) or (
        "xl/workbook.bin" in archive.namelist()
    ):
        raise SeriesError(
            "This is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.", "file"
        )
    # Sheets are streamed. The other parts are held in memory whole.
    held = sum(
        part.file_size
        for part in parts
        if part.filename.endswith((".xml", ".rels")) and "/worksheets/" not in part.filename
    )
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES or held > MAX_WORKBOOK_PART_BYTES:
        raise SeriesError(
            f"Unpacked, the workbook passes the limit of {MAX_UNPACKED_BYTES // 10**6} MB, or of "
            f"{MAX_WORKBOOK_PART_BYTES // 10**6} MB for its texts and styles. Save the sheet as CSV.",
            "file",
        )


def _rows_of(sheet: Any, width: int | None = None) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some writers record a wrong size, which would cut the sheet short.
    for line, values in enumerate(sheet.iter_rows(max_col=width, values_only=True), start=1):
        check_row_count(line)
        cells = [_cell(value, sheet.parent.epoch) for value in values[: MAX_COLUMNS + 1]]
        if filled := filled_width(cells):
            yield Row(line, cells[:filled])


def _cell(value: object, day_zero: datetime) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    # A time of 24:00 or more is held as a date just after day zero. In 1900 the days are one off.
    if isinstance(value, datetime) and value.year <= max(1900, day_zero.year):
        value = value - max(day_zero, datetime(1899, 12, 31))
    if isinstance(value, timedelta):
        return clock_text(value)
    return value.isoformat() if isinstance(value, date | time) else str(getattr(value, "text", value))
