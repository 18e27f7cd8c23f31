"""The program that chooses a plan: min  first stage + μΨ + Σ θ_t  over the corners generated so far."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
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
from armeo.engine.problem.box import Box


class PlanProgram:
    """It holds a copy of one step's recourse for each corner. With no `decision`, x is free and relaxed."""

    def __init__(self, pricer: Separation, decision: Floats | None, clock: Clock) -> None:
        self.pricer, self.box = pricer, pricer.box
        stepwise = self.stepwise = pricer.stepwise
        self.program = Program(clock)
        self.first = add_first_stage(self.program, stepwise.problem)
        self.x = self.first[: len(stepwise.original.first)]
        rows = stepwise.problem.rows
        if decision is not None:
            self.program.set_bounds(self.x, decision, decision)
            rows = rows.given(decision)
            # They may hold an order among identical units, which a given decision need not keep.
            self.program.release(np.arange(len(stepwise.original.first_rows)))
        self.single = SingleColumnRows(rows)
        self.core, self.step_of_core = rows[~self.single.chosen], stepwise.step_of_row[~self.single.chosen]
        self.theta = self.program.add_columns(np.ones(stepwise.steps), -np.inf, np.inf)
        self.planned = self.first[stepwise.place_of_planned]
        self.switched = SwitchedColumns.of(self.program, stepwise.original, self.planned)
        # A row for each batch of corners: the corners, and the number of each step's cut, or −1.
        self.corners = np.zeros((0, len(self.box.low)))
        self.cuts = np.zeros((0, stepwise.steps), int)
        self.copied_rows: list[tuple[Indices, Indices]] = []
        """Each batch's rows, and their steps."""
        timeline = stepwise.original.timeline
        assert timeline is not None
        self.dated_columns = [(self.planned[timeline.planned], timeline.step_of_y[timeline.planned])]
        self.step_cuts = StepCuts(self.program, self.x[stepwise.original.integer])
        self.add_corner(self.box.nearest(0.0), np.ones(stepwise.steps, bool))

    def add_corner(self, corner: Floats, steps: Mask) -> bool:
        """Add the corner's copy in each of `steps` that lacks it. False if none does."""
        stepwise, second = self.stepwise, self.stepwise.problem.second
        steps = steps & ~self._cuts_where(self.corners == corner).any(axis=0)
        if not steps.any():
            return False
        lower, upper = self.single.bounds(second, corner)
        chosen = steps[stepwise.step_of_y]
        y = np.full(len(second), -1)
        y[chosen] = self.program.add_columns(0.0, lower[chosen], upper[chosen])
        rows, step_of_row = self.core[steps[self.step_of_core]], self.step_of_core[steps[self.step_of_core]]
        spent, x = stepwise.per_step(stepwise.step_of_z, np.abs(corner)), rows.x
        x = replace(
            x, value=x.value * np.where(stepwise.per_spending[x.column], spent[step_of_row[x.row]], 1.0)
        )
        copied = add_mapped_rows(self.program, replace(rows, x=x), self.first, y, rows.z @ corner)
        row, cuts = np.cumsum(steps) - 1, np.full(len(steps), -1)
        cuts[steps] = self.program.constrain(
            int(steps.sum()),
            0.0,
            np.inf,
            (row[steps], self.theta[steps], 1.0),
            (row[steps], self.first[-1], spent[steps]),
            (row[stepwise.step_of_y[chosen]], y[chosen], -second.cost[chosen]),
        )
        self.copied_rows.append(
            (np.append(copied, cuts[steps]), np.append(step_of_row, np.flatnonzero(steps)))
        )
        self.dated_columns.append((y[chosen], stepwise.step_of_y[chosen]))
        self.corners, self.cuts = np.vstack([self.corners, corner]), np.vstack([self.cuts, cuts])
        return True

    def add_dearer(self, corner: Floats, excess: Floats, slack: float) -> bool:
        """Add the steps' corners, unless what they cost above θ is within `slack` in all."""
        return bool(excess.sum() > slack) and self.add_corner(corner, excess > slack / len(excess))

    def refine(self, tolerance: Tolerance, values: Floats | None = None) -> bool:
        """Look for corners that are dearer than a solution, by default the last, and add them."""
        values = self.program.values() if values is None else values
        worst, corner = self.pricer.search(values[self.first], self.box)
        value = self.stepwise.problem.first.cost @ values[self.first] + values[self.theta].sum()
        return self.add_dearer(corner, worst - values[self.theta], tolerance.slack(value))

    def generate(self, tolerance: Tolerance) -> float:
        """Solve and refine in turn. No plan's bound is below the value returned."""
        while (value := self.program.solve()) < math.inf and self.refine(tolerance):
            pass
        return value

    def tighten(self, enough: float) -> None:
        """For a program with a free x."""
        self.step_cuts.tighten(self.dated_columns, enough)

    def mixture(self) -> Floats:
        """The adversary's odds on each cut's corner: the last solve's duals, which sum to 1 in each step."""
        return np.where(self.cuts >= 0, np.maximum(self.program.duals()[1][self.cuts], 0.0), 0.0)

    def restrict(self, box: Box) -> None:
        """Count only the corners within a part of the whole box."""
        self.box, exists = box, self.cuts >= 0
        active = self._cuts_where((self.corners >= box.low) & (self.corners <= box.high))
        lower = np.where(active, 0.0, -np.inf)[exists]
        self.program.set_row_bounds(self.cuts[exists], lower, np.full(len(lower), np.inf))
        # The corner that spends least keeps μ bounded.
        self.add_corner(box.nearest(0.0), np.ones(self.stepwise.steps, bool))

    def solve_with_binaries(self, tolerance: Tolerance, start: Floats | None) -> Solution:
        """By branch and cut, in a copy, for when rounding the switches is not good enough."""
        original, program = self.stepwise.original, self.program.copy()
        whole = self.x[original.integer]
        program.set_integer(whole)
        binaries = np.append(whole, SwitchedColumns.of(program, original, self.planned).add_binaries())
        if start is None:
            return program.solve_milp(tolerance, None, WORK.plan_milp_nodes)
        known = np.append(start[whole].round(), original.switches.pattern(start[self.planned]))
        return program.solve_milp(tolerance, (binaries, known.astype(float)), WORK.plan_milp_nodes)

    @contextmanager
    def fixing(self, decision: Floats) -> Iterator[None]:
        """For a program with a free x."""
        self.program.set_bounds(self.x, decision, decision)
        try:
            yield
        finally:
            self.program.set_bounds(self.x, *self.stepwise.original.first.bounds)

    @contextmanager
    def holding(self, planned: Floats) -> Iterator[None]:
        """Fix the switches as they are in a y of the problem with allowances."""
        problem, switched = self.stepwise.original, self.switched
        fixed = problem.switched_under(problem.switches.pattern(planned))
        self.program.set_bounds(switched.columns, *fixed.bounds)
        try:
            yield
        finally:
            self.program.set_bounds(switched.columns, *switched.free)

    def _cuts_where(self, holds: Mask) -> Mask:
        """Which cuts exist and have `holds` true for every element of their step."""
        chosen = self.cuts >= 0
        batch, element = np.nonzero(~holds)
        chosen[batch, self.stepwise.step_of_z[element]] = False
        return chosen
