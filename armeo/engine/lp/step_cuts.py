"""Cuts that charge each step what whole on/off choices would cost it (docs/proofs.md, lemma 4).

A relaxed unit runs below its minimum, or offers spare capacity, for a part of what that costs. The loss adds
up over the steps, so a tree would have to branch in all of them. But one step has few choices to list.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Program, SolverError
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse

_STRAYING = 1e3  # the price of leaving a choice, which keeps a step feasible under every one
_BREAKING = 0.98  # the price of breaking a cut. At 1 it would cancel all costs, and the simplex method stall
_PAYS = 0.1  # the share of the open gap that a round of cuts must close
_NOISE = 1e-8

Dated = Sequence[tuple[Indices, Indices]]
"""Columns, and their steps. A wrong or missing step only weakens the cuts."""


class StepCuts:
    """For a program that only grows. The cuts hold wherever its `whole` columns are 0 or 1."""

    def __init__(self, program: Program, whole: Indices) -> None:
        self.program, self.whole, self.own_rows = program, whole, np.zeros(0, int)
        self.choices: _Choices | None = None
        self.is_futile = not len(whole)

    def tighten(self, dated: Dated, enough: float, rounds: int = WORK.cut_rounds) -> None:
        """Raise the optimum towards `enough`."""
        program = self.program
        if self.is_futile or (value := program.solve()) >= enough:
            return
        duals, basis, is_first = program.duals()[1], program.basis(), self.choices is None
        steps = _Steps(program, self.whole, dated, self.own_rows)
        if not 0 < steps.units <= WORK.few_units:
            self.is_futile = True
            return
        if self.choices is None:
            self.choices = _Choices(program, steps)
            self.own_rows = self.choices.rows
        for done in range(rounds):
            before, prices = value, steps.prices(duals)
            if (least := steps.least_costs(prices, self.choices)) is not None:
                self.own_rows = np.append(self.own_rows, self.choices.charge(steps.step_of, prices, least))
            if (value := program.solve()) >= enough:
                return
            if value - before <= (_PAYS * (enough - before) if enough < math.inf else _NOISE):
                if is_first and not done:
                    # The gap has another cause, and the cuts would only slow every solve.
                    program.truncate(*basis[1:])
                    program.start_from(basis)
                    self.is_futile = True
                return
            duals = program.duals()[1]


class _Steps:
    """A program's rows that lie within one step, as an LP of their own. The other rows are priced."""

    def __init__(self, program: Program, whole: Indices, dated: Dated, left_out: Indices) -> None:
        matrix, self.cost, bounds, limits = program.arrays()
        matrix = matrix.where(~np.isin(matrix.row, left_out))
        step_of = self.step_of = np.full(program.column_count, -1)
        for columns, steps in dated:
            step_of[columns] = steps
        # A whole column takes the step of its rows, if they agree on one.
        step_of_row = _common(matrix.where(~np.isin(matrix.column, whole)), step_of)
        step_of[whole] = _common(matrix.where(step_of_row[matrix.row] >= 0).T, step_of_row)[whole]
        self.whole = whole[self.step_of[whole] >= 0]
        self.units = int(np.bincount(step_of[self.whole]).max(initial=0))
        is_local = _common(matrix, self.step_of) >= 0
        rows, self.links = matrix.rows(is_local), matrix.where(~is_local[matrix.row]).T
        self.is_used = np.bincount(rows.column, minlength=len(step_of)) > 0
        self.is_used[self.whole] = True
        self.program = Program(program.clock)
        self.program.add_columns(0.0, *np.where(self.is_used, bounds, 0.0))
        self.program.add_rows(rows, *limits[:, is_local])

    def prices(self, duals: Floats) -> Floats:
        """Each column's cost, with the rows that link steps priced by their duals."""
        prices = (self.cost - self.links @ duals[: self.links.shape[1]]) * self.is_used
        prices[self.whole] = 0.0
        return np.where(np.abs(prices) > _NOISE, prices, 0.0)

    def least_costs(self, prices: Floats, choices: _Choices) -> Floats | None:
        """Of each step under each choice. One LP settles a choice in all steps."""
        least, used = np.zeros(choices.shares.shape), self.is_used
        self.program.set_costs(np.arange(len(prices)), prices)
        for number, is_on in enumerate(choices.is_on):
            self.program.set_costs(choices.whole, np.where(is_on, -_STRAYING, _STRAYING))
            try:
                if self.program.solve() == math.inf:
                    return None
            except SolverError:  # duals keep it bounded, but only to the solver's tolerance
                return None
            paid = prices * (values := self.program.values())
            paid[choices.whole] = _STRAYING * np.abs(values[choices.whole].clip(0, 1) - is_on)
            least[:, number] = np.bincount(self.step_of[used], paid[used], len(least))
        return least


class _Choices:
    """Columns that write each step's whole columns as a mixture of its choices."""

    def __init__(self, program: Program, steps: _Steps) -> None:
        self.program, self.whole = program, steps.whole[np.argsort(steps.step_of[steps.whole], kind="stable")]
        step, each, count = steps.step_of[self.whole], np.arange(steps.step_of.max() + 1), 2**steps.units
        row, number = np.arange(len(step)), np.arange(count)[:, None]
        # In Gray's order, each choice differs from the last in one column a step.
        self.is_on: Mask = ((number ^ (number >> 1)) >> (row - np.searchsorted(step, step))) % 2 == 1
        self.shares = program.add_columns(np.zeros(len(each) * count), 0.0, 1.0).reshape(-1, count)
        self.broken = program.add_columns(np.full(len(each), _BREAKING), 0.0, np.inf)
        choice, on = np.nonzero(self.is_on)
        mixed = on, self.shares[step[on], choice], 1.0
        self.rows = np.append(
            program.constrain(len(each), 1.0, 1.0, (each[:, None], self.shares, 1.0)),
            program.constrain(len(row), 0.0, 0.0, mixed, (row, self.whole, -1.0)),
        )

    def charge(self, step_of: Indices, prices: Floats, least: Floats) -> Indices:
        """In each step:  prices·y ≥ Σ share × the least that prices·y can be under that choice."""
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
