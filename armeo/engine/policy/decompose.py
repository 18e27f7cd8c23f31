"""The problem that is left under a plan, in which every step stands alone (docs/proofs.md, theorem 2).

Its first stage is (x, the planned columns, μ), where μ is the price of a unit of budget.
Its recourse is the other columns and the prices' hinges, and its z leaves the prices out.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.price_dual import Hedged
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Switches, TwoStageProblem


@dataclass(frozen=True)
class Stepwise:
    original: TwoStageProblem
    problem: TwoStageProblem
    steps: int
    step_of_y: Indices
    step_of_z: Indices
    step_of_row: Indices
    place_of_planned: Indices
    """For each column of the original y, its place in this first stage, or −1."""

    def per_step(self, steps: Indices, values: Floats) -> Floats:
        return np.bincount(steps, values, self.steps).astype(float)

    def decision(self, x: Floats, planned: Floats, budget_price: float) -> Floats:
        """This problem's first stage. `planned` is an original y, of which the planned columns count."""
        return np.concatenate([x, planned[self.place_of_planned >= 0], [budget_price]])

    def planned(self, decision: Floats) -> Floats:
        return np.where(self.place_of_planned >= 0, decision[self.place_of_planned], 0.0)


def separate_steps(hedged: Hedged) -> Stepwise:
    whole, timeline = hedged.problem, hedged.problem.timeline
    if timeline is None or not timeline.planned[whole.switches.column].all():
        raise ValueError("A guarantee needs a timeline in which every switched column is planned.")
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
    steps = int(max(timeline.step_of_y.max(), timeline.step_of_z.max(initial=0))) + 1
    original_place = place[: len(hedged.original.second)]
    return Stepwise(
        hedged.original,
        problem,
        steps,
        step_of_y,
        timeline.step_of_z,
        step_of_row[step_of_row >= 0],
        original_place,
    )


def _steps_of_rows(count: int, *parts: tuple[Sparse, Indices]) -> Indices:
    """Each row's step, or −1 for a row of the plan alone."""
    step = np.full(count, -1)
    for matrix, step_of_column in parts:
        step[matrix.row] = step_of_column[matrix.column]
    if any((step[matrix.row] != step_of_column[matrix.column]).any() for matrix, step_of_column in parts):
        raise ValueError("A row joins two steps through columns that are not planned.")
    return step
