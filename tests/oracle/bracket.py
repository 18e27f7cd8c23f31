"""A proven bracket on the robust optimum: a grid's maximum, plus a Lipschitz margin on each of its cells.

Fix a commitment, and let Q(z) be its cost on day z: the least, over mode patterns m, of an LP's value
Q_m(z). Loads and sources enter only that LP's right-hand side and bounds, and prices only its unit costs
c(z). All enter linearly.

1. Only the harmful part of the set matters. Purchases and sales are never negative and a source can be
   curtailed, so Q does not fall when a low price, a high sale price or a strong source goes back to its
   forecast, which also spends less budget. Loads keep both directions.

2. Lower bound. Every grid point lies in the set, so max Q is at least the grid's maximum.

3. Upper bound. Take a cell, the hull of grid points z_i, and one pattern m with an optimal dispatch x_i
   at each of them. At z = Σ λ_i z_i the mixture x = Σ λ_i x_i is feasible, as the constraints are linear
   in (x, z). So

       Q(z) ≤ c(z)·x = Σ_ij λ_i λ_j c_i·x_j ≤ max_ij (c_i·x_j + c_j·x_i) / 2,

   because the weights λ_i λ_j are symmetric and sum to 1. Here c_i·x_j = Q_m(z_j) + (c_i − c_j)·x_j: a
   grid value plus the price change across the cell times its Lipschitz constant, the energy that x_j
   trades. Loads and sources need no margin, which is just as well: a load's constant is its shed cost,
   and a source has none, since Q jumps where a pattern stops being feasible. A pattern that is infeasible
   at any z_i gives +∞, so a finite bound also proves that every day of the cell has a dispatch. The cell
   takes its best pattern, and the set its worst cell.

4. Refining. With w the midpoint of z_i and z_j, the cells with w for z_i and with w for z_j cover the old
   one: if λ_i ≤ λ_j, then λ_i z_i + λ_j z_j = 2 λ_i w + (λ_j − λ_i) z_j. So the bracket holds whenever
   refining stops.

5. The robust optimum lies between the least lower and the least upper bound over all commitments.
   Nominations are continuous, so they are not listed: any choice of them gives an upper bound, and the best
   choice against the worst days met so far gives a lower one.

All of this holds up to the LP solver's tolerances, about 1e-6 on plants whose numbers are near 1.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from tests.oracle.commitments import all_commitments, commitment_cost
from tests.oracle.dispatch import Dispatch
from tests.oracle.mapping import parts, with_switches_marked
from tests.oracle.nominations import best_nominations
from tests.oracle.uncertainty import UncertaintySet, triangulate

TARGET_WIDTH = 5e-4
MAX_ROUNDS = 25
SPLITS_PER_ROUND = 40
MAX_NOMINATIONS = 12


@dataclass(frozen=True)
class Bracket:
    lower: float
    upper: float

    def within(self, width):
        """Whether it is no wider than that share of its size, or of one unit of money."""
        return self.lower == inf or self.upper - self.lower <= width * max(1, abs(self.lower))


class BruteForce:
    def __init__(self, plant, budget, deviation):
        self.plant = plant = with_switches_marked(plant)
        self.set = UncertaintySet(plant, budget, deviation)
        self.dispatch = Dispatch(plant, self.set.keys)
        self.patterns = self.dispatch.mode_patterns()
        self.commitments = all_commitments(plant)
        self._grids = {}

    def costs(self, commitment, days):
        """Each day's exact cost, start-ups included; +∞ if it has no dispatch."""
        values = _values(*self.dispatch.solve(commitment, self.patterns, days))
        return commitment_cost(self.plant, commitment) + values.min(axis=1, initial=inf)

    def cost(self, commitment, day):
        return float(self.costs(commitment, [day])[0])

    def grid(self, commitment):
        if commitment not in self._grids:
            self._grids[commitment] = Grid(self, commitment, self.patterns)
        return self._grids[commitment]

    def worst_case(self, commitment, plan=None):
        """A commitment's cost on its worst day: with foresight, or held to a storage plan."""
        if plan is None:
            return self.grid(commitment).refine()
        return Grid(self, commitment, [self.dispatch.plan_pattern(plan)]).refine()

    @cached_property
    def optimum(self):
        """Both ends are +∞ where it is proven that no commitment has a dispatch on every day."""
        lower = upper = inf
        on_forecast = {
            commitment: self.cost(commitment, self.set.forecast) for commitment in self.commitments
        }
        for commitment in sorted(on_forecast, key=on_forecast.get):
            if on_forecast[commitment] >= upper:
                break
            bracket = self._best_of(commitment, give_up_at=upper)
            lower, upper = min(lower, bracket.lower), min(upper, bracket.upper)
        return Bracket(lower, upper)

    def _best_of(self, commitment, give_up_at):
        """Its worst day's cost, under the best nominations where the plant has any."""
        if not any("nomination" in port for port in parts(self.plant, "inputs").values()):
            return self.grid(commitment).refine(give_up_at)
        days, bracket = [self.set.forecast], Bracket(-inf, inf)
        for _ in range(MAX_NOMINATIONS):
            nominations, least = best_nominations(self.dispatch, commitment, self.patterns, days)
            bracket = Bracket(commitment_cost(self.plant, commitment) + least, bracket.upper)
            if bracket.lower >= give_up_at or bracket.within(TARGET_WIDTH):
                break
            grid = self.grid(commitment._replace(nominations=nominations))
            bracket = Bracket(bracket.lower, min(bracket.upper, grid.refine(bracket.upper).upper))
            if grid.lower == inf:  # A nomination costs money, but never makes or mends a dispatch.
                return Bracket(inf, inf)
            days.append(grid.worst_day)
        return bracket


class Grid:
    """One commitment's grid, refined where the cells' bounds are highest."""

    def __init__(self, problem, commitment, patterns):
        self._set, self._fixed = problem.set, commitment_cost(problem.plant, commitment)
        self._solve = lambda days: problem.dispatch.solve(commitment, patterns, days)
        self._solved, self._rounds = {}, 0
        self.lower, self.worst_day = -inf, None
        corners = problem.set.corners()
        self._cost_points(corners)
        self._cells = [self._bounded(corners)]

    @property
    def bracket(self):
        return Bracket(float(self.lower), float(max(self.lower, self._cells[0][0])))

    def refine(self, give_up_at=inf):
        while self._rounds < MAX_ROUNDS and self.lower < give_up_at and not self.bracket.within(TARGET_WIDTH):
            if self._rounds == 0:
                corners = self._cells.pop()[1]
                fresh = [[corners[k] for k in simplex] for simplex in triangulate(corners)]
            else:
                fresh = self._split_highest()
            self._cost_points([z for cell in fresh for z in cell])
            self._cells = sorted(self._cells + list(map(self._bounded, fresh)), key=lambda cell: -cell[0])
            self._rounds += 1
        return self.bracket

    def _split_highest(self):
        highest = self._cells[:SPLITS_PER_ROUND]
        count = sum(not Bracket(self.lower, bound).within(TARGET_WIDTH) for bound, *_ in highest)
        del self._cells[:count]
        halves = []
        for _, points, edge in highest[:count]:
            middle = tuple(np.mean([points[k] for k in edge], axis=0))
            halves += [[*points[:k], middle, *points[k + 1 :]] for k in edge]
        return halves

    def _cost_points(self, points):
        new = [z for z in dict.fromkeys(points) if z not in self._solved]
        if not new:
            return
        days = [self._set.day(np.array(z)) for z in new]
        costs, dispatches = self._solve(days)
        self._solved.update(zip(new, zip(costs, dispatches, strict=True), strict=True))
        totals = self._fixed + _values(costs, dispatches).min(axis=1, initial=inf)
        if totals.max() > self.lower:
            self.lower, self.worst_day = totals.max(), days[totals.argmax()]

    def _bounded(self, points):
        """A cell: its bound (step 3 above), its points, and the edge to split next."""
        if self.lower == inf:
            return inf, points, None
        costs, dispatches = map(np.array, zip(*(self._solved[z] for z in points), strict=True))
        crossed = np.einsum("ik,jmk->mij", costs, dispatches)
        crossed[np.isnan(crossed)] = inf
        paired = (crossed + crossed.transpose(0, 2, 1)) / 2
        best = paired[paired.max(axis=(1, 2)).argmin()]
        i, j = np.unravel_index(best.argmax(), best.shape)
        if i == j or best[i, j] == inf:
            i, j = _most_contested_edge(np.array(points), np.einsum("mii->mi", paired))
        return self._fixed + best.max(), points, (i, j)


def _most_contested_edge(points, values):
    """Where no one pattern suits a whole cell: a long edge whose ends want different patterns."""
    regret = np.minimum(values - values.min(axis=0), 1e9)
    conflict = (regret[:, :, None] + regret[:, None, :]).min(axis=0)
    score = np.linalg.norm(points[:, None] - points, axis=2) * (np.sqrt(conflict) + 1e-3)
    return np.unravel_index(score.argmax(), score.shape)


def _values(costs, dispatches):
    values = np.einsum("dk,dmk->dm", costs, dispatches)
    return np.where(np.isnan(values), inf, values)
