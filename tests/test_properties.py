"""ARMEO against the brute force of tests/oracle, on seeded tiny plants.

A failing test prints its plant. ARMEO_TEST_ROUNDS=20 draws twenty times as many.
"""

import copy
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle, pairwise
from math import inf
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import yaml

import armeo
from armeo.core.errors import InfeasibleError, InputError
from armeo.engine.limits import WORK
from tests.cases import assert_verifies, saved, slow_except, some_slow
from tests.oracle.bracket import BruteForce
from tests.oracle.budgets import BUDGET_THEMES
from tests.oracle.commitments import Commitment
from tests.oracle.constraints import OPEN_THEMES
from tests.oracle.keys import KEYS
from tests.oracle.mapping import final_range, parts
from tests.oracle.outages import OUTAGE_THEMES
from tests.oracle.plants import case_names, draw_case
from tests.oracle.rescale import rescaled

GAP = 1e-3
# The last has no feasible plan.
CASES = [*case_names(per_theme=3), "storage_losses-4"]
FEW_CASES = case_names(per_theme=1)
KEY_CASES = case_names(2, KEYS)
FEW_KEY_CASES = case_names(1, KEYS)
# In the last, a purchase of 0 and its CO2 are rounded differently.
OPEN_CASES = [*case_names(2, OPEN_THEMES), "limit_on_output-10"]
FEW_OPEN_CASES = case_names(1, OPEN_THEMES)
OUTAGE_CASES = case_names(2, OUTAGE_THEMES)
BUDGET_CASES = case_names(4, BUDGET_THEMES)
# (power, money): p.u. to kW, p.u. to MW in thousands, p.u. to W in cents, and p.u. to MW in millions.
UNIT_CHANGES = [(100, 1), (0.1, 1e-3), (1e5, 100), (0.1, 1e-6)]


@dataclass(frozen=True)
class Claim:
    """What a result says, in the brute force's terms and the drawn plant's units."""

    status: str
    commitment: Commitment
    worst_day: dict
    plan: dict
    cost: float
    lower_bound: float
    upper_bound: float | None
    plan_bound: float | None
    result: object


def solve(case, method="certified", power=1, money=1, **options):
    """The claim, or None where ARMEO says that the plant has no feasible plan."""
    print(case)
    try:
        plant = armeo.load_plant(rescaled(case.plant, power, money))
        result = armeo.solve(plant, case.budget, case.deviation, method=method, gap=GAP, **options)
    except (InfeasibleError, InputError) as error:  # The reader already refuses some hopeless storages.
        print(error)
        return None
    unit = {"load": power, "source": power, "price": money / power, "sell": money / power, "outage": 1}
    day = {
        (r.kind, r.layout, r.carrier, r.step - 1): r.value / unit[r.kind]
        for r in result.worst_case.itertuples()
    }
    plan = {
        (mode, row.layout, row.storage, row.step - 1): getattr(row, mode) / power
        for row in result.storage_plan.itertuples()
        for mode in ("charge", "discharge")
    }
    figures = result.cost, result.lower_bound, result.upper_bound, result.plan_bound
    bounds = (figure if figure is None else figure / money for figure in figures)
    return Claim(result.status, commitment_of(result, power), day, plan, *bounds, result)


def commitment_of(result, power=1):
    def by_part(table, name, column, read):
        groups = table.sort_values("step").groupby(["layout", name])[column]
        return tuple((key, read(values.to_numpy())) for key, values in groups)

    def decided(quantity):
        return result.decisions[result.decisions["quantity"] == quantity]

    return Commitment(
        by_part(result.commitment, "converter", "on", lambda on: tuple(map(int, on))),
        by_part(decided("start"), "name", "value", lambda start: int(start.argmax())),
        by_part(decided("nomination"), "name", "value", lambda powers: tuple(powers / power)),
    )


def must_serve(plant):
    return any(port.get("must_serve") for port in parts(plant, "outputs").values())


@cache
def brute_force(name):
    case = draw_case(name)
    return BruteForce(case.plant, case.budget, case.deviation)


@cache
def certified(name):
    return solve(draw_case(name))


def at_most(a, b, share=1e-5):
    return a <= b or a - b <= share * max(1, abs(b))


def check_search(claim, truth):
    """What both methods promise: a legal commitment, a real day's cost, and a lower bound."""
    optimum = truth.optimum
    if claim is None:
        assert optimum.upper == inf or must_serve(truth.plant), "a feasible plant was called infeasible"
        return
    assert claim.commitment._replace(nominations=()) in truth.commitments, "the commitment is not allowed"
    assert set(claim.worst_day) <= set(truth.set.keys)
    day = np.array(
        [claim.worst_day.get(*pair) for pair in zip(truth.set.keys, truth.set.forecast, strict=True)]
    )
    assert truth.set.contains(day), "the worst day is outside the set"
    assert claim.cost == pytest.approx(truth.cost(claim.commitment, day), rel=1e-5, abs=1e-5), "wrong cost"
    assert at_most(claim.lower_bound, optimum.upper), "the lower bound is above the optimum"


def check_certificate(claim, truth, closed=True):
    check_search(claim, truth)
    if claim is None:
        return
    if closed or claim.status == "optimal":
        assert claim.status == "optimal"
        assert at_most(claim.upper_bound, claim.lower_bound, 1.01 * GAP), "optimal, with the gap open"
    assert at_most(truth.optimum.lower, claim.upper_bound), "the upper bound is below the optimum"
    assert at_most(claim.cost, claim.upper_bound), "the worst day passes the upper bound"
    assert at_most(truth.worst_case(claim.commitment).lower, claim.upper_bound), (
        "a day passes the upper bound"
    )
    if claim.plan_bound is not None:
        assert at_most(claim.upper_bound, claim.plan_bound)
        if all(map(is_frozen, parts(truth.plant, "storages").values())):
            with_plan = truth.worst_case(claim.commitment, claim.plan)
            assert at_most(with_plan.lower, claim.plan_bound), "a day passes the plan's bound"
    else:
        assert parts(truth.plant, "sources"), "only a fading source can defeat every storage plan"


def is_frozen(store):
    """The plan of any other storage is tested by running it, in test_operation_properties.py."""
    return len(set(final_range(store))) == 1 and "shortfall_cost" not in store["energy"]


@pytest.mark.parametrize(
    "name", slow_except(KEY_CASES + OPEN_CASES, [*FEW_KEY_CASES, *FEW_OPEN_CASES, OPEN_CASES[-1]])
)
def test_bounds_hold_with_ramps_tariffs_demand_response_constraints_and_loops(name, tmp_path):
    claim = certified(name)

    check_certificate(claim, brute_force(name), closed=False)
    if claim is not None:
        assert_verifies(saved(claim.result, tmp_path))


@pytest.mark.parametrize(
    "name", [*some_slow(OUTAGE_CASES, quick_every=2), *some_slow(BUDGET_CASES, quick_every=3)]
)
def test_bounds_hold_with_named_budgets_and_outages(name, tmp_path):
    claim = certified(name)

    check_certificate(claim, brute_force(name), closed=False)
    if claim is not None:
        assert_verifies(saved(claim.result, tmp_path))


@pytest.mark.slow
def test_most_drawn_budgets_change_the_optimum_and_nearly_all_those_gaps_close():
    claims = {name: claim for name in BUDGET_CASES if (claim := certified(name))}
    changed = 0
    for name, claim in claims.items():
        case = draw_case(name)
        shared = solve(replace(case, plant=case.plant | {"budgets": {}}))
        changed += shared is None or claim.cost != pytest.approx(shared.cost, rel=2 * GAP)

    assert changed >= 0.5 * len(BUDGET_CASES)
    assert np.mean([claim.status == "optimal" for claim in claims.values()]) >= 0.9


@pytest.mark.slow
def test_most_drawn_outages_raise_the_optimum_and_nearly_all_those_gaps_close():
    claims = {name: claim for name in OUTAGE_CASES if (claim := certified(name))}
    raised = 0
    for name, claim in claims.items():
        case = draw_case(name)
        free = solve(replace(case, plant=case.plant | {"budgets": {}}))
        raised += not at_most(claim.lower_bound, free.upper_bound, GAP)

    assert raised >= 0.5 * len(OUTAGE_CASES)
    assert np.mean([claim.status == "optimal" for claim in claims.values()]) >= 0.9


@pytest.mark.slow
def test_many_drawn_constraints_change_the_optimum_and_nearly_all_those_gaps_close():
    claims = {name: claim for name in OPEN_CASES if (claim := certified(name))}
    binding = 0
    for name, claim in claims.items():
        case = draw_case(name)
        free = solve(replace(case, plant=case.plant | {"constraints": {}}))
        binding += not at_most(claim.lower_bound, free.upper_bound, GAP)

    assert binding >= 0.35 * len(OPEN_CASES)
    assert np.mean([claim.status == "optimal" for claim in claims.values()]) >= 0.9


@pytest.mark.parametrize("name", some_slow(FEW_CASES + FEW_KEY_CASES + FEW_OPEN_CASES[::2], quick_every=4))
def test_bounds_hold_when_every_tree_gets_cuts_and_new_scenarios(name, monkeypatch, tmp_path):
    monkeypatch.setitem(vars(WORK), "nodes_before_cuts", 0)

    claim = solve(draw_case(name))

    check_certificate(claim, brute_force(name), closed=False)
    if claim is not None:
        assert_verifies(saved(claim.result, tmp_path))


@pytest.mark.parametrize("name", slow_except(FEW_CASES, ["negative_prices-0"]))
def test_bounds_hold_when_a_plant_is_solved_as_a_large_fleet_with_a_time_limit(name, monkeypatch, tmp_path):
    monkeypatch.setitem(vars(WORK), "few_columns", 0)
    monkeypatch.setitem(vars(WORK), "few_units", 0)

    claim = solve(draw_case(name), time_limit=600)

    check_certificate(claim, brute_force(name))
    if claim is not None:
        assert_verifies(saved(claim.result, tmp_path))


def test_the_gap_closes_where_the_worst_day_lies_between_patterns():
    plant = yaml.safe_load(
        (Path(__file__).parents[1] / "benchmarks/cases/discharge_minimum.yaml").read_bytes()
    )
    truth, claim = BruteForce(plant, 1.5, 0.5), solve(SimpleNamespace(plant=plant, budget=1.5, deviation=0.5))
    random, worst = np.random.default_rng(0), np.array([claim.worst_day[key] for key in truth.set.keys])
    moves = random.normal(size=(200, len(truth.set.moving))) ** 3
    others = map(truth.set.day, np.clip(1.5 * moves / np.abs(moves).sum(axis=1, keepdims=True), -1, 1))
    days = [
        worst + random.choice([0.003, 0.03, 0.3]) * (day - worst) for day in others if truth.set.contains(day)
    ]

    assert claim.status == "optimal" and truth.set.contains(worst) and len(days) > 100
    assert truth.cost(claim.commitment, worst) == pytest.approx(claim.upper_bound, rel=GAP)
    assert at_most(truth.costs(claim.commitment, days).max(), claim.upper_bound)


@pytest.mark.parametrize("names", slow_except([FEW_KEY_CASES, KEY_CASES], [FEW_KEY_CASES]))
def test_nearly_all_of_those_gaps_close(names):
    assert np.mean([claim.status == "optimal" for claim in map(certified, names) if claim]) >= 0.9


@pytest.mark.parametrize("name", case_names(6, ["must_serve"]))
def test_a_load_is_called_unservable_only_where_it_is(name):
    case, optimum = draw_case(name), brute_force(name).optimum
    print(case)
    try:
        armeo.solve(armeo.load_plant(case.plant), case.budget, case.deviation)
    except InfeasibleError as error:
        if "only foresight" in str(error):
            assert optimum.lower < inf
        elif "no plan was found" not in str(error):
            assert optimum.upper == inf
    else:
        assert optimum.lower < inf


BASELINES = ["plan", "deterministic", "stochastic", "by_layout"]


@pytest.mark.parametrize(
    ("name", "method"),
    some_slow(list(zip(FEW_KEY_CASES + FEW_OPEN_CASES + BUDGET_CASES[:4], cycle(BASELINES))), quick_every=3),
)
def test_every_methods_bounds_hold_for_its_own_commitment(name, method):
    check_baseline(solve(draw_case(name), method), certified(name), brute_force(name))


def check_baseline(claim, best, truth):
    if claim is None:
        return
    assert claim.commitment._replace(nominations=()) in truth.commitments, "the commitment is not allowed"
    if claim.lower_bound is not None:
        assert at_most(claim.lower_bound, truth.optimum.upper), "the lower bound is above the optimum"
    if claim.upper_bound is not None:
        assert at_most(truth.worst_case(claim.commitment).lower, claim.upper_bound), "a day passes the bound"
        assert best is None or at_most(best.lower_bound, claim.upper_bound)


@pytest.mark.parametrize("name", slow_except(CASES, [*FEW_CASES, CASES[-1]]))
def test_certified_bounds_agree_with_the_brute_force(name):
    check_certificate(certified(name), brute_force(name))


@pytest.mark.parametrize("name", slow_except(CASES, [*FEW_CASES[::2], CASES[-1]]))
def test_paper_method_gives_a_real_day_and_a_true_lower_bound(name):
    claim = solve(draw_case(name), method="paper")

    check_search(claim, brute_force(name))
    if claim is not None:
        assert (claim.status, claim.upper_bound, claim.plan_bound) == ("converged", None, None)


@pytest.mark.parametrize("name", some_slow(FEW_CASES, quick_every=5))
def test_the_optimum_never_falls_as_the_set_grows(name):
    case = draw_case(name)
    no_budget, wider = replace(case, budget=0), replace(case, deviation=1.5 * case.deviation)
    claims = [
        solve(no_budget),
        certified(name),
        solve(wider),
        solve(replace(wider, budget=case.budget + 0.75)),
    ]

    check_certificate(claims[0], BruteForce(case.plant, 0, case.deviation))
    for smaller, larger in pairwise(claims):
        if larger is not None:
            assert smaller is not None
            assert larger.status == "optimal"
            assert at_most(smaller.lower_bound, larger.upper_bound)


@pytest.mark.parametrize(
    ("name", "power", "money"),
    some_slow(
        [
            (name, *UNIT_CHANGES[k % len(UNIT_CHANGES)])
            for k, name in enumerate(FEW_CASES + FEW_KEY_CASES[::2] + FEW_OPEN_CASES[1::2])
        ],
        quick_every=3,
    ),
)
def test_a_change_of_units_scales_the_answer_and_nothing_else(name, power, money):
    original, converted = certified(name), solve(draw_case(name), power=power, money=money)

    # Commitments and days can tie, so those found in the other units must pass the same checks, not be equal.
    check_certificate(converted, brute_force(name), closed=name in FEW_CASES)
    assert (converted is None) == (original is None)
    if original is not None:
        assert at_most(converted.lower_bound, original.upper_bound)
        assert at_most(original.lower_bound, converted.upper_bound)


@pytest.mark.parametrize("names", slow_except([FEW_CASES, CASES], [FEW_CASES]))
def test_the_brute_force_is_tight_on_nearly_all_cases(names):
    tight = [brute_force(name).optimum.within(GAP) for name in names]

    assert np.mean(tight) >= 0.9


def cases_of(theme):
    return [name for name in CASES if name.startswith(theme)]


def test_some_drawn_plant_has_no_feasible_plan():
    assert any(brute_force(name).optimum.lower == inf for name in reversed(CASES))


def test_some_drawn_plant_has_its_worst_day_off_the_vertices():
    def interior(truth, claim):
        vertices = [truth.set.day(np.array(z)) for z in truth.set.corners()]
        return not at_most(truth.optimum.lower, truth.costs(claim.commitment, vertices).max(), 2 * GAP)

    assert any(interior(brute_force(name), certified(name)) for name in cases_of("two_fuels"))


def test_some_drawn_plant_needs_foresight_to_close_its_gap():
    claims = [certified(name) for name in cases_of("stored_spike")]

    assert any(not at_most(claim.plan_bound, claim.upper_bound, 10 * GAP) for claim in claims)


def test_some_drawn_source_fades_until_a_commitment_has_no_dispatch():
    assert any(
        truth.cost(commitment, truth.set.forecast) < truth.grid(commitment).lower == inf
        for truth in map(brute_force, cases_of("lifeline_source"))
        for commitment in truth.commitments
    )


def fails(claim, truth):
    try:
        check_certificate(claim, truth)
    except AssertionError:
        return True
    return False


@pytest.mark.parametrize("shift", [-0.005, 0.005])
def test_a_bracket_moved_by_half_a_percent_is_caught(shift):
    caught = []
    for name in FEW_CASES:
        if (claim := certified(name)) is not None:
            move = shift * max(1, abs(claim.cost))
            bounds = {"lower_bound": claim.lower_bound + move, "upper_bound": claim.upper_bound + move}
            caught.append(fails(replace(claim, plan_bound=inf, **bounds), brute_force(name)))

    assert np.mean(caught) >= 0.9


@pytest.mark.parametrize(
    ("theme", "group", "keys"),
    [
        ("minimum_times", "converters", ["min_up_hours", "min_down_hours", "initial_hours"]),
        ("storage_losses", "storages", ["loss_rate"]),
        ("availability", "converters", ["available"]),
        ("deep_fade", "sources", ["uncertainty"]),
    ],
)
def test_a_solver_that_ignores_a_key_is_caught(theme, group, keys):
    def ignoring_keys(name):
        case = copy.deepcopy(draw_case(name))
        for part in parts(case.plant, group).values():
            for key in keys:
                part.pop(key, None)
        return solve(case)

    assert any(fails(ignoring_keys(name), brute_force(name)) for name in cases_of(theme))
