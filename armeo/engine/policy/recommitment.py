"""Choose part of x again during the horizon: the lookahead as a MILP, with no promise.

It only proposes. Whether a proposal keeps the promise is for the tail to prove.
"""

from dataclasses import dataclass

import numpy as np

from armeo.engine.ccg.blocks import add_first_stage
from armeo.engine.limits import WORK
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Mask, Sparse
from armeo.engine.policy.lookahead import LAST_RESORT, Lookahead, Present, SoftRows
from armeo.engine.problem.two_stage import TwoStageProblem

_GAP_PER_STEP = 1e-3  # of a typical step's cost. A relative gap would grow with penalties that are sunk.


@dataclass(frozen=True)
class Commitments:
    """Two values of x, which agree wherever it can no longer change."""

    decision: Floats
    """It is in force: the tail is proven for it, and it is followed unless it is changed again."""
    expected: Floats
    """The lookahead counts on it."""


class _FirstStage:
    """x in a program. A trip can force x to violate its rows, so each may stay violated, at a price."""

    def __init__(self, problem: TwoStageProblem, price: float) -> None:
        self.problem, self.program, count = problem, Program(), len(problem.first_rows)
        self.x = add_first_stage(self.program, problem)
        slack = np.arange(2 * count).reshape(2, -1)
        entries = Sparse.of((2 * count, count), (slack, np.arange(count), [[1.0], [-1.0]]))
        self.slacks = self.program.add_columns_with(np.full(2 * count, price), entries)
        self.pseudo_costs = np.full((2, len(self.x)), np.nan)

    def solve(
        self, decision: Floats, free: Mask, cost: Floats, gap: float, starts: list[Floats]
    ) -> Floats | None:
        """The cheapest x that is `decision` outside `free`, and violates no row by more than that does."""
        program, first, rows = self.program, self.problem.first, self.problem.first_rows
        missed = np.clip(activity := rows.x @ decision, rows.lower, rows.upper) - activity
        program.set_bounds(self.slacks, np.zeros(len(self.slacks)), np.maximum([*missed, *-missed], 0.0))
        program.set_bounds(self.x, *np.where(free, first.bounds, decision))
        program.set_costs(self.x, cost * free)
        binary = free & self.problem.integer
        bounds = first.lower[binary], first.upper[binary]
        tree = Tree(program, self.x[binary], self.pseudo_costs[:, binary], bounds=bounds)
        for start in starts:
            tree.offer(start[binary])
        values = tree.search(lambda _: gap, WORK.recommitment_nodes, dive=True).values
        self.pseudo_costs[:, binary] = tree.pseudo_costs
        return None if values is None else self.problem.rounded(values[self.x])


class Recommitment:
    def __init__(self, problem: TwoStageProblem, weights: tuple[float, ...], soft_rows: SoftRows) -> None:
        self.problem, self.weights, self.soft_rows = problem, weights, soft_rows
        self.alone = _FirstStage(problem, LAST_RESORT * len(problem.first))
        self.lookaheads: dict[bool, tuple[_FirstStage, Lookahead]] = {}
        """By whether all rows are elastic."""

    def best(self, now: Present, kept: Commitments, free: Mask, reluctance: Floats) -> Floats | None:
        """The best x for the outlooks that is the kept decision outside `free`, or None if none is found.

        `reluctance` is what it costs to change each binary of that decision.
        """
        assert self.problem.timeline is not None
        cost = self.problem.first.cost + reluctance * (1 - 2 * kept.decision)
        gap = _GAP_PER_STEP * (self.problem.timeline.steps - now.step)
        for all_elastic in (False, True):
            first, ahead = self._lookahead(kept.decision, all_elastic)
            ahead.move_to(now, np.zeros(0, int), may_violate=True, closest=all_elastic)
            if (x := first.solve(kept.decision, free, cost, gap, [kept.expected, kept.decision])) is not None:
                return x
        return None

    def nearest(self, wanted: Floats, decision: Floats, free: Mask) -> Floats | None:
        """The x that is `decision` outside `free`, and differs from `wanted` in the fewest binaries."""
        return self.alone.solve(decision, free, self.problem.integer * (1 - 2 * wanted), 0.5, [decision])

    def _lookahead(self, decision: Floats, all_elastic: bool) -> tuple[_FirstStage, Lookahead]:
        if all_elastic not in self.lookaheads:
            first = _FirstStage(self.problem, LAST_RESORT * self.soft_rows.price)
            ahead = Lookahead(
                first.program, self.problem, decision, self.weights, self.soft_rows, all_elastic, first.x
            )
            self.lookaheads[all_elastic] = first, ahead
        elif all_elastic:
            self.lookaheads[all_elastic][1].commit(decision)
        return self.lookaheads[all_elastic]
