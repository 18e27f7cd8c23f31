"""The three ways to price a plan's corners, and the splitting of the set, against plainer ones."""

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
from armeo.engine.policy.partition import SplitSet
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.box import vertices
from armeo.model.compile import compile_plant
from armeo.operation.policy import Policy
from benchmarks.generator import chained_plant
from tests.cases import EXAMPLES, MIXED_SITE, mixed_site, site, solved, worked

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


def corner_value(stepwise, decision, step, elements, corner):
    """q(corner) − μ|corner|, by a fresh LP on the uncondensed rows."""
    problem, y = stepwise.problem, stepwise.step_of_y == step
    rows, columns = problem.rows[stepwise.step_of_row == step], problem.second[y]
    counted = decision * np.where(stepwise.per_spending, np.abs(corner).sum(), 1)
    shift = rows.x.dense() @ counted + rows.z.dense()[:, elements] @ corner
    limits = LinearConstraint(rows.y.dense()[:, y], rows.lower - shift, rows.upper - shift)
    found = milp(columns.cost, constraints=limits, bounds=(columns.lower, columns.upper))
    return found.fun - decision[-1] * np.abs(corner).sum() if found.success else math.inf


@pytest.mark.parametrize("name", ["mixed", "reserves", "upstream", "both ports", "chain of 2"])
def test_reused_bases_find_what_one_lp_a_corner_finds(name):
    stepwise, decisions = plans(name, 1.5)
    pricer = Separation(stepwise, Clock())
    box = pricer.box
    assert pricer.exhaustive

    for decision in decisions[::2]:
        values, dearest = pricer.search(decision, box)
        for step, elements in enumerate(pricer.elements):
            corners = vertices(box[elements], stepwise.problem.uncertainty.budget)
            expected = max(corner_value(stepwise, decision, step, elements, np.array(c)) for c in corners)
            assert values[step] == pytest.approx(expected, abs=1e-5)
            attained = corner_value(stepwise, decision, step, elements, dearest[elements])
            assert attained == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", PLANTS)
def test_the_affine_bound_is_never_below_the_dearest_corner_and_usually_meets_it(name):
    stepwise, decisions = plans(name, 9)
    listed, affine = Separation(stepwise, Clock()), Separation(stepwise, Clock(), few_corners=0)
    assert listed.exhaustive and not affine.exhaustive

    excess = []
    for decision in decisions:
        exact = listed.search(decision, listed.box)[0]
        bounds, values, _ = affine.prove(decision, affine.box, -math.inf)
        hasty = affine.prove(decision, affine.box, exact.sum() + 1)[0]
        assert (values <= exact + 1e-5).all()
        assert (np.minimum(bounds, hasty) >= exact - 1e-5).all()
        excess += list(bounds - exact)
    assert np.mean(np.array(excess) < 1e-4) >= 0.9


def split_bounds(run, count):
    program = PlanProgram(Separation(separate_steps(run.problem), Clock()), run.decision, Clock())
    parts = SplitSet(program, prove_plan(program, FINE), FINE)
    bounds = [parts.upper]
    while len(bounds) <= count and parts.split():
        bounds.append(parts.upper)
    return np.array(bounds) * run.compiled.scales.cost


def test_splitting_the_set_leads_from_the_plans_bound_towards_the_optimum():
    bounds = split_bounds(Policy.of(solved("storage_covers_spike")), 30)

    assert bounds[0] == pytest.approx(121, rel=1e-5)
    assert (np.diff(bounds) <= 0).all()
    assert 22 - 1e-5 <= bounds[-1] < 120


@pytest.mark.parametrize(("name", "budget"), [("mixed", 2.5), ("storage_at_both_ports", 4)])
def test_a_split_bound_stays_above_real_days(name, budget):
    result = solved(name, budget, 0.2)
    run, random = Policy.of(result), np.random.default_rng(0)
    box, recourse = run.problem.uncertainty, Recourse(run.problem, run.decision)
    days = [recourse.solve(box.maximise(random.normal(size=len(box))), FINE).value for _ in range(30)]

    dearest = max(result.cost, max(days) * run.compiled.scales.cost)
    assert split_bounds(run, 12)[-1] >= dearest * (1 - 1e-5)
