"""Branch and bound on the first stage's binaries, over one hot-started LP.

These trees are small, so this beats a MILP solver that starts afresh, cuts and all, in each round.
Where a tree outgrows its limit, its best solution is a start for that solver.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Basis, Program, Solution
from armeo.engine.lp.sparse import Floats, Indices

_WHOLE = 1e-7
_NEAR = 0.1


@dataclass(order=True)
class _Node:
    bound: float
    order: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    values: Floats = field(compare=False)
    basis: Basis = field(compare=False)


class Tree:
    """`refine` may add rows that cut off a whole-numbered solution, and says whether it did.

    `tighten` may add cuts, towards the bound that it is given. They make each node dearer,
    so it is called only once the tree has grown.
    """

    def __init__(
        self,
        program: Program,
        columns: Indices,
        rates: Floats,
        refine: Callable[[], bool] = lambda: False,
        bounds: tuple[Floats, Floats] | None = None,
        tighten: Callable[[float], None] | None = None,
    ) -> None:
        """`rates` holds what a unit of rounding each column down, and up, has cost: NaN until tried."""
        self.program, self.columns, self.rates, self.refine = program, columns, rates, refine
        self.tighten = tighten
        self.free = bounds or (np.zeros(len(columns)), np.ones(len(columns)))
        self.value = math.inf
        self.best: Floats | None = None
        self.order = itertools.count()

    def search(
        self, slack: Callable[[float], float], node_limit: int, cutoff: float = math.inf, dive: bool = False
    ) -> Solution:
        """Stop within `slack(value)` of the optimum, or on proving that nothing costs under `cutoff`."""
        self.pruned, self.slack, self.cutoff, floor = math.inf, slack, cutoff, -math.inf
        try:
            nodes = [root] if (root := self._node(*self.free)[1]) else []
            if root and (dive or self.best is None or not node_limit):
                self._dive(root)
            for count in range(node_limit):
                if not nodes or nodes[0].bound >= self._enough:
                    break
                if self.tighten and count == min(WORK.nodes_before_cuts, node_limit * 3 // 4):
                    floor = self._try_harder(self.tighten, count)
                for child in self._branch(heapq.heappop(nodes)):
                    heapq.heappush(nodes, child)
        finally:
            self.program.set_bounds(self.columns, *self.free)
        bound = max(floor, min(self.pruned, nodes[0].bound if nodes else math.inf))
        return Solution(min(self.value, bound), self.value, self.best)

    def _try_harder(self, tighten: Callable[[float], None], node_limit: int) -> float:
        """Add cuts, dive again, and search where the best solution differs from the relaxed one.

        Returns the root's new bound, which can pass those of nodes that were solved without the cuts.
        """
        self.program.set_bounds(self.columns, *self.free)
        tighten(self._enough)
        pruned, (floor, root) = self.pruned, self._node(*self.free)
        if root:
            self._dive(root)
        if root and self.best is not None:
            best = self.best[self.columns].round()
            lower, upper = np.where(np.abs(root.values - best) < _NEAR, best, self.free)
            near = Tree(self.program, self.columns, self.rates, self.refine, (lower, upper))
            found = near.search(self.slack, node_limit, self._enough)
            if found.value < self.value:
                self.value, self.best = found.value, found.values
        self.pruned = pruned
        return floor

    def offer(self, whole: Floats) -> None:
        """Try a known solution, before the search."""
        self.pruned, self.slack, self.cutoff = math.inf, lambda _: 0.0, math.inf
        self._node(whole, whole)

    @property
    def _enough(self) -> float:
        """A little above the value less its slack, so that rounding cannot leave the gap open."""
        return min(
            self.cutoff, self.value - 0.999 * self.slack(self.value) if self.value < math.inf else math.inf
        )

    def _fractional(self, values: Floats) -> Indices:
        return np.flatnonzero((values > _WHOLE) & (values < 1 - _WHOLE))

    def _node(self, lower: Floats, upper: Floats) -> tuple[float, _Node | None]:
        """The bound within these limits, and a node unless there is nothing left to search there."""
        self.program.set_bounds(self.columns, lower, upper)
        while (bound := self.program.solve(self._enough)) < self._enough:
            values = self.program.values()
            if len(self._fractional(values[self.columns])):
                lower, upper = self._fixed_by_reduced_costs(bound, lower, upper)
                return bound, _Node(
                    bound, next(self.order), lower, upper, values[self.columns], self.program.basis()
                )
            if not self.refine():
                self.value, self.best = bound, values
                break
        self.pruned = min(self.pruned, bound)
        return bound, None

    def _fixed_by_reduced_costs(self, bound: float, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """A column whose other value would cost too much keeps the one that it has."""
        if self._enough == math.inf:
            return lower, upper
        costs = self.program.duals()[0][self.columns]
        fixed = (np.abs(costs) >= self._enough - bound) & (np.abs(costs) > _WHOLE) & (lower < upper)
        self.pruned = min(self.pruned, bound + np.abs(costs[fixed]).min(initial=math.inf))
        return np.where(fixed & (costs < 0), upper, lower), np.where(fixed & (costs > 0), lower, upper)

    def _children(self, node: _Node, column: int) -> list[tuple[float, _Node | None]]:
        down, up = node.upper.copy(), node.lower.copy()
        down[column], up[column] = 0.0, 1.0
        children = []
        for limits in ((node.lower, down), (up, node.upper)):
            self.program.start_from(node.basis)
            children.append(self._node(*limits))
        costs = (
            np.minimum([bound for bound, _ in children], node.bound + 0.01 * abs(node.bound) + 1) - node.bound
        )
        rates = costs / np.array([node.values[column], 1 - node.values[column]])
        known = self.rates[:, column]
        self.rates[:, column] = np.where(np.isnan(known), rates, (known + rates) / 2)
        return children

    def _branch(self, node: _Node) -> list[_Node]:
        if not self.program.fits(node.basis):
            # Rows have come since, which may have raised its bound.
            return [again] if (again := self._node(node.lower, node.upper)[1]) else []
        fractional, tried = self._fractional(node.values), {}
        values = node.values[fractional]
        unknown = np.isnan(self.rates[0, fractional])
        for column in fractional[unknown][np.argsort(np.abs(values[unknown] - 0.5))][: WORK.tree_probes]:
            tried[column] = self._children(node, column)
        costs = np.fmax(self.rates[:, fractional] * [values, 1 - values], 1e-6)
        column = fractional[costs.prod(axis=0).argmax()]
        children = tried.get(column) or self._children(node, column)
        return [child for _, child in children if child]

    def _dive(self, root: _Node) -> None:
        """Round the largest fractions up, a third at a time. The last few go the cheaper way."""
        node: _Node | None = root
        pruned, cutoff, self.cutoff = self.pruned, self.cutoff, math.inf
        while node:
            fractional = self._fractional(node.values)
            fractional = fractional[np.argsort(-node.values[fractional], kind="stable")]
            count, bound = len(fractional) // 3, math.inf
            while count > 1 and bound == math.inf:
                lower = node.lower.copy()
                lower[fractional[:count]] = 1.0
                bound, following = self._node(lower, node.upper)
                count //= 2
            if bound == math.inf:
                following = min(self._children(node, fractional[0]), key=lambda child: child[0])[1]
            node = following
        self.pruned, self.cutoff = pruned, cutoff
