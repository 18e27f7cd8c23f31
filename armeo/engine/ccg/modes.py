"""Enforce the switches on an LP: by rounding and branching on bounds, or by adding binaries for a MILP."""

import heapq
import itertools
import math
from operator import attrgetter
from typing import Self

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.highs import Basis, Bounds, Program, Solution
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.problem.two_stage import ZERO, Switches, TwoStageProblem

_VALUE = attrgetter("value")


class SwitchedColumns:
    """The columns of a program that switches control."""

    def __init__(self, program: Program, switches: Switches, free: Bounds) -> None:
        """The switches' columns are the program's, and `free` holds their bounds."""
        self.program, self.switches, self.columns, self.free = program, switches, switches.column, free
        self.least, self.opposite, self.larger = switches.least, switches.opposite, switches.larger

    @classmethod
    def of(cls, program: Program, problem: TwoStageProblem, y: Indices, bounds: Bounds | None = None) -> Self:
        (lower, upper), switches = bounds or problem.second.bounds, problem.switches
        return cls(program, switches.within(y), (lower[switches.column], upper[switches.column]))

    def followed_by(self, switches: Switches, free: Bounds) -> Self:
        bounds = np.append(self.free[0], free[0]), np.append(self.free[1], free[1])
        return type(self)(self.program, self.switches.followed_by(switches), bounds)

    def conflicts(self, values: Floats) -> Mask:
        """The switches that a solution violates: used below their `least`, or along with their opposite."""
        flow = values[self.columns]
        used = flow > ZERO
        return used & ((flow < self.least - ZERO) | used[self.opposite])

    def add_binaries(self) -> Indices:
        """Add a binary for each switch, with its big-M rows, and return their columns."""
        rows, count = np.arange(len(self.columns)), len(self.columns)
        on = self.program.add_columns(np.zeros(count), 0.0, 1.0, integer=True)
        flow = (rows, self.columns, 1.0)
        self.program.constrain(count, -np.inf, 0.0, flow, (rows, on, -self.free[1]))
        self.program.constrain(count, 0.0, np.inf, flow, (rows, on, -self.least))
        pair = np.unique(np.minimum(rows, self.opposite), return_inverse=True)[1]
        self.program.constrain(count // 2, -np.inf, 1.0, (pair, on, 1.0))
        return on

    def search(self, slack: float, node_limit: int, aim: float = math.inf) -> Solution:
        """A solution that obeys the switches: by rounding, then local search, then branch and bound.

        It stops within `slack` of the optimum, or at its limits. The local search also tries to come within
        `aim`. The program must have just been solved. Its bounds are restored afterwards.
        """
        root, values = self.program.objective(), self.program.values()
        if not self.conflicts(values).any():
            return Solution(root, root, values)
        basis, self.solves_left = self.program.basis(), WORK.mode_work // max(self.program.row_count, 1)
        try:
            best, aim = self._round_at_once(root, values), min(aim, slack)
            # Which way to round the small charges depends on the day, and both cost less than branching.
            for drops in (True, False):
                if best.values is None or not best.within(aim):
                    self.program.start_from(basis)
                    improved = self._improve(root, root + aim, *self._round(root, values, self.free, drops))
                    best = min(best, improved, key=_VALUE)
            return best if best.within(slack) else self._branch(best, values, basis, slack, node_limit)
        finally:
            self.program.set_bounds(self.columns, *self.free)

    def _is_small_charge(self, flow: Floats) -> Mask:
        return self.switches.is_first & (flow < self.least - ZERO)

    def _round_at_once(self, root: float, values: Floats) -> Solution:
        """Round every switch at once, so that one LP is enough.

        A small charge usually takes the last spare capacity, and a small discharge covers a shortage. So the
        charge is rounded down, and the discharge up.
        """
        flow = values[self.columns]
        on = self.switches.pattern_of(flow * ~self._is_small_charge(flow))
        value = self._solve_within(self._fixed(self.free, on=on, off=~on))
        return Solution(root, value, self.program.values() if value < math.inf else None)

    def _round(
        self, value: float, values: Floats, bounds: Bounds, drops: bool = False
    ) -> tuple[float, Floats, Bounds]:
        """Round the violated switches up, which `_improve` can undo, until none is left.

        With `drops`, the first pass rounds small charges down if that is feasible.
        """
        while value < math.inf and (conflicts := self.conflicts(values)).any():
            flow = values[self.columns]
            raised = conflicts & self.larger(flow)
            choices = [raised, raised & (flow >= self.least / 2)]
            if drops:
                choices.insert(0, raised & ~self._is_small_charge(flow))
            for on in choices:
                following = self._fixed(bounds, on=on, off=conflicts & ~on)
                if (value := self._solve_within(following)) < math.inf:
                    break
            bounds, values, drops = following, self.program.values(), False
        return value, values, bounds

    def _improve(self, root: float, enough: float, value: float, values: Floats, bounds: Bounds) -> Solution:
        """Local search: turn off switches held at their `least`, highest reduced cost first, if it saves."""
        if value == math.inf:
            return Solution(root)
        untried, savings = bounds[0] > 0, None
        batch = 1 + untried.sum() // WORK.mode_batches
        while value > enough:
            if savings is None:
                savings = self.program.reduced_costs()[self.columns] * bounds[0]
            worth = np.where(untried & (savings > 0.05 * (value - enough) / batch), savings, 0.0)
            chosen = (worth > 0) & (worth >= np.sort(worth)[-batch])
            if not chosen.any():
                break
            untried &= ~chosen
            trial = np.where(chosen, 0.0, bounds[0]), np.where(chosen, 0.0, bounds[1])
            relaxed = self._solve_within(trial)
            if relaxed < value and (rounded := self._round(relaxed, self.program.values(), trial))[0] < value:
                (value, values, bounds), savings = rounded, None
        return Solution(root, value, values)

    def _branch(
        self, best: Solution, values: Floats, basis: Basis, slack: float, node_limit: int
    ) -> Solution:
        """Best-first branch and bound. Most violations are free to fix, so it uses strong branching."""
        order = itertools.count()
        nodes = [(best.bound, next(order), self.free, values, basis)]
        scores = np.full(len(self.columns), np.nan)
        for count in range(1, node_limit + 1):
            if nodes and count % WORK.mode_rounding_interval == 0:
                # With the costly switches fixed, rounding does better than it did at the root.
                bound, _, bounds, values, basis = nodes[0]
                self.program.start_from(basis)
                rounded = self._improve(best.bound, bound + slack, *self._round(bound, values, bounds))
                best = min(best, rounded, key=_VALUE)
            if not nodes or nodes[0][0] >= best.value - slack or self.solves_left < 2 * WORK.mode_probes:
                break
            bound, _, bounds, values, basis = heapq.heappop(nodes)
            conflicts, tried = np.flatnonzero(self.conflicts(values)), {}
            for switch in conflicts[np.isnan(scores[conflicts])][: WORK.mode_probes]:
                tried[switch], scores[switch] = self._strong_branch(bound, bounds, basis, switch)
            switch = conflicts[np.nanargmax(scores[conflicts])]
            if switch not in tried:
                tried[switch], scores[switch] = self._strong_branch(bound, bounds, basis, switch)
            for cost, child, point, start in tried[switch]:
                if cost < best.value and self.conflicts(point).any():
                    heapq.heappush(nodes, (cost, next(order), child, point, start))
                elif cost < best.value:
                    best = Solution(best.bound, cost, point)
        return Solution(min(best.value, nodes[0][0]) if nodes else best.value, best.value, best.values)

    def _strong_branch(
        self, bound: float, bounds: Bounds, basis: Basis, switch: int
    ) -> tuple[list[tuple[float, Bounds, Floats, Basis]], float]:
        """The LPs with a switch on and off, and their score by the product rule."""
        chosen, sides = np.arange(len(self.columns)) == switch, []
        for on in (chosen, chosen & False):
            child = self._fixed(bounds, on=on, off=chosen & ~on)
            self.program.start_from(basis)
            sides.append((self._solve_within(child), child, self.program.values(), self.program.basis()))
        less, more = sorted(min(cost - bound, 1e3) for cost, *_ in sides)
        return sides, max(less, 1e-6) * max(more, 1e-6)

    def _fixed(self, bounds: Bounds, on: Mask, off: Mask) -> Bounds:
        lower = np.where(on, np.maximum(bounds[0], self.least), bounds[0])
        return lower, np.where(off | on[self.opposite], 0.0, bounds[1])

    def _solve_within(self, bounds: Bounds) -> float:
        if (bounds[0] > bounds[1]).any():
            return math.inf
        self.program.set_bounds(self.columns, *bounds)
        self.solves_left -= 1
        return self.program.solve()
