"""A Parquet file, with what pandas keeps in its metadata: zones, periods and a named index."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from armeo.core.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES
from armeo.series.frame_table import cells_of
from armeo.series.header import SAMPLE_ROWS
from armeo.series.numbers import Cell
from armeo.series.request import SeriesError
from armeo.series.table import Table, check_row_count
from armeo.series.zones import parse_zone

_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


class ParquetTable(Table):
    def __init__(self, path: Path, wanted: Collection[str]) -> None:
        self._path = path
        with self._open() as file:
            count, groups = file.metadata.num_rows, map(file.metadata.row_group, range(file.num_row_groups))
            check_row_count(count)
            if sum(group.total_byte_size for group in groups) > MAX_UNPACKED_BYTES:
                message = (
                    f"Unpacked, the file passes the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Export less."
                )
                raise SeriesError(message, "file")
            pandas = file.schema_arrow.pandas_metadata or {}
            self._notes = {column.get("field_name"): column for column in pandas.get("columns", ())}
            self._ranges = {
                str(index["name"]): range(index["start"], index["stop"], index["step"])
                for index in pandas.get("index_columns", ())
                if isinstance(index, dict) and index["name"]
            }
            self._ranges = {name: index for name, index in self._ranges.items() if len(index) == count}
            stored = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        self._fields = [*self._ranges, *stored][: MAX_COLUMNS + 1]
        head = self.read(range(len(self._fields)), range(min(SAMPLE_ROWS, count)))
        super().__init__(self._fields, list(zip(*head, strict=True)), wanted)
        self.lines = range(1, count + 1)

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        with self._open() as file:
            return [cells_of(self._column(file, self._fields[at], rows)) for at in positions]

    def _column(self, file: Any, name: str, rows: Sequence[int] | None) -> pd.Series:
        column = pa.array(self._ranges[name]) if name in self._ranges else file.read([name]).column(0)
        if rows is not None:
            column = column.take(pa.array(rows, pa.int64()))
        note = self._notes.get(name, {})
        if str(note.get("numpy_type")).startswith("period["):
            ordinals = column.cast(pa.int64()).fill_null(-(2**63)).to_numpy()
            return pd.Series(pd.PeriodIndex.from_ordinals(ordinals, freq=note["numpy_type"][7:-1]))
        if not pa.types.is_timestamp(column.type):
            return column.to_pandas()
        # Arrow's own conversion needs the system's zone database.
        times = column.cast(pa.timestamp(column.type.unit)).to_pandas()
        zone = column.type.tz or (note.get("metadata") or {}).get("timezone")
        return times.dt.tz_localize("UTC").dt.tz_convert(parse_zone(zone)) if zone else times

    @contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            with self._path.open("rb") as stream:
                texts = [field.name for field in pq.read_schema(stream) if field.type in _TEXTS]
                yield pq.ParquetFile(stream, read_dictionary=texts)
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise SeriesError("The Parquet file is damaged or cut short. Export it again.", "file") from error
