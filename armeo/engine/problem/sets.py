"""The budgeted uncertainty set of Bertsimas and Sim, with several budgets, and all arithmetic on them.

Their sizes are otherwise read only to dualise them: in `price_dual`, `affine_rule` and `vertex_bound`.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse

_ROUNDING = 1e-12


@dataclass(frozen=True)
class BudgetSet:
    """lower ≤ z ≤ upper, and each budget limits Σ|z| over its elements: in total, and in each step.

    Each z_i is an *element*, and z = 0 is the forecast. A part from `fixing` or `split` need not contain the
    forecast, and may be empty.
    """

    lower: Floats
    upper: Floats
    budget_of: Indices
    step_of: Indices
    totals: Floats
    per_step: Floats
    """For each budget, or +∞. A budget with such a limit holds either only prices or none."""

    @classmethod
    def with_one_budget(cls, lower: Floats, upper: Floats, total: float) -> BudgetSet:
        first = np.zeros(len(lower), int)
        return cls(lower, upper, first, first, np.array([float(total)]), np.array([np.inf]))

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, elements: Mask | Indices) -> BudgetSet:
        own = self.lower[elements], self.upper[elements], self.budget_of[elements], self.step_of[elements]
        return BudgetSet(*own, self.totals, self.per_step)

    def padded(self, count: int) -> BudgetSet:
        """The set with this many more elements, which are held at 0."""
        ends = np.pad(self.lower, (0, count)), np.pad(self.upper, (0, count))
        places = np.pad(self.budget_of, (0, count)), np.pad(self.step_of, (0, count))
        return BudgetSet(*ends, *places, self.totals, self.per_step)

    @property
    def budgets(self) -> int:
        return len(self.totals)

    def by_budget(self) -> list[Mask]:
        """The elements of each budget that has any."""
        return [own for budget in range(self.budgets) if (own := self.budget_of == budget).any()]

    @property
    def extreme(self) -> Floats:
        """Every element at its upper end or, where it cannot rise, its lower. It ignores the budgets."""
        return np.where(self.upper > 0, self.upper, self.lower)

    @property
    def reach(self) -> Floats:
        """The largest |z| of each element."""
        return np.maximum(self.upper, -self.lower)

    @property
    def is_point(self) -> bool:
        return not np.minimum(self.reach, self.room(self.forecast)).any()

    @property
    def is_cut(self) -> bool:
        """Whether a budget rules out some of the box."""
        return self.unspent(self.reach) < 0

    @property
    def forecast(self) -> Floats:
        return np.zeros(len(self))

    def spending(self, scenario: Floats) -> Floats:
        """How much of each budget a scenario uses, or each row of a table of scenarios."""
        return np.abs(scenario) @ self._members

    def spending_by_step(self, scenario: Floats, steps: int) -> Floats:
        """The same for one scenario, with a row for each budget and a column for each step."""
        spent = np.bincount(self.budget_of * steps + self.step_of, np.abs(scenario), self.budgets * steps)
        return spent.reshape(self.budgets, steps).astype(float)

    def spent_so_far(self, by_step: Floats) -> Floats:
        """The running sums of a spending by step, cut to what each budget allows."""
        allowed = np.minimum(by_step, self.per_step[:, None])
        return np.minimum(allowed.cumsum(axis=1), self.totals[:, None])

    @cached_property
    def _members(self) -> Floats:
        return np.eye(self.budgets)[self.budget_of]

    @cached_property
    def _levels(self) -> list[tuple[Indices, Floats]]:
        """Each element's group and that group's limit: within a step, if any has one, and then in total."""
        in_total = self.budget_of, self.totals[self.budget_of]
        if np.isinf(self.per_step).all():
            return [in_total]
        return [(self.step_of * self.budgets + self.budget_of, self.per_step[self.budget_of]), in_total]

    def limits_on(self, elements: Indices, lengths: Floats) -> tuple[Sparse, Floats, Indices]:
        """The limits on moves of these elements: every total, then those of single steps.

        Returns what each move (a row) spends of each limit (a column), and each limit's size and step.
        """
        move, budget = np.arange(len(elements)), self.budget_of[elements]
        limited = np.isfinite(self.per_step[budget])
        groups, number = np.unique(
            (self.step_of[elements] * self.budgets + budget)[limited], return_inverse=True
        )
        spends = Sparse.of(
            (len(move), self.budgets + len(groups)),
            (move, budget, lengths),
            (move[limited], self.budgets + number, lengths[limited]),
        )
        steps, budgets = np.divmod(groups, self.budgets)
        return spends, np.append(self.totals, self.per_step[budgets]), np.pad(steps, (self.budgets, 0))

    def room(self, scenario: Floats) -> Floats:
        """For each element, what a scenario leaves of its tighter limit. Negative if it overspends."""
        size = np.abs(scenario)
        return np.min([limit - np.bincount(group, size)[group] for group, limit in self._levels], axis=0)

    def unspent(self, scenario: Floats) -> float:
        """The least that a scenario leaves of any limit."""
        return float(self.room(scenario).min(initial=np.inf))

    def nearest(self, point: Floats | float) -> Floats:
        """The projection of a point on the box lower ≤ z ≤ upper."""
        return np.minimum(np.maximum(point, self.lower), self.upper)

    def ends(self) -> list[list[float]]:
        """Each element's value nearest 0, then its limits. 0 counts because |z| has a kink there."""
        columns = self.nearest(0.0).tolist(), self.upper.tolist(), self.lower.tolist()
        return [list(dict.fromkeys(values)) for values in zip(*columns, strict=True)]

    def fixing(self, elements: int | Mask, at: float | Floats) -> BudgetSet:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[elements] = upper[elements] = at
        return replace(self, lower=lower, upper=upper)

    def split(self, element: int, at: float) -> tuple[BudgetSet, BudgetSet]:
        below, above = self.upper.copy(), self.lower.copy()
        below[element] = above[element] = at
        return replace(self, upper=below), replace(self, lower=above)

    def vertices(self) -> Floats:
        """The vertices of the set's part in each orthant, one a row: the product of each budget's."""
        table = self.forecast[None]
        for own in self.by_budget():
            rows = np.array(list(self[own]._vertices_of_one_budget()), float).reshape(-1, own.sum())
            table, rows = np.repeat(table, len(rows), axis=0), np.tile(rows, (len(table), 1))
            table[:, own] = rows
        return table

    def _vertices_of_one_budget(self) -> Iterator[Floats | tuple[float, ...]]:
        """Every element is at one of its ends, but for those that take the rest of a limit.

        Each is built once: its whole moves first, then those that fill a step, then one that fills the total.
        """
        start, ends = self.nearest(0.0), self.ends()
        if not self.is_cut:
            yield from itertools.product(*ends)
            return
        if self.unspent(start) < -_ROUNDING:
            return
        moves = [(element, end) for element, values in enumerate(ends) for end in values[1:]]
        budget, steps = self.budget_of[0], self.step_of.tolist()
        in_steps = (self.per_step[budget] - np.bincount(self.step_of, np.abs(start))).tolist()
        stack = [(start, float(self.totals[budget] - np.abs(start).sum()), in_steps, 0)]
        while stack:
            vertex, spare, in_steps, first = stack.pop()
            yield vertex
            for number, (element, end) in enumerate(moves if spare > _ROUNDING else ()):
                in_step = in_steps[steps[element]]
                if vertex[element] != start[element] or in_step <= _ROUNDING:
                    continue
                moved, length = vertex.copy(), abs(end - start[element])
                if length > in_step + _ROUNDING:
                    end, length = start[element] + math.copysign(in_step, end), in_step
                    number += len(moves)
                if length > spare + _ROUNDING:
                    moved[element] += math.copysign(spare, end - start[element])
                    yield moved
                elif number >= first:
                    moved[element], left = end, in_steps.copy()
                    left[steps[element]] -= length
                    stack.append((moved, spare - length, left, number + 1))

    def count_vertices(self, most: int) -> int:
        """How many vertices there are, or some number above `most`."""
        each = (self[own]._vertices_of_one_budget() for own in self.by_budget())
        return math.prod(sum(1 for _ in itertools.islice(vertices, most + 1)) for vertices in each)

    def directions(self) -> tuple[Indices, Floats]:
        """The *moves*: each element with each nonzero end of its range, rises first."""
        ends = np.append(self.upper, self.lower)
        chosen = np.flatnonzero(ends)
        return chosen % max(len(self), 1), ends[chosen]

    def maximise(self, gradient: Floats) -> Floats:
        """The scenario that maximises gradient·z. It spends each budget on the steepest elements first."""
        vertex = np.where(gradient > 0, self.upper, self.lower) * (gradient != 0)
        size = np.abs(vertex)
        # Rounding makes ties exact, so that solver noise does not decide them.
        flatness = -np.round(np.abs(gradient), 9)
        for group, limit in self._levels:
            order = np.lexsort((flatness, group))
            before = np.cumsum(size[order]) - size[order]
            before -= before[np.searchsorted(group[order], group[order])]
            size[order] = np.clip(limit[order] - before, 0.0, size[order])
        return np.sign(vertex) * size

    def pull_inside(self, scenario: Floats) -> Floats:
        """The scenario, clipped to the box and scaled down to each limit that it overspends."""
        scenario = np.clip(scenario, self.lower, self.upper)
        for group, limit in self._levels:
            spent = np.bincount(group, np.abs(scenario))[group]
            # Scaling for a mere rounding error would give a visible flow to a huge source that is at 0.
            over = spent > limit * (1 + 1e-13)
            scenario[over] *= limit[over] / spent[over]
        return scenario
