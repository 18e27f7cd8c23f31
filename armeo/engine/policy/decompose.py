"""The problem that is left under a plan, in which the steps are independent (docs/proofs.md, theorem 2).

Its first stage is (x, the planned columns, μ), where μ has each budget's dual. Its recourse is the other
columns, the prices' hinges and their λ, and its z leaves the prices out.
"""

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.policy.allowances import Allowances
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.price_dual import dualise_prices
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
    per_spending: Indices
    """By first-stage column: for a ν, the budget whose spending multiplies it in a step's rows, else −1."""
    budget_price: Indices
    """The first-stage columns that are μ."""

    @property
    def original(self) -> TwoStageProblem:
        """The problem with allowances, before its prices are dualised."""
        return self.allowances.problem

    def spending(self, scenario: Floats) -> Floats:
        """How much of each budget each step uses."""
        return self.problem.uncertainty.spending_by_step(scenario, self.steps)

    def decision(self, x: Floats, plan: Plan) -> Floats:
        """This problem's first stage, from x and a plan."""
        first, is_planned = np.zeros(len(self.problem.first)), self.place_of_planned >= 0
        first[: len(x)], first[self.budget_price] = x, plan.budget_price
        first[self.place_of_planned[is_planned]] = self.allowances.planned(plan)[is_planned]
        return first

    def planned(self, decision: Floats) -> Floats:
        """A y of the problem with allowances, from this problem's first stage. Unplanned columns are 0."""
        return np.where(self.place_of_planned >= 0, decision[self.place_of_planned], 0.0)


def separate_steps(original: TwoStageProblem) -> Stepwise:
    allowances = Allowances(original)
    dual = dualise_prices(allowances.problem)
    dualised, timeline = dual.problem, dual.problem.timeline
    assert timeline is not None
    planned, x_count = timeline.planned, len(dualised.first)
    first = dualised.first.followed_by(dualised.second[planned])
    place = np.where(planned, x_count + np.cumsum(planned) - 1, -1)
    x, fixed = dualised.rows.x, dualised.rows.y.where(planned[dualised.rows.y.column])
    elements = np.arange(len(timeline.step_of_z))
    rows = replace(
        dualised.rows,
        x=Sparse.of(
            (len(dualised.rows), len(first)),
            (x.row, x.column, x.value),
            (fixed.row, place[fixed.column], fixed.value),
        ),
        y=dualised.rows.y.columns(~planned),
        z=dualised.rows.z.columns(elements),
    )
    step_of_y = timeline.step_of_y[~planned]
    step_of_row = _steps_of_rows(len(rows), (rows.y, step_of_y), (rows.z, timeline.step_of_z))
    problem = TwoStageProblem(
        first=first,
        integer=np.append(dualised.integer, np.zeros(len(first) - x_count, bool)),
        first_rows=dualised.first_rows.followed_by(rows[step_of_row < 0]),
        second=dualised.second[~planned],
        rows=rows[step_of_row >= 0],
        prices=Sparse.of((len(elements), len(step_of_y))),
        uncertainty=dualised.uncertainty[elements],
        switches=Switches.none(),
    )
    original_place = place[: len(allowances.problem.second)]
    per_spending = np.full(len(first), -1)
    for budget, columns in enumerate(timeline.per_spending):
        per_spending[place[columns]] = budget
    return Stepwise(
        allowances,
        problem,
        timeline.steps,
        step_of_y,
        timeline.step_of_z,
        step_of_row[step_of_row >= 0],
        original_place,
        per_spending,
        place[dual.budget_price],
    )


def _steps_of_rows(count: int, *parts: tuple[Sparse, Indices]) -> Indices:
    """Each row's step, or −1 for a row of the plan alone."""
    step = np.full(count, -1)
    for matrix, step_of_column in parts:
        step[matrix.row] = step_of_column[matrix.column]
    if any((step[matrix.row] != step_of_column[matrix.column]).any() for matrix, step_of_column in parts):
        raise ValueError("A row holds an uncertain value of another step, so it has no allowance.")
    return step
