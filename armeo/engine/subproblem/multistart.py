"""A heuristic for a decision's worst scenario: multistart ascent, with the prices maximised exactly.

It finds real scenarios of the set, which raise the lower bound. It proves no upper bound.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from armeo.engine.ccg.elastic import violation_problem
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.price_dual import PriceDual


class Search:
    """Costs have the switches relaxed. Starts leave out the prices, and may overspend the budgets."""

    def __init__(self, dual: PriceDual, decision: Floats, clock: Clock) -> None:
        self.dual, self.original = dual, dual.original
        self.recourse = Recourse(dual.problem, decision, clock)
        self.violation: Recourse | None = None
        self.seen: set[bytes] = set()
        self.cost, self.scenario = -math.inf, self.original.uncertainty.forecast

    def run(self, starts: Iterable[Floats]) -> tuple[float, Floats]:
        """The highest cost found from these starts, and its scenario."""
        for start in starts:
            if self.cost < math.inf:
                self._ascend(self.dual.with_spending(start))
        return self.cost, self.scenario

    def _ascend(self, lifted: Floats) -> None:
        """Solve the recourse and maximise its linearisation over the set, in turn, while the cost rises."""
        box, previous = self.original.uncertainty, -math.inf
        while lifted.tobytes() not in self.seen:
            self.seen.add(lifted.tobytes())
            cost = self.recourse.relaxed(lifted)
            inside = self.dual.others.unspent(self.dual.without_spending(lifted)) >= -1e-9
            if inside and cost > self.cost + 1e-9:
                no_duals = np.zeros(len(self.recourse.rows))
                duals = self.recourse.program.duals()[1] if cost < math.inf else no_duals
                self.cost, self.scenario = cost, self.dual.scenario(lifted, duals)
            if inside and not previous + 1e-9 < cost < math.inf:
                return
            previous = cost if inside else previous
            lifted = self.dual.lift(box.maximise(self._gradient(lifted, cost)))

    def _gradient(self, lifted: Floats, cost: float) -> Floats:
        """A subgradient in z of the cost or, where the recourse is infeasible, of the violation."""
        others, gradient = ~self.original.is_price, self.original.uncertainty.forecast
        if cost < math.inf:
            gradient = self.original.prices @ self.recourse.program.values()
            gradient[others] = self.dual.without_spending(self.recourse.gradient())
            return gradient
        if self.violation is None:
            moved = np.unique(self.dual.problem.rows.z.row)
            elastic = violation_problem(self.dual.problem, moved, np.ones(len(moved)))
            self.violation = Recourse(elastic, self.recourse.decision, self.recourse.clock)
        if self.violation.relaxed(lifted) < math.inf:
            gradient[others] = self.dual.without_spending(self.violation.gradient())
        return gradient


def plain_starts(dual: PriceDual, windows: int) -> Iterator[Floats]:
    """The forecast, the box's two extremes, and the high extreme within each of some windows of steps."""
    box, timeline = dual.others, dual.problem.timeline
    yield from (box.forecast, box.extreme, box.lower)
    if timeline and windows:
        window = timeline.step_of_z * windows // (timeline.step_of_z.max(initial=0) + 1)
        for first in range(windows):
            yield np.where((window == first) | (window == first + 1), box.extreme, 0.0)
