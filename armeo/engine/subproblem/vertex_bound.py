"""Bound a decision's worst cost from the vertices of a small set (docs/proofs.md, theorem 4).

Under one pattern, a mixture of the recourses at a cell's vertices serves any scenario of the cell.
That needs no limit on any dual, and a finite bound also proves that every scenario has a recourse.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.box import Box, vertices, vertices_at_most
from armeo.engine.problem.outcome import Candidate
from armeo.engine.problem.two_stage import TwoStageProblem

_AXES_TRIED = 4
_NARROWEST = 1e-9
_HUGE = 1e9  # stands in for an infinite bound when two are compared


def has_few_vertices(problem: TwoStageProblem, effort: int) -> bool:
    box = problem.uncertainty
    return vertices_at_most(
        Box(box.lower, box.upper), box.budget, min(WORK.few_vertices * effort, WORK.most_vertices)
    )


@dataclass(order=True)
class _Cell:
    minus_bound: float
    order: int
    box: Box = field(compare=False)
    patterns: list[int] = field(compare=False)
    """Those worth trying here, the best first."""
    pair: Floats = field(compare=False)
    """The two vertices that give the bound."""


class Cells:
    """The cells always cover the set, so `upper` holds whenever the work stops."""

    def __init__(
        self, problem: TwoStageProblem, candidate: Candidate, tolerance: Tolerance, clock: Clock
    ) -> None:
        """The scenarios that it meets on the way are recorded in the candidate."""
        self.problem, self.candidate, self.tolerance, self.clock = problem, candidate, tolerance, clock
        self.free = Recourse(problem, candidate.decision, clock)
        self.numbers: dict[bytes, int] = {}
        self.recourses: list[Recourse] = []
        self.solved: dict[tuple[int, bytes], Floats] = {}
        self.met: dict[bytes, list[int]] = {}
        # Among equal bounds the newest cell goes first, to reach a thin peak on a flat ridge.
        self.order, self.work = itertools.count(0, -1), 0
        box = problem.uncertainty
        self.cells = [_Cell(-math.inf, 1, Box(box.lower, box.upper), [], np.array([box.forecast] * 2))]
        self._meet(candidate.scenarios[-1] if candidate.scenarios else box.forecast)

    @property
    def upper(self) -> float:
        return -self.cells[0].minus_bound

    def refine(self) -> bool:
        """Try the dearest cell with the patterns of its worst scenarios, or else halve it."""
        cell = self.cells[0]
        centre = np.mean(list(vertices(cell.box, self.problem.uncertainty.budget)), axis=0)
        hints = [
            number for point in (*cell.pair, cell.pair.mean(axis=0), centre) for number in self._meet(point)
        ]
        patterns = list(dict.fromkeys([*cell.patterns, *hints]))
        parts = self._bounded([cell.box], patterns, self.upper) if len(patterns) > len(cell.patterns) else []
        if not parts or parts[0].minus_bound <= cell.minus_bound + 1e-9:
            parts = self._halved(cell, patterns)
        if not parts:
            return False
        heapq.heapreplace(self.cells, parts[0])
        for part in parts[1:]:
            heapq.heappush(self.cells, part)
        return True

    def _halved(self, cell: _Cell, patterns: list[int]) -> list[_Cell]:
        """Across the axis that lowers the bounds most. A wide axis is preferred, so that all shrink."""
        low, high, budget = cell.box.low, cell.box.high, self.problem.uncertainty.budget
        start = np.abs(cell.box.nearest(0.0))
        reach = start + budget - start.sum()
        low, high = np.maximum(low, -reach), np.minimum(high, reach)
        width, involved = high - low, (cell.pair != cell.box.nearest(0.0)).any(axis=0)
        order = np.argsort(-width * (1 + 3 * involved), kind="stable")
        # Where one vertex gives the bound its pattern is at fault, and a price is seldom the cause.
        is_price = self.problem.is_price
        if (cell.pair[0] == cell.pair[1]).all() and width[~is_price].max(initial=0.0) > width.max() / 64:
            order = order[~is_price[order]]
        axes = {*order[:_AXES_TRIED].tolist(), int(order[width[order].argmax()])}
        options = []
        for axis in sorted(axis for axis in axes if width[axis] > _NARROWEST):
            middle = 0.0 if low[axis] < 0 < high[axis] else (low[axis] + high[axis]) / 2
            halves = self._bounded(list(cell.box.split(axis, middle)), patterns, -cell.minus_bound)
            falls = [min(-cell.minus_bound, _HUGE) - min(-half.minus_bound, _HUGE) for half in halves]
            options.append((math.prod(fall + 1e-6 for fall in falls) * width[axis], -axis, halves))
        return max(options, key=lambda option: option[:2])[2] if options else []

    def _bounded(self, boxes: list[Box], patterns: list[int], inherited: float) -> list[_Cell]:
        cells = []
        for box in boxes:
            points = np.array(list(vertices(box, self.problem.uncertainty.budget)))
            if len(points) and patterns:
                ranked = sorted(
                    ((*self._bound(points, number), number) for number in patterns), key=lambda r: r[0]
                )
                kept = [number for _, _, number in ranked[:4]]
                cells.append(_Cell(-min(ranked[0][0], inherited), next(self.order), box, kept, ranked[0][1]))
        return cells

    def _bound(self, points: Floats, number: int) -> tuple[float, Floats]:
        """max over pairs of (c_i·y_j + c_j·y_i) / 2, for vertex i's costs and vertex j's recourse."""
        rows = []
        for point in points:
            rows.append(self._solve(number, point))
            if rows[-1][0] == math.inf:
                return math.inf, np.array([point, point])
        solved = np.array(rows)
        cross = solved[:, 0] + points @ solved[:, 1:].T
        pair = np.unravel_index((cross + cross.T).argmax(), cross.shape)
        return float(cross[pair] + cross.T[pair]) / 2, points[list(pair)]

    def _solve(self, number: int, point: Floats) -> Floats:
        """The recourse at a vertex, as its cost at forecast prices followed by its slope in each price."""
        key, self.work = (number, point.tobytes()), self.work + 1
        if key not in self.solved:
            recourse, self.work = self.recourses[number], self.work + 50
            cost = recourse.relaxed(point)
            slopes = self.problem.prices @ recourse.program.values() if cost < math.inf else 0 * point
            self.solved[key] = np.append(cost - slopes @ point, slopes)
        return self.solved[key]

    def _meet(self, point: Floats) -> list[int]:
        if point.tobytes() not in self.met:
            day, self.work = self.free.solve(point, self.tolerance), self.work + 200
            self.candidate.meet(day.bound, point)
            pattern = None if day.values is None else self.problem.switches.pattern(day.values)
            if pattern is not None and pattern.tobytes() not in self.numbers:
                self.numbers[pattern.tobytes()] = len(self.recourses)
                fixed = replace(self.problem, second=self.problem.second_under(pattern))
                self.recourses.append(Recourse(fixed, self.candidate.decision, self.clock))
            self.met[point.tobytes()] = [] if pattern is None else [self.numbers[pattern.tobytes()]]
        return self.met[point.tobytes()]
