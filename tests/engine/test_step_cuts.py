"""Cuts, and trees that use them, against every commitment of a small plant."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Sparse
from armeo.engine.lp.step_cuts import StepCuts
from armeo.engine.lp.tolerance import Tolerance

STEPS, UNITS = 3, 2


class Plant:
    """Units with a minimum and a running cost serve a load, with a store. Nothing may be vented."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.on, self.made = np.arange(2 * STEPS * UNITS).reshape(2, STEPS, UNITS)
        self.bought, self.stored = 2 * STEPS * UNITS + np.arange(2 * STEPS).reshape(2, STEPS)
        self.cost = np.zeros(self.stored[-1] + 1)
        self.cost[self.on], self.cost[self.made] = random.uniform(0.2, 2, (2, STEPS, UNITS))
        self.cost[self.bought] = random.uniform(2, 6, STEPS)
        self.bounds = np.array([(0.0, 9.0)] * len(self.cost))
        self.bounds[self.on, 1], self.bounds[self.bought, 1], self.bounds[self.stored] = 1, 1, (-0.5, 0.5)
        eye, least, load = np.eye(len(self.cost)), random.uniform(1, 2, UNITS), random.uniform(0.5, 5, STEPS)
        ranges = [eye[self.made] - 3 * eye[self.on], least[:, None] * eye[self.on] - eye[self.made]]
        self.at_most_zero = np.reshape(ranges, (-1, len(eye)))
        balances = eye[self.made].sum(axis=1) + eye[self.bought] - eye[self.stored]
        self.equal, self.sides = np.vstack([balances, eye[self.stored].sum(axis=0)]), np.append(load, 0)

    def cost_of(self, commitment):
        bounds = self.bounds.copy()
        bounds[self.on.ravel()] = np.array(commitment)[:, None]
        zeros = np.zeros(len(self.at_most_zero))
        found = linprog(self.cost, self.at_most_zero, zeros, self.equal, self.sides, bounds)
        return found.fun if found.success else math.inf

    def program(self):
        program = Program()
        program.add_columns(self.cost, *self.bounds.T)
        program.add_rows(Sparse.from_dense(self.at_most_zero), -np.inf, 0.0)
        program.add_rows(Sparse.from_dense(self.equal), self.sides, self.sides)
        steps = np.arange(STEPS)
        dated = [(self.made, steps[:, None]), (self.bought, steps), (self.stored, steps)]
        cuts = StepCuts(program, self.on.ravel())
        return program, lambda enough: cuts.tighten(dated, enough)


@pytest.mark.parametrize("seed", range(8))
def test_no_cut_changes_the_cost_of_any_commitment(seed):
    plant = Plant(seed)
    costs = {each: plant.cost_of(each) for each in itertools.product((0.0, 1.0), repeat=STEPS * UNITS)}
    program, tighten = plant.program()
    relaxed = program.solve()

    tighten(math.inf)

    assert relaxed + 1e-3 < program.solve() <= min(costs.values()) + 1e-6
    for commitment, cost in costs.items():
        program.set_bounds(plant.on.ravel(), np.array(commitment), np.array(commitment))
        assert program.solve() == pytest.approx(cost)
    for nodes in (1, 4, 90):
        program, tighten = plant.program()
        pseudo_costs = np.full((2, plant.on.size), np.nan)
        found = Tree(program, plant.on.ravel(), pseudo_costs, tighten=tighten).search(lambda _: 0.0, nodes)
        assert found.bound - 1e-6 <= min(costs.values()) <= found.value + 1e-6
    assert found.bound == pytest.approx(found.value)


def test_a_unit_pays_its_whole_running_cost():
    # It must make 1 of its 4 in one step. A quarter on costs 1 + 8 / 4, and really on 1 + 8.
    program = Program()
    on, made = program.add_columns([8.0, 1.0], [0.0, 1.0], [1.0, 4.0])
    program.constrain(1, -np.inf, 0.0, (0, made, 1.0), (0, on, -4.0))
    assert program.solve() == pytest.approx(3)

    StepCuts(program, np.array([on])).tighten([(np.array([made]), np.array([0]))], 9.0)

    assert program.solve() == pytest.approx(9)


@pytest.mark.parametrize("seed", range(8))
def test_a_tree_that_stops_at_its_slack_has_closed_the_gap(seed):
    plant, tolerance = Plant(seed), Tolerance(0.0, 0.1 + seed / 7)
    program, _ = plant.program()

    found = Tree(program, plant.on.ravel(), np.full((2, plant.on.size), np.nan)).search(tolerance.slack, 99)

    assert tolerance.closed(found.bound, found.value)
