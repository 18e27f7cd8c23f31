"""One reader gives many horizons, and a whole history with its faults left empty."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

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
    history = reader.history(request).values
    assert list(history.index) == list(pd.date_range("2025-01-05 23:00", periods=5, freq="h", tz="UTC"))
    np.testing.assert_array_equal(history, [3, np.nan, np.nan, np.nan, 17])


def test_history_through_a_long_day_a_sentinel_and_a_change_of_spacing(tmp_path):
    hourly = pd.date_range("2024-10-26", "2024-10-28 23:00", freq="h", tz=BERLIN)
    quarterly = pd.date_range("2024-10-29", periods=400, freq="15min", tz=BERLIN)
    rows = [f"{time:%F %H:%M},{-9999 if row == 5 else row}" for row, time in enumerate([*hourly, *quarterly])]
    reader, request = reader_of(tmp_path, rows)

    expected = [np.nan if row == 5 else row for row in range(73)] + [74.5 + 4 * hour for hour in range(100)]
    np.testing.assert_array_equal(reader.history(request).values, expected)


@pytest.mark.parametrize("form", ["%F %H:%M", "%FT%H:%M%z", "%d/%m/%Y %H:%M"])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows: [],
        lambda rows: rows[::3],
        lambda rows: rows * 2,
        lambda rows: [rows[0][:15]],
        lambda rows: [row.partition(",")[0] + ",n/a" for row in rows],
        lambda rows: [row + ",5" for row in rows],
        lambda rows: [row.replace(":15", ":17") for row in rows],
    ],
)
def test_later_rows_do_not_change_earlier_times(tmp_path, form, spoil):
    stamps = pd.date_range("2025-01-04", periods=96 * 5, freq="15min", tz=BERLIN)
    rows = [f"{time:{form}},{row}" for row, time in enumerate(stamps)]
    reader, request = reader_of(tmp_path, rows[:288] + spoil(rows[288:]), steps=24)

    expected = [4 * hour + 1.5 for hour in range(72)]
    assert reader.read(request).values == expected[48:]
    assert list(reader.history(request).values)[:72] == expected
