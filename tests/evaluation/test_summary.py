from datetime import date

import numpy as np
import pandas as pd
import pytest

from armeo.evaluation.backtest.months import months
from armeo.evaluation.backtest.summary import mean_interval, summarise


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


def test_a_winning_baseline_is_named_and_a_clean_record_is_no_certainty():
    days = [days_of("plan", [9] * 10, reliability=0.9, kept=[True] * 10), days_of("stochastic", [8] * 10)]
    summary = summarise(pd.concat(days))

    assert summary["recommended"].tolist() == [False, True]
    assert summary["baseline_wins"].all()
    assert summary["saving"].isna().all()
    assert summary["kept_low"][0] == pytest.approx(10 / (10 + 1.96**2))


def test_nothing_is_recommended_without_a_scored_day():
    summary = summarise(days_of("plan", [np.nan] * 3, reliability=0.9))
    assert summary[["days", "unscored", "recommended"]].to_numpy().tolist() == [[0, 3, False]]


def test_the_interval_covers_the_mean_of_correlated_days():
    # With a correlation of 0.6 from day to day, an interval for independent days covers about 67 %.
    noise = np.random.default_rng(1).normal(size=(300, 200))
    for day in range(1, len(noise)):
        noise[day] += 0.6 * noise[day - 1]
    covered = [low <= 0 <= high for low, high in map(mean_interval, noise.T)]
    assert 0.88 <= np.mean(covered) <= 0.99
