"""Disjunctive cuts over the on/off choices of one step (docs/proofs.md, lemma 4).

In the LP relaxation a unit runs below its minimum, or offers spare capacity, for a fraction of the cost.
That error adds up over the steps, so branching would have to fix all of them. But one step has few
*choices*, the 0/1 combinations of its binaries. So the rows that link steps are relaxed with their duals as
Lagrange multipliers, each step is minimised under each choice, and the minima become a cut.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Program, SolverError
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse

_DEVIATION_PENALTY = 1e3  # for leaving a choice. A penalty keeps a step feasible under every choice
_CUT_PENALTY = 0.98  # for violating a cut. At 1 it would cancel all costs, and the simplex method stall
_MIN_PROGRESS = 0.1  # the share of the open gap that a round of cuts must close
_NOISE = 1e-8

ColumnSteps = Sequence[tuple[Indices, Indices]]
"""Pairs of columns and their steps. A wrong or missing step only weakens the cuts."""


class StepCuts:
    """For a program that only grows. The cuts hold wherever its `binary` columns are 0 or 1."""

    def __init__(self, program: Program, binary: Indices) -> None:
        self.program, self.binary, self.own_rows = program, binary, np.zeros(0, int)
        self.choices: Choices | None = None
        self.is_disabled = not len(binary)

    def tighten(self, column_steps: ColumnSteps, enough: float) -> None:
        """Add rounds of cuts until the LP's optimum reaches `enough` or stops rising."""
        program = self.program
        if self.is_disabled or (value := program.solve()) >= enough:
            return
        duals, basis, is_first = program.duals()[1], program.basis(), self.choices is None
        steps = Steps(program, self.binary, column_steps, self.own_rows)
        if not 0 < steps.units <= WORK.few_units:
            self.is_disabled = True
            return
        if self.choices is None:
            self.choices = Choices(program, steps)
            self.own_rows = self.choices.rows
        for done in range(WORK.cut_rounds):
            before, prices = value, steps.prices(duals)
            if (least := steps.least_costs(prices, self.choices)) is not None:
                self.own_rows = np.append(self.own_rows, self.choices.add_cuts(steps.step_of, prices, least))
            if (value := program.solve()) >= enough:
                return
            if value - before <= (_MIN_PROGRESS * (enough - before) if enough < math.inf else _NOISE):
                if is_first and not done:
                    # The gap has another cause, and the cuts would only slow every solve.
                    program.truncate(*basis[1:])
                    program.start_from(basis)
                    self.is_disabled = True
                return
            duals = program.duals()[1]


class Steps:
    """The Lagrangian relaxation of a program: an LP of the rows that lie within one step."""

    def __init__(
        self, program: Program, binary: Indices, column_steps: ColumnSteps, left_out: Indices
    ) -> None:
        matrix, self.cost, bounds, limits = program.arrays()
        matrix = matrix.where(~np.isin(matrix.row, left_out))
        step_of = self.step_of = np.full(program.column_count, -1)
        for columns, steps in column_steps:
            step_of[columns] = steps
        # A binary takes the step of its rows, if they agree on one.
        step_of_row = _common(matrix.where(~np.isin(matrix.column, binary)), step_of)
        step_of[binary] = _common(matrix.where(step_of_row[matrix.row] >= 0).T, step_of_row)[binary]
        self.binary = binary[self.step_of[binary] >= 0]
        self.units = int(np.bincount(step_of[self.binary]).max(initial=0))
        is_local = _common(matrix, self.step_of) >= 0
        rows, self.links = matrix.rows(is_local), matrix.where(~is_local[matrix.row]).T
        self.bounds, self.limits, self.is_local = bounds, limits, is_local
        self.is_used = np.bincount(rows.column, minlength=len(step_of)) > 0
        self.is_used[self.binary] = True
        self.program = Program(program.clock)
        self.program.add_columns(0.0, *np.where(self.is_used, bounds, 0.0))
        self.program.add_rows(rows, *limits[:, is_local])

    def prices(self, duals: Floats) -> Floats:
        """Each column's Lagrangian cost, with the rows that link steps priced at their duals."""
        prices = (self.cost - self.links @ duals[: self.links.shape[1]]) * self.is_used
        prices[self.binary] = 0.0
        return np.where(np.abs(prices) > _NOISE, prices, 0.0)

    def remainder(self, duals: Floats, kept: Indices) -> tuple[float, Floats]:
        """What the Lagrangian adds to the steps' minima: a constant, and the costs of the `kept` columns."""
        duals = duals * ~self.is_local * (np.abs(duals) > _NOISE)
        costs, is_rest = self.cost - self.links @ duals, ~self.is_used
        is_rest[kept] = False
        is_rest &= np.abs(costs) > _NOISE
        bounds = np.where(costs > 0, self.bounds[0], self.bounds[1])[is_rest]
        limits = np.where(duals > 0, self.limits[0], self.limits[1])[duals != 0]
        return float(costs[is_rest] @ bounds + duals[duals != 0] @ limits), costs[kept]

    def least_costs(self, prices: Floats, choices: Choices) -> Floats | None:
        """The minimum of each step under each choice, or None. One LP solves a choice in all steps."""
        least, used = np.zeros(choices.shares.shape), self.is_used
        self.program.set_costs(np.arange(len(prices)), prices)
        for number, is_on in enumerate(choices.is_on):
            self.program.set_costs(choices.binary, np.where(is_on, -_DEVIATION_PENALTY, _DEVIATION_PENALTY))
            try:
                if self.program.solve() == math.inf:
                    return None
            except SolverError:  # duals keep it bounded, but only to the solver's tolerance
                return None
            paid = prices * (values := self.program.values())
            paid[choices.binary] = _DEVIATION_PENALTY * np.abs(values[choices.binary].clip(0, 1) - is_on)
            least[:, number] = np.bincount(self.step_of[used], paid[used], len(least))
        return least


class Choices:
    """Adds columns, `shares`, that write each step's binaries as a convex combination of its choices."""

    def __init__(self, program: Program, steps: Steps) -> None:
        self.program = program
        self.binary = steps.binary[np.argsort(steps.step_of[steps.binary], kind="stable")]
        step, each, count = steps.step_of[self.binary], np.arange(steps.step_of.max() + 1), 2**steps.units
        row, number = np.arange(len(step)), np.arange(count)[:, None]
        # In Gray code order, each choice differs from the last in one binary of each step.
        self.is_on: Mask = ((number ^ (number >> 1)) >> (row - np.searchsorted(step, step))) % 2 == 1
        self.shares = program.add_columns(np.zeros(len(each) * count), 0.0, 1.0).reshape(-1, count)
        self.broken = program.add_columns(np.full(len(each), _CUT_PENALTY), 0.0, np.inf)
        choice, on = np.nonzero(self.is_on)
        mixed = on, self.shares[step[on], choice], 1.0
        self.rows = np.append(
            program.constrain(len(each), 1.0, 1.0, (each[:, None], self.shares, 1.0)),
            program.constrain(len(row), 0.0, 0.0, mixed, (row, self.binary, -1.0)),
        )

    def add_cuts(self, step_of: Indices, prices: Floats, least: Floats) -> Indices:
        """Add a cut for each step:  prices·y ≥ Σ share × the least prices·y under that choice."""
        floor, priced = least.min(axis=1), np.flatnonzero(prices)
        step, choice = np.nonzero(least - floor[:, None] > _NOISE)
        return self.program.constrain(
            len(floor),
            floor,
            np.inf,
            (step_of[priced], priced, prices[priced]),
            (step, self.shares[step, choice], floor[step] - least[step, choice]),
            (np.arange(len(floor)), self.broken, 1.0),
        )


def _common(matrix: Sparse, step_of_column: Indices) -> Indices:
    """Each row's step, or −1 unless all its columns have the same one."""
    first, last = matrix.span(step_of_column)
    return np.where(first == last, last, -1)
