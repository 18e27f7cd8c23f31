"""One reader gives many horizons, and a whole history with its faults left empty."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from armeo.series.read import SeriesReader
from armeo.series.request import Horizon, Request

BERLIN = ZoneInfo("Europe/Berlin")


def reader_of(tmp_path, rows, steps=2, **keys):
    path = tmp_path / "meter.csv"
    path.write_text("\n".join(["time,load", *rows]))
    request = Request(path, "load", **keys)
    return SeriesReader(Horizon(steps, 1, datetime(2025, 1, 6), BERLIN), [request]), request


def test_other_horizons_need_the_file_no_more(tmp_path):
    reader, request = reader_of(tmp_path, [f"2025-01-06 {hour:02}:00,{hour}" for hour in range(24)])
    assert reader.read(request).values == [0, 1]
    request.file.unlink()
    assert reader.read(request, Horizon(3, 1, datetime(2025, 1, 6, 5), BERLIN)).values == [5, 6, 7]


def test_history_leaves_each_faulty_step_empty(tmp_path):
    rows = "00:00,1 00:30,2 01:00,3 02:00,4 02:30, 03:00,5 03:00,6 03:30,7 04:00,8 04:00,8 04:30,9"
    reader, request = reader_of(tmp_path, [f"2025-01-06 {row}" for row in rows.split()], values="energy")
    history = reader.history(request)
    assert list(history.index) == list(pd.date_range("2025-01-05 23:00", periods=5, freq="h", tz="UTC"))
    np.testing.assert_array_equal(history, [3, np.nan, np.nan, np.nan, 17])
