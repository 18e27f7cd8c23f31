"""The problem that is left under a plan, in which every step stands alone (docs/proofs.md, theorem 2).

Its first stage is (x, the planned columns, μ), where μ is the price of a unit of budget.
Its recourse is the other columns and the prices' hinges, and its z leaves the prices out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.policy.allowances import Allowances
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.price_dual import hedge
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Switches, TwoStageProblem


@dataclass(frozen=True)
class Stepwise:
    allowances: Allowances
    problem: TwoStageProblem
    steps: int
    step_of_y: Indices
    step_of_z: Indices
    step_of_row: Indices
    place_of_planned: Indices
    """For each column of y in the problem with allowances, its place in this first stage, or −1."""
    per_spending: Mask

    @property
    def original(self) -> TwoStageProblem:
        return self.allowances.problem

    def per_step(self, steps: Indices, values: Floats) -> Floats:
        return np.bincount(steps, values, self.steps).astype(float)

    def decision(self, x: Floats, plan: Plan) -> Floats:
        """This problem's first stage."""
        return np.concatenate(
            [x, self.allowances.planned(plan)[self.place_of_planned >= 0], [plan.budget_price]]
        )

    def planned(self, decision: Floats) -> Floats:
        return np.where(self.place_of_planned >= 0, decision[self.place_of_planned], 0.0)


def separate_steps(original: TwoStageProblem) -> Stepwise:
    allowances = Allowances(original)
    whole = hedge(allowances.problem).problem
    timeline = whole.timeline
    assert timeline is not None
    planned, x_count = timeline.planned, len(whole.first)
    first = whole.first.followed_by(whole.second[planned])
    place = np.where(planned, x_count + np.cumsum(planned) - 1, -1)
    x, fixed = whole.rows.x, whole.rows.y.where(planned[whole.rows.y.column])
    elements = np.arange(len(timeline.step_of_z))
    rows = replace(
        whole.rows,
        x=Sparse.of(
            (len(whole.rows), len(first)),
            (x.row, x.column, x.value),
            (fixed.row, place[fixed.column], fixed.value),
        ),
        y=whole.rows.y.columns(~planned),
        z=whole.rows.z.columns(elements),
    )
    step_of_y = timeline.step_of_y[~planned]
    step_of_row = _steps_of_rows(len(rows), (rows.y, step_of_y), (rows.z, timeline.step_of_z))
    box = whole.uncertainty
    problem = TwoStageProblem(
        first=first,
        integer=np.append(whole.integer, np.zeros(len(first) - x_count, bool)),
        first_rows=whole.first_rows.followed_by(rows[step_of_row < 0]),
        second=whole.second[~planned],
        rows=rows[step_of_row >= 0],
        prices=Sparse.of((len(elements), len(step_of_y))),
        uncertainty=BudgetSet(box.lower[elements], box.upper[elements], box.budget),
        switches=Switches.none(),
    )
    original_place = place[: len(allowances.problem.second)]
    return Stepwise(
        allowances,
        problem,
        timeline.steps,
        step_of_y,
        timeline.step_of_z,
        step_of_row[step_of_row >= 0],
        original_place,
        np.isin(np.arange(len(first)), place[timeline.per_spending]),
    )


def _steps_of_rows(count: int, *parts: tuple[Sparse, Indices]) -> Indices:
    """Each row's step, or −1 for a row of the plan alone."""
    step = np.full(count, -1)
    for matrix, step_of_column in parts:
        step[matrix.row] = step_of_column[matrix.column]
    if any((step[matrix.row] != step_of_column[matrix.column]).any() for matrix, step_of_column in parts):
        raise ValueError("A row holds an uncertain value of another step, so it has no allowance.")
    return step
