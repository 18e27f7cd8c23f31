"""The random days lie where they should, and are the same for every run."""

import itertools

import numpy as np
import pytest

from armeo.model.uncertainty import Days
from armeo.planning.draws import DRAWS, draw_scenarios
from tests.cases import site

PLANT = site(
    """
    inputs: {gas: {price: -3}}
    converters: {boiler: {input: gas, outputs: {heat: 1, power: 0.1}, max: 20}}
    sources: {wind: {carrier: power, available: 4, uncertainty: 20}}
    outputs: {heat: {load: 10, shed_cost: 100}, power: {load: 2, shed_cost: 100}}
    """,
    steps=6,
)
PRICE, WIND, HEAT, POWER = range(4)


def drawn(draws, count=1000, budget=3.5, deviation=0.1, seed=0, step_hours=1):
    """z by day, series and step."""
    stream = draw_scenarios(Days(PLANT, deviation), draws, budget, step_hours, seed)
    return np.array(list(itertools.islice(stream, count))).reshape(count, 4, 6)


def test_box_draws_fill_the_box_evenly():
    z = drawn("box")[:, [PRICE, HEAT, POWER]]

    assert np.abs(z).max() <= 1
    assert np.histogram(z, bins=4, range=(-1, 1))[0] / z.size == pytest.approx([0.25] * 4, abs=0.015)


@pytest.mark.parametrize("budget", [0, 0.5, 3.5, 1000])
def test_budget_draws_lie_in_the_set(budget):
    z = drawn("budget", 200, budget)

    assert np.abs(z).max() <= 1
    assert np.abs(z).sum(axis=(1, 2)).max() <= budget + 1e-9


def test_budget_draws_include_vertices_of_both_signs_and_inner_points():
    z = drawn("budget", 200).reshape(200, -1)
    whole_moves = (np.abs(z) == 1).sum(axis=1)

    assert (whole_moves == 3).any() and (whole_moves == 0).any()
    assert (z.min(), z.max()) == (-1, 1)


@pytest.mark.parametrize("step_hours", [1, 0.25])
def test_correlated_draws_persist_in_time_and_across_loads_and_pass_the_box(step_hours):
    z = drawn("correlated", 3000, step_hours=step_hours)

    def correlation(one, other):
        return np.corrcoef(one.ravel(), other.ravel())[0, 1]

    assert correlation(z[:, HEAT, 1:], z[:, HEAT, :-1]) == pytest.approx(0.8**step_hours, abs=0.04)
    assert correlation(z[:, HEAT], z[:, POWER]) == pytest.approx(0.6, abs=0.06)
    assert correlation(z[:, HEAT], z[:, PRICE]) == pytest.approx(0, abs=0.08)
    assert z[:, HEAT].std() == pytest.approx(0.5, abs=0.04)
    assert 0.02 < (np.abs(z[:, HEAT]) > 1).mean() < 0.08


@pytest.mark.parametrize("draws", DRAWS)
def test_a_source_stops_at_zero(draws):
    # Its width is twice its forecast.
    assert drawn(draws, 200)[:, WIND].min() == pytest.approx(-0.5)


@pytest.mark.parametrize("draws", ["box", "correlated"])
def test_every_budget_and_deviation_meets_the_same_numbers(draws):
    one, other = drawn(draws, 20), drawn(draws, 20, budget=1, deviation=0.02)

    assert (one[:, [PRICE, HEAT, POWER]] == other[:, [PRICE, HEAT, POWER]]).all()


def test_a_larger_budget_pushes_the_same_days_further():
    small, large = drawn("budget", 20, budget=2), drawn("budget", 20, budget=5)

    assert (small * (large - small) >= 0).all()


@pytest.mark.parametrize("draws", DRAWS)
def test_the_seed_decides_the_days(draws):
    assert (drawn(draws, 8, seed=1) == drawn(draws, 8, seed=1)).all()
    assert (drawn(draws, 8, seed=1) != drawn(draws, 8, seed=2)).any()
