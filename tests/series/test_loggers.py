"""Registers, values that hold, empty cells, copied rows and stated zones, for a day and for a history."""

from datetime import datetime
from itertools import accumulate
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from armeo import load_plant
from armeo.core.errors import InputError
from armeo.forecast.plant_clock import on_plant_clock
from armeo.keys.data_file import FileSeries
from armeo.keys.time import TimeKeys
from armeo.series.read import SeriesReader
from armeo.series.request import Horizon, Request
from tests.series.reading import counting, follow_advice, plant_with_price, read, refusal, times

DAY, SUMMER, BERLIN = "2025-03-03 00:00", "2025-07-01 00:00", "Europe/Berlin"
UNEVEN = [3, 9, 4, 7] * 12


def table(values, minutes=60, header="time,load", first=DAY):
    rows = zip(times(first, len(values), minutes), values, strict=True)
    return "\n".join([header, *(f"{time},{value}" for time, value in rows)])


def logged(rows, header="time,load"):
    return "\n".join([header, *(f"2025-03-03 {row}" for row in rows.split())])


def history(file, **keys):
    request = Request(file, "load", **keys)
    return SeriesReader(Horizon(2, 1, datetime(2025, 3, 3), ZoneInfo(BERLIN)), [request]).history(request)


def site(load, step_hours=1, start=DAY, **inlet):
    layout = {
        "inputs": {"power": {"price": 1, **inlet}},
        "converters": {"line": {"input": "power", "outputs": {"power": 1}, "max": 1e6}},
        "outputs": {"power": {"load": load, "shed_cost": 9}},
    }
    time = {"steps": round(24 / step_hours), "step_hours": step_hours, "start": start}
    return load_plant({"format": 1, "time": time, "layouts": {"site": layout}})


@pytest.mark.parametrize("stamps", [None, "start", "end"])
def test_a_register_is_read_at_its_stamps(save, stamps):
    file = save(table([100, 101, 103, 106, 110], 30))

    assert read(file, 2, DAY, values="register", stamps=stamps) == [3, 7]
    assert read(file, 2, DAY, 0.25, values="register", stamps=stamps) == [2, 2]
    assert "at or after its end" in refusal(file, 3, DAY, values="register", stamps=stamps)


@pytest.mark.parametrize(
    ("readings", "rises"),
    [
        ([100, 110, 0, 130, 145], [10, nan, nan, 15]),
        ([100, 110, 0, 0, 0, 150, 155], [10, nan, nan, nan, nan, 5]),
        ([100, 110, 50, 60, 150, 155], [10, nan, nan, nan, 5]),
        ([100, 110, "", 5, 130, 131], [10, nan, nan, nan, 1]),
        ([10, 20, 0, 6, 12, 18, 24], [10, nan, nan, 6, 6, 6]),
    ],
)
def test_a_register_that_falls_is_a_bad_reading(save, readings, rises):
    file = save(table(readings))

    np.testing.assert_array_equal(history(file, values="register").values, rises)
    assert "line 4" in refusal(file, 2, DAY, values="register")
    assert refusal(file, 1, "2025-03-03 02:00", values="register")
    assert read(file, 1, DAY, values="register") == [10]


def test_a_registers_missing_rows_are_a_gap_unless_rows_come_at_any_times(save):
    file = save(logged("00:00,0 01:00,2 01:00,2 02:00,5 04:00,13 05:00,14"))
    series = {"file": file, "column": "load", "values": "register"}

    np.testing.assert_array_equal(history(file, values="register").values, [2, 3, nan, nan, 1])
    assert follow_advice(series, {"start": DAY, "steps": 5}) == [2, 3, 4, 4, 1]


@pytest.mark.parametrize(("values", "expected"), [(None, [15, 20, 25]), ("register", [12.5, 5, 5.5])])
def test_a_step_is_known_once_the_row_that_completes_it_has_come(save, values, expected):
    whole = history(save(logged("00:00,10 00:30,20 02:30,30 03:00,33")), between="hold", values=values)

    assert list(whole.values) == expected
    assert list(whole.delays) == [5400, 1800, 0]


@pytest.mark.parametrize("keys", [{"values": "register"}, {"between": "hold"}])
def test_a_forecast_does_not_see_the_row_after_it_was_made(save, keys):
    def forecast(last_time, last_value):
        values = list(accumulate(UNEVEN * 5)) if "values" in keys else UNEVEN * 5
        text = table(values[:238], first="2025-02-21 00:00") + f"\n{last_time},{last_value}"
        load = {"file": save(text), "column": "load", "forecast": "history", "between": "hold", **keys}
        return site(load).layouts["site"].outputs["power"].load

    assert forecast("2025-03-03 00:10", 2000) == forecast("2025-03-03 07:00", 90000)


@pytest.mark.parametrize("values", [None, "energy"])
@pytest.mark.parametrize(("first", "rises"), [(0, UNEVEN), (41000, UNEVEN[:24]), (41000, [5] * 48)])
def test_a_register_that_is_not_named_so_is_refused(save, values, first, rises):
    file = save(table(list(accumulate(rises, initial=first)), header="time,kWh"))

    assert (
        follow_advice({"file": file, "column": "kWh", "values": values}, {"start": DAY, "steps": 24})
        == rises[:24]
    )
    with pytest.raises(InputError, match="`values: register`"):
        site({"file": file, "column": "kWh", "values": values, "forecast": "history"})


@pytest.mark.parametrize("loads", [list(accumulate(UNEVEN[:24])), range(1000, 1024), [*range(50, 74)] * 3])
def test_a_load_that_merely_rises_all_day_is_read(save, loads):
    assert read(save(table(loads)), 24, DAY, values="energy") == list(loads[:24])


@pytest.mark.parametrize(
    ("header", "minutes", "values"),
    [("EUA", 60, None), ("gas_eur_mwh", 1440, None), ("Preis kWh", 60, None), ("kWh", 60, "power")],
)
def test_a_price_or_a_stated_power_may_keep_rising(save, header, minutes, values):
    rising = list(accumulate(UNEVEN, initial=8000))
    file = save(table(rising, minutes, f"time,{header}"))

    assert read(file, 2, DAY, minutes / 60, column=header, values=values) == rising[:2]


def test_daily_energy_that_grows_with_a_dip_is_no_register(save):
    daily = [240, 264, 300, 310, 305, 330, 350, 390, 400, 420, 470, 480, 500, 530, 540]

    assert read(save(table(daily, 1440)), 2, DAY, 24, values="energy") == [10, 11]


def test_a_register_that_is_called_a_power_gets_a_warning(save, caplog):
    file = save(table(list(accumulate(UNEVEN, initial=41000)), header="time,kWh"))

    site({"file": file, "column": "kWh", "values": "power"})

    assert "values: register" in caplog.text


def test_a_registers_whole_count_is_not_one_rise(save):
    file = save(table(["", "", 41000, 41005]))
    assert "`missing` cannot" in refusal(file, 3, DAY, values="register", missing=0)
    np.testing.assert_array_equal(history(file, values="register", missing=0).values, [nan, nan, 5])

    file = save(table([0, 0, 41000, 41005]))
    np.testing.assert_array_equal(history(file, values="register").values, [0, nan, 5])


def test_a_doubtful_register_gets_a_warning(save, caplog):
    site({"file": save(table(list(accumulate(UNEVEN[:24], initial=41000)))), "column": "load"})

    assert "values: register" in caplog.text


def test_a_value_holds_until_the_next_row_and_no_longer(save):
    file = save(logged("00:00,4 00:15:00.1,99 00:15:00.2,8 02:00,1"))

    assert read(file, 2, DAY, between="hold") == [7, 8]
    assert "at or after its end" in refusal(file, 3, DAY, between="hold")
    assert read(save("time,load\n00:00,1\n06:00,2\n22:00,3"), 3, DAY, 8, between="hold") == [1.25, 2, 2.25]


def test_a_held_value_in_the_skipped_hour_shows_a_fixed_clock(save):
    file = save("time,load\n2025-03-30 00:00,1\n2025-03-30 02:30,3\n2025-03-30 05:00,9")

    assert "skip this time" in refusal(file, 3, "2025-03-30", zone=BERLIN, between="hold")
    assert read(file, 3, "2025-03-30", zone=BERLIN, between="hold", timezone="UTC+1") == [1, 1, 2]


def test_two_sensors_are_not_held_as_one(save):
    file = save(logged("00:00,a,4 00:20,b,90 00:30,a,8 01:00,a,1", "time,sensor,load"))

    assert follow_advice({"file": file, "column": "load", "between": "hold"}, {"start": DAY, "steps": 1}) == [
        6
    ]


def test_other_readings_and_other_spellings_name_no_second_sensor(save):
    file = save(logged("00:00,pump,NaN,4 00:30,PUMP,50,8 01:00,pump,off,1", "time,sensor,hz,load"))

    assert read(file, 1, DAY, between="hold") == [6]


def test_the_data_table_takes_the_same_keys(save):
    file = save(logged("00:00,a,4 00:15,b, 00:20,c,7 00:30,a,8 00:30,a,8 01:00,b,1", "time,tariff,load"))
    data = {"file": file, "between": "hold", "missing": 2, "where": {"tariff": ["a", "b", "unused"]}}

    plant = plant_with_price("load", {"start": DAY, "steps": 1}, data=data)

    assert plant.layouts["site"].inputs["power"].price == (5.5,)


def test_missing_stands_for_empty_and_nan_cells_only(save):
    file = save(table([1, "", "NaN", "fault"]))

    assert "`missing`" in refusal(file, 3, DAY)
    assert read(file, 3, DAY, missing=0) == [1, 0, 0]
    np.testing.assert_array_equal(history(file, missing=5).values, [1, 5, 5, nan])


def test_overlapping_downloads_through_the_repeated_hour(save):
    stamps = pd.date_range("2025-10-26", periods=12, freq="30min", tz=BERLIN)
    rows = [f"{time:%F %H:%M},{row}" for row, time in enumerate(stamps)]
    file = save("\n".join(["time,load", *rows[:10], *rows[2:]]))

    assert read(file, 6, "2025-10-26", zone=BERLIN, values="energy") == [1, 5, 9, 13, 17, 21]


@pytest.mark.parametrize(
    ("day", "values", "delays"),
    [
        ("2025-03-30", [0.5, 2, 3.5, 5.5, nan], [0, -3600, 0, 0, 0]),
        ("2025-10-26", [0.5, 3, 5.5, nan], [0, 3600, 0, 0]),
    ],
)
def test_a_long_step_in_which_the_clocks_change_is_no_gap(save, day, values, delays):
    whole = history(save(counting(pd.date_range(day, periods=8, freq="h", tz=BERLIN))))
    time = TimeKeys.model_validate({"start": day, "steps": 12, "step_hours": 2, "timezone": BERLIN})

    steps = on_plant_clock(whole, FileSeries(file="meter.csv"), time)

    np.testing.assert_array_equal(steps["value"], values)
    assert list(steps["delay"]) == delays


def test_a_last_column_with_no_name(save):
    assert read(save(table(["1,N/A", "2,N/A"], header="time,load,")), 2, DAY) == [1, 2]
    assert read(save(table(["1.5,7", "2.5,7"], header="time,load,")), 2, DAY) == [1.5, 2.5]
    assert "part of a number" in refusal(save(table(["1,5", "2,5"], header="time,load,")), 2, DAY)


@pytest.mark.parametrize(
    ("title", "row"),
    [
        ("Time zone: UTC", 4),
        ("# All times are in UTC", 4),
        ("timezone,Europe/London", 5),
        ("Site,Time Zone,Local Time Zone\nWorks,0,2", 4),
        ("site,utc_offset_seconds\nWorks,3600", 5),
        ("Zeitzone: UTC+1", 5),
        ("Time zone: Europe/Paris", 6),
        ("Time zone: CET", 6),
        ("Time zone: (UTC+01:00) Amsterdam", 6),
        ("Exported 2025-07-03 10:00 UTC", 6),
        ("Time zone: UTC+1/UTC+2", 6),
        ("Time zone: UTC+1 with daylight saving", 6),
        ("Time zone: UTC+1 without daylight saving", 5),
        ("All times are local and not UTC", 6),
        ("Time zone: local\nExported 2025-07-03 10:00 UTC", 6),
    ],
)
def test_a_zone_above_the_header_is_heeded(save, title, row):
    file = save(f"{title}\n{counting(times(SUMMER, 12))}")
    time = {"start": "2025-07-01 06:00", "steps": 1, "timezone": BERLIN}

    assert follow_advice({"file": file, "column": "load"}, time) == [row]


@pytest.mark.parametrize(
    ("zone", "mark", "agrees"),
    [
        ("UTC", "", True),
        ("UTC", "Z", True),
        ("UTC", "+02:00", False),
        ("Europe/Berlin", "", True),
        ("Europe/Berlin", "Z", False),
        ("EST", "-04:00", True),
        ("(UTC+01:00) Amsterdam", "+02:00", True),
    ],
)
def test_a_zone_above_the_header_in_a_plant_with_no_zone(tmp_path, zone, mark, agrees):
    stamps = times(SUMMER, 24)
    (tmp_path / "load.csv").write_text(f"Time zone: {zone}\n{counting(stamps)}")
    (tmp_path / "price.csv").write_text(counting(f"{stamp}{mark}" for stamp in stamps))
    load, price = ({"file": str(tmp_path / name), "column": "load"} for name in ("load.csv", "price.csv"))

    if agrees:
        layout = site(load, start=SUMMER, price=price).layouts["site"]
        assert list(layout.outputs["power"].load) == list(layout.inputs["power"].price) == list(range(24))
    else:
        with pytest.raises(InputError, match=r"Set time\.timezone"):
            site(load, start=SUMMER, price=price)


@pytest.mark.parametrize("forecast", [None, "history"])
@pytest.mark.parametrize(
    ("step", "charge", "count"), [(1, {"price": 9}, 1), (0.25, {"price": 9}, 0), (1, None, 0)]
)
def test_rows_finer_than_the_step_hide_peaks(save, caplog, forecast, step, charge, count):
    file = save(table(UNEVEN * 20, 15))

    site({"file": file, "column": "load", "forecast": forecast}, step, "2025-03-12", demand_charge=charge)

    assert (
        caplog.text.count("every 15 minutes, but a step lasts 60")
        == caplog.text.count("hides peaks")
        == count
    )
