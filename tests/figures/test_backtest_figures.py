"""The figures of a backtest, from the invented days of tests/figures/tables.py."""

import pytest
from pytest import approx

from armeo.evaluation.backtest.summary import summarise
from armeo.figures.backtest import BacktestTables
from armeo.plant.data import Units
from tests.figures import tables
from tests.figures.drawn import backtest_pages, line, places, words

PLAN = 120 + 2 * 80 / 19  # the mean over the 19 days scored
DETERMINISTIC = 150 + 20 * 18 / 19


@pytest.fixture(scope="module")
def backtest():
    days = tables.backtest_days()
    return BacktestTables(days, summarise(days), Units("kW", "EUR"))


def test_the_promise_kept_stands_beside_that_asked(backtest):
    (page,) = backtest_pages(backtest, "promise")

    assert places(page.axes[0], "Asked") == [90]
    assert places(page.axes[0], "Kept, with its 95 % interval") == approx([100 * 17 / 19])


def test_every_setting_has_its_cost_and_its_shed(backtest):
    (page,) = backtest_pages(backtest, "cost_against_shed")
    energy, days = page.axes

    assert (places(energy, "deterministic + 20%"), line(energy, "deterministic + 20%")) == ([0.5], [130])
    assert places(days, "deterministic") == [100]
    assert line(days, "Recommended") == approx([PLAN])
    assert "Mean shed a day (kWh)" in words(page)


def test_savings_are_over_the_deterministic_commitment(backtest):
    (page,) = backtest_pages(backtest, "saving")
    expected = [DETERMINISTIC - cost for cost in (PLAN, 130, 100)]

    assert places(page.axes[0], "Saving, with its 95 % interval") == approx(expected)


def test_the_days_that_broke_the_promise_are_marked(backtest):
    (page,) = backtest_pages(backtest, "cost_by_day")

    assert places(page.axes[0], "Promise broken") == [3, 11]
    assert "12 Mar" in words(page)
