from datetime import timedelta
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.series.reading import read, refusal, times

HOURS = times("2024-02-01", 48)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "cells",
    [
        lambda time: [time, None],
        lambda time: [time.date(), time.time()],
        lambda time: [time.date(), timedelta(hours=time.hour)],
        lambda time: [f"{time:%d.%m.%Y}", f"{time:%H:%M}"],
    ],
)
def test_a_sheet_with_a_title_beside_a_cover_sheet(tmp_path, cells):
    rows = [["Meter report"], [], [None, "day", "clock", " Load"]]
    rows += [[None, *cells(time), row + 0.125] for row, time in enumerate(HOURS)]
    file = workbook(tmp_path / "meter.xlsx", cover=[["Notes", "none"]], readings=rows)

    assert read(file, 2, "2024-02-02") == [24.125, 25.125]


def test_a_column_on_two_sheets_needs_the_sheet(tmp_path):
    file = workbook(tmp_path / "meter.xlsx", north=[["load"], [1]], south=[["load"], [2]])

    assert "`sheet`" in refusal(file, 1)
    assert read(file, 1, sheet="South") == [2]
    assert 'Did you mean "south"' in refusal(file, 1, sheet="suoth")


@pytest.mark.parametrize("cell", ["=1+1", "#DIV/0!", True, HOURS[0]])
def test_a_cell_without_a_number_is_refused(tmp_path, cell):
    file = workbook(tmp_path / "meter.xlsx", a=[["step", "load"], [1, 5], [2, cell], [3, 5]])

    assert "line 3" in refusal(file, 3)


def test_the_format_is_told_by_content(tmp_path, save):
    assert read(workbook(tmp_path / "meter.csv", a=[[2024], [7]]), 1, column="2024") == [7]
    assert read(save("load\n7\n", "meter.xlsx"), 1) == [7]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_parquet_with_times_in_its_index(tmp_path, zone):
    frame = pd.DataFrame({"load": range(48), "site": "north"}, index=pd.DatetimeIndex(HOURS, tz=zone))
    frame.to_parquet(tmp_path / "meter.parquet")

    assert read(tmp_path / "meter.parquet", 2, "2024-02-02") == [24, 25]
    assert read(tmp_path / "meter.parquet", 1, "2024-02-02", zone="UTC") == [25 if zone else 24]
    assert read(tmp_path / "meter.parquet", 1, "2024-02-02", column=1, where={"site": "north"}) == [24]


def test_a_parquet_column_of_dates_beside_hours(tmp_path):
    times = pd.DatetimeIndex(HOURS)
    frame = pd.DataFrame({"date": times.normalize(), "hour": times.hour, "load": range(48)})
    frame.loc[3, "date"] = pd.NaT
    frame.to_parquet(tmp_path / "meter.parquet")

    assert read(tmp_path / "meter.parquet", 2, "2024-02-02 03:00") == [27, 28]


@pytest.mark.parametrize(
    "column", [pa.array([0.1], pa.float32()), pa.array([Decimal("0.1")]), pa.array(["0,1"])]
)
def test_parquet_number_types(tmp_path, column):
    pq.write_table(pa.table({"load": column, "tags": [[1, 2]]}), tmp_path / "meter.parquet")

    assert read(tmp_path / "meter.parquet", 1) == [0.1]


@pytest.mark.parametrize("missing", [None, float("nan")])
def test_a_missing_parquet_value_is_refused(tmp_path, missing):
    pq.write_table(pa.table({"load": [1.0, missing, 1.0]}), tmp_path / "meter.parquet")

    assert "line 2" in refusal(tmp_path / "meter.parquet", 3)


def test_files_cut_short_are_refused(tmp_path, save):
    pq.write_table(pa.table({"load": [1.0]}), tmp_path / "a.parquet")

    for whole in (tmp_path / "a.parquet", workbook(tmp_path / "a.xlsx", a=[["load"], [1]])):
        assert "damaged" in refusal(save(whole.read_bytes()[:-40]), 1)
