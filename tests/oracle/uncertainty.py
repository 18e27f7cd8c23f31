"""The uncertainty set, as a polytope with one coordinate for each value that can move and do harm."""

from itertools import product

import numpy as np
from scipy.spatial import ConvexHull, Delaunay

from tests.oracle.mapping import at, step_count, uncertain_series


class UncertaintySet:
    """A day is an array with one value for each of `keys`: (kind, layout, name, step from 0).

    A coordinate is a value's move over the wider side of its range, so that days are linear in it.
    """

    def __init__(self, plant, budget, deviation):
        self.keys, ranges = [], []
        for key, (holder, name) in uncertain_series(plant).items():
            for t in range(step_count(plant)):
                forecast = at(holder[name], t)
                width = deviation * holder.get("uncertainty", 1) * abs(forecast)
                below = forecast - at(holder["low"], t) if "low" in holder else width
                above = at(holder["high"], t) - forecast if "high" in holder else width
                self.keys.append((*key, t))
                ranges.append((forecast, below, above))
        self.forecast, self.below, self.above = np.array(ranges, float).T
        self.budget, self.width = budget, np.maximum(self.below, self.above)
        self.moving = np.array([k for k in range(len(ranges)) if budget and self._harmful_limits(k)], int)

    def day(self, z):
        day = self.forecast.copy()
        day[self.moving] += self.width[self.moving] * z
        return day

    def contains(self, day, tolerance=1e-6):
        quantities = [kind in ("load", "source") for kind, *_ in self.keys]
        move, side = np.abs(day - self.forecast), np.where(day < self.forecast, self.below, self.above)
        reach = side * min(1, self.budget) + tolerance * (side + 1e-3 * np.abs(self.forecast))
        return bool(
            np.all(move <= reach)
            and np.all(day[quantities] >= -1e-9 * self.forecast[quantities])
            and (move[side > 0] / side[side > 0]).sum() <= self.budget + tolerance
        )

    def corners(self):
        """Points whose hull is the harmful part of the set.

        In one orthant that part is a box cut by the budget. So at a vertex each z is 0 or at its limit,
        but for at most one, which takes what is left of the budget.
        """
        limits = [self._harmful_limits(index) for index in self.moving]
        points = set()
        for z in product(*[(0.0, *ends) for ends in limits]):
            left = self.budget - sum(map(abs, z))
            if left < -1e-12:
                continue
            points.add(z)
            for k, ends in enumerate(limits):
                for end in ends:
                    if z[k] == 0 and 1e-12 < left < abs(end):
                        points.add((*z[:k], np.sign(end) * left, *z[k + 1 :]))
        below, above = (side[self.moving] / self.width[self.moving] for side in (self.below, self.above))
        return sorted(tuple(np.where(np.array(z) < 0, below, above) * z) for z in points)

    def random_corner(self, rng):
        """A day that spends the budget on harmful moves, in a random order."""
        day, left = self.forecast.copy(), self.budget
        for index in rng.permutation(self.moving):
            z = np.clip(rng.choice(self._harmful_limits(index)), -left, left)
            day[index] += z * (self.above if z > 0 else self.below)[index]
            left -= abs(z)
        return day

    def _harmful_limits(self, index):
        kind, below = self.keys[index][0], self.below[index]
        down = below and (-1.0 if kind == "sell" else max(-1.0, -self.forecast[index] / below))
        up = float(self.above[index] > 0)
        return [end for end in {"price": [up], "load": [down, up]}.get(kind, [down]) if end]


def triangulate(corners):
    """Simplices that tile the hull of `corners`, as rows of indices."""
    points = np.array(corners)
    if points.shape[1] == 1:
        return [[k, k + 1] for k in range(len(points) - 1)]
    simplices = Delaunay(points).simplices
    sides = points[simplices[:, 1:]] - points[simplices[:, :1]]
    volumes = np.abs(np.linalg.det(sides)) / np.prod(np.arange(1, points.shape[1] + 1))
    assert np.isclose(volumes.sum(), ConvexHull(points).volume, rtol=1e-9, atol=0)
    return simplices[volumes > 1e-14 * volumes.sum()].tolist()
