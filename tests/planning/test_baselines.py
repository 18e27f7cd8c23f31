"""The baseline methods and a given commitment, on plants that can be worked out by hand."""

import copy
import json

import numpy as np
import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.core.errors import InfeasibleError, InputError
from armeo.planning.methods import BASELINES
from tests.cases import (
    EXAMPLES,
    PEAKER,
    REFERENCE,
    assert_verifies,
    saved,
    site,
    site_mapping,
    solved,
    some_slow,
)
from tests.oracle.keys import KEYS
from tests.oracle.plants import case_names, draw_case
from tests.planning.random_plants import solve_unless_infeasible

# The hall's heat costs 10 from the boiler house, after a start of 50, or 12 from its own heater, after 1.
TWO_LAYOUTS = yaml.safe_load("""
format: 1
time: {steps: 1}
layouts:
  house:
    inputs: {gas: {price: 10, uncertainty: 0}}
    converters: {boiler: {input: gas, outputs: {heat: 1}, max: 10, startup_cost: 50}}
  hall:
    inputs: {heat: {from: house}, power: {price: 12, uncertainty: 0}}
    converters:
      exchanger: {input: heat, outputs: {heat: 1}, max: 10}
      heater: {input: power, outputs: {heat: 1}, max: 10, startup_cost: 1}
    outputs: {heat: {load: 4, shed_cost: 1000}}
""")

TWINS = """
inputs: {gas: {price: 10, uncertainty: 0}}
converters:
  first: &unit {input: gas, outputs: {heat: 1}, max: 5, startup_cost: 3}
  second: *unit
  slow: {input: gas, outputs: {heat: 1}, max: 5, min_up_hours: 2, min_down_hours: 2}
outputs: {heat: {load: 4, shed_cost: 100}}
"""


def on(result):
    return set(result.commitment.query("on")["converter"])


def figures(result):
    return result.cost, result.upper_bound, result.plan_bound


def commitment_in(folder, **states):
    rows = [("site", unit, step, state) for unit in states for step, state in enumerate(states[unit], 1)]
    pd.DataFrame(rows, columns=["layout", "converter", "step", "on"]).to_parquet(
        folder / "commitment.parquet"
    )
    return folder


@pytest.mark.parametrize(("budget", "load"), [(0, 4), (1, 5)])
def test_each_layout_alone_pays_for_a_start_that_the_joint_solve_avoids(budget, load, tmp_path):
    joint, alone = (armeo.solve(TWO_LAYOUTS, budget, 0.25, method) for method in ("certified", "by_layout"))

    assert (on(joint), on(alone)) == ({"heater"}, {"boiler"})
    assert figures(joint) == pytest.approx([1 + 12 * load] * 3)
    assert figures(alone) == pytest.approx([50 + 10 * load] * 3)
    assert (alone.status, alone.lower_bound, alone.gap) == ("converged", None, None)
    assert_verifies(saved(alone, tmp_path))


def test_a_layout_alone_knows_how_much_it_can_draw():
    # The boiler gives 3 at most, so the heater must start too: 50 + 1 + 3 × 10 + 12.
    result = armeo.solve(TWO_LAYOUTS, method="by_layout", set={"layouts.house.converters.boiler.max": 3})

    assert result.cost == pytest.approx(93)


def test_the_layout_upstream_covers_the_range_of_the_draw():
    # The draw of 4 can rise to 5, which the boiler's 4.5 cannot give: 50 + 2 + 5 × 10.
    plant = copy.deepcopy(TWO_LAYOUTS)
    units = plant["layouts"]["house"]["converters"]
    units["boiler"]["max"] = 4.5
    units["spare"] = {"input": "gas", "outputs": {"heat": 1}, "max": 1, "startup_cost": 2}

    assert armeo.solve(plant, 1, 0.25, "by_layout").upper_bound == pytest.approx(102)


def test_layouts_that_cannot_run_together_are_mended_and_say_so():
    # Alone, the hall runs its exchanger on 4, but the boiler has nowhere to put the rest of its 6.
    changes = {
        "layouts.house.converters.boiler.min": 6,
        "layouts.house.converters.boiler.startup_cost": 5000,
        "layouts.hall.converters.exchanger.min": 4,
    }

    result = armeo.solve(TWO_LAYOUTS, method="by_layout", set=changes)

    assert result.cost == pytest.approx(1 + 12 * 4)
    assert "cannot run the forecast day together" in result.summary["warnings"][-1]


def test_stochastic_costs_more_on_the_worst_day_and_cheaper_on_the_mean():
    # At 12, the peaker costs 30 + 120, and doing without it 115 + 0.5 × 110.
    robust, average = (armeo.solve(site(PEAKER), 1, 0.2, method) for method in ("certified", "stochastic"))
    # Loads of 8 to 12 cost 100 on average. Without the peaker, one of the five sheds 0.5, for 50 more.
    days = pd.DataFrame({"day": range(5), "step": 1, "load:site:heat": range(8, 13)})
    means = [armeo.evaluate(result, days=days)["cost"].mean() for result in (robust, average)]

    assert figures(robust) == pytest.approx([150] * 3)
    assert figures(average) == pytest.approx([170] * 3)
    assert means == pytest.approx([100 + 30, 100 + 50 / 5])


def test_stochastic_starts_a_peaker_that_pays_on_average():
    # With a boiler of 10, every other day would shed, and a start of 1 is cheap beside that.
    plant = site(PEAKER.replace("11.5", "10").replace("startup_cost: 30", "startup_cost: 1"))

    assert on(armeo.solve(plant, 1, 0.2, "stochastic")) == {"peaker"}
    assert on(armeo.solve(plant, 1, 0.2, "deterministic")) == set()


@pytest.mark.parametrize(("swing", "started"), [(0, set()), (2.4, {"peaker"})])
def test_stochastic_takes_past_errors_where_there_is_a_history(swing, started, tmp_path):
    # The forecast is near 10, and no deviation is given. With a swing, one hour in five passed 11.5.
    stamps = pd.date_range("2024-01-01", periods=60 * 24, freq="h")
    load = pd.Series(10 + np.random.default_rng(0).uniform(-1, 1, len(stamps)) * (0.1 + swing), stamps)
    plant = site_mapping(PEAKER, steps=24)
    plant["time"]["start"] = "2024-02-28 00:00"
    plant["layouts"]["site"]["outputs"]["heat"]["load"] = {
        "file": str(tmp_path / "meter.csv"),
        "column": "heat",
        "forecast": "history",
    }
    load.rename("heat").rename_axis("time").to_csv(tmp_path / "meter.csv")

    result = armeo.solve(plant, method="stochastic")

    assert on(result) == started
    assert on(armeo.solve(plant, method="deterministic")) == set()


@pytest.mark.parametrize(("margin", "worst"), [(0, 170), ("17%", 170), ("19%", 150)])
def test_a_margin_starts_the_peaker_once_shedding_would_cost_more(margin, worst):
    # Shedding costs 100 more than making, so the start of 30 pays from a load of 11.8.
    result = armeo.solve(site(PEAKER), 1, 0.2, "deterministic", margin=margin)

    assert figures(result) == pytest.approx([worst] * 3)
    assert result.iterations["lower_bound"].isna().all()


def test_a_margin_lowers_sources():
    # With the sun down from 4 to 2 and the load up from 10 to 15, the boiler is 1.5 short.
    plant = site(PEAKER + "sources: {sun: {carrier: heat, available: 4}}")

    assert on(armeo.solve(plant, method="deterministic", margin=0.5)) == {"peaker"}


def test_a_baseline_that_cannot_serve_a_load_has_no_bounds_and_exits_0(tmp_path, capsys):
    plant = site_mapping(PEAKER.replace("shed_cost: 110", "shed_cost: 110, must_serve: true"))
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
    options = "--budget 1 --deviation 20% --method deterministic --out"

    assert main(["solve", str(tmp_path / "plant.yaml"), *options.split(), str(tmp_path / "run")]) == 0

    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    assert [summary[key] for key in ("lower_bound", "upper_bound", "plan_bound", "gap")] == [None] * 4
    assert summary["cost"] == pytest.approx(170)
    assert "cannot keep must_serve for heat at site" in capsys.readouterr().err
    assert_verifies(tmp_path / "run")


MILL = yaml.safe_load("""
format: 1
time: {steps: 1}
layouts:
  weir: {sources: {river: {carrier: water, available: 4}}}
  site:
    inputs: {water: {from: weir}}
    converters: {mill: {input: water, outputs: {power: 1}, min: 3, max: 9}}
    outputs: {power: {load: 4, shed_cost: 10, uncertainty: 0}}
""")


def test_a_baseline_with_no_dispatch_on_some_day_has_no_bounds(tmp_path):
    # The mill must take 3, and the river can fall to 2.8.
    result = armeo.solve(MILL, 1, 0.3, "deterministic")

    assert on(result) == {"mill"}
    assert (result.upper_bound, result.plan_bound) == (None, None)
    assert "source:weir:river moves in step 1" in result.summary["warnings"][-1]
    assert_verifies(saved(result, tmp_path))


def test_a_commitment_is_bounded_on_another_set_and_another_size(tmp_path):
    folder = saved(armeo.solve(site(PEAKER)), tmp_path)

    result = armeo.solve(site(PEAKER.replace("11.5", "11")), 1, 0.2, commitment=folder)

    assert figures(result) == pytest.approx([110 + 110] * 3)
    assert (result.method, result.status, result.lower_bound) == ("given", "converged", None)


def test_either_of_two_identical_units_may_be_given(tmp_path):
    commitment_in(tmp_path, first=[0, 0, 0], second=[1, 1, 1], slow=[0, 0, 0])

    for budget in (0, 1):
        result = armeo.solve(site(TWINS, 3), budget, 0.25, commitment=tmp_path)
        assert on(result) == {"second"}
        assert result.upper_bound == pytest.approx(3 + 120 + 10 * budget)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"slow": [1, 0, 0]},
            "slow.min_up_hours\n    The commitment stops it too soon after a start, in step 2",
        ),
        ({"slow": [1, 1, 0, 0]}, "converters.slow\n    commitment.parquet has 4 rows of its `on`"),
        ({"slow": []}, "converters.slow\n    commitment.parquet has 0 rows"),
        ({"ghost": [1, 1, 1]}, 'no converter "ghost"'),
        ({"first": [1, 0.5, 1]}, "commitment.parquet"),
        ({"first": [1, None, 1]}, "commitment.parquet"),
    ],
)
def test_a_commitment_that_does_not_fit_is_refused(changes, message, tmp_path):
    commitment_in(tmp_path, **{"first": [1, 1, 1], "second": [0, 0, 0], "slow": [0, 0, 0]} | changes)

    with pytest.raises(InputError, match=message):
        armeo.solve(site(TWINS, 3), commitment=tmp_path)


def test_a_commitment_that_cannot_run_the_forecast_is_explained(tmp_path):
    commitment_in(tmp_path, mill=[1])

    with pytest.raises(InfeasibleError, match=r"(?s)converters\.mill.*given commitment"):
        armeo.solve(MILL, set={"layouts.weir.sources.river.available": 2}, commitment=tmp_path)


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"margin": 0.1}, "margin"),
        ({"method": "deterministic", "margin": -1}, "margin"),
        ({"method": "given"}, "method"),
        ({"method": "paper", "commitment": "."}, "method"),
        ({"commitment": "nowhere"}, "commitment"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, key):
    with pytest.raises(InputError) as refusal:
        armeo.solve(site(PEAKER), **options)

    assert [problem.key for problem in refusal.value.problems] == [key]


@pytest.mark.parametrize("method", BASELINES)
def test_a_baseline_that_runs_out_of_time_says_so(method):
    result = armeo.solve(EXAMPLES / "paper_mill.yaml", 6, 0.1, method, time_limit=1e-6)

    assert (result.status, result.lower_bound, result.upper_bound) == ("time_limit", None, None)
    assert any("not that method's" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("name", some_slow(case_names(1) + case_names(1, KEYS), quick_every=3))
def test_no_baselines_upper_bound_lies_below_the_certified_lower_bound(name):
    case = draw_case(name)
    if (certified := solve_unless_infeasible(case)) is None:
        return
    plant = certified.plant
    noise = 1e-5 * (1 + abs(certified.cost))
    choices = [{"method": method} for method in BASELINES]

    for options in [*choices, {"method": "deterministic", "margin": 0.3}, {"commitment": certified}]:
        baseline = armeo.solve(plant, case.budget, case.deviation, **options)
        if baseline.upper_bound is None:
            assert baseline.summary["warnings"]
        else:
            assert max(certified.lower_bound, baseline.cost) <= baseline.upper_bound + noise
    assert baseline.commitment.equals(certified.commitment)
    assert baseline.cost <= certified.upper_bound + noise
    assert certified.cost <= baseline.upper_bound + noise


@pytest.mark.slow
@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize("deviation", [0.05, 0.1, 0.15, 0.2])
@pytest.mark.parametrize("budget", range(0, 193, 24))
def test_nor_on_the_reference_grid(budget, deviation, method):
    lower = solved("three_layout", budget, deviation, "certified").lower_bound

    assert armeo.solve(REFERENCE, budget, deviation, method).upper_bound >= lower - 0.005
