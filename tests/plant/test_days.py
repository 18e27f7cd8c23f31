"""Moving a plant to another date. In 2025, Berlin skips 02:00 on 30 March and repeats it on 26 October."""

import pickle
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from armeo import InputError, load_plant
from armeo.plant.load import plant_for
from armeo.plant.source import PlantSource

BERLIN = {"steps": 24, "start": "2025-03-11 00:00", "timezone": "Europe/Berlin"}
HOURS = list(range(24))
SPRING, AUTUMN = [0, 1, *range(3, 24)], [0, 1, 2, *range(2, 24)]
YEAR = pd.date_range("2025-01-01", "2026-01-01", freq="h", tz="Europe/Berlin")


def plant(load, time=BERLIN, price=1, **sections):
    layout = {
        "inputs": {"gas": {"price": price}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 1}, "max": 99}},
        "outputs": {"heat": {"load": load, "shed_cost": 9}},
    }
    return {"format": 1, "time": time, "layouts": {"site": layout | sections}}


def load_of(plant):
    return list(plant.layouts["site"].outputs["heat"].load)


@pytest.mark.parametrize(
    "series",
    [HOURS, {"file": pd.DataFrame({"heat": HOURS}), "column": "heat"}, pd.Series(YEAR.hour, YEAR)],
    ids=["list", "rows", "stamps"],
)
def test_a_day_follows_the_clock(series):
    source = PlantSource(plant(series))

    for day, hours in (("2025-03-30", SPRING), (date(2025, 10, 26), AUTUMN), ("01.07.2025", HOURS)):
        moved = source.on(day)
        assert (moved.time.steps, load_of(moved)) == (len(hours), hours)
    assert moved.time.start == "2025-07-01T00:00:00"


@pytest.mark.parametrize(
    ("time", "values", "day", "start", "expected"),
    [
        ({"start": "2025-03-11 06:00"}, HOURS, "2025-03-29", "06:00:00", [*range(20), 21, 22, 23]),
        ({"start": "2025-03-10 23:00Z"}, HOURS, "2025-07-01", "00:00:00", HOURS),
        ({"start": "2025-03-11 02:00"}, HOURS, "2025-03-30", "03:00:00", HOURS[1:]),
        ({"start": "2025-03-11 02:00"}, HOURS, "2025-10-26", "02:00:00+02:00", [0, *HOURS]),
        ({"start": "2025-03-30 00:00"}, HOURS, "2025-03-31", "00:00:00", HOURS),
        ({"start": "2025-03-30 00:00"}, HOURS, "2025-03-30", "00:00:00", SPRING),
        ({"start": "2025-10-26 00:00", "steps": 25}, AUTUMN, "2025-10-27", "00:00:00", HOURS),
        ({"start": None}, HOURS, "2025-03-30", "00:00:00", SPRING),
        ({"timezone": None}, HOURS, "2025-03-30", "00:00:00", HOURS),
        ({"steps": 48}, HOURS * 2, "2025-03-29", "00:00:00", HOURS + SPRING),
        (
            {"steps": 48, "step_hours": 0.5},
            [*range(48)],
            "2025-10-26",
            "00:00:00",
            [*range(6), *range(4, 48)],
        ),
        ({"steps": 4, "step_hours": 6}, [1, 2, 3, 4], "2025-10-26", "00:00:00", [1, 2, 3, 4]),
    ],
)
def test_other_horizons(time, values, day, start, expected):
    moved = PlantSource(plant(values, BERLIN | time)).on(day)

    assert (moved.time.start, load_of(moved)) == (f"{day}T{start}", expected)


def test_a_batch_keeps_its_clock_times():
    source = PlantSource(plant(1, batches={"kiln": {"loads": {"heat": [1, 1]}, "earliest": 7, "latest": 24}}))

    for day, window in (("2025-03-30", (6, 23)), ("2025-10-26", (8, 25)), ("2025-07-01", (7, 24))):
        kiln = source.on(day).layouts["site"].batches["kiln"]
        assert (kiln.earliest, kiln.latest) == window
    tight = source.changed({"layouts.site.batches.kiln": {"loads": {"heat": [1, 1, 1]}, "latest": 3}})
    with pytest.raises(InputError, match=r"(?s)on 2025-03-30.*does not fit"):
        tight.on("2025-03-30")


def test_a_series_own_start_moves_by_as_many_days():
    series = {"file": pd.Series(YEAR.day_of_year, YEAR), "start": "2025-01-05 00:00"}

    assert load_of(PlantSource(plant(series)).on("2025-03-14")) == [8] * 24


def test_tomorrow_is_that_of_the_plants_zone():
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):
        before = datetime.now(ZoneInfo(zone)).date()
        start = plant_for(plant(1, BERLIN | {"timezone": zone}), "Tomorrow").time.start
        assert date.fromisoformat(start[:10]) - timedelta(1) in (before, datetime.now(ZoneInfo(zone)).date())


@pytest.mark.parametrize("day", ["monday", "2025-02-30", "01/02/2025", "2025-03-12 06:00", "", 5])
def test_what_is_no_date_is_refused(day):
    with pytest.raises(InputError, match="today or tomorrow"):
        plant_for(plant(1), day)


def test_a_moved_plant_keeps_its_date_when_a_key_is_set_and_survives_pickling():
    moved = pickle.loads(pickle.dumps(plant_for(plant(pd.Series(YEAR.day_of_year, YEAR)), "2025-01-09")))

    assert load_of(plant_for(moved, overrides={"co2_price": 1})) == [9] * 24


def test_a_file_is_read_once(tmp_path):
    pd.Series(YEAR.day_of_year, YEAR, name="heat").to_csv(tmp_path / "meter.csv")
    column = {"file": tmp_path / "meter.csv", "column": "heat"}
    source = load_plant(plant(column | {"forecast": "history"}, price=column)).source
    (tmp_path / "meter.csv").unlink()

    assert source.on("2025-02-01").layouts["site"].inputs["gas"].price == (32,) * 24
    assert source.files == [tmp_path / "meter.csv"]


@pytest.mark.parametrize("zone", ["Europe/Berlin", None])
def test_a_forecast_of_identical_days_is_that_day(zone):
    stamps = YEAR if zone else pd.date_range("2025-01-01", "2026-01-01", freq="h")
    series = {"file": pd.Series(stamps.hour + 1, stamps), "scale": 2, "offset": -2, "forecast": "history"}

    moved = PlantSource(plant(series, BERLIN | {"timezone": zone})).on("2025-10-26")

    assert load_of(moved) == pytest.approx([2 * hour for hour in (AUTUMN if zone else HOURS)], abs=1e-6)


@pytest.mark.parametrize(("steps", "step_hours"), [(288, 0.0833), (16, 1.5), (12, 2), (1, 24)])
def test_a_forecast_keeps_to_the_clock_at_any_step(steps, step_hours):
    readings = pd.Series(YEAR.hour + 1, YEAR)[:"2025-04-10"]
    time = BERLIN | {"steps": steps, "step_hours": step_hours}

    moved = PlantSource(plant({"file": readings, "forecast": "history"}, time)).on("2025-04-08")

    minutes = np.repeat(np.arange(1, 25), 60)
    assert load_of(moved) == pytest.approx(minutes.reshape(steps, -1).mean(axis=1))


def test_no_reading_after_the_moment_of_planning_matters(tmp_path):
    readings = pd.Series(np.random.default_rng(0).uniform(5, 9, len(YEAR)), YEAR, name="heat")
    readings = readings["2025-02-20":"2025-03-15"].round(2)
    is_past = readings.index < "2025-03-10 18:00"

    def forecast(series):
        series.to_csv(tmp_path / "meter.csv")
        column = {"file": tmp_path / "meter.csv", "column": "heat", "forecast": "history"}
        return load_of(load_plant(plant(column, BERLIN | {"notice_hours": 6})))

    expected = forecast(readings)
    for later in (1000.0, np.nan, -9999, "fault"):
        assert forecast(readings.astype(object).where(is_past, later)) == expected
    assert forecast(readings[is_past]) == expected
    assert forecast(readings[is_past][:-1]) != expected


@pytest.mark.parametrize("start", [None, "2025-02-01 00:00"])
def test_own_forecasts_lose_their_bias_and_lie_on_their_readings_days(start):
    readings = pd.Series(np.random.default_rng(0).uniform(5, 9, len(YEAR)), YEAR.tz_convert("UTC"))
    known = {"file": readings, "start": start, "timezone": "UTC"}
    own = known | {"forecast": {"file": 1000 * (readings + 2), "scale": 0.001}}

    for day in ("2025-03-11", "2025-04-15"):
        source = PlantSource(plant(own))
        actual = load_of(PlantSource(plant(known)).on(day))
        assert load_of(source.on(day)) == pytest.approx(actual)
        assert source.histories["load:site:heat"].actual(datetime.fromisoformat(day), 24).tolist() == actual


@pytest.mark.parametrize(
    ("series", "time", "words"),
    [
        ({"forecast": "history"}, {"start": "2025-01-03 00:00"}, "Too little history"),
        ({"forecast": "history"}, {"start": None}, "made for a date"),
        ({"forecast": "history"}, {"step_hours": 5}, "must divide 24"),
        ({"forecast": "yesterday"}, {}, "Write history"),
        ({"forecast": {"file": "lost.csv", "column": "a"}}, {}, "load.forecast.file"),
        ({"forecast": {"file": pd.Series(1, YEAR[:48])}}, {}, "no value for 2025-03-11 00:00"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(series, time, words):
    with pytest.raises(InputError) as caught:
        load_plant(plant({"file": pd.Series(YEAR.hour + 1, YEAR)} | series, BERLIN | time))

    assert words in str(caught.value)


def test_only_an_uncertain_series_has_a_forecast():
    fee = {"file": pd.Series(1, YEAR), "forecast": "history"}

    with pytest.raises(InputError, match=r"(?s)gas\.fee\.forecast.*known ahead"):
        load_plant(plant(1, inputs={"gas": {"price": 1, "fee": fee}}))
