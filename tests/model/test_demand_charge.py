"""A demand charge follows the bill's periods."""

import pandas as pd
import pytest

import armeo
from tests.cases import DATA, assert_verifies, site_mapping

LOAD, CHARGE = "layouts.site.outputs.power.load", "layouts.site.inputs.power.demand_charge"


def works(load, start="2025-01-31 06:00", **charge):
    plant = site_mapping(
        "{inputs: {power: {price: 1, uncertainty: 0}}, outputs: {power: {shed_cost: 1000}},"
        " converters: {grid: {input: power, outputs: {power: 1}, max: 500}}}",
        steps=4,
        step_hours=6,
    )
    plant["time"] |= {"start": start, "timezone": "Europe/Berlin"}
    plant["layouts"]["site"]["outputs"]["power"]["load"] = load
    plant["layouts"]["site"]["inputs"]["power"]["demand_charge"] = {"price": 10, **charge}
    return plant


def charged(result, day="forecast"):
    return result.summary["costs"][day]["demand_charge"]


@pytest.mark.parametrize(
    ("start", "charge", "paid"),
    [
        ("2025-01-31 06:00", {"peak_so_far": 60}, 400 + 200),
        ("2025-01-31 06:00", {"period": "year"}, 1000),
        ("2025-12-31 06:00", {"period": "year"}, 1000 + 800),
        ("2025-12-31 06:00", {"period": "horizon"}, 1000),
        ("2025-01-31 06:00", {"window": [0, 1, 1, 0]}, 500),
    ],
)
def test_each_period_pays_for_its_own_peak(start, charge, paid, tmp_path):
    result = armeo.solve(works([100, 50, 50, 80], start, **charge), out=tmp_path / "run")

    assert charged(result) == pytest.approx(paid)
    assert_verifies(tmp_path / "run")


def test_a_plan_reserves_a_peak_in_each_period_and_the_day_pays_for_what_it_uses(tmp_path):
    result = armeo.solve(works([100, 50, 50, 80]), 4, 0.1, out=tmp_path / "run")
    readings = pd.DataFrame({"step": [1, 2, 3, 4], "load:site:power": [100, 50, 50, 85]})

    assert result.plan_bound == pytest.approx(1.1 * (6 * 280 + 1800))
    assert_verifies(tmp_path / "run")
    for recourse in ("react", "plan", "foresight"):
        assert armeo.operate(result, readings, recourse).attrs["cost"] == pytest.approx(6 * 285 + 1850)


def test_a_carried_peak_does_not_reach_into_the_next_period(tmp_path):
    plant = works([200, 50, 50, 50], "2025-01-30 06:00", peak_so_far=30)
    changes = {LOAD: [100, 50, 50, 80]}

    result = armeo.solve(
        plant, date="2025-01-31", set=changes, after=armeo.solve(plant), out=tmp_path / "run"
    )

    assert charged(result) == pytest.approx(10 * (80 - 30))
    assert_verifies(tmp_path / "run")


def test_a_peak_that_is_set_beats_the_carried_one():
    plant = works([200, 50, 50, 50], "2025-01-10 06:00")
    changes = {f"{CHARGE}.peak_so_far": 150}

    result = armeo.solve(plant, date="2025-01-11", set=changes, after=armeo.solve(plant))

    assert charged(result) == pytest.approx(500)


def test_a_result_of_version_0_2_keeps_its_one_peak_across_a_months_end(tmp_path):
    stored = DATA / "month_end" / "result"

    assert_verifies(stored)
    day = armeo.operate(stored, pd.DataFrame({"step": [1, 2, 3, 4]}), out=tmp_path / "day")
    assert day.attrs["cost"] == pytest.approx(6 * 280 + 1000)
    assert_verifies(tmp_path / "day")


def test_a_window_holds_only_ones_and_zeros():
    with pytest.raises(armeo.InputError, match=r"window.*\n.*0\.5 in step 2.*Use 1 or 0"):
        armeo.load_plant(works(1, window=[1, 0.5, 0, 0]))


@pytest.mark.parametrize(
    ("start", "period", "paid"),
    [
        ("2025-01-01 00:00", "month", [700, 700]),
        ("2025-01-01 00:00", "year", [700, 0]),
        ("2025-01-01 06:00", "month", [1400, 0]),
    ],
)
def test_a_backtest_pays_each_periods_peak_once(start, period, paid):
    meter = pd.Series(70.0, pd.date_range("2025-01-01", "2025-02-04", freq="6h"))
    plant = works({"file": meter, "forecast": "history"}, start, period=period)

    days = armeo.backtest(plant, "2025-01-31", 2, "perfect")

    assert (days["cost"] - 24 * 70).tolist() == pytest.approx(paid)
