"""The strong search for a decision's worst scenario: ascent from many starts, with exact worst prices.

It finds real scenarios of the set, and so raises the lower bound. It proves no upper bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from armeo.engine.ccg.elastic import violation_problem
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.price_dual import Hedged


class Search:
    """Costs have the switches relaxed. Starts leave out the prices, and may overspend the budget."""

    def __init__(self, hedged: Hedged, decision: Floats, clock: Clock) -> None:
        self.hedged, self.original = hedged, hedged.original
        self.recourse = Recourse(hedged.problem, decision, clock)
        self.violation: Recourse | None = None
        self.seen: set[bytes] = set()
        self.cost, self.scenario = -math.inf, self.original.uncertainty.forecast

    def run(self, starts: Iterable[Floats]) -> tuple[float, Floats]:
        """The dearest scenario found by this and earlier runs, with its cost."""
        for start in starts:
            if self.cost < math.inf:
                self._ascend(self.hedged.with_spending(start))
        return self.cost, self.scenario

    def _ascend(self, lifted: Floats) -> None:
        box, previous = self.original.uncertainty, -math.inf
        while lifted.tobytes() not in self.seen:
            self.seen.add(lifted.tobytes())
            cost, inside = self.recourse.relaxed(lifted), np.abs(lifted[:-1]).sum() <= box.budget + 1e-9
            if inside and cost > self.cost + 1e-9:
                duals = (
                    self.recourse.program.duals()[1] if cost < math.inf else np.zeros(len(self.recourse.rows))
                )
                self.cost, self.scenario = cost, self.hedged.scenario(lifted, duals)
            if inside and not previous + 1e-9 < cost < math.inf:
                return
            previous = cost if inside else previous
            lifted = self.hedged.lift(box.maximise(self._gradient(lifted, cost)))

    def _gradient(self, lifted: Floats, cost: float) -> Floats:
        """Of the cost or, where there is no recourse, of the violation."""
        others, gradient = ~self.original.is_price, self.original.uncertainty.forecast
        if cost < math.inf:
            gradient = self.original.prices @ self.recourse.program.values()
            gradient[others] = self.recourse.gradient()[:-1]
            return gradient
        if self.violation is None:
            moved = np.unique(self.hedged.problem.rows.z.row)
            elastic = violation_problem(self.hedged.problem, moved, np.ones(len(moved)))
            self.violation = Recourse(elastic, self.recourse.decision, self.recourse.clock)
        if self.violation.relaxed(lifted) < math.inf:
            gradient[others] = self.violation.gradient()[:-1]
        return gradient


def plain_starts(hedged: Hedged, windows: int) -> Iterator[Floats]:
    """The forecast, the box's extremes, and those extremes within each of some windows of steps."""
    box, timeline = hedged.problem.uncertainty, hedged.problem.timeline
    high, low = box.upper[:-1], box.lower[:-1]
    harmful = np.where(high > 0, high, low)
    yield from (box.forecast[:-1], harmful, low)
    if timeline and windows:
        window = timeline.step_of_z * windows // (timeline.step_of_z.max(initial=0) + 1)
        for first in range(windows):
            yield np.where((window == first) | (window == first + 1), harmful, 0.0)
