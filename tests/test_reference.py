"""The full-size plants, against the brackets that an independent prototype proved (data/bounds.csv)."""

import statistics

import pytest

import armeo
from tests.cases import BRACKETS, solved

QUICK = [
    ("three_layout", 120, 0.1),
    ("three_layout", 120, 0.2),
    ("steel_works", 24, 0.1),
]
ROUNDING = 0.005


@pytest.mark.parametrize("method", ["certified", "paper"])
def test_the_reference_plant_on_its_forecast(method):
    assert solved("three_layout", 0, 0, method).cost == pytest.approx(3222.905, abs=0.005)


def test_the_steel_works_on_its_meter_files(shared):
    assert armeo.solve(shared / "cases" / "steel_works.yaml").cost == pytest.approx(1937.79, abs=0.01)


@pytest.mark.parametrize(
    ("case", "budget", "deviation"),
    [pytest.param(*key, marks=[] if key in QUICK or not key[1] else pytest.mark.slow) for key in BRACKETS],
)
def test_the_bracket_overlaps_the_prototypes(case, budget, deviation, request):
    if case == "three_layout":
        result, gap = solved(case, int(budget), deviation or 0, "certified"), 0.0025
    else:
        plant = request.getfixturevalue("shared") / "cases" / f"{case}.yaml"
        result, gap = armeo.solve(plant, budget, deviation), 0.001
    lower, upper = BRACKETS[case, budget, deviation]

    assert result.lower_bound <= upper + ROUNDING
    assert result.upper_bound >= lower - ROUNDING
    assert result.gap <= gap


@pytest.mark.slow
def test_the_default_grid_is_proven_closely():
    budgets, deviations = range(0, 193, 24), (0.05, 0.1, 0.15, 0.2)
    grid = {(b, d): solved("three_layout", b, d, "certified") for b in budgets for d in deviations}
    gaps = [result.gap for result in grid.values()]

    assert max(gaps) <= 0.0025
    assert statistics.median(gaps) <= 0.001
    assert sum(result.status != "optimal" for result in grid.values()) <= 2
    for (budget, deviation), result in grid.items():
        larger = [other for (b, d), other in grid.items() if b >= budget and d >= deviation]
        assert result.lower_bound <= min(other.upper_bound for other in larger) + ROUNDING
