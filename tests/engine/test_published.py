"""The engine knows nothing of energy: it solves a published location-transportation problem."""

import math
from dataclasses import astuple, dataclass

import numpy as np
import pytest

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Sparse
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.paper import solve_paper
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Rows, Switches, TwoStageProblem


@dataclass(frozen=True)
class PolyhedralSet(BudgetSet):
    """A budget set of non-negative z, cut by matrix·z ≤ limits. Only the paper's method takes one."""

    matrix: Sparse
    limits: np.ndarray

    def maximise(self, gradient):
        program = Program()
        scenario = program.add_columns(-gradient, self.lower, self.upper)
        program.add_rows(self.matrix, -np.inf, self.limits)
        program.constrain(1, -np.inf, self.totals[0], (0, scenario, 1.0))
        program.solve()
        return program.values()


def rows(x, y, z, lower, upper):
    return Rows(*map(Sparse.from_dense, (x, y, z)), np.array(lower, float), np.array(upper, float))


def location_transportation(least_capacity):
    """Zeng and Zhao, Operations Research Letters, 2013. x is (open, capacity), y is by facility, z is g."""
    eye, zero, inf = np.eye(3), np.zeros((3, 3)), math.inf
    return TwoStageProblem(
        first=Columns(np.array([400.0, 414, 326, 18, 25, 20]), np.zeros(6), np.repeat([1.0, 800], 3)),
        integer=np.repeat([True, False], 3),
        first_rows=rows(
            np.block([[-800 * eye, eye], [np.zeros(3), np.ones(3)]]),
            np.zeros((4, 9)),
            np.zeros((4, 3)),
            [-inf] * 3 + [least_capacity],
            [0] * 3 + [inf],
        ),
        second=Columns(np.array([22.0, 33, 24, 33, 23, 30, 20, 25, 27]), np.zeros(9), np.full(9, inf)),
        rows=rows(
            np.block([[zero, -eye], [zero, zero]]),
            np.vstack([np.kron(eye, np.ones(3)), np.kron(np.ones(3), eye)]),
            np.vstack([zero, -40 * eye]),
            [-inf] * 3 + [206, 274, 220],
            [0] * 3 + [inf] * 3,
        ),
        prices=Sparse.of((3, 9)),
        uncertainty=PolyhedralSet(
            *astuple(BudgetSet.with_one_budget(np.zeros(3), np.ones(3), 1.8)),
            Sparse.from_dense([[1, 1, 0]]),
            np.array([1.2]),
        ),
        switches=Switches.none(),
    )


@pytest.mark.parametrize("least_capacity", [772, 0], ids=["capacity given", "feasibility cuts"])
def test_zeng_and_zhaos_optimum(least_capacity):
    outcome = solve_paper(location_transportation(least_capacity), Tolerance(1e-7), Clock(), lambda _: None)

    assert outcome.status == "converged"
    assert (outcome.lower, outcome.best.worst) == pytest.approx((33_680, 33_680))
    assert outcome.best.decision[:3].tolist() == [1, 0, 1]


@pytest.mark.parametrize(("budget", "counts"), [(0, [1]), (0.5, [2, 2]), (1, [3, 3])])
def test_each_outer_iteration_reports_its_descents_iterations(budget, counts):
    # The cost is max(10 + 2z₁ + z₂, 9.25 + 3z₁ + 4z₂), so the descent goes from the forecast along z₁. At
    # z₁ = 0.5 the cost is as predicted, and it ends. At z₁ = 1 it is higher, and z₂ = 1 is solved too.
    inf, log = math.inf, []
    problem = TwoStageProblem(
        first=Columns(np.ones(1), np.zeros(1), np.ones(1)),
        integer=np.ones(1, bool),
        first_rows=rows([[1]], [[0]], [[0, 0]], [0], [1]),
        second=Columns(np.ones(1), np.zeros(1), np.full(1, inf)),
        rows=rows([[0], [0]], [[1], [1]], [[-2, -1], [-3, -4]], [10, 9.25], [inf, inf]),
        prices=Sparse.of((2, 1)),
        uncertainty=BudgetSet.with_one_budget(np.zeros(2), np.ones(2), budget),
        switches=Switches.none(),
    )
    solve_paper(problem, Tolerance(1e-7), Clock(), log.append)

    assert [iteration.inner_iterations for iteration in log] == counts
