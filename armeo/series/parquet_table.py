"""A Parquet file, read as the DataFrame that pandas makes of it."""

from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from armeo.core.limits import MAX_UNPACKED_BYTES
from armeo.series.errors import SeriesError
from armeo.series.frame_table import FrameTable
from armeo.series.table import check_column_count, check_row_count

_TEXTS = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())


def parquet_table(path: Path) -> FrameTable:
    try:
        with path.open("rb") as file:
            frame = _read(file).rename(columns=str)
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise SeriesError("The Parquet file is damaged or cut short. Export it again.", "file") from error
    if isinstance(frame.index, pd.RangeIndex):
        return FrameTable(frame, path.name)
    # Any other index is stored after the columns, and a plant may refer to either by position or name.
    names = [name or f"__index_level_{level}__" for level, name in enumerate(frame.index.names)]
    index = frame.index.set_names(names).to_frame(index=False)
    return FrameTable(pd.concat([frame.reset_index(drop=True), index], axis=1), path.name)


def _read(file: BinaryIO) -> pd.DataFrame:
    metadata = pq.read_metadata(file)
    fields = [field for field in pq.read_schema(file) if not pa.types.is_nested(field.type)]
    check_row_count(metadata.num_rows)
    check_column_count(len(fields))
    stored = sum(metadata.row_group(at).total_byte_size for at in range(metadata.num_row_groups))
    # Repeated values take no room in the file, but they do in memory.
    if max(stored, 2 * metadata.num_rows * len(fields)) > MAX_UNPACKED_BYTES:
        message = f"Unpacked, the file passes the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Export less."
        raise SeriesError(message, "file")
    texts = [field.name for field in fields if field.type in _TEXTS]
    return pd.read_parquet(file, columns=[field.name for field in fields], read_dictionary=texts)
