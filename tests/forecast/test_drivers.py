"""Drivers, closed days, published values, dips, and how long an error lasts."""

import json
from datetime import date, datetime
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.forecast.history import History
from tests.forecast.sites import STAMPS, boiler_house, readings
from tests.forecast.test_forecast import MONDAY, meter

LOAD = "load:site:heat"
DAY = "2024-04-01"  # planned at noon on 31 March
WEATHER = pd.Series(np.random.default_rng(1).uniform(-5, 14, len(STAMPS)), STAMPS)


def site_of(folder, heat):
    """With six weeks of readings in memory, which is quick."""
    plant = boiler_house(folder, heat[:2])
    plant["layouts"]["site"]["outputs"]["heat"]["load"] = {"file": heat["2024-02-19":], "forecast": "history"}
    return plant


def heated_site(folder, observed=WEATHER, forecast=None, name="temperature", heat=None):
    """Its load is 20, and 5 more for each degree below 15 °C."""
    plant = site_of(folder, 20 + 5 * (15 - WEATHER) if heat is None else heat)
    driver = {"file": observed} | ({} if forecast is None else {"forecast": {"file": forecast}})
    load_of(plant)["drivers"] = {name: driver}
    return plant


def load_of(plant):
    return plant["layouts"]["site"]["outputs"]["heat"]["load"]


def forecast_of(plant):
    return armeo.load_plant(plant).layouts["site"].outputs["heat"].load


@pytest.mark.parametrize("name", ["temperature", "orders"])
def test_a_load_that_follows_its_driver_is_forecast_from_it(tmp_path, name):
    cold = WEATHER.mask(WEATHER.index >= DAY, -10.0)
    # The ridge takes a little from the slope.
    assert forecast_of(heated_site(tmp_path, cold, name=name)) == pytest.approx([145, 145], rel=0.03)


def test_the_temperature_heats_below_15_degrees_and_cools_above(tmp_path):
    weather = 2 * WEATHER + 5
    heat = 20 + 3 * (15 - weather).clip(lower=0) + 2 * (weather - 15).clip(lower=0)
    weather[DAY] = [5, 35]
    assert forecast_of(heated_site(tmp_path, weather, heat=heat)) == pytest.approx([50, 60], rel=0.05)


def test_a_driver_is_fitted_on_its_readings_and_applied_to_its_forecast(tmp_path):
    # The earlier forecasts say nothing, so a fit on them would find no slope.
    useless = pd.Series(np.where(STAMPS < DAY, 5.0, -10.0), STAMPS)
    assert forecast_of(heated_site(tmp_path, forecast=useless)) == pytest.approx([145, 145], rel=0.02)


def test_a_drivers_gaps_are_named_and_not_filled_in(tmp_path):
    weather = WEATHER.mask(WEATHER.index.isin(pd.to_datetime(["2024-03-20 12:00", "2024-04-01 12:00"])))
    weather["2024-04-01 00:00"] = weather["2024-04-02 00:00"] = -10.0
    result = armeo.solve(heated_site(tmp_path, weather))

    [warning] = [each for each in result.summary["warnings"] if "temperature" in each]
    assert "2024-03-20" in warning and "2024-04-01" in warning
    # The step without a temperature stays near the mean load, 20 + 5 × 10.5.
    first, second = result.plant.layouts["site"].outputs["heat"].load
    assert (first, second) == (pytest.approx(145, rel=0.02), pytest.approx(72.5, abs=20))


def test_a_gap_between_the_moment_of_planning_and_the_day_is_named(tmp_path):
    plant = heated_site(tmp_path, WEATHER.mask(WEATHER.index == "2024-03-31 12:00"))
    assert armeo.load_plant(plant).histories[LOAD].driver_gaps(datetime(2024, 4, 1), 2) == {
        "temperature": [date(2024, 3, 31)]
    }


def test_a_temperature_that_cannot_be_in_celsius_is_a_gap(tmp_path, caplog):
    weather = WEATHER.mask(WEATHER.index == "2024-03-28", 280.0)
    weather[DAY] = -10.0
    assert forecast_of(heated_site(tmp_path, weather)) == pytest.approx([145, 145], rel=0.03)
    assert "drivers.temperature: Some values lie outside" in caplog.text


def test_later_readings_of_a_load_or_a_driver_leave_the_plan_alone(tmp_path):
    heat, forecast = 20 + 5 * (15 - WEATHER) + readings(noise=5) - 100, WEATHER + readings(2, seed=2) - 100
    # A day's mean is not known at noon.
    daily, price = WEATHER.resample("D").mean(), readings(noise=10, seed=3)["2024-03-01":] / 100

    def site(spoil, since="2024-03-31 12:00", price_since=DAY):
        plant = heated_site(tmp_path, spoil(WEATHER, since), forecast, heat=spoil(heat, since))
        load_of(plant)["drivers"]["mean"] = {"file": spoil(daily, "2024-03-31"), "forecast": {"file": daily}}
        published = {"file": spoil(price, price_since), "forecast": "history", "published_hours": 12}
        plant["layouts"]["site"]["inputs"]["gas"] = {"price": published}
        return plant

    def plan(spoil):
        result = armeo.solve(site(spoil), reliability=0.9)
        return result.plant, result.budget, result.plan_bound

    def changed(series, since):
        return series.mask(series.index >= since, 3 * series + 7)

    original = plan(lambda series, since: series)
    assert plan(changed) == original
    assert plan(lambda series, since: series[series.index < since]) == original
    # One step earlier, each is seen.
    planned = original[0].layouts["site"]
    other = armeo.load_plant(site(changed, "2024-03-31", "2024-03-31 12:00")).layouts["site"]
    assert other.outputs["heat"].load != planned.outputs["heat"].load
    assert other.inputs["gas"].price != planned.inputs["gas"].price


def test_published_steps_are_certain_and_no_later_one_is_read():
    prices = meter(noise=10)

    def outlook(series):
        return History(series, 1, 12, kind="price", published_hours=18).outlook(MONDAY, 24, 5)

    found, cut = outlook(prices), outlook(prices[:"2024-03-11 05:00"])
    assert found.forecast[:6].tolist() == prices[MONDAY:][:6].tolist()
    assert not found.widths[:, :6].any() and found.widths[:, 6:].all()
    assert (found.replays[:, :6] == found.forecast[:6]).all()
    assert found.forecast.tolist() == cut.forecast.tolist()
    assert found.replays.tolist() == cut.replays.tolist()


@pytest.mark.parametrize("closed_level", [20.0, 0.0])
def test_a_closed_day_is_forecast_like_a_weekend_and_spoils_no_other(closed_level):
    series, closed = meter(closed=closed_level), [date(2024, 2, 26), date(2024, 3, 4), date(2024, 3, 12)]
    sunday = series["2024-03-03"].to_numpy()
    for day in closed:
        series[str(day)] = sunday
    history = History(series, 1, 12, closed_days=closed)

    assert history.forecast(datetime(2024, 3, 12), 24) == pytest.approx(sunday, abs=0.2)
    for day in 11, 13, 14:
        assert history.forecast(datetime(2024, 3, day), 24) == pytest.approx(100 + np.arange(24), abs=0.2)


def test_a_closed_day_may_read_0():
    series = meter()
    series["2024-03-11"] = 0.0
    assert History(series, 1, 12, closed_days=[MONDAY.date()]).actual(MONDAY, 24).tolist() == [0] * 24


@pytest.mark.parametrize("form", ["date", "range", "csv", "xlsx", "parquet"])
def test_closed_days_are_dates_ranges_or_a_column(tmp_path, form):
    plant = site_of(tmp_path, readings().mask(STAMPS.day_of_week >= 5, 30.0))
    days = pd.DataFrame({"day": pd.to_datetime(["2024-04-01", "2024-12-25"]), "why": ["Easter", "Christmas"]})
    days.to_csv(tmp_path / "closed.csv", sep=";", date_format="%d/%m/%Y", index=False)
    days.to_excel(tmp_path / "closed.xlsx", index=False)
    days.to_parquet(tmp_path / "closed.parquet")
    forms = {"date": [date(2024, 4, 1)], "range": ["2024-12-25", {"from": "2024-03-31", "to": DAY}]}
    column = {"file": str(tmp_path / f"closed.{form}"), "column": "day"}

    assert forecast_of(plant | {"closed_days": forms.get(form, column)}) == pytest.approx([30, 30], abs=0.1)


@pytest.mark.parametrize(
    ("top", "load", "message"),
    [
        ({"closed_days": ["Easter"]}, {}, r"closed_days\[1\]\n.*not a date"),
        ({"closed_days": ["2024-04-01 12:00"]}, {}, "has a time of day"),
        ({"closed_days": [{"from": DAY, "to": "2024-03-01"}]}, {}, "`to` must lie"),
        ({"closed_days": [{"from": DAY, "until": DAY}]}, {}, "A range has two keys"),
        ({"closed_days": {"file": "meter.csv", "column": "heat"}}, {}, "line 2: .* is not a date"),
        ({}, {"model": "mine"}, "Only `forecast: chronos` takes a model"),
        ({}, {"forecast": None, "published_hours": 12}, r"published_hours\n.*Only `forecast: history`"),
        ({}, {"published_hours": -1}, "out of range"),
        (
            {},
            {"drivers": {"sun": {"file": "meter.csv", "column": "sun"}}},
            r"drivers.sun.column\n.*no column",
        ),
        ({}, {"drivers": {"sun": {"file": "meter.csv", "colum": "heat"}}}, "Did you mean column"),
    ],
)
def test_refusals(tmp_path, monkeypatch, top, load, message):
    monkeypatch.chdir(tmp_path)
    plant = boiler_house(tmp_path, readings()[:3]) | top
    load_of(plant).update(load)
    with pytest.raises(armeo.InputError, match=message):
        armeo.load_plant(plant)


@pytest.mark.parametrize(
    ("days", "recovery"), [(7, "2024-03-13 11:00"), (4, "2024-03-12 20:00"), (18, "2024-03-09 06:00")]
)
def test_a_meter_that_recovers_from_a_dip_is_believed_at_once(days, recovery):
    series, end = meter(noise=2), pd.Timestamp(recovery)
    series[(series.index >= end - pd.Timedelta(days=days)) & (series.index < end)] *= 0.5
    # This is planned at noon on the 13th, an hour after the latest of the recoveries.
    assert History(series, 1, 12).forecast(datetime(2024, 3, 14), 24) == pytest.approx(
        100 + np.arange(24), rel=0.05
    )


def test_so_is_one_whose_load_grows_with_the_season():
    series, day = meter(noise=2), datetime(2024, 3, 14)
    series *= 1.008 ** (series.index - day).days.to_numpy()
    series["2024-03-06 11:00":"2024-03-13 10:00"] *= 0.5
    # The usual day lags behind that growth by about a tenth.
    assert History(series, 1, 12).forecast(day, 24) == pytest.approx(100 + np.arange(24), rel=0.2)


def test_a_fall_in_the_working_days_load_is_believed_over_a_weekend():
    series = meter(noise=2)
    series[(series.index >= "2024-02-26") & (series.index.day_of_week < 5)] -= 50
    assert History(series, 1, 12).forecast(datetime(2024, 3, 18), 24).mean() == pytest.approx(61.5, abs=10)


@pytest.mark.parametrize("share", [0.0, 0.5, 0.95])
def test_the_persistence_of_errors_is_that_of_the_meter(share):
    own = meter()
    shocks = np.random.default_rng(0).normal(size=len(own))
    errors = list(accumulate(shocks, lambda error, shock: share * error + shock))
    fitted = History(own + errors, 1, 12, own).persistence(datetime(2024, 6, 3), 24)
    assert fitted[:3] == pytest.approx(share ** np.arange(1, 4), abs=0.12)


def test_a_stored_result_keeps_the_fitted_persistence(tmp_path):
    # Each day's error, of 10 up or down, holds for both of its steps.
    errors = np.repeat(np.random.default_rng(0).choice([-10, 10], len(STAMPS)), 2)[: len(STAMPS)]
    armeo.solve(site_of(tmp_path, readings() + errors), out=tmp_path / "plan")
    assert armeo.load_result(tmp_path / "plan").plant.layouts["site"].outputs["heat"].persistence[0] > 0.8


@pytest.mark.parametrize(("persistence", "charge"), [(0, 0), (0.5, 10), (1, 20)])
def test_react_prepares_for_the_share_of_an_error_that_lasts(persistence, charge):
    # The cheap first step's load is 20 too high. The tank takes what the second is then expected to need.
    tank = {
        "carrier": "heat",
        "energy": {"max": 100, "initial": 0},
        "charge": {"max": 50},
        "discharge": {"max": 50},
    }
    heat = {"load": [10, 0], "shed_cost": 20, "persistence": [persistence, 0]}
    site = {
        "inputs": {"gas": {"price": [1, 5]}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 1}, "max": 100}},
        "storages": {"tank": tank},
        "outputs": {"heat": heat},
    }
    result = armeo.solve({"format": 1, "time": {"steps": 2}, "layouts": {"site": site}})
    rows = armeo.operate(result, pd.DataFrame({"step": [1], LOAD: [30]}))
    assert rows.query("step == 1 and quantity == 'charge'")["value"].item() == pytest.approx(charge, abs=1e-4)


def test_a_backtest_says_what_was_known_ahead_and_what_was_missing(tmp_path, capsys):
    plant = boiler_house(tmp_path, readings(noise=5))
    gaps = pd.to_datetime(["2024-03-01 00:00", "2024-04-01 12:00"])
    table = pd.DataFrame({"celsius": WEATHER.mask(WEATHER.index.isin(gaps)), "price": 1.0, "plan": 3.0})
    table.rename_axis("time").to_csv(tmp_path / "other.csv")
    celsius, price, planned = ({"file": "other.csv", "column": column} for column in table)
    load_of(plant)["drivers"] = {"temperature": celsius, "orders": planned | {"forecast": planned}}
    plant["layouts"]["site"]["inputs"]["gas"]["price"] = price
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
    options = ["--from", DAY, "--days", "2", "--method", "perfect", "--out", str(tmp_path / "trial")]
    assert main(["backtest", str(tmp_path / "plant.yaml"), *options]) == 0

    known, gap = json.loads((tmp_path / "trial/backtest.json").read_bytes())["notes"]
    assert "known ahead" in known and "price:site:gas" in known and "temperature" in known
    assert "orders" not in known and "2024-03-01" in gap and "2024-04-01" in gap
    assert known in capsys.readouterr().out
