"""The set with several budgets against LPs, and the bounds that rest on it against slower ones."""

import math
from dataclasses import astuple

import numpy as np
import pytest
import yaml
from scipy.optimize import linprog

import armeo
from armeo.engine.ccg.master import Master
from armeo.engine.ccg.outages import OutageMaster, with_each_outage
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.price_dual import dualise_prices
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.subproblem.affine_rule import bound_by_rule
from armeo.model.compile import compile_plant
from tests.oracle.bracket import BruteForce
from tests.oracle.budgets import BUDGET_THEMES
from tests.oracle.outages import OUTAGE_THEMES
from tests.oracle.plants import case_names, draw_case

EXACT = Tolerance(1e-7, 1e-7)


def drawn_set(random, count=6):
    low, high = np.sort(random.choice([-1, -1, -0.4, 0, 0, 0, 0.25, 1, 1], (2, count)), axis=0)
    sizes = random.choice([0.5, 1, 1.7, 2, 9], 2), random.choice([0.3, 0.7, 1, 1.5, math.inf], 2)
    return BudgetSet(low, high, (random.random(count) < 0.3) * 1, random.integers(2, size=count), *sizes)


def farthest(box, direction):
    """By an LP whose columns are z, then |z|."""
    eye, none = np.eye(len(box)), np.zeros(len(box))
    limits = [(box.budget_of == budget, box.totals[budget]) for budget in (0, 1)]
    limits += [
        ((box.budget_of == g) & (box.step_of == t), min(box.per_step[g], 9)) for g, t in np.ndindex(2, 2)
    ]
    matrix = np.block([[eye, -eye], [-eye, -eye], *([none, members] for members, _ in limits)])
    bounds = [*zip(box.lower, box.upper, strict=True), *[(0, 1)] * len(box)]
    found = linprog(
        [*-direction, *none], matrix, [*none, *none, *(size for _, size in limits)], bounds=bounds
    )
    return -found.fun if found.success else -math.inf


@pytest.mark.parametrize("seed", range(30))
def test_the_vertices_and_the_best_response_reach_as_far_as_an_lp(seed):
    random = np.random.default_rng(seed)
    box = drawn_set(random)
    points = box.vertices()
    whole = BudgetSet(np.minimum(box.lower, 0), np.maximum(box.upper, 0), *astuple(box)[2:])

    assert len(np.unique(points.round(9), axis=0)) == len(points) == box.count_vertices(10**4)
    for direction in random.normal(size=(4, len(box))):
        assert (points @ direction).max(initial=-math.inf) == pytest.approx(
            farthest(box, direction), abs=1e-7
        )
        assert whole.maximise(direction) @ direction == pytest.approx(farthest(whole, direction), abs=1e-7)
        assert whole.unspent(whole.pull_inside(3 * direction)) >= -1e-9


def problem_of(case):
    compiled = compile_plant(armeo.load_plant(case.plant), case.deviation)
    return compiled, compiled.with_budget(case.budget)


def test_an_affine_bound_on_a_step_has_one_unit_fail_at_a_time():
    halls = [f"hall_{number}" for number in range(4)]
    boiler = {"input": "gas", "outputs": dict.fromkeys(halls, 0.25), "max": 30}
    site = {
        "inputs": {"gas": {"price": 1, "uncertainty": 0}},
        "converters": dict.fromkeys("abc", boiler),
        "outputs": {
            hall: {"load": 10, "shed_cost": 100, "vent_cost": 0, "must_serve": True} for hall in halls
        },
    }
    trips = {"trips": {"series": ["outage:*"], "per_step": 1}}
    plant = armeo.load_plant({"format": 1, "time": {"steps": 1}, "layouts": {"s": site}, "budgets": trips})
    compiled = compile_plant(plant, 0.5)
    separation = Separation(separate_steps(compiled.with_budget(4)), Clock(), few_step_vertices=4)
    program = PlanProgram(separation, None, Clock())
    program.generate(EXACT)
    decision = program.program.values()[program.first]

    bound = separation.stepwise.problem.first.cost @ decision + separation.prove(decision, -math.inf)[0].sum()

    # Any two boilers can give each hall 15.
    assert not separation.exhaustive and bound * compiled.scales.cost == pytest.approx(60, rel=1e-5)


@pytest.mark.parametrize("name", [f"{theme}-1" for theme in BUDGET_THEMES])
def test_no_vertex_of_the_set_costs_more_than_an_affine_rule_says(name):
    compiled, problem = problem_of(case := draw_case(name))
    master = Master(problem, Clock())
    for vertex in problem.uncertainty.vertices():
        master.add(vertex)
    decision = master.solve_milp(EXACT, None).values
    truth, recourse = (
        BruteForce(case.plant, case.budget, case.deviation).set,
        Recourse(compiled.every_day, decision),
    )
    names = [
        (s.kind, s.layout, s.carrier, t)
        for s in compiled.days.series
        for t in range(compiled.plant.time.steps)
    ]
    days = [truth.day(np.array(z))[[truth.keys.index(key) for key in names]] for z in truth.corners()]
    worst = max(recourse.solve(day - compiled.days.forecast.ravel(), EXACT).value for day in days)

    assert worst - 1e-5 <= bound_by_rule(dualise_prices(problem), decision, None, Clock()) < math.inf


def test_the_master_over_single_outages_is_below_the_full_one_and_often_meets_it():
    gaps = []
    for name in case_names(2, OUTAGE_THEMES):
        problem = problem_of(draw_case(name, steps=3))[1]
        scenarios = with_each_outage(problem, problem.uncertainty.maximise(problem.uncertainty.extreme))
        full = Master(problem, Clock())
        for scenario in scenarios:
            full.add(scenario)
        optimum = full.solve_milp(EXACT, None).value
        bound = OutageMaster(problem, scenarios, Clock()).solve(EXACT, math.inf).bound

        assert all(problem.uncertainty.unspent(scenario) >= -1e-9 for scenario in scenarios)
        assert OutageMaster.fits(problem, scenarios) and bound <= optimum + 1e-5 * max(1, abs(bound)), name
        gaps += [(optimum - bound) / max(1, abs(optimum))] * bool(math.isfinite(optimum - bound))
    assert np.count_nonzero(np.array(gaps) < 1e-4) >= 4


# The total's excess ties the unit's `on` to the last step, so its minimum is not a row of one step.
TIED = yaml.safe_load("""
format: 1
time: {steps: 3}
layouts:
  s:
    inputs: {gas: {price: 1}, oil: {price: 5}}
    converters:
      unit: {input: gas, outputs: {heat: 1}, min: 60, max: 100}
      backup: {input: oil, outputs: {heat: 1}, max: 100}
      fan: {input: gas, outputs: {air: 1}, min: 1, max: 2}
    outputs: {heat: {load: 40, shed_cost: 100, vent_cost: 0}, air: {load: 1, shed_cost: 100}}
constraints:
  hours: {sum: {"on:s:unit": 1}, over: horizon, min: 3, excess_cost: 1000}
budgets: {trips: {series: ["outage:s:unit"], total: 1}}
""")


def test_the_master_over_single_outages_counts_the_fuel_that_a_tripped_unit_saves():
    compiled = compile_plant(armeo.load_plant(TIED), 0)
    problem = compiled.with_budget(0)
    master = OutageMaster(problem, with_each_outage(problem, problem.uncertainty.forecast), Clock())

    # Two steps at the minimum of 60, one on 40 of oil, and the fan.
    assert 0 < master.solve(EXACT, math.inf).bound * compiled.scales.cost <= 2 * 60 + 200 + 3 + 1e-6
