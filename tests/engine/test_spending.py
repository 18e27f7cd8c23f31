"""Bounds for a range of what the loads spend, against hand-worked values and real days."""

import numpy as np
import pytest
import yaml

import armeo
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.spending import SpendingProgram
from armeo.engine.problem.outcome import Candidate
from armeo.operation.policy import Policy
from tests.cases import MIXED_SITE, site

FINE = Tolerance(1e-7)

# Power costs 200, and 50 more if a price takes the budget. Heat costs 40 on gas alone, and the cap lets
# coal save 6 of that. So the optimum is 284.
CAPPED = yaml.safe_load("""
format: 1
time: {steps: 2}
layouts:
  s:
    inputs:
      coal: {price: 1, co2: 1, uncertainty: 0}
      gas: {price: 2, co2: 0.5, uncertainty: 0}
      power: {price: 10}
    converters:
      old: {input: coal, outputs: {heat: 1}, max: 20}
      new: {input: gas, outputs: {heat: 1}, max: 20}
      grid: {input: power, outputs: {power: 1}, max: 20}
    outputs:
      heat: {load: 10, shed_cost: 100, vent_cost: 0, must_serve: true}
      power: {load: 10, shed_cost: 100, uncertainty: 0}
constraints:
  permit: {sum: {"co2:s:coal": 1, "co2:s:gas": 1}, over: horizon, max: 13}
""")


def bound_within(policy, least, most):
    program = SpendingProgram(separate_steps(policy.problem), 0, Candidate(policy.decision), Clock())
    program.within(least, most)
    return prove_plan(program, FINE).bound


@pytest.mark.parametrize(
    ("least", "most", "bound"),
    [
        # With c of coal in each step a spike emits 2.5 - c / 2 more, and 10 + c + that x most <= 13.
        (0, 1, 250 + 40 - 2 * 1),
        (0, 0.5, 250 + 40 - 2 * 7 / 3),
        (0, 0, 250 + 40 - 2 * 3),
        # Half of the budget is left for a price. A whole spike turns a step's 19 into 30.
        (0.5, 1, 225 + 38 + 11 / 2),
    ],
)
def test_a_range_holds_a_reserve_only_for_what_the_loads_spend(least, most, bound):
    policy = Policy.of(armeo.solve(CAPPED, 1, 0.5, method="plan"))

    assert bound_within(policy, least, most) * policy.compiled.scales.cost == pytest.approx(bound)


def test_the_ranges_close_a_gap_that_the_plan_leaves():
    result = armeo.solve(CAPPED, 1, 0.5, gap=0.005)

    assert result.plan_bound == pytest.approx(288, rel=1e-3)
    assert result.iterations["stage"].iloc[-1] == "split"
    assert 284 <= result.upper_bound <= 284 / 0.995


@pytest.mark.parametrize(("least", "most"), [(0, 0.7), (0.7, 1.6), (1.6, 2.5)])
def test_no_day_of_a_range_costs_more_than_its_bound(least, most):
    plant = site(MIXED_SITE.replace("initial: 1}", "initial: 1, final: {min: 0.5}}"), 3, 0.5)
    policy, random = Policy.of(armeo.solve(plant, 2.5, 0.3, method="plan")), np.random.default_rng(0)
    box, is_price = policy.problem.uncertainty, policy.problem.is_price
    recourse, costs = Recourse(policy.problem, policy.decision), []
    for spent in (least, most) * 20:
        loads, prices = (box.maximise(random.random(len(box)) * own) for own in (~is_price, is_price))
        day = loads * spent / np.abs(loads).sum() + prices * (2.5 - spent) / np.abs(prices).sum()
        costs.append(recourse.solve(day, FINE).value)

    assert max(costs) <= bound_within(policy, least, most) * (1 + 1e-6) < np.inf
