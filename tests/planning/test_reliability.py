import shutil

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.planning.reliability.candidates import ReplayedCommitment, days_needed
from tests.cases import EXAMPLES, assert_verifies
from tests.forecast.sites import PEAKER, boiler_house, readings


@pytest.mark.parametrize(("reliability", "days"), [(0.5, 1), (0.9, 9), (0.95, 19), (0.98, 49), (0.995, 199)])
def test_the_most_expensive_of_n_days_is_passed_once_in_n_plus_one(reliability, days):
    assert days_needed(reliability) == days
    assert ReplayedCommitment(np.zeros(0), 1, np.arange(days, 0, -1.0)).cost_quantile(reliability) == days
    assert (
        ReplayedCommitment(np.zeros(0), 1, np.arange(1, 2 * days + 2.0)).cost_quantile(reliability)
        == 2 * days
    )


@pytest.mark.slow
def test_the_promise_is_kept_about_as_often_as_asked(tmp_path):
    days = armeo.backtest(boiler_house(tmp_path, readings(noise=5)), "2024-04-01", 50, reliability=0.8)
    # A day costs 2400 ± 12 × 5 × √2, and 80 % of a normal lies under 0.84 of that. The share has σ = 0.06.
    assert 0.68 <= days["kept"].mean() <= 0.94
    assert days["plan_bound"].mean() - 2400 == pytest.approx(0.84 * 60 * np.sqrt(2), rel=0.35)
    assert days["kept"][days["inside"]].all()


@pytest.mark.parametrize(("shed_cost", "started"), [(20, True), (1.01, False)])
def test_a_reserve_is_started_only_if_past_errors_pay_for_it(tmp_path, shed_cost, started):
    # The load passes 130 in a step in 15, by 0.6 on average over all steps: 14 a day, against a start of 50.
    plant = boiler_house(tmp_path, readings(noise=20), PEAKER, shed_cost=shed_cost)
    assert armeo.solve(plant, reliability="90%").commitment["on"].any() == started


@pytest.mark.parametrize("method", [None, "certified", "deterministic", "stochastic"])
def test_the_stored_plant_holds_the_set_and_the_summary_says_how_it_was_sized(tmp_path, method):
    heat = readings(noise=20)
    heat["2024-03-20 12:00"] = np.nan
    plant = boiler_house(tmp_path, heat, PEAKER)
    armeo.solve(plant, method=method, reliability=0.9, out=tmp_path / "plan")

    result = armeo.load_result(tmp_path / "plan")
    sizing, outlet = result.summary["sizing"], result.plant.layouts["site"].outputs["heat"]
    assert_verifies(tmp_path / "plan")
    assert result.method == (method or "plan")
    assert (np.array(outlet.low) < outlet.load).all() and (np.array(outlet.high) > outlet.load).all()
    # 31 March is not over at noon, and 20 March is left out.
    assert (sizing["first_day"], sizing["last_day"], sizing["days"]) == ("2024-01-30", "2024-03-30", 60)
    assert sizing["left_out"] == ["2024-03-20"]
    assert sizing["kept_days"] >= 55
    assert "statistical, and not proven" in sizing["statement"]
    assert any("2024-03-20" in warning for warning in result.summary["warnings"])


def test_a_time_limit_never_costs_the_promise(tmp_path):
    plant = boiler_house(tmp_path, readings(noise=20), PEAKER)
    hurried = armeo.solve(plant, reliability=0.9, time_limit=1e-6)
    assert hurried.status == "time_limit"
    assert hurried.summary["sizing"]["kept_days"] >= 55  # ⌈0.9 × 61⌉ of 60 replays

    hurried = armeo.solve(plant, method="certified", reliability=0.9, time_limit=1e-6)
    assert hurried.summary["sizing"]["kept_days"] >= 55
    assert "was cut short" in hurried.summary["warnings"][-1]


def test_prices_and_sales_are_sized_too(tmp_path):
    plant = boiler_house(tmp_path, readings(noise=5))
    site = plant["layouts"]["site"]
    series = site["outputs"]["heat"]["load"]
    site["inputs"]["gas"] = {"price": {**series, "scale": 0.01}}
    site["outputs"]["heat"] |= {"load": 50, "sell": {"price": {**series, "scale": 0.02}, "max": 10}}
    result = armeo.solve(plant, reliability=0.9, out=tmp_path / "plan")

    assert_verifies(tmp_path / "plan")
    site = result.plant.layouts["site"]
    assert site.inputs["gas"].high > site.inputs["gas"].price
    assert site.outputs["heat"].sell.low < site.outputs["heat"].sell.price
    assert site.outputs["heat"].high is None


def test_a_series_that_never_misses_is_promised_at_its_cost(tmp_path):
    assert armeo.solve(boiler_house(tmp_path, readings()), reliability=0.9).plan_bound == pytest.approx(2400)


def test_a_load_that_cannot_be_served_that_often_is_refused(tmp_path):
    with pytest.raises(armeo.InfeasibleError, match="98% of past forecast errors"):
        armeo.solve(boiler_house(tmp_path, readings(noise=25), must_serve=True), reliability=0.98)


def test_readings_that_end_early_get_a_warning(tmp_path):
    result = armeo.solve(boiler_house(tmp_path, readings(noise=5)[:"2024-03-27"]))
    assert "no good readings in the 84 hours" in result.summary["warnings"][0]


def test_too_little_history_says_how_much_is_needed(tmp_path):
    # The first forecast that can be judged is that of 3 March, and the last that of 30 March.
    plant = boiler_house(tmp_path, readings(noise=5)["2024-03-01":])
    with pytest.raises(armeo.InputError, match=r"errors of 49 of .* there are 28\. Add 21 or more days"):
        armeo.solve(plant, reliability=0.98)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reliability": 95}, "from 50% to 99.5%"),
        ({"reliability": 0.9, "budget": 3}, "sets the budget"),
        ({"reliability": 0.9, "method": "paper"}, "no promise"),
        ({"reliability": 0.9}, "Add `forecast: history`"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(armeo.InputError, match=message):
        armeo.solve(EXAMPLES / "two_voltage_loads.yaml", **options)


@pytest.mark.slow
def test_changing_or_deleting_every_later_reading_leaves_the_plan_alone(tmp_path):
    study = shutil.copytree(EXAMPLES / "starter", tmp_path / "study")
    lines = (study / "meter.csv").read_text("utf-8").splitlines()
    # The plan for 11 March is made at noon on the 10th, and rows are stamped at their end.
    seen = next(n for n, line in enumerate(lines) if line.startswith("10.03.2025 12:00")) + 1

    def plan_from(rows):
        (study / "meter.csv").write_text("\n".join(rows) + "\n", "utf-8")
        return armeo.solve(study / "plant.yaml", reliability=0.95, gap=0.01)

    def changed(rows):
        return [row.split(";")[0] + ";999;0;77" for row in rows]

    original = plan_from(lines)
    for other in plan_from(lines[:seen] + changed(lines[seen:])), plan_from(lines[:seen]):
        assert (other.plant, other.budget, other.plan_bound) == (
            original.plant,
            original.budget,
            original.plan_bound,
        )
        pd.testing.assert_frame_equal(other.commitment, original.commitment)
        pd.testing.assert_frame_equal(other.allowances, original.allowances)
    one_earlier = lines[: seen - 1] + changed(lines[seen - 1 :])
    (study / "meter.csv").write_text("\n".join(one_earlier) + "\n", "utf-8")
    assert armeo.load_plant(study / "plant.yaml").layouts["dairy"].outputs["electricity"].load != (
        original.plant.layouts["dairy"].outputs["electricity"].load
    )


@pytest.mark.parametrize(("series", "total"), [("price:*", 0.1), ("price:*", 2), ("load:*", 0.5)])
def test_a_reliability_sizes_psi_and_leaves_a_named_budget_as_it_is(tmp_path, series, total):
    plant = boiler_house(tmp_path, readings(noise=5)) | {
        "budgets": {"own": {"series": [series], "total": total}}
    }
    plant["layouts"]["site"]["inputs"]["gas"]["uncertainty"] = float(series == "price:*")

    result = armeo.solve(plant, deviation=0.1, reliability=0.9, out=tmp_path / "plan")

    assert_verifies(tmp_path / "plan")
    assert result.summary["budgets"]["own"]["spent"] == pytest.approx(total)
    assert result.summary["sizing"]["kept_days"] >= 54
    # Both prices at their limit add 240, more than the loads' errors ever do. A tenth of one adds 12.
    assert (result.budget > 0) == (total == 0.1)
