"""A pandas DataFrame, read by the same rules as a file."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from armeo.series.header import SAMPLE_ROWS
from armeo.series.numbers import Cell
from armeo.series.stamp_text import clock_text
from armeo.series.table import Table

# No number or time is longer, and one long text repeated in every row would fill the memory.
_LONGEST_CELL = 100


class FrameTable(Table):
    """A copy of the frame, so that its owner may go on changing it. Its index is its first columns."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        self.name = name
        if frame.index.names == [None] and pd.api.types.is_numeric_dtype(frame.index):
            self._frame = frame.copy()
        else:
            self._frame = frame.reset_index(allow_duplicates=True)
        head = self.read(range(self._frame.shape[1]), range(min(SAMPLE_ROWS, len(frame))))
        super().__init__(list(map(str, self._frame.columns)), list(zip(*head, strict=True)), ())
        self.lines = range(1, len(frame) + 1)

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        chosen = slice(None) if rows is None else list(rows)
        return [cells_of(self._frame.iloc[chosen, at]) for at in positions]


def cells_of(column: pd.Series) -> list[Cell]:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.start_time
    if str(column.dtype).lower() == "float32":
        column = column.astype("float32").astype(str).astype(float)  # By way of its text, 0.1 stays 0.1.
    if column.dtype.kind == "M":
        return _stamps(column)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return [number if number == number else "" for number in column.astype(float).tolist()]
    return list(map(_cell, column.tolist()))


def _stamps(times: pd.Series) -> list[Cell]:
    """As ISO text, many times quicker than one by one."""
    wall = times.dt.tz_localize(None).dt.round("s").to_numpy("datetime64[s]")
    texts = np.datetime_as_string(wall).tolist()
    if times.dt.tz is None:
        return texts
    minutes = (
        (wall - times.dt.tz_convert(None).dt.round("s").to_numpy("datetime64[s]")).astype(np.int64) // 60
    ).tolist()
    offsets = {at: f"{'+-'[at < 0]}{abs(at) // 60:02}:{abs(at) % 60:02}" for at in set(minutes)}
    return [text + offsets[at] for text, at in zip(texts, minutes, strict=True)]


def _cell(value: Any) -> Cell:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        return clock_text(value)
    if isinstance(value, bytes):
        return value[:_LONGEST_CELL].decode(errors="replace")
    return value.isoformat() if isinstance(value, date | time) else str(value)[:_LONGEST_CELL]
