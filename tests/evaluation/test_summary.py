from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from armeo.evaluation.backtest.months import months
from armeo.evaluation.backtest.summary import mean_interval, share_interval, summarise


def days_of(method, costs, reliability=np.nan, margin=np.nan, kept=None, shed=0.0):
    dates = pd.date_range("2024-01-01", periods=len(costs)).date
    frame = pd.DataFrame({"date": dates, "method": method, "reliability": reliability, "margin": margin})
    return frame.assign(cost=costs, shed=shed, kept=pd.array(kept or [None] * len(costs), "boolean"))


def test_blocks_are_calendar_months():
    assert months(date(2023, 12, 30), 64) == [
        (date(2023, 12, 30), 2),
        (date(2024, 1, 1), 31),
        (date(2024, 2, 1), 29),
        (date(2024, 3, 1), 2),
    ]


def test_settings_are_compared_on_the_days_that_all_scored():
    days = [
        days_of("perfect", [10, 10, 10]),
        days_of("deterministic", [20, 40, 900], margin=0, shed=[0, 4, 50]),
        days_of("deterministic", [25, 25, 25], margin=0.2),
        days_of("plan", [14, 16, np.nan], reliability=0.9, kept=[True, False, None]),
    ]
    summary = summarise(pd.concat(days)).set_index("setting")

    assert list(summary.index) == ["plan at 90%", "deterministic", "deterministic + 20%", "perfect"]
    assert summary["days"].tolist() == [2] * 4
    assert summary["unscored"].tolist() == [1, 0, 0, 0]
    assert summary["saving"].tolist() == [15, 0, 5, 20]
    assert summary["gap_closed"].tolist() == [0.75, 0, 0.25, 1]
    assert summary["excess"].tolist() == [0, 15, 10, -5]
    assert summary.loc["deterministic", ["mean_shed", "shed_days"]].tolist() == [2, 0.5]
    assert summary["kept"].dropna().to_dict() == {"plan at 90%": 0.5}
    assert summary["recommended"].tolist() == [True, False, False, False]
    assert not summary["baseline_wins"].any()


def test_a_peak_that_was_paid_for_on_a_day_left_out_is_no_saving():
    # Both pay 10 a day, and 300 for the same peak on their first day. The meters have a gap on day 1.
    plan = days_of("plan", [310, 10, 10], reliability=0.9).assign(demand_charge=[300, 0, 0])
    metered = days_of("metered", [np.nan, 310, 10]).assign(demand_charge=[np.nan, 300, 0])
    summary = summarise(pd.concat([plan, metered]).assign(paid=lambda days: days["cost"]))

    assert (
        summary[["mean_cost", "mean_paid", "mean_demand_charge"]].to_numpy().tolist() == [[160, 160, 150]] * 2
    )
    assert summary["paid_saving"].tolist() == [0, 0]


def test_each_variant_has_its_own_savings_and_all_are_set_against_the_first():
    costs = {"built": {"plan": 8, "deterministic": 9, "metered": 12}, "big": {"plan": 6, "deterministic": 4}}
    days = [
        days_of(method, [cost]).assign(variant=variant, paid=cost - (method == "plan"))
        for variant, of_method in costs.items()
        for method, cost in of_method.items()
    ]
    summary = summarise(pd.concat(days))

    assert summary["setting"].tolist()[2:4] == ["metered (built)", "plan (big)"]
    assert summary["saving"].tolist() == [1, 0, -3, -2, 0]
    assert summary["recommended"].tolist() == [True, False, False, False, True]
    assert summary["paid_saving"].tolist() == [5, 3, 0, 7, 8]
    assert summary["variant_saving"].tolist() == [0, 0, 0, 2, 5]


def test_the_days_of_an_earlier_version_are_summarised_without_money_paid():
    days = pd.read_parquet(Path(__file__).parents[1] / "data/every_key/backtest/days.parquet")
    row = summarise(days).iloc[0]

    assert row["mean_cost"] == pytest.approx(days["cost"].mean()) and np.isnan(row["mean_paid"])


def test_a_winning_baseline_is_named_and_a_clean_record_is_no_certainty():
    days = [days_of("plan", [9] * 30, reliability=0.9, kept=[True] * 30), days_of("stochastic", [8] * 30)]
    summary = summarise(pd.concat(days))

    assert summary["recommended"].tolist() == [False, True]
    assert summary["baseline_wins"].all()
    assert summary["saving"].isna().all()
    # At a correlation of 0.5, 30 days are worth 10 independent ones.
    assert summary["kept_low"][0] == pytest.approx(10 / (10 + 1.96**2))


def test_nothing_is_recommended_without_a_scored_day():
    summary = summarise(days_of("plan", [np.nan] * 3, reliability=0.9))
    assert summary[["days", "unscored", "recommended"]].to_numpy().tolist() == [[0, 3, False]]


@pytest.mark.parametrize("count", [13, 14])
def test_an_interval_needs_14_days(count):
    plan = days_of("plan", np.arange(count), reliability=0.9, kept=[True] * count)
    others = [days_of(method, [20] * count) for method in ("deterministic", "metered")]
    summary = summarise(pd.concat([plan, *others]).assign(paid=1.0))
    ends = summary.filter(regex="_(low|high)$").iloc[0]
    assert ends.notna().tolist() == [count == 14] * 8


def simulated(kind, count, correlation):
    """1,000 backtests of an AR(1) process with a mean of 0, whose shocks are normal or exponential."""
    random, shape = np.random.default_rng(count), (count + 20, 1000)
    days = random.normal(size=shape) if kind == "normal" else random.exponential(size=shape) - 1
    for day in range(1, len(days)):
        days[day] += correlation * days[day - 1]
    return days[20:].T


@pytest.mark.parametrize("kind", ["normal", "skewed"])
@pytest.mark.parametrize("count", [14, 20, 30, 60, 90, 300])
def test_a_means_interval_covers_correlated_days_and_is_not_much_wider_than_it_must_be(kind, count):
    backtests = simulated(kind, count, 0.5)
    low, high = np.transpose([mean_interval(days) for days in backtests])
    assert np.mean((low <= 0) & (high >= 0)) >= 0.92
    assert np.median(high - low) < 1.5 * 2 * 1.96 * backtests.mean(axis=1).std()


def test_many_independent_days_give_about_students_interval():
    widths = [np.ptp(mean_interval(days)) for days in simulated("normal", 300, 0.0)]
    assert np.mean(widths) == pytest.approx(2 * 1.96 / np.sqrt(300), rel=0.2)


@pytest.mark.parametrize("share", [0.5, 0.9, 0.98])
@pytest.mark.parametrize("count", [14, 20, 30, 60, 90, 300])
def test_a_shares_interval_covers_correlated_days(share, count):
    # Half of the days repeat the day before, which is a correlation of 0.5.
    fresh, repeats = np.random.default_rng(count).random((2, count, 500))
    kept = (fresh < share).astype(float)
    for day in range(1, count):
        kept[day] = np.where(repeats[day] < 0.5, kept[day - 1], kept[day])
    assert np.mean([low <= share <= high for low, high in map(share_interval, kept.T)]) >= 0.92
