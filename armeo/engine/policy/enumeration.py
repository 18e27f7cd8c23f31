"""Evaluate every vertex of a step with few elements, by reusing optimal bases (bunching).

Vertices and plans change only the right-hand side. So a basis that was optimal once is optimal wherever it
is feasible, and one product of small matrices tests it at all vertices together.
"""

import math

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import FEASIBILITY
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns


class EnumeratedStep(Step):
    """A step whose `vertices` are all listed, one a column, with their `costs` under the last plan."""

    exhaustive = True

    def __init__(self, stepwise: Stepwise, t: int, clock: Clock, listed: Mask) -> None:
        super().__init__(stepwise, t, clock, listed)
        # With u = (y, each row's activity), the rows read [Y, −I]·u = −X·decision − Z·v.
        count = len(self.rows)
        self.matrix = np.hstack([self.rows.y.dense(), -np.eye(count)])
        self.z = self.rows.z.dense()
        self.u = Columns(
            np.concatenate([self.columns.cost, np.zeros(count)]),
            np.concatenate([self.columns.lower, self.rows.lower]),
            np.concatenate([self.columns.upper, self.rows.upper]),
        )
        self.bases: list[_Basis] = []

    def _set_uncertainty(self, box: BudgetSet) -> None:
        self.uncertainty, listed = box, box.vertices()
        self.vertices, self.spent, self.costs = listed.T, box.spending(listed), np.zeros(len(listed))
        self.points = np.vstack([self.vertices, np.ones(len(listed)), self.spent.T])
        self.last_shift: Floats | None = None

    def worst(self, decision: Floats) -> tuple[float, Floats]:
        shift = self.shift(decision)
        if self.last_shift is None or np.abs(shift - self.last_shift).max(initial=0.0) > 1e-12:
            self.last_shift = None  # in case the clock stops the evaluation halfway
            self._evaluate(shift)
            self.last_shift = shift
        values = self.costs - self.spent @ decision[self.budget_price]
        worst = values.argmax()
        return float(values[worst]), self.vertices[:, worst]

    def _evaluate(self, shift: Floats) -> None:
        """Fill in `costs`, from known bases first and then by LPs. It stops at an infeasible vertex."""
        missing = np.arange(len(self.costs))
        useful: list[_Basis] = []
        useless: list[_Basis] = []
        for tried, basis in enumerate(self.bases):
            left = basis.evaluate(self, shift, missing)
            (useful if len(left) < len(missing) else useless).append(basis)
            missing = left
            if not len(missing):
                self.bases = useful + useless + self.bases[tried + 1 :]
                return
        # The vertex that spends most is likely to be the one that is furthest from feasible.
        missing = missing[np.argsort(-self.spent[missing].sum(axis=1), kind="stable")]
        while len(missing):
            vertex = self.vertices[:, missing[0]]
            self.costs[missing[0]] = self.cost(shift, vertex)
            if self.costs[missing[0]] == math.inf:
                return
            missing = missing[1:]
            if len(missing) and len(self.rows.y.value):
                useful.append(_Basis(self, self.shifted(shift, vertex)))
                missing = useful[-1].evaluate(self, shift, missing)
        self.bases = (useful + useless)[: WORK.kept_bases]


class _Basis:
    """The basis of the step's last solve, in which X·decision + Z·v was `shift`."""

    def __init__(self, step: EnumeratedStep, shift: Floats) -> None:
        basic, y = step.program.basic_variables(), step.program.values()
        resting = np.concatenate([y, step.matrix[:, : len(y)] @ y + shift])
        resting[basic] = 0.0
        self.inverse = np.linalg.inv(step.matrix[:, basic])
        self.constant = -self.inverse @ (step.matrix @ resting)
        self.terms = np.hstack([-self.inverse @ step.z, np.zeros((len(basic), 1 + step.uncertainty.budgets))])
        self.lower = step.u.lower[basic, None] - FEASIBILITY
        self.upper = step.u.upper[basic, None] + FEASIBILITY
        self.cost, self.resting_cost = step.u.cost[basic], step.u.cost @ resting

    def evaluate(self, step: EnumeratedStep, shift: Floats, missing: Indices) -> Indices:
        """Fill in the missing vertices at which this basis is feasible, and return the rest."""
        self.terms[:, -len(shift) :] = -self.inverse @ shift.T
        basic = self.terms @ step.points[:, missing] + self.constant[:, None]
        fails = ((basic < self.lower) | (basic > self.upper)).any(axis=0)
        # The cost written for a vertex that fails is overwritten later.
        step.costs[missing] = self.cost @ basic + self.resting_cost
        return missing[fails]
