"""Each figure is one that the notes beside the public files give as checked."""

from datetime import datetime
from statistics import mean
from zoneinfo import ZoneInfo

import pytest

from armeo.plant.load import load_plant
from armeo.plant.warnings import plant_warnings
from armeo.series.read import SeriesReader
from armeo.series.request import Horizon, Request
from tests.series.reading import read, refusal

STEEL = {"column": "Usage_kWh", "stamps": "end", "values": "energy"}
DANISH = {"column": "SpotPriceEUR", "zone": "Europe/Copenhagen"}
LOCAL, UTC = {"time_column": "HourDK"}, {"time_column": "HourUTC", "timezone": "UTC"}


def first(values):
    return values[0]


def last(values):
    return values[-1]


@pytest.mark.parametrize(
    ("file", "day", "hours", "keys", "statistic", "figure"),
    [
        ("steel_2018_01", "2018-01-02", 24, STEEL, sum, "3950.43"),
        ("steel_2018_01", "2018-01-02", 24, STEEL, first, "13.68"),
        ("steel_2018_01", "2018-01-02", 24, STEEL, last, "18.29"),
        ("steel_2018_02", "2018-02-01", 24, STEEL, sum, "6114.66"),
        ("flixopt_district_2020", "2020-01-15", 24, {"column": "P_Netz/MW"}, sum, "2822.53"),
        ("flixopt_district_2020", "2020-01-15", 24, {"column": "Q_Netz/MW"}, sum, "4751.33"),
        ("flixopt_district_2020", "2020-01-15", 24, {"column": "Strompr.€/MWh"}, mean, "52.8808"),
        ("flixopt_district_2020", "2020-01-15", 24, {"column": "Gaspr.€/MWh"}, mean, "32.6410"),
        (
            "flixopt_district_2020",
            "2020-10-25",
            25,
            {"column": "P_Netz/MW", "zone": "Europe/Berlin"},
            sum,
            "1907.51",
        ),
        (
            "cambridge_b40_electricity_2019",
            "2019-01-15",
            24,
            {"column": "equipment load [kWh]"},
            sum,
            "6129.5",
        ),
        ("cambridge_b40_gas_2019", "2019-01-15", 24, {"column": "heating load [kWh]"}, sum, "1204.0"),
        ("energinet_dk2_prices", "2021-03-28", 23, DANISH | LOCAL, mean, "25.2361"),
        ("energinet_dk2_prices", "2021-03-28", 23, DANISH | UTC, mean, "25.2361"),
        ("energinet_dk2_prices", "2021-10-31", 25, DANISH | LOCAL, mean, "42.1152"),
        ("energinet_dk2_prices", "2021-10-31", 25, DANISH | UTC, mean, "42.1152"),
        ("aemo_nsw_2024_10", "2024-10-01", 24, {"column": "RRP", "stamps": "end"}, mean, "72.5040"),
        ("aemo_nsw_2024_10", "2024-10-01", 24, {"column": "RRP", "stamps": "end"}, first, "99.9192"),
        ("aemo_nsw_2024_10", "2024-10-01", 24, {"column": "TOTALDEMAND", "stamps": "end"}, mean, "6521.53"),
        ("oemof_district_heating_2019", "2019-01-15", 24, {"column": "heat demand"}, sum, "300.552"),
        ("oemof_district_heating_2019", "2019-01-01", 24, {"column": "el_spot_price"}, mean, "-4.2971"),
    ],
)
def test_checked_figure(shared, file, day, hours, keys, statistic, figure):
    values = read(shared / "data" / f"{file}.csv", hours, day, **keys)

    last_digit = 10.0 ** -len(figure.partition(".")[2])
    assert statistic(values) == pytest.approx(float(figure), abs=0.51 * last_digit)


def test_local_and_utc_columns_agree_through_the_repeated_hour(shared):
    file = shared / "data/energinet_dk2_prices.csv"

    assert read(file, 25, "2021-10-31", **DANISH, **LOCAL) == read(file, 25, "2021-10-31", **DANISH, **UTC)


@pytest.mark.parametrize(
    ("file", "day", "keys", "fix"),
    [
        ("steel_2018_01", "2018-01-02", {"column": "Usage_kWh"}, "`stamps: end`"),
        ("steel_2018_02", "2018-01-02", STEEL, "no reading for the time from 2018-01-02 00:00"),
        ("aemo_nsw_2024_10", "2024-10-01", {"column": "RRP"}, "`stamps: end`"),
        (
            "aemo_nsw_2024_10",
            "2024-10-06",
            {"column": "RRP", "stamps": "end", "zone": "Australia/Sydney"},
            "`timezone`",
        ),
        ("flixopt_district_2020", "2020-03-29", {"column": "P_Netz/MW"}, "`timezone`"),
        ("flixopt_district_2020", "2020-10-25", {"column": "P_Netz/MW"}, "`timezone`"),
        ("energinet_dk2_prices", "2021-10-19", DANISH, "`time_column`"),
        ("energinet_dk2_prices", "2021-10-19", DANISH | {"time_column": "HourUTC"}, "`timezone: UTC`"),
        (
            "cambridge_b40_gas_2019",
            "2019-10-27",
            {"column": "heating load [kWh]", "zone": "Europe/London"},
            "`timezone`",
        ),
    ],
)
def test_a_missing_key_is_named(shared, file, day, keys, fix):
    assert fix in refusal(shared / "data" / f"{file}.csv", 24, day, **keys)


@pytest.mark.parametrize("case", ["three_layout", "steel_works", "district_site"])
def test_the_cases_load_without_warnings(shared, case, caplog):
    plant = load_plant(shared / "cases" / f"{case}.yaml")

    assert plant_warnings(plant, 0.2) == []
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("file", "zone", "keys", "total"),
    [
        ("steel_2018", "UTC", STEEL, 959_636.7),
        ("illinois_steam_2017_2018", "America/Chicago", {"column": "kw"}, 527.27e6),
        (
            "energinet_dk2_2017_2018",
            "CET",
            {"column": "SpotPriceEUR", "time_column": ("HourDK",)},
            46.20 * 8760,
        ),
    ],
)
def test_a_whole_year(shared, file, zone, keys, total):
    request = Request(shared / "data/history" / f"{file}.csv", **keys)
    reader = SeriesReader(Horizon(24, 1, datetime(2018, 3, 12), ZoneInfo(zone)), [request])

    year = reader.history(request).values.tz_convert(zone)["2018"]

    assert (year.count(), year.sum()) == (8760, pytest.approx(total, rel=1e-4))


def test_a_year_with_an_unnamed_last_column_and_its_zone_above_the_header(shared):
    request = Request(shared / "data/history/champaign_nsrdb_2018.csv", "Temperature")
    reader = SeriesReader(Horizon(24, 1, datetime(2018, 3, 12), ZoneInfo("Etc/GMT+6")), [request])

    year = reader.history(request).values

    assert (year.count(), year.mean()) == (8760, pytest.approx(11.154, abs=5e-4))
    assert "`timezone: UTC-06:00`" in refusal(
        request.file, 24, "2018-07-01", 1, "America/Chicago", "Temperature"
    )
