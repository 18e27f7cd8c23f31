"""The plant as its meters show it was run, on a day of two 12-hour steps."""

import numpy as np
import pandas as pd
import pytest

import armeo
from tests.forecast.sites import STAMPS, boiler_house, readings

OLD_BOILER = {"input": "gas", "outputs": {"heat": 0.5}, "min": 80, "max": 160}
COSTS = {"startup_cost": 50, "running_cost": 2}
HEAT = "output:site:peaker:heat"


def logged(folder, values, unit=OLD_BOILER | COSTS, quantity=HEAT):
    """The load is 100, and the log starts on 1 April."""
    plant = boiler_house(folder, readings(), unit)
    log = pd.Series(values, STAMPS[STAMPS >= "2024-04-01"][: len(values)], name="kw")
    log.rename_axis("time").to_csv(folder / "log.csv")
    return plant | {"measured": {quantity: {"file": str(folder / "log.csv"), "column": "kw"}}}


def paid(plant, days=1, method="metered"):
    return armeo.backtest(plant, "2024-04-01", days, method)["paid"].tolist()


def test_a_unit_follows_its_meter_below_its_minimum_and_above_its_maximum(tmp_path):
    # Each unit of heat from the old boiler takes 2 of gas in place of 1. The other boiler makes the rest.
    first = 12 * (2 * 10 + 90) + 12 * (2 * 90 + 10) + 50 + 24 * 2
    second = 12 * (2 * 60 + 40) + 12 * 100 + 12 * 2  # It is still on at midnight, so it pays no start.
    plant = logged(tmp_path, [10, 90, 60, 0, 0, 0])

    assert paid(plant, 3) == pytest.approx([first, second, 2400])
    assert paid(plant, 1, "deterministic") == paid(plant, 1, "perfect") == pytest.approx([2400])


def test_a_metered_input_comes_before_an_output(tmp_path):
    plant = logged(tmp_path, [100, 0])
    plant["measured"]["input:site:peaker"] = plant["measured"][HEAT]

    assert paid(plant) == pytest.approx([12 * (100 + 50) + 12 * 100 + 50 + 12 * 2])


def test_the_rest_of_the_plant_runs_at_its_best(tmp_path):
    plant = logged(tmp_path, [130, 0], OLD_BOILER)
    tank = {"energy": {"max": 240, "initial": 0}, "charge": {"max": 50}, "discharge": {"max": 50}}
    plant["layouts"]["site"]["storages"] = {"tank": {"carrier": "heat", **tank}}

    # Of the 360 that are too much, the tank keeps 240 for the second step.
    assert paid(plant) == pytest.approx([12 * 260 + 12 * 100 - 240])


@pytest.mark.parametrize(("heat", "gas"), [(0, 0), (10, 40), (20, 80), (50, 120), (80, 160), (100, 200)])
def test_a_unit_with_points_keeps_its_curve_and_beyond_it_the_nearest_efficiency(tmp_path, heat, gas):
    points = [{"input": 80, "outputs": {"heat": 20}}, {"input": 160, "outputs": {"heat": 80}}]
    plant = logged(tmp_path, [heat, 0], {"input": "gas", "points": points})

    assert paid(plant) == pytest.approx([12 * (gas + 100 - heat) + 1200])


def test_ramps_minimum_times_and_the_units_own_constraints_give_way(tmp_path):
    plant = logged(tmp_path, [80, 0], OLD_BOILER | {"min_up_hours": 24, "ramp": {"start": 90}})
    plant["constraints"] = {"never": {"sum": {"on:site:peaker": 1}, "max": 0}}

    assert paid(plant) == pytest.approx([12 * (160 + 20) + 1200])


def test_a_gap_in_the_log_leaves_that_day_unscored(tmp_path):
    days = armeo.backtest(logged(tmp_path, [0, np.nan, 0, 0]), "2024-04-01", 2, "metered")

    assert days["unscored"][0] == f"{HEAT} has a gap from 12:00 to 24:00."
    assert days["paid"][1] == pytest.approx(2400)


def test_a_plant_with_no_metered_converter_is_refused(tmp_path):
    with pytest.raises(armeo.InputError, match="no input or output of one is listed"):
        paid(logged(tmp_path, [0, 0], quantity="on:site:peaker"))
