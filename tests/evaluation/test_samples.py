"""What a commitment costs on the sampled days."""

import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.highs import Program
from armeo.engine.lp.tolerance import Tolerance
from armeo.evaluation.costing import DayCoster, sampled_days
from armeo.evaluation.samples import evaluate_directory, sample_days
from armeo.operation.policy import Policy
from armeo.planning.draws import DRAWS
from tests.cases import MIXED_SITE, SUNLIT_TANK, saved, site, site_mapping, solved, worked
from tests.evaluation.costs import cost_samples
from tests.oracle.commitments import Commitment
from tests.oracle.dispatch import Dispatch


def series(result, draws, samples, kind, carrier):
    """One series on each sampled day."""
    days = sample_days(result, draws, samples, 0)
    return np.array([day["value"][(day["kind"] == kind) & (day["carrier"] == carrier)] for day in days])


def rows(table, draws, recourse="foresight"):
    return table[(table["draws"] == draws) & (table["recourse"] == recourse)]


@pytest.mark.parametrize("draws", DRAWS)
def test_costs_and_violations_by_hand(draws):
    plant = site(
        """
        inputs: {gas: {price: [2, 3], min: 9}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 11, startup_cost: 7}}
        outputs: {heat: {load: 10, shed_cost: 100}}
        """,
        steps=2,
        step_hours=0.5,
    )
    result = armeo.solve(plant, 1.5, 0.2)
    load, price = series(result, draws, 40, "load", "heat"), series(result, draws, 40, "price", "gas")
    shed, surplus = (0.5 * np.maximum(excess, 0).sum(axis=1) for excess in (load - 11, 9 - load))
    cost = 7 + 0.5 * (price * np.clip(load, 9, 11)).sum(axis=1) + 100 * (shed + surplus)

    table = armeo.evaluate(result, 40)

    assert shed.any() and surplus.any()
    for recourse in ("foresight", "plan"):
        found = rows(table, draws, recourse)
        assert list(found["sample"]) == list(range(1, 41))
        assert (
            pytest.approx(np.array([cost, shed, surplus])) == found[["cost", "shed", "surplus"]].to_numpy().T
        )
        assert list(found["feasible"]) == list(shed + surplus < 1e-9)


def test_foresight_uses_the_store_and_the_plan_cannot():
    result = solved("storage_covers_spike")
    load = series(result, "budget", 20, "load", "heat")
    planned = (result.storage_plan["discharge"] - result.storage_plan["charge"]).to_numpy()
    shed = np.maximum(load - planned - 11, 0).sum(axis=1)

    table = armeo.evaluate(result, 20)

    assert list(rows(table, "budget")["cost"]) == pytest.approx(load.sum(axis=1))
    assert list(rows(table, "budget", "plan")["cost"]) == pytest.approx(load.sum(axis=1) + 99 * shed)


def test_the_deterministic_commitment_meets_the_same_days(tmp_path):
    # On the forecast the engine is best, and then cannot fall below 9. The robust commitment leaves it off.
    result = solved("interior_load_and_price")
    load, gas, power = (
        series(result, "box", 20, *key)[:, 0]
        for key in [("load", "power"), ("price", "gas"), ("price", "power")]
    )

    armeo.evaluate(saved(result, tmp_path), 20)

    stored = armeo.load_result(tmp_path / "run")
    with_engine = gas * np.maximum(load, 9) + 100 * np.maximum(9 - load, 0)
    assert list(rows(stored.samples, "box")["cost"]) == pytest.approx(load * power)
    assert list(rows(stored.deterministic_samples, "box")["cost"]) == pytest.approx(with_engine)


def test_a_day_with_no_dispatch_is_counted_at_an_infinite_cost():
    plant = site(SUNLIT_TANK)
    result = armeo.solve(plant, 0.25, 0.5)
    dark = series(result, "box", 30, "source", "sun")[:, 0] < 1.6

    table = armeo.evaluate(result, 30)

    assert 0 < dark.sum() < 30
    for recourse in ("foresight", "plan"):
        assert list(rows(table, "box", recourse)["cost"]) == [math.inf if day else 0 for day in dark]
        assert list(rows(table, "box", recourse)["feasible"]) == list(~dark)


@pytest.mark.parametrize("draws", DRAWS)
def test_foresight_is_within_its_tolerance_of_the_best_of_all_mode_patterns(draws):
    result = solved("mixed", 2.5, 0.2)
    keys = [(row.kind, row.layout, row.carrier, row.step - 1) for row in result.worst_case.itertuples()]
    oracle = Dispatch(site_mapping(MIXED_SITE, steps=3, step_hours=0.5), keys)
    commitment = Commitment(on=[(("site", "engine"), tuple(result.commitment["on"]))])
    days = [day["value"] for day in sample_days(result, draws, 20, 0)]
    unit_costs, flows = oracle.solve(commitment, oracle.mode_patterns(), days)
    exact = result.summary["commitment_cost"] + np.nanmin((flows * unit_costs[:, None]).sum(axis=2), axis=1)

    found = cost_samples(result, draws, "foresight", 20, 0)["cost"].to_numpy()

    assert (found >= exact - 1e-5).all()
    assert found == pytest.approx(exact, rel=5e-4)


def test_foresight_on_the_reference_plant_is_within_its_tolerance_of_a_close_solve():
    result = solved("three_layout", 120, 0.1, "certified")
    run = Policy.of(result)
    recourse, money = Recourse(run.compiled.every_day, run.decision), run.compiled.scales.cost
    drawn = sampled_days(run, "correlated", 4, 0)
    days = [recourse.solve(run.compiled.days.offsets(day), Tolerance(1e-4)) for day in drawn]

    found = cost_samples(result, "correlated", "foresight", 4, 0)["cost"]

    for cost, day in zip(found, days, strict=True):
        assert day.bound * money - 1e-3 <= cost <= day.value * money * 1.0005


@pytest.mark.parametrize(("efficiency", "shed"), [(0.99, 0), (0.9, 1e-4)])
def test_a_sliver_is_served_where_that_is_within_the_tolerance_of_shedding_it(efficiency, shed):
    plant = site(
        f"""
        inputs: {{heat: {{price: 10}}}}
        converters: {{pipe: {{input: heat, outputs: {{heat: 1}}, max: 10}}}}
        storages:
          tank: {{carrier: heat, energy: {{max: 2, initial: 1}}, discharge: {{min: 0.5, max: 1}},
                 charge: {{max: 1, efficiency: {efficiency}}}}}
        outputs: {{heat: {{load: [10.0001, 5], shed_cost: 100}}}}
        """,
        steps=2,
    )
    # Shedding costs 150.01. The tank's least discharge loses 0.05 or 0.56, and the tolerance is 0.075.
    cost = 150.01 if shed else 150.001 + 5 * (1 / efficiency - 1)

    day = cost_samples(armeo.solve(plant), "box", "foresight", 1, 0).iloc[0]

    assert (day["cost"], day["shed"], day["feasible"]) == (pytest.approx(cost), pytest.approx(shed), not shed)


def test_rounded_modes_make_no_day_infeasible_that_its_optimum_serves():
    result = solved("three_layout", 120, 0.05, "certified")
    run = Policy.of(result)
    coster, feasible = (
        DayCoster(run, "foresight"),
        cost_samples(result, "box", "foresight", 200, 0)["feasible"],
    )

    doubted = itertools.compress(sampled_days(run, "box", 200, 0), ~feasible)

    assert [day for day in doubted if not any(coster.totals(day, gap=1e-6)[1:])] == []


def test_every_method_and_budget_meets_the_same_days():
    plant, _, deviation = worked("spike_past_capacity")
    certified = armeo.evaluate(solved("spike_past_capacity"), 10)
    paper = armeo.evaluate(solved("spike_past_capacity", method="paper"), 10)
    other_budget = armeo.evaluate(armeo.solve(plant, 0, deviation), 10)

    assert set(paper["recourse"]) == {"foresight"}
    for draws in DRAWS:
        costs = list(rows(certified, draws)["cost"])
        assert list(rows(paper, draws)["cost"]) == pytest.approx(costs)
        assert (list(rows(other_budget, draws)["cost"]) == pytest.approx(costs)) == (draws != "budget")


def test_more_samples_only_add_days():
    few, many = (armeo.evaluate(solved("mixed", 2.5, 0.2), samples, seed=3) for samples in (5, 12))

    pd.testing.assert_frame_equal(few, many[many["sample"] <= 5].reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize("bound", ["upper_bound", "plan_bound"])
def test_a_day_of_the_set_above_its_bound_fails_the_run(bound, tmp_path):
    result = solved("shed_upstream_first")
    directory = saved(replace(result, summary={**result.summary, bound: 414}), tmp_path)

    with pytest.raises(armeo.ArmeoError, match=f"above {bound} = 414"):
        armeo.evaluate(directory, 40)

    assert not (directory / "samples.parquet").exists()


def test_a_day_that_recurs_is_dispatched_once(monkeypatch):
    result, days = solved("mixed", 0, 0.2), []
    solve = Recourse.solve
    monkeypatch.setattr(Recourse, "solve", lambda *arguments: days.append(1) or solve(*arguments))

    # With no budget, every day inside the set is the forecast.
    costs = cost_samples(result, "budget", "foresight", 50, 0)["cost"]

    assert len(days) == 1
    assert list(costs) == pytest.approx([result.cost] * 50, rel=5e-4)


def test_a_day_that_only_seems_to_pass_a_tight_bound_takes_no_milp(monkeypatch):
    result = solved("three_layout", 0, 0, "certified")
    assert cost_samples(result, "budget", "foresight", 1, 0)["cost"][0] > result.upper_bound + 0.01
    monkeypatch.delattr(Program, "solve_milp")

    costs = rows(armeo.evaluate(result, 3), "budget")["cost"]

    assert list(costs) == pytest.approx([3222.905] * 3, abs=0.005)


def test_a_shared_cache_changes_nothing(tmp_path):
    runs = [(2.5, 0.2, "certified"), (2.5, 0.2, "paper"), (1, 0.2, "certified"), (1, 0.1, "certified")]
    cache = tmp_path / "cache"

    def evaluated(run, seed, cache, log=None):
        directory = saved(solved("mixed", *run), tmp_path)
        evaluate_directory(directory, 5, seed, cache, log)
        return [(directory / f"{name}.parquet").read_bytes() for name in ("samples", "deterministic_samples")]

    for run, seed in [*((run, 0) for run in runs), (runs[0], 1)]:
        assert evaluated(run, seed, cache) == evaluated(run, seed, None)
    log = []
    expected = evaluated(runs[0], 0, cache, log.append)
    assert log == []
    for file in cache.iterdir():
        file.write_bytes(file.read_bytes()[:-8])
    assert evaluated(runs[0], 0, cache) == expected


def test_a_days_figures_do_not_depend_on_what_its_job_costed_before():
    # With a shared cache, which cases a job works out itself depends on the order of the jobs.
    result = armeo.solve(Path(__file__).parents[2] / "examples" / "three_layout.yaml", 192, 0.05)
    table = armeo.evaluate(result, samples=30)

    for recourse in ("foresight", "plan"):
        alone = cost_samples(result, "correlated", recourse, 30, 0)
        after_others = table[(table["draws"] == "correlated") & (table["recourse"] == recourse)]
        assert after_others["cost"].tolist() == alone["cost"].tolist()
