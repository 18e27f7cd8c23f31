"""The uncertainty set, as a polytope with one coordinate for each value that can move and do harm."""

from fnmatch import fnmatchcase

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
        self.width, self.limits = np.maximum(self.below, self.above), _limits(plant, self.keys, budget)
        self.reach = np.array([min(1, self.left(0 * self.width, k)) for k in range(len(ranges))])
        self.moving = np.array([k for k in np.flatnonzero(self.reach) if self._harmful_limits(k)], int)

    def day(self, z):
        day = self.forecast.copy()
        day[self.moving] += self.width[self.moving] * z
        return day

    def left(self, spent, index):
        """What the budget of a value still allows in that value's step, once each has spent so much."""
        limits = (size - spent[members].sum() for members, size in self.limits if members[index])
        return min(limits)

    def contains(self, day, tolerance=1e-6):
        quantities = [kind in ("load", "source", "outage") for kind, *_ in self.keys]
        move, side = np.abs(day - self.forecast), np.where(day < self.forecast, self.below, self.above)
        reach = side * self.reach + tolerance * (side + 1e-3 * np.abs(self.forecast))
        spent = np.divide(move, side, out=0 * move, where=side > 0)
        return bool(
            np.all(move <= reach)
            and np.all(day[quantities] >= -1e-9 * self.forecast[quantities])
            and all(spent[members].sum() <= size + tolerance for members, size in self.limits)
        )

    def corners(self):
        """Points whose hull is the harmful part of the set.

        The limits are nested or disjoint, so in one orthant that part is a polymatroid. Its vertices come
        from moving some values in some order, each as far as it can go.
        """
        points, fresh = set(), {(0.0,) * len(self.keys)}
        while fresh:
            points |= fresh
            fresh = {
                (*z[:k], end if abs(end) <= left + 1e-9 else np.sign(end) * round(left, 12), *z[k + 1 :])
                for z in fresh
                for k in self.moving
                if z[k] == 0 and (left := self.left(np.abs(z), k)) > 1e-9
                for end in self._harmful_limits(k)
            } - points
        below, above = (side[self.moving] / self.width[self.moving] for side in (self.below, self.above))
        return sorted(
            tuple(np.where(z < 0, below, above) * z) for z in np.array(list(points))[:, self.moving]
        )

    def random_corner(self, rng):
        """A day that spends the budgets on harmful moves, in a random order."""
        day, spent = self.forecast.copy(), np.zeros(len(self.keys))
        for index in rng.permutation(self.moving):
            left = max(self.left(spent, index), 0.0)
            z = np.clip(rng.choice(self._harmful_limits(index)), -left, left)
            day[index] += z * (self.above if z > 0 else self.below)[index]
            spent[index] = abs(z)
        return day

    def _harmful_limits(self, index):
        kind, below = self.keys[index][0], self.below[index]
        down = below and (-1.0 if kind == "sell" else max(-1.0, -self.forecast[index] / below))
        up = float(self.above[index] > 0)
        return [end for end in {"price": [up], "outage": [up], "load": [down, up]}.get(kind, [down]) if end]


def _limits(plant, keys, psi):
    """(which values, the most that they may spend together), for each total and each step of a budget."""
    limits, in_psi, steps = [], np.ones(len(keys), bool), np.array([key[3] for key in keys])
    for budget in plant.get("budgets", {}).values():
        members = np.array([any(_matches(key, text) for text in budget["series"]) for key in keys])
        in_psi &= ~members
        limits.append((members, budget.get("total", np.inf)))
        limits += [(members & (steps == t), budget.get("per_step", np.inf)) for t in range(step_count(plant))]
    return [*limits, (in_psi, psi)]


def _matches(key, pattern):
    return fnmatchcase(":".join(key[:3]), pattern) and (key[0] == "outage") == pattern.startswith("outage:")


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
