"""The master problem of a plan:  min first-stage cost + μΨ + Σ θ_t,  θ_t ≥ q_t(v) − μ|v| at each vertex v.

μ, Ψ and |v| have an entry for each budget: its dual, its total, and what v spends of it. q_t is step t's
least cost under the plan (docs/proofs.md, theorem 2).
Vertices come from column-and-constraint generation, so only `Separation.prove` makes the value a bound.
"""

import math
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows, add_first_stage, add_mapped_rows
from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program, Solution
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.lp.step_cuts import StepCuts
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.sets import BudgetSet

_FAR = 1e4  # in scaled costs. A cut that still binds there can only make a plan worse


class PlanProgram:
    """It holds a copy of one step's recourse for each vertex. With no `decision`, x is free and relaxed."""

    def __init__(self, separation: Separation, decision: Floats | None, clock: Clock) -> None:
        self.separation = separation
        stepwise = self.stepwise = separation.stepwise
        self.program = Program(clock)
        self.first = add_first_stage(self.program, stepwise.problem)
        self.x = self.first[: len(stepwise.original.first)]
        rows = stepwise.problem.rows
        if decision is not None:
            self.program.set_bounds(self.x, decision, decision)
            rows = rows.given(decision)
            # These rows may break symmetry among identical units, which a given decision need not obey.
            self.program.release(np.arange(len(stepwise.original.first_rows)))
        self.single = SingleColumnRows(rows)
        self.core, self.step_of_core = rows[~self.single.chosen], stepwise.step_of_row[~self.single.chosen]
        self.theta = self.program.add_columns(np.ones(stepwise.steps), -np.inf, np.inf)
        self.planned = self.first[stepwise.place_of_planned]
        self.switched = SwitchedColumns.of(self.program, stepwise.original, self.planned)
        # A row for each call of `add_vertex`: the vertex, and the row of θ_t's cut in each step or −1.
        self.vertices = np.zeros((0, len(stepwise.step_of_z)))
        self.cuts = np.zeros((0, stepwise.steps), int)
        self.copied_rows: list[tuple[Indices, Indices]] = []
        """The rows that each call of `add_vertex` added, and their steps."""
        timeline = stepwise.original.timeline
        assert timeline is not None
        self.column_steps = [(self.planned[timeline.planned], timeline.step_of_y[timeline.planned])]
        self.step_cuts = StepCuts(self.program, self.x[stepwise.original.integer])
        self.add_vertex(stepwise.problem.uncertainty.forecast, np.ones(stepwise.steps, bool))

    def add_vertex(self, vertex: Floats, steps: Mask) -> bool:
        """Add a copy of the recourse at the vertex in each of `steps` that lacks one. False if none does."""
        stepwise, second = self.stepwise, self.stepwise.problem.second
        steps = steps & ~self._cuts_where(self.vertices == vertex).any(axis=0)
        if not steps.any():
            return False
        lower, upper = self.single.bounds(second, vertex)
        chosen = steps[stepwise.step_of_y]
        y = np.full(len(second), -1)
        y[chosen] = self.program.add_columns(0.0, lower[chosen], upper[chosen])
        rows, step_of_row = self.core[steps[self.step_of_core]], self.step_of_core[steps[self.step_of_core]]
        # A stock's allowance widens with what the step spends at this vertex.
        spent = stepwise.spending(vertex)
        budget = stepwise.per_spending[rows.x.column]
        factor = np.where(budget >= 0, spent[budget, step_of_row[rows.x.row]], 1.0)
        x = replace(rows.x, value=rows.x.value * factor)
        copied = add_mapped_rows(self.program, replace(rows, x=x), self.first, y, rows.z @ vertex)
        row, cuts = np.cumsum(steps) - 1, np.full(len(steps), -1)
        cuts[steps] = self.program.constrain(
            int(steps.sum()),
            0.0,
            np.inf,
            (row[steps], self.theta[steps], 1.0),
            (row[steps], self.first[stepwise.budget_price, None], spent[:, steps]),
            (row[stepwise.step_of_y[chosen]], y[chosen], -second.cost[chosen]),
        )
        self.copied_rows.append(
            (np.append(copied, cuts[steps]), np.append(step_of_row, np.flatnonzero(steps)))
        )
        self.column_steps.append((y[chosen], stepwise.step_of_y[chosen]))
        self.vertices, self.cuts = np.vstack([self.vertices, vertex]), np.vstack([self.cuts, cuts])
        return True

    def _cuts_where(self, holds: Mask) -> Mask:
        """Which of `cuts` exist, and have `holds` true for every element of their step."""
        chosen = self.cuts >= 0
        batch, element = np.nonzero(~holds)
        chosen[batch, self.stepwise.step_of_z[element]] = False
        return chosen

    def restrict(self, box: BudgetSet) -> None:
        """From now on, count the costs of only the vertices in this box of the set."""
        self.separation, exists = self.separation.within(box), self.cuts >= 0
        is_inside = self._cuts_where(box.nearest(self.vertices) == self.vertices)
        # With a finite limit the basis stays dual feasible, and HiGHS keeps it.
        lower = np.where(is_inside, 0.0, -_FAR)[exists]
        self.program.set_row_bounds(self.cuts[exists], lower, np.full(len(lower), np.inf))
        # The vertex that spends least keeps μ bounded.
        self.add_vertex(box.nearest(0.0), np.ones(self.stepwise.steps, bool))

    def fixing_switches(self, planned: Floats) -> AbstractContextManager[None]:
        """A block in which the switches are as in this y of the problem with allowances."""
        problem = self.stepwise.original
        fixed = problem.switched_under(problem.switches.pattern(planned))
        return self.program.bounding(self.switched.columns, fixed.bounds, self.switched.free)

    def add_violated(self, vertex: Floats, excess: Floats, slack: float) -> bool:
        """Add the vertex in the steps where it exceeds θ_t, unless the total excess is within `slack`."""
        return bool(excess.sum() > slack) and self.add_vertex(vertex, excess > slack / len(excess))

    def refine(self, tolerance: Tolerance, values: Floats | None = None) -> bool:
        """Separate a solution, by default the last: add the vertices that it violates. False if none."""
        values = self.program.values() if values is None else values
        worst, vertex = self.separation.worst_vertices(values[self.first])
        value = self.stepwise.problem.first.cost @ values[self.first] + values[self.theta].sum()
        return self.add_violated(vertex, worst - values[self.theta], tolerance.slack(value))

    def generate(self, tolerance: Tolerance, cutoff: float = math.inf) -> float:
        """Solve and refine in turn, or until `cutoff`. No plan's bound is below the value returned."""
        while (value := self.program.solve(cutoff)) < cutoff and self.refine(tolerance):
            pass
        return value

    def tighten(self, enough: float) -> None:
        """Add step cuts, towards a bound of `enough`. For a program with a free x."""
        self.step_cuts.tighten(self.column_steps, enough)

    def vertex_probabilities(self) -> Floats:
        """The duals of `cuts` in the last solve. They sum to 1 in each step: a worst-case distribution."""
        return np.where(self.cuts >= 0, np.maximum(self.program.duals()[1][self.cuts], 0.0), 0.0)

    def solve_with_binaries(self, tolerance: Tolerance, start: Floats | None) -> Solution:
        """Solve a copy by branch and cut, for when rounding the switches is not good enough."""
        original, program = self.stepwise.original, self.program.copy()
        binary = self.x[original.integer]
        program.set_integer(binary)
        binaries = np.append(binary, SwitchedColumns.of(program, original, self.planned).add_binaries())
        if start is None:
            return program.solve_milp(tolerance, None, WORK.plan_milp_nodes)
        known = np.append(start[binary].round(), original.switches.pattern(start[self.planned]))
        return program.solve_milp(tolerance, (binaries, known.astype(float)), WORK.plan_milp_nodes)
