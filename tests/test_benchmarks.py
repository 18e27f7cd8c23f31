"""The benchmarks' models and checks. Nothing here is timed."""

import copy
import importlib
from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import armeo
from benchmarks import baseline, records, release
from benchmarks.agreement import require_agreement, require_consistent
from benchmarks.generator import SIZES, chained_plant, uncertain_values
from benchmarks.measure import BenchmarkError, run_module
from benchmarks.parts import constraints, equipment
from benchmarks.parts.sweep import require_equal_tables
from benchmarks.peers import PEERS
from benchmarks.peers.kept_lp import KeptLP
from benchmarks.plants import Forecast, forecast_day, forecasts
from benchmarks.report import report
from benchmarks.threads import use_one_thread
from tests.cases import site
from tests.oracle.bracket import BruteForce
from tests.oracle.plants import case_names, draw_case

WORKED = yaml.safe_load((Path(__file__).parent / "data" / "worked.yaml").read_text(encoding="utf-8"))


@pytest.fixture(autouse=True)
def one_thread():
    use_one_thread()


@pytest.mark.parametrize("name", ["storage_covers_spike", "shed_upstream_first", "sale_price_falls"])
def test_baseline_finds_a_worst_day_that_the_gradient_points_at(name):
    case = WORKED[name]

    result = baseline.solve(armeo.load_plant(case["plant"]), case["budget"], case["deviation"])

    assert (result.cost, result.lower_bound) == pytest.approx((case["optimum"], case["optimum"]))


def test_baseline_is_as_local_as_the_paper():
    # The gradient points at the price, 15 × 1.2. The true worst day sheds the small load, and costs 65.5.
    plant = armeo.load_plant(WORKED["spike_past_capacity"]["plant"])

    assert baseline.solve(plant, budget=1, deviation=0.2).cost == pytest.approx(18)


def test_steepest_day_spends_the_budget_in_order_of_harm():
    # Widths are 20, 2 and 1, so harms are 20, 6 and 2. Stilling the wind takes half a unit of the 1.75.
    wind, load, price = ("source", "a", "wind", 1), ("load", "a", "heat", 1), ("price", "a", "gas", 1)
    forecast = {price: Forecast(2, 1), load: Forecast(4, 1), wind: Forecast(10, 4)}

    day = baseline.steepest_day(forecast, {wind: -1, load: 3, price: 2}, budget=1.75, deviation=0.5)

    assert day == {wind: 0, load: 6, price: 2.25}


@pytest.mark.parametrize("name", case_names(per_theme=1))
def test_baseline_equations_give_the_brute_force_optimum(name):
    mapping = draw_case(name).plant
    optimum = BruteForce(mapping, 0, 0).optimum.lower

    if optimum == inf:
        with pytest.raises(RuntimeError, match="feasible solution was not found"):
            baseline.solve(armeo.load_plant(mapping))
    else:
        assert baseline.solve(armeo.load_plant(mapping)).cost == pytest.approx(optimum, rel=1e-5)


def test_generator_depends_on_its_seed_alone():
    assert chained_plant(seed=1) == chained_plant(seed=1)
    assert chained_plant(seed=1)["layouts"] != chained_plant(seed=2)["layouts"]


@pytest.mark.parametrize(("layouts", "steps", "step_hours"), SIZES.values())
def test_generated_plants_load_and_have_capacities_that_bind_at_ten_percent(layouts, steps, step_hours):
    mapping = chained_plant(layouts, steps, step_hours)

    plant = armeo.load_plant(mapping)

    # Two loads and a gas price in each layout, and one electricity price.
    assert uncertain_values(mapping) == len(forecasts(plant)) == (3 * layouts + 1) * steps
    for layout in plant.layouts.values():
        heat = sum(unit.max * unit.outputs["heat"] for unit in layout.converters.values() if unit.committed)
        assert 0.999 <= heat / max(layout.outputs["heat"].load) < 1.1


@pytest.mark.parametrize("peer", PEERS)
def test_peers_cost_a_plant_as_the_baseline_does(peer):
    pytest.importorskip(peer.lower(), reason="the peers are in the optional `benchmark` group")
    solve = importlib.import_module(PEERS[peer]).solve
    plant = armeo.load_plant(chained_plant(layouts=2, steps=6, step_hours=4))
    plain = baseline.solve(plant)
    hard_day = {key: 1.3 * value for key, value in forecast_day(plant).items()}
    dispatch = baseline.Dispatch(plant, 1e-6)
    dispatch.commit(plain.commitment)

    assert solve(plant, 1e-6)[0] == pytest.approx(plain.cost, rel=1e-6)
    assert solve(plant, 1e-6, hard_day, plain.commitment)[0] == pytest.approx(
        dispatch.cost(hard_day), rel=1e-6
    )
    with pytest.raises(ValueError, match="sell, sources"):
        solve(armeo.load_plant(WORKED["sale_price_falls"]["plant"]), 1e-6)


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_gives_the_same_optimum_with_ramps_or_part_load(peer):
    pytest.importorskip(peer.lower(), reason="the peers are in the optional `benchmark` group")

    row = equipment.compare(armeo.load_plant(chained_plant(layouts=1, steps=8, step_hours=3)), peer)

    assert row["ARMEO's optimum"] == row["the peer's"] != row["without"]


@pytest.mark.parametrize("name", ["spike_past_capacity", "storage_covers_spike"])
def test_rsome_s_whole_day_rules_reach_a_worked_optimum(name):
    pytest.importorskip("rsome", reason="the peers are in the optional `benchmark` group")
    from benchmarks.parts.affine_rules import require_valid, rsome_model

    case = WORKED[name]
    plant, size = armeo.load_plant(case["plant"]), (case["budget"], case["deviation"])

    theirs, ours = rsome_model.solve(plant, *size, 1e-6, whole_day=True), armeo.solve(plant, *size)

    assert theirs.bound == pytest.approx(case["optimum"])
    require_valid(theirs, ours)
    with pytest.raises(BenchmarkError, match="lower bound"):
        require_valid(replace(theirs, bound=0.99 * theirs.bound), ours)


def test_a_co2_cap_gives_the_same_optimum_in_oemof_solph():
    pytest.importorskip("oemof.solph", reason="the peers are in the optional `benchmark` group")

    ours, theirs = constraints.compare(chained_plant(layouts=1, steps=8, step_hours=3))

    assert ours == pytest.approx(theirs, rel=1e-6)


def test_the_cap_lies_halfway_between_the_cheapest_and_the_cleanest_heavy_day():
    # The larger load rises to 30. All 40 emit 40 each from the cheaper electricity, and 20 each from gas.
    plant = site(
        """
        inputs: {electricity: {price: 1}, gas: {price: 2}}
        converters:
          heater: {input: electricity, outputs: {heat: 1}, max: 50}
          boiler: {input: gas, outputs: {heat: 1}, max: 50}
        outputs: {heat: {load: [10, 20], shed_cost: 100}}
        """,
        steps=2,
    )

    assert constraints.halfway_cap(plant, budget=1, deviation=0.5) == 40 * 30


def test_the_kept_lp_follows_each_day_that_it_is_given():
    # The tank covers the spike to 12 in either step, but not in both: 22 are bought, and 2 shed at 100.
    plant = armeo.load_plant(WORKED["storage_covers_spike"]["plant"])
    kept, day = KeptLP(plant, {}), forecast_day(plant)
    first, second = (("load", "site", "heat", step) for step in (1, 2))

    days = [day, day | {first: 12, second: 12}, day | {first: 12}, day | {("price", "site", "gas", 1): 2}]

    assert [kept.cost(*kept.arrays(day)) for day in days] == pytest.approx([20, 222, 22, 29])


def test_a_release_that_git_lacks_is_skipped_with_the_reason(tmp_path, monkeypatch):
    monkeypatch.setattr(release, "COMMIT", "0000000")

    trees = release.trees(tmp_path)

    assert list(trees) == ["ARMEO"]
    assert "git does not have" in release.skipped(trees)[0]


def test_agreement_accepts_a_local_search_and_refuses_another_plant():
    mapping = WORKED["spike_past_capacity"]["plant"]
    plant, expensive = armeo.load_plant(mapping), copy.deepcopy(mapping)
    expensive["layouts"]["site"]["inputs"]["gas"]["price"] = 5
    certified, paper = (armeo.solve(plant, 1, 0.2, method=method) for method in ("certified", "paper"))
    plain = baseline.solve(plant, 1, 0.2)

    require_consistent(certified, paper, plain)
    with pytest.raises(BenchmarkError, match="the baseline's lower bound"):
        require_consistent(certified, paper, baseline.solve(armeo.load_plant(expensive), 1, 0.2))
    with pytest.raises(BenchmarkError, match="the baseline's worst day"):
        outside = {key: 2 * value for key, value in plain.worst_day.items()}
        require_consistent(certified, paper, replace(plain, worst_day=outside))
    with pytest.raises(BenchmarkError, match="in both models"):
        require_consistent(replace(certified, plant=armeo.load_plant(_lossy(mapping))), paper, plain)


@pytest.mark.parametrize("method", ["certified", "deterministic"])
def test_two_versions_agree_only_if_their_brackets_overlap(method):
    mapping = WORKED["spike_past_capacity"]["plant"]
    result = armeo.solve(mapping, 1, 0.2, method)
    other = armeo.solve(mapping, 1, 0.2, method, set={"layouts.site.inputs.gas.price": 5})

    assert require_agreement(result, result).startswith("overlap")
    with pytest.raises(BenchmarkError, match="version"):
        require_agreement(result, other)


def _lossy(mapping):
    mapping = copy.deepcopy(mapping)
    mapping["layouts"]["site"]["converters"]["large"]["outputs"]["steam"] = 0.99
    return mapping


def test_sweeps_may_differ_in_their_timings_alone(tmp_path):
    for name, cost, seconds in [("a", 1.0, 5), ("b", 1.0, 9), ("c", 1.0 + 1e-12, 5)]:
        (tmp_path / name).mkdir()
        pd.DataFrame({"cost": [cost], "seconds": [seconds]}).to_parquet(tmp_path / name / "costs.parquet")

    require_equal_tables(tmp_path / "a", tmp_path / "b")
    with pytest.raises(BenchmarkError, match="differs"):
        require_equal_tables(tmp_path / "a", tmp_path / "c")


def test_peak_memory_is_the_command_s_own(tmp_path):
    (tmp_path / "hungry.py").write_text("print(len(b'x' * 100_000_000))")
    ballast = np.ones(300_000_000, np.uint8)

    usage = run_module("hungry", cwd=tmp_path)

    assert usage.output == "100000000\n"
    assert 100 < usage.peak_mb < ballast.nbytes / 2e6


def test_a_failed_command_gives_no_time():
    with pytest.raises(BenchmarkError, match="No module named"):
        run_module("benchmarks.absent")


def test_report_shows_a_missed_target_and_the_parts_not_measured(tmp_path):
    rows = [{"tool": "ARMEO", "ms a day": 25.0}, {"tool": "PyPSA", "ms a day": 1000.0}]
    targets = [
        records.Target("speed", 40, "×", at_least=50),
        records.Target("size", 1234.5, " MB", at_most=2000),
    ]
    records.save(records.Record(targets, rows, ["No such commit."]), tmp_path / "samples.json", {})

    text = report(tmp_path, tmp_path / "plot.png")

    assert "| speed | 40× | ≥ 50× | **no** |" in text
    assert "| size | 1,234 MB | ≤ 2,000 MB | yes |" in text
    assert "Not measured: grid, variations, deterministic," in text
    assert "No such commit." in text
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
