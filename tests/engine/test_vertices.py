"""The three ways to evaluate a plan's vertices, and the splitting of the set, against plainer ones."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import armeo
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import Partition
from armeo.engine.policy.separation import Separation
from armeo.model.compile import compile_plant
from armeo.operation.policy import Policy
from benchmarks.generator import chained_plant
from tests.cases import EXAMPLES, MIXED_SITE, mixed_site, site, site_mapping, solved, worked

FINE = Tolerance(1e-6)
PLANTS = {
    "mixed": mixed_site,
    "reserves": lambda: site(MIXED_SITE.replace("initial: 1}", "initial: 1, final: {min: 0.5}}"), 3, 0.5),
    "upstream": lambda: worked("shed_upstream_first")[0],
    "both ports": lambda: armeo.load_plant(EXAMPLES / "storage_at_both_ports.yaml"),
    "chain of 2": lambda: armeo.load_plant(chained_plant(2, steps=2, step_hours=12)),
    "chain of 3": lambda: armeo.load_plant(chained_plant(3, steps=4, step_hours=6, seed=1)),
}


@cache
def plans(name, last_budget):
    """Plans made for several budgets. Each is also tried with a cheaper and a free budget."""
    compiled, decisions = compile_plant(PLANTS[name](), 0.3), []
    for budget in (0.5, last_budget):
        stepwise = separate_steps(compiled.with_budget(budget))
        program = PlanProgram(Separation(stepwise, Clock()), None, Clock())
        program.generate(FINE)
        *plan, price = program.program.values()[program.first]
        decisions += [np.array([*plan, share * price]) for share in (1, 0.3, 0)]
    return stepwise, decisions


def vertex_value(stepwise, decision, step, elements, vertex):
    """q(vertex) − μ|vertex|, by a fresh LP on the uncondensed rows."""
    problem, y = stepwise.problem, stepwise.step_of_y == step
    rows, columns = problem.rows[stepwise.step_of_row == step], problem.second[y]
    spent = np.bincount(problem.uncertainty.budget_of[elements], np.abs(vertex), len(stepwise.budget_price))
    counted = decision * np.append(spent, 1)[stepwise.per_spending]
    shift = rows.x.dense() @ counted + rows.z.dense()[:, elements] @ vertex
    limits = LinearConstraint(rows.y.dense()[:, y], rows.lower - shift, rows.upper - shift)
    found = milp(columns.cost, constraints=limits, bounds=(columns.lower, columns.upper))
    return found.fun - decision[stepwise.budget_price] @ spent if found.success else math.inf


@pytest.mark.parametrize("name", ["mixed", "reserves", "upstream", "both ports", "chain of 2"])
def test_reused_bases_find_what_one_lp_a_vertex_finds(name):
    stepwise, decisions = plans(name, 1.5)
    separation = Separation(stepwise, Clock())
    assert separation.exhaustive

    for decision in decisions[::2]:
        values, worst = separation.worst_vertices(decision)
        for step, elements in enumerate(separation.elements):
            listed = stepwise.problem.uncertainty[elements].vertices()
            expected = max(vertex_value(stepwise, decision, step, elements, np.array(c)) for c in listed)
            assert values[step] == pytest.approx(expected, abs=1e-5)
            attained = vertex_value(stepwise, decision, step, elements, worst[elements])
            assert attained == pytest.approx(expected, abs=1e-5)


TWO_FUELS = """
inputs: {gas: {price: 1, uncertainty: 0}, oil: {price: 2, uncertainty: 0}}
converters:
  boiler: {input: gas, outputs: {heat: 1}, max: 100}
  burner: {input: oil, outputs: {heat: 1}, max: 100}
outputs: {heat: {load: 10, shed_cost: 100}}
"""


def test_a_step_that_must_use_a_forbidden_flow_borrows_no_basis():
    forced = {"contract": {"sum": {"purchase:site:oil": 1}, "min": [0, 1]}}
    compiled = compile_plant(armeo.load_plant(site_mapping(TWO_FUELS, 2) | {"constraints": forced}), 0.1)
    problem = compiled.with_budget(1)
    oil = np.isclose(problem.second.cost * compiled.scales.cost / compiled.scales.power, 2)
    stepwise = separate_steps(problem.forbidding(np.flatnonzero(oil)))

    values, _ = Separation(stepwise, Clock()).worst_vertices(np.zeros(len(stepwise.problem.first)))

    assert values * compiled.scales.cost == pytest.approx([11, math.inf])


@pytest.mark.parametrize("name", PLANTS)
def test_the_affine_bound_is_never_below_the_worst_vertex_and_usually_meets_it(name):
    stepwise, decisions = plans(name, 9)
    listed, affine = Separation(stepwise, Clock()), Separation(stepwise, Clock(), few_step_vertices=0)
    assert listed.exhaustive and not affine.exhaustive

    excess = []
    for decision in decisions:
        exact = listed.worst_vertices(decision)[0]
        bounds, values, _ = affine.prove(decision, -math.inf)
        early = affine.prove(decision, exact.sum() + 1)[0]
        assert (values <= exact + 1e-5).all()
        assert (np.minimum(bounds, early) >= exact - 1e-5).all()
        excess += list(bounds - exact)
    assert np.mean(np.array(excess) < 1e-4) >= 0.9


def split_bounds(policy, count):
    program = PlanProgram(Separation(separate_steps(policy.problem), Clock()), policy.decision, Clock())
    partition = Partition(program, prove_plan(program, FINE), FINE)
    bounds = [partition.upper]
    while len(bounds) <= count and partition.split():
        bounds.append(partition.upper)
    return np.array(bounds) * policy.compiled.scales.cost


def test_splitting_the_set_leads_from_the_plans_bound_towards_the_optimum():
    bounds = split_bounds(Policy.of(solved("storage_covers_spike")), 30)

    assert bounds[0] == pytest.approx(121, rel=1e-5)
    assert (np.diff(bounds) <= 0).all()
    assert 22 - 1e-5 <= bounds[-1] < 120


@pytest.mark.parametrize(("name", "budget"), [("mixed", 2.5), ("storage_at_both_ports", 4)])
def test_a_split_bound_stays_above_real_days(name, budget):
    result = solved(name, budget, 0.2)
    policy, random = Policy.of(result), np.random.default_rng(0)
    box, recourse = policy.problem.uncertainty, Recourse(policy.problem, policy.decision)
    days = [recourse.solve(box.maximise(random.normal(size=len(box))), FINE).value for _ in range(30)]

    highest = max(result.cost, max(days) * policy.compiled.scales.cost)
    assert split_bounds(policy, 12)[-1] >= highest * (1 - 1e-5)
