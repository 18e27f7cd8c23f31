"""A pandas DataFrame, read by the same rules as a file."""

from __future__ import annotations

from datetime import date, time
from numbers import Real
from typing import Any

import pandas as pd

from armeo.series.header import SAMPLE_ROWS
from armeo.series.numbers import Cell
from armeo.series.table import Table


class FrameTable(Table):
    """A copy of the frame, so that its owner may go on changing it. Its index is its first columns."""

    def __init__(self, frame: pd.DataFrame, name: str) -> None:
        self.name = name
        if frame.index.names == [None] and pd.api.types.is_numeric_dtype(frame.index):
            self._frame = frame.copy()
        else:
            self._frame = frame.reset_index(allow_duplicates=True)
        head = self._frame.head(SAMPLE_ROWS).itertuples(index=False, name=None)
        super().__init__(list(map(str, self._frame.columns)), [list(map(_cell, row)) for row in head], ())
        self.lines = range(1, len(frame) + 1)

    def _read(self, positions: list[int]) -> list[list[Cell]]:
        return [list(map(_cell, self._frame.iloc[:, at].tolist())) for at in positions]


def _cell(value: Any) -> Cell:
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, date | time):
        return value.isoformat()
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value)
