"""A pandas DataFrame, read by the same rules as a file."""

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

    def datetimes(self, position: int) -> pd.Series | None:
        column = _without_periods(self._frame.iloc[:, position])
        return column if column.dtype.kind == "M" else None

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        chosen = slice(None) if rows is None else list(rows)
        return [_cells(_without_periods(self._frame.iloc[chosen, at])) for at in positions]


def _without_periods(column: pd.Series) -> pd.Series:
    return column.dt.start_time if isinstance(column.dtype, pd.PeriodDtype) else column


def _cells(column: pd.Series) -> list[Cell]:
    if str(column.dtype).lower() == "float32":
        column = column.astype("float32").astype(str).astype(float)  # By way of its text, 0.1 stays 0.1.
    if column.dtype.kind == "M":  # A date beside a column of hours. Each is converted once.
        column = column.astype("category").map(_cell, na_action=None)
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return [number if number == number else "" for number in column.astype(float).tolist()]
    return list(map(_cell, column.tolist()))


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
