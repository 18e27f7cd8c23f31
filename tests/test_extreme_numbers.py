"""Stand-ins for "unlimited" and "never", and tiny efficiencies. ARMEO_TEST_ROUNDS=20 draws more plants."""

import copy
import random
import re
import shutil
from dataclasses import replace
from functools import cache

import highspy
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.engine.lp.highs import SolverError
from armeo.planning import methods
from tests.cases import DATA, site_mapping, some_slow
from tests.oracle.bracket import BruteForce
from tests.oracle.extremes import limits, penalties, with_fuel_in, with_value
from tests.oracle.plants import case_names, draw_case

CASES = yaml.safe_load((DATA / "extreme.yaml").read_text("utf-8"))
THEMES = ("storage", "source", "sale", "nomination", "flexible_loads")


def verified(plant, tmp_path, budget=0, deviation=0, **options):
    result = armeo.solve(plant, budget, deviation, out=tmp_path / "run", **options)
    assert main(["verify", "--full", str(tmp_path / "run")]) == 0
    return result


def assert_holds(result, lower, upper):
    """The bracket meets the true one, and the status and the gap are the bracket's."""
    margin, width = 1e-5 * max(abs(upper), 1), result.upper_bound - result.lower_bound
    assert result.lower_bound <= upper + margin and lower - margin <= result.upper_bound
    assert result.gap * abs(result.upper_bound) == pytest.approx(width, abs=margin)
    assert (result.status == "optimal") == (result.gap <= result.summary["gap_tolerance"])


@pytest.mark.parametrize("name", CASES)
def test_the_known_cases(name, tmp_path):
    case = CASES[name]
    result = verified(case["plant"], tmp_path, case["budget"], case["deviation"], gap=0.01)
    optimum = case.get("optimum", result.cost)

    assert_holds(result, optimum - 5e-4, optimum + 5e-4)
    assert result.status == "optimal" or name == "time_limit_unused"


def test_a_sale_beside_a_later_layouts_draw_is_not_capped_away():
    case = CASES["unlimited_grid"]
    grid = "layouts.a.converters.grid.max"
    small, large, huge = (armeo.solve(case["plant"], 1, 0.3, set={grid: most}) for most in (1e3, 1e5, 1e12))

    # In step 2 each unit bought for 3.66 earns 0.91 × 4.23, for two hours.
    saved = small.summary["forecast_cost"] - large.summary["forecast_cost"]
    assert saved == pytest.approx(99_000 * 2 * (0.91 * 4.23 - 3.66))
    assert any(f"{grid}: This was too large" in warning for warning in huge.summary["warnings"])


def drawn(name, find, moderate):
    """The first seed's plant on which twice a moderate value changes nothing, with the value huge."""
    case = draw_case(name)

    @cache
    def truth(seed, value, budget):
        return BruteForce(with_value(case.plant, find, seed, value), budget, case.deviation).optimum

    def matters(seed, budget):
        return truth(seed, moderate, budget).lower != pytest.approx(truth(seed, 2 * moderate, budget).lower)

    for seed in (f"{name} {attempt}" for attempt in range(6)):
        if not matters(seed, 0) and not matters(seed, case.budget):
            huge = 10.0 ** random.Random(seed).choice([6, 8, 10, 11, 12])
            print(blown_up := replace(case, plant=with_value(case.plant, find, seed, huge)))
            return blown_up, truth(seed, moderate, case.budget)
    pytest.skip("the value always matters")


@pytest.mark.parametrize(
    ("name", "find", "moderate"),
    some_slow(
        [
            *((name, limits, 200) for name in case_names(1, (*THEMES, "input_storage", "no_load", "ramp"))),
            *((name, penalties, 2000) for name in case_names(1, THEMES)),
        ],
        quick_every=2,
    ),
)
def test_a_value_that_does_not_bind_may_be_huge(name, find, moderate, tmp_path):
    case, truth = drawn(name, find, moderate)

    assert_holds(verified(case.plant, tmp_path, case.budget, case.deviation), truth.lower, truth.upper)


@pytest.mark.parametrize("name", case_names(1, ("minimum_times", "running_costs")))
@pytest.mark.parametrize("factor", [1e-9, 1e10])
def test_a_fuel_may_have_a_unit_of_its_own(name, factor, tmp_path):
    case = draw_case(name)
    truth = BruteForce(case.plant, case.budget, case.deviation).optimum
    result = verified(with_fuel_in(case.plant, factor), tmp_path, case.budget, case.deviation)

    assert_holds(result, truth.lower, truth.upper)


def boiler(gas="price: 1", unit="max: 1.0e+11", heat="shed_cost: 100", more=""):
    layout = f"""
        inputs: {{gas: {{{gas}, uncertainty: 0}}}}
        converters: {{boiler: {{input: gas, outputs: {{heat: 1}}, {unit}}}}}
        outputs: {{heat: {{load: [10, 8], {heat}}}}}
        {more}
        """
    return site_mapping(layout, steps=2)


RIVER = "sources: {river: {carrier: heat, available: 7.7e+11, uncertainty: 30}}"
TANK = """storages: {tank: {carrier: heat, charge: {max: 1.0e+11}, discharge: {max: 1.0e+11, efficiency: 0.8},
                            energy: {max: 1.0e+12, initial: 5.0e+11}}}"""
# With a budget of 1 and a deviation of 10 %: the plant, and its optimum by hand.
BY_HAND = {
    # The 11 of step 1 is 0.5 too much.
    "shedding cannot be avoided": (boiler(unit="max: 10.5", heat="shed_cost: 1.0e+10"), 5e9 + 18.5),
    "only a sliver is shed": (boiler(unit="max: 10.999", heat="shed_cost: 1.0e+10"), 1e7 + 18.999),
    "a start cannot be avoided": (
        boiler(unit="max: 20, startup_cost: 1.0e+8", heat="shed_cost: 1.0e+12"),
        1e8 + 19,
    ),
    "a start never pays": (boiler(unit="max: 20, startup_cost: 1.0e+10"), 1900),
    "one step's price says never": (boiler(gas="price: [1, 1.0e+10]"), 10 + 880),
    "venting pays": (boiler(gas="price: [1, -1]", heat="shed_cost: 100, vent_cost: 0"), 11 - 1e11),
    "selling pays": (boiler(heat="shed_cost: 100, sell: {price: 3, max: 5000, uncertainty: 0}"), 19 - 20_000),
    # It takes 5000 in both steps, and vents what the load leaves, of which 1 more may be missing.
    "a minimum forces it": (boiler("price: 1, min: 5000", heat="shed_cost: 100, vent_cost: 2"), 29_966),
    "a ramp forces it": (
        boiler(unit="max: 1.0e+11, initial_input: 9000, ramp: 1000", heat="shed_cost: 100, vent_cost: 0"),
        8000 + 7000,
    ),
    # A third of the budget dries the river up in each step, and the last third adds to the first load.
    "a huge source can fade to nothing": (boiler(more=RIVER), 18 + 1 / 3),
    "a huge sale price": (boiler(heat="shed_cost: 1.0e+12, sell: {price: 1.0e+10, max: 1}"), 20 - 1.9e10),
    # Step 2's 8.8 comes out of the tank, which took 11 for it at 1.
    "a bottomless tank": (boiler(gas="price: [1, 3]", more=TANK), 10 + 11),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_huge_values_that_may_bind(name, tmp_path):
    plant, optimum = BY_HAND[name]
    result = verified(plant, tmp_path, 1, 0.1)

    assert result.status == "optimal" and result.plan_bound is not None
    assert_holds(result, optimum, optimum)
    samples = armeo.evaluate(result, samples=2, recourse=["foresight", "plan", "react"])
    assert samples.query("draws == 'budget'")["cost"].max() <= result.plan_bound + 1e-6 * abs(optimum)


@pytest.mark.parametrize("method", ["plan", "paper", "deterministic", "stochastic", "by_layout"])
@pytest.mark.parametrize(("most", "worst"), [(1e11, 19 + 5), (10.5, 5e9 + 18.5 + 5)])
def test_every_method_copes(method, most, worst):
    plant = boiler(unit=f"max: {most}, startup_cost: 5", heat="shed_cost: 1.0e+10")

    assert armeo.solve(plant, 1, 0.1, method).cost == pytest.approx(worst, rel=1e-10, abs=1e-4)


def test_a_penalty_that_must_be_paid_leaves_the_rest_of_the_day_at_its_best():
    plant = boiler(gas="price: [1, 3]", unit="max: 9", heat="shed_cost: 1.0e+11")
    site = plant["layouts"]["site"]
    site["inputs"]["oil"] = {"price": 2}
    site["converters"]["spare"] = {"input": "oil", "outputs": {"heat": 1}, "max": 0.5, "running_cost": 0.1}

    # Both units run flat out in step 1, and the spare saves 0.5 − 0.1 in step 2.
    assert armeo.solve(plant).cost - 5e10 == pytest.approx(9 + 1.1 + 24 - 0.4, abs=1e-3)


def following(error, plant):
    """The plant with each key that the refusal names at the value that it advises."""
    advised = {
        problem.key: float(re.search(r"([\d.e+]+)\.$", problem.message)[1]) for problem in error.problems
    }
    return armeo.solve(copy.deepcopy(plant), set=advised), advised


def test_a_limit_that_binds_beside_a_binary_is_refused_with_a_value_that_works():
    plant = boiler("price: -1", "max: 1.0e+11, min: 2", "shed_cost: 100, vent_cost: 0")
    with pytest.raises(armeo.InputError) as refusal:
        armeo.solve(plant)
    result, advised = following(refusal.value, plant)

    assert result.cost == pytest.approx(-2 * advised["layouts.site.converters.boiler.max"])


def test_a_failure_of_the_solver_names_the_extreme_numbers(monkeypatch):
    def fail(_):
        raise SolverError("Solve error")

    plant = boiler(unit="max: 20", heat="shed_cost: 1.0e+10")
    with monkeypatch.context() as patch, pytest.raises(armeo.InputError) as refusal:
        patch.setitem(methods.METHODS, "certified", methods.Method(fail))
        armeo.solve(plant)
    result, advised = following(refusal.value, plant)

    assert list(advised) == ["layouts.site.outputs.heat.shed_cost"] and result.cost == pytest.approx(18)


def test_optimal_is_not_reported_beside_an_open_gap(monkeypatch):
    search = methods.METHODS["certified"].solve
    halved = methods.Method(lambda task: replace(a := search(task), lower=a.upper / 2))
    monkeypatch.setitem(methods.METHODS, "certified", halved)
    result = armeo.solve(boiler())

    assert (result.status, result.gap) == ("stalled", pytest.approx(0.5))


def test_a_false_proof_of_the_release_opens_and_fails_verify(tmp_path, capsys):
    stored = shutil.copytree(DATA / "release_1399c5f" / "unlimited_source", tmp_path / "stored")

    assert armeo.load_result(stored).upper_bound == pytest.approx(21.88)
    assert main(["verify", str(stored)]) == 1
    assert "31.7000" in capsys.readouterr().out


def test_a_caller_may_use_highs_with_any_number_of_threads():
    def runs_with(threads):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", threads)
        highs.addVar(0, 1)
        return highs.run() == highspy.HighsStatus.kOk

    result = armeo.solve(boiler(), 1, 0.1)
    assert runs_with(2)
    armeo.evaluate(result, samples=2)
    assert runs_with(3)
    result.set_points(1, {})
    assert runs_with(2)
