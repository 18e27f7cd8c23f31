"""A Parquet file."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from armeo.core.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES
from armeo.series.header import SAMPLE_ROWS
from armeo.series.numbers import Cell
from armeo.series.request import SeriesError
from armeo.series.table import Table, check_row_count

# No number or time is longer, and one long text repeated in every row would fill the memory.
_LONGEST_CELL = 100
_BATCH_ROWS = 4096


class ParquetTable(Table):
    def __init__(self, path: Path, wanted: Collection[str]) -> None:
        self._path = path
        with self._open() as file:
            metadata = file.metadata
            check_row_count(metadata.num_rows)
            if (
                sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
                > MAX_UNPACKED_BYTES
            ):
                message = (
                    f"Unpacked, the file passes the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Export less."
                )
                raise SeriesError(message, "file")
            self._fields = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
            first = next(file.iter_batches(SAMPLE_ROWS, columns=self._fields[: MAX_COLUMNS + 1]), None)
            sample = list(zip(*map(_cells, first.columns), strict=True)) if first else []
        super().__init__(self._fields, sample, wanted)
        self.lines = range(1, metadata.num_rows + 1)

    def _read(self, positions: list[int]) -> list[list[Cell]]:
        columns: list[list[Cell]] = [[] for _ in positions]
        names = [self._fields[at] for at in positions]
        with self._open() as file:
            for batch in file.iter_batches(_BATCH_ROWS, columns=names):
                for name, column in zip(names, columns, strict=True):
                    column += _cells(batch.column(name))
        self.lines = range(1, len(columns[0]) + 1)
        return columns

    @contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with self._path.open("rb") as stream:
                schema = pq.read_schema(stream)
                texts = [field.name for field in schema if _is_text(field.type)]
                yield pq.ParquetFile(stream, read_dictionary=texts)
        except (pa.ArrowException, OSError, ValueError, KeyError) as error:
            raise SeriesError("The Parquet file is damaged or cut short. Export it again.", "file") from error


def _is_text(kind: Any) -> bool:
    return any(
        test(kind)
        for test in (
            pa.types.is_string,
            pa.types.is_large_string,
            pa.types.is_binary,
            pa.types.is_large_binary,
        )
    )


def _cells(column: Any) -> list[Cell]:
    kind = column.type
    if pa.types.is_dictionary(kind):
        used = column.indices.unique().drop_null()
        values = dict(zip(used.to_pylist(), _cells(column.dictionary.take(used)), strict=True))
        return [values.get(at, "") for at in column.indices.to_pylist()]
    if pa.types.is_float64(kind) or pa.types.is_integer(kind):
        return ["" if value is None else float(value) for value in column.to_pylist()]
    try:
        texts = column.cast(pa.string()).to_pylist()
    except pa.ArrowException:
        return [f"a value of type {kind}"] * len(column)
    # By way of its shortest text, a 32-bit 0.1 stays 0.1.
    numeric = pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    return ["" if text is None else float(text) if numeric else text[:_LONGEST_CELL] for text in texts]
