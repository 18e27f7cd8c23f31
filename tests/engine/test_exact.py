"""The exact stage against hand values, and the tree and the vertices against plainer methods."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import armeo
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Sparse
from armeo.engine.problem.sets import BudgetSet
from tests.cases import site

LOSSY_STORE = """
inputs: {gas: {price: 1, uncertainty: 0}}
converters: {boiler: {input: gas, outputs: {heat: 1}, max: 11.5}}
storages:
  tank: {carrier: heat, energy: {max: 10, initial: 5}, charge: {max: 5, efficiency: 0.5}, discharge: {max: 5}}
outputs: {heat: {load: 10, shed_cost: 100}}
"""


@pytest.mark.parametrize(("budget", "cost"), [(0.5, 16), (0.75, 40.5), (1.5, 66.5)])
def test_a_fraction_of_the_budget_moves_one_load_part_of_the_way(budget, cost):
    # Half the budget takes the small load only to its capacity, so the large one costs more: 11 + 5.
    # Three quarters take it to 5.75: 10 + 5.5 + 0.25 × 100. One and a half move both: 11 + 5.5 + 50.
    plant = site("""
        inputs: {gas: {price: 1, uncertainty: 0}}
        converters:
          large: {input: gas, outputs: {steam: 1}, max: 20}
          small: {input: gas, outputs: {heat: 1}, max: 5.5}
        outputs: {steam: {load: 10, shed_cost: 100}, heat: {load: 5, shed_cost: 100}}
        """)

    result = armeo.solve(plant, budget, 0.2)

    assert (result.lower_bound, result.upper_bound) == pytest.approx((cost, cost), rel=1e-3)


def test_a_lossy_store_needs_a_pattern_for_each_spike():
    # In whichever step the load rises the store gives 0.5, which takes 1 to put back: 11.5 + 11.
    assert armeo.solve(site(LOSSY_STORE, steps=2), 1, 0.2).upper_bound == pytest.approx(22.5, rel=1e-3)


@pytest.mark.parametrize("seed", range(25))
def test_the_tree_brackets_what_enumeration_finds(seed):
    random, count = np.random.default_rng(seed), 9
    cost, matrix = random.normal(size=count), random.uniform(-0.3, 1, (3, count))
    lower = random.uniform(0.5, 2.5, 3)
    upper = lower + random.uniform(0.05, 1.5, 3)
    points = np.array(list(itertools.product((0, 1), repeat=count)))
    feasible = ((points @ matrix.T >= lower) & (points @ matrix.T <= upper)).all(axis=1)
    optimum = (points @ cost)[feasible].min(initial=math.inf)
    program, pseudo_costs = Program(), np.full((2, count), np.nan)
    columns = program.add_columns(cost, 0.0, 1.0)
    program.add_rows(Sparse.from_dense(matrix), lower, upper)

    cutoffs = [math.inf, optimum - 0.1, optimum + 0.1]
    for nodes, slack, cutoff in itertools.product((0, 2, 1000), (0.0, 0.3), cutoffs):
        found = Tree(program, columns, pseudo_costs).search(lambda _, slack=slack: slack, nodes, cutoff)

        assert found.bound - 1e-6 <= optimum <= found.value + 1e-6
        if found.values is not None:
            assert feasible[np.abs(points - found.values).max(axis=1) < 1e-6].tolist() == [True]
            assert cost @ found.values == pytest.approx(found.value)
        if nodes == 1000:
            assert found.bound >= min(cutoff, found.value - slack) - 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_the_vertices_reach_as_far_as_an_lp_in_every_direction(seed):
    random, count = np.random.default_rng(seed), 4
    low, high = np.sort(random.choice([-1, -1, -0.4, 0, 0, 0.25, 1, 1], (2, count)), axis=0)
    budget = random.choice([0.5, 1, 1.7, 2, 5])
    points = BudgetSet.with_one_budget(low, high, budget).vertices()
    # The LP's columns are z, then |z|.
    eye = np.eye(count)
    matrix = np.block([[eye, -eye], [-eye, -eye], [np.zeros(count), np.ones(count)]])
    bounds = [*zip(low, high, strict=True), *[(0, 1)] * count]

    assert ((points >= low - 1e-12) & (points <= high + 1e-12)).all()
    assert (np.abs(points).sum(axis=1) <= budget + 1e-9).all()
    for direction in random.normal(size=(10, count)):
        found = linprog([*-direction, *[0] * count], matrix, [*[0] * 2 * count, budget], bounds=bounds)
        farthest = -found.fun if found.success else -math.inf
        assert (points @ direction).max(initial=-math.inf) == pytest.approx(farthest, abs=1e-7)
