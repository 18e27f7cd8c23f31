"""Open a data file as the format that its content shows, whatever its extension."""

import re
import stat
from codecs import BOM_UTF8
from collections.abc import Collection, Sequence
from pathlib import Path

from armeo.core.limits import MAX_DATA_BYTES
from armeo.core.text import did_you_mean, printable
from armeo.series.csv_table import CsvTable
from armeo.series.errors import SeriesError
from armeo.series.table import Table

_WEB_PAGE = (
    "This is a web page or XML, not a table. Download the data as CSV or .xlsx, "
    "or copy it into one, with a column of times and a column of values."
)
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "The workbook is old (.xls) or has a password. Save it as plain .xlsx or CSV.",
    b"\x1f\x8b": "The file is compressed. Unpack it first.",
    b"version https://git-lfs": "This is a Git LFS pointer, not the data. Run `git lfs pull`.",
    **dict.fromkeys([b"<html", b"<!doc", b"<?xml", b"<tabl"], _WEB_PAGE),
}


def open_tables(path: Path | Table, wanted: Collection[str], encoding: str | None = None) -> Sequence[Table]:
    """The file's table, or one for each sheet. `wanted` are the column names by which its header is known."""
    if isinstance(path, Table):
        return [path]
    start = _first_bytes(path)
    if start.startswith(b"PK\x03\x04"):
        from armeo.series.excel_table import sheet_tables

        return sheet_tables(path, wanted)
    if start.startswith(b"PAR1") and b"\x15" in start:
        from armeo.series.parquet_table import parquet_table

        return [parquet_table(path)]
    for signature, message in _REFUSED.items():
        if start.removeprefix(BOM_UTF8).lstrip().lower().startswith(signature):
            raise SeriesError(message, "file")
    return [CsvTable(path, wanted, encoding)]


def format_error(path: Path | Table) -> SeriesError | None:
    """The likely cause of any fault in a format that is a table only in its simplest form."""
    if isinstance(path, Table) or not re.match(rb"\W*100\W+NEM12", _first_bytes(path)):
        return None
    return SeriesError(
        "This is NEM12, which has a block for each channel. Keep only the lines that begin with 300 in your "
        "channel's block, and leave `column` out.",
        "file",
    )


def _first_bytes(path: Path) -> bytes:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError):
        neighbours = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        hint = did_you_mean(path.name, neighbours[:1000]) or " Paths are relative to the plant file."
        raise SeriesError(
            f"There is no such file in {printable(str(path.parent.resolve()))}.{hint}", "file"
        ) from None
    if not stat.S_ISREG(status.st_mode):
        raise SeriesError("This is a directory or a device. Name a CSV, Excel or Parquet file.", "file")
    if status.st_size > MAX_DATA_BYTES:
        message = (
            f"The file passes the limit of {MAX_DATA_BYTES // 10**6} MB. "
            "Export a shorter period or fewer columns."
        )
        raise SeriesError(message, "file")
    with path.open("rb") as file:
        return file.read(32)
