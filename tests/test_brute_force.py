"""The brute force itself, against optima and bounds worked out by hand."""

import ast
from math import inf
from pathlib import Path

import numpy as np
import pytest
import yaml

from tests.cases import some_slow
from tests.oracle.bracket import BruteForce, Grid
from tests.oracle.commitments import Commitment, all_commitments
from tests.oracle.keys import KEYS
from tests.oracle.plants import case_names, draw_case

HERE = Path(__file__).parent
WORKED = {
    name: case
    for file in ("worked.yaml", "worked_keys.yaml", "open.yaml")
    for name, case in yaml.safe_load((HERE / "data" / file).read_text(encoding="utf-8")).items()
}


def worked(name):
    case = WORKED[name]
    return BruteForce(case["plant"], case.get("budget", 0), case.get("deviation", 0))


@pytest.mark.parametrize("name", WORKED)
def test_brackets_each_worked_optimum_tightly(name):
    bracket = worked(name).optimum
    optimum = inf if WORKED[name].get("exit") == 3 else WORKED[name]["optimum"]

    assert bracket.lower - 1e-6 <= optimum <= bracket.upper + 1e-6
    assert bracket.within(5e-4)


def test_the_margin_covers_a_worst_day_between_grid_points():
    # The vertices cost 36 at most, and the worst day 11 × 3.3. Crossing the vertices' prices and purchases
    # gives (3 × 10 + 3.6 × 12) / 2.
    problem = worked("interior_load_and_price")
    engine_off = Commitment(on=((("site", "engine"), (0,)),))

    bracket = Grid(problem, engine_off, problem.patterns).bracket

    assert (bracket.lower, bracket.upper) == pytest.approx((36, 36.6))


def test_an_idle_storage_plan_sheds_the_spike():
    # A step's load rises to 12 and the boiler gives 11: 21 bought, and 1 shed at 100.
    idle = {(mode, "site", "tank", t): 0.0 for mode in ("charge", "discharge") for t in range(2)}

    bracket = worked("storage_covers_spike").worst_case(Commitment(), idle)

    assert (bracket.lower, bracket.upper) == pytest.approx((121, 121))


def test_a_plan_that_does_not_refill_its_storage_is_refused():
    plan = {(mode, "site", "tank", t): 0.0 for mode in ("charge", "discharge") for t in range(2)}

    with pytest.raises(AssertionError, match="energy limits"):
        worked("storage_covers_spike").worst_case(
            Commitment(), plan | {("discharge", "site", "tank", 0): 1.0}
        )


@pytest.mark.parametrize(("deviation", "optimum"), [(0.2, 20), (0.3, inf)])
def test_a_source_that_fades_below_a_minimum_leaves_no_plan(deviation, optimum):
    # The mill must take 3 of the river's 4. At 3.2, 2 of the load is shed, at 10. At 2.8 it cannot run.
    river = {"sources": {"river": {"carrier": "water", "available": 4}}}
    mill = {
        "inputs": {"water": {"from": "river", "min": 3}},
        "converters": {"mill": {"input": "water", "outputs": {"power": 1}, "max": 9}},
        "outputs": {"power": {"load": 5.2, "uncertainty": 0, "shed_cost": 10}},
    }
    plant = {"format": 1, "time": {"steps": 1}, "layouts": {"river": river, "mill": mill}}

    bracket = BruteForce(plant, 1, deviation).optimum

    assert (bracket.lower, bracket.upper) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize(
    ("keys", "allowed"),
    [
        ({"min_up_hours": 1}, "000 001 011 110 111"),
        ({"min_down_hours": 0.6, "initially_on": True}, "000 001 100 110 111"),
        ({"min_up_hours": 1.5, "initially_on": True, "initial_hours": 0.7}, "110 111"),
        ({"min_down_hours": 1, "initial_hours": 0.5}, "000 001 010 011"),
    ],
)
def test_minimum_times_allow_these_half_hour_schedules(keys, allowed):
    site = {"converters": {"engine": {"max": 1, **keys}}}
    plant = {"time": {"steps": 3, "step_hours": 0.5}, "layouts": {"site": site}}

    found = [
        "".join(map(str, states)) for commitment in all_commitments(plant) for _, states in commitment.on
    ]

    assert found == allowed.split()


@pytest.mark.parametrize(
    ("keys", "optimum"),
    [
        ({}, 8),  # It stops for step 2, where the load is 0.
        ({"shutdown_cost": 3}, 11),
        ({"ramp": {"stop": 5}}, 35),  # 5, and 3 shed at 10, before it stops.
        ({"ramp": {"down": 1}}, 8),  # A stop is no ramp.
        ({"ramp": 1, "initially_on": True, "initial_input": 3}, 44),  # 4, and 4 shed.
    ],
)
def test_a_stop_costs_what_its_keys_say(keys, optimum):
    site = {
        "inputs": {"gas": {"price": 1}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 1}, "min": 3, "max": 9} | keys},
        "outputs": {"heat": {"load": [8, 0], "shed_cost": 10, "vent_cost": 50}},
    }

    bracket = BruteForce({"time": {"steps": 2}, "layouts": {"site": site}}, 0, 0).optimum

    assert (bracket.lower, bracket.upper) == pytest.approx((optimum, optimum))


@pytest.mark.parametrize("name", some_slow(case_names(per_theme=1) + case_names(1, KEYS), quick_every=3))
def test_no_random_day_of_the_whole_set_passes_the_upper_bound(name):
    case = draw_case(name)
    problem = BruteForce(case.plant, case.budget, case.deviation)
    commitment = min(
        problem.commitments, key=lambda commitment: problem.cost(commitment, problem.set.forecast)
    )
    rng = np.random.default_rng(0)
    z = rng.uniform(-0.5, 1, (300, len(problem.set.moving))) * rng.choice([-1, 1], (300, 1))
    z = np.clip(z * case.budget / np.abs(z).sum(axis=1, keepdims=True), -1, 1)
    days = [day for day in [problem.set.forecast, *map(problem.set.day, z)] if problem.set.contains(day)]

    assert problem.costs(commitment, days).max() <= problem.worst_case(commitment).upper + 1e-6


def test_imports_nothing_from_armeo():
    for path in (HERE / "oracle").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "armeo" not in ast.unparse(node), path
