"""Best-first branch and bound on the first stage's binaries, over one warm-started LP.

It uses diving, pseudo-costs initialised by strong branching, reduced-cost fixing and RINS. These trees are
small, so this beats a MILP solver that starts afresh in each round. Where a tree outgrows its limit, its
incumbent is a start for that solver.
"""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Basis, Bounds, Program, Solution
from armeo.engine.lp.sparse import Floats, Indices

_INTEGRALITY = 1e-7
_RINS_DISTANCE = 0.1


@dataclass(order=True)
class _Node:
    bound: float
    order: int
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    values: Floats = field(compare=False)
    basis: Basis = field(compare=False)


class Tree:
    """A search over the binary `columns` of a program. `best` is the incumbent, and `value` its cost.

    `refine` separates lazy constraints: it may add rows that cut off an integer solution, and says whether
    it did. `tighten` may add cuts, towards the bound that it is given. Cuts slow every node, so it is called
    only once the tree has grown.
    """

    def __init__(
        self,
        program: Program,
        columns: Indices,
        pseudo_costs: Floats,
        refine: Callable[[], bool] = lambda: False,
        bounds: Bounds | None = None,
        tighten: Callable[[float], None] | None = None,
    ) -> None:
        """`pseudo_costs` has a row for branching down and one for up, NaN until tried. It is updated."""
        self.program, self.columns, self.pseudo_costs, self.refine = program, columns, pseudo_costs, refine
        self.tighten = tighten
        self.free = bounds or (np.zeros(len(columns)), np.ones(len(columns)))
        self.value = math.inf
        self.best: Floats | None = None
        self.order = itertools.count()
        self.least_pruned = math.inf
        """The lowest bound of any pruned part. With the open nodes, it gives the dual bound."""

    def search(
        self, slack: Callable[[float], float], node_limit: int, cutoff: float = math.inf, dive: bool = False
    ) -> Solution:
        """Stop within `slack(value)` of the optimum, or on proving that nothing costs under `cutoff`."""
        self.slack, self.cutoff = slack, cutoff
        self.least_pruned, root_bound = math.inf, -math.inf
        try:
            nodes = [root] if (root := self._node(*self.free)[1]) else []
            if root and (dive or self.best is None or not node_limit):
                self._dive(root)
            for count in range(node_limit):
                if not nodes or nodes[0].bound >= self._prune_at:
                    break
                if self.tighten and count == min(WORK.nodes_before_cuts, node_limit * 3 // 4):
                    root_bound = self._cut_and_search_nearby(self.tighten, count)
                for child in self._branch(heapq.heappop(nodes)):
                    heapq.heappush(nodes, child)
        finally:
            self.program.set_bounds(self.columns, *self.free)
        bound = max(root_bound, min(self.least_pruned, nodes[0].bound if nodes else math.inf))
        return Solution(min(self.value, bound), self.value, self.best)

    def _cut_and_search_nearby(self, tighten: Callable[[float], None], node_limit: int) -> float:
        """Add cuts, dive again, and run RINS: fix the binaries on which the incumbent and the root agree.

        Returns the root's new bound, which can exceed those of nodes that were solved without the cuts.
        """
        self.program.set_bounds(self.columns, *self.free)
        tighten(self._prune_at)
        pruned, (root_bound, root) = self.least_pruned, self._node(*self.free)
        if root:
            self._dive(root)
        if root and self.best is not None:
            best = self.best[self.columns].round()
            lower, upper = np.where(np.abs(root.values - best) < _RINS_DISTANCE, best, self.free)
            near = Tree(self.program, self.columns, self.pseudo_costs, self.refine, (lower, upper))
            found = near.search(self.slack, node_limit, self._prune_at)
            if found.value < self.value:
                self.value, self.best = found.value, found.values
        self.least_pruned = pruned
        return root_bound

    def offer(self, binary: Floats) -> None:
        """Try these values of the binaries as an incumbent, before the search."""
        self.slack, self.cutoff = lambda _: 0.0, math.inf
        self._node(binary, binary)

    @property
    def _prune_at(self) -> float:
        """The bound at which a node is pruned. 0.999 keeps rounding from leaving the gap open."""
        return min(
            self.cutoff, self.value - 0.999 * self.slack(self.value) if self.value < math.inf else math.inf
        )

    def _fractional(self, values: Floats) -> Indices:
        return np.flatnonzero((values > _INTEGRALITY) & (values < 1 - _INTEGRALITY))

    def _node(self, lower: Floats, upper: Floats) -> tuple[float, _Node | None]:
        """Solve the LP within these bounds. Returns its value, and a node unless it is pruned or integer."""
        self.program.set_bounds(self.columns, lower, upper)
        while (bound := self.program.solve(self._prune_at)) < self._prune_at:
            values = self.program.values()
            if len(self._fractional(values[self.columns])):
                lower, upper = self._fixed_by_reduced_costs(bound, lower, upper)
                return bound, _Node(
                    bound, next(self.order), lower, upper, values[self.columns], self.program.basis()
                )
            if not self.refine():
                self.value, self.best = bound, values
                break
        self.least_pruned = min(self.least_pruned, bound)
        return bound, None

    def _fixed_by_reduced_costs(self, bound: float, lower: Floats, upper: Floats) -> Bounds:
        """The bounds after fixing each binary whose other value would be pruned."""
        if self._prune_at == math.inf:
            return lower, upper
        costs = self.program.reduced_costs()[self.columns]
        fixed = (np.abs(costs) >= self._prune_at - bound) & (np.abs(costs) > _INTEGRALITY) & (lower < upper)
        self.least_pruned = min(self.least_pruned, bound + np.abs(costs[fixed]).min(initial=math.inf))
        return np.where(fixed & (costs < 0), upper, lower), np.where(fixed & (costs > 0), lower, upper)

    def _children(self, node: _Node, column: int) -> list[tuple[float, _Node | None]]:
        """Solve both branches on a column, and update its pseudo-costs."""
        down, up = node.upper.copy(), node.lower.copy()
        down[column], up[column] = 0.0, 1.0
        children = []
        for limits in ((node.lower, down), (up, node.upper)):
            self.program.start_from(node.basis)
            children.append(self._node(*limits))
        # The cap keeps an infeasible child from making a pseudo-cost infinite.
        bounds = np.minimum([bound for bound, _ in children], node.bound + 0.01 * abs(node.bound) + 1)
        observed = (bounds - node.bound) / np.array([node.values[column], 1 - node.values[column]])
        known = self.pseudo_costs[:, column]
        self.pseudo_costs[:, column] = np.where(np.isnan(known), observed, (known + observed) / 2)
        return children

    def _branch(self, node: _Node) -> list[_Node]:
        """The open children of the best column by the product rule, after strong branching on new ones."""
        if not self.program.fits(node.basis):
            # Rows were added since it was solved, which may have raised its bound.
            return [again] if (again := self._node(node.lower, node.upper)[1]) else []
        fractional, tried = self._fractional(node.values), {}
        values = node.values[fractional]
        unknown = np.isnan(self.pseudo_costs[0, fractional])
        for column in fractional[unknown][np.argsort(np.abs(values[unknown] - 0.5))][: WORK.tree_probes]:
            tried[column] = self._children(node, column)
        costs = np.fmax(self.pseudo_costs[:, fractional] * [values, 1 - values], 1e-6)
        column = fractional[costs.prod(axis=0).argmax()]
        children = tried.get(column) or self._children(node, column)
        return [child for _, child in children if child]

    def _dive(self, root: _Node) -> None:
        """Seek an incumbent: round the largest fractions up, a third at a time, and the last few singly."""
        node: _Node | None = root
        # A dive removes no part of the tree, so what it prunes must not count towards the dual bound.
        pruned, cutoff, self.cutoff = self.least_pruned, self.cutoff, math.inf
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
        self.least_pruned, self.cutoff = pruned, cutoff
