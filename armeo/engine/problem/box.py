"""A box of scenarios, and the vertices of its part within a budget."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from armeo.engine.lp.sparse import Floats, Indices, Mask


@dataclass(frozen=True)
class Box:
    """low ≤ z ≤ high. The ends of an element are low, high and, if it lies between them, 0.

    0 counts because the spending Σ|z| is linear only within each orthant.
    """

    low: Floats
    high: Floats

    def __getitem__(self, elements: Mask | Indices) -> Box:
        return Box(self.low[elements], self.high[elements])

    def nearest(self, point: Floats | float) -> Floats:
        """The projection of a point on the box."""
        return np.minimum(np.maximum(point, self.low), self.high)

    @property
    def extreme(self) -> Floats:
        """The vertex with every element high or, where it cannot rise, low."""
        return np.where(self.high > 0, self.high, self.low)

    def ends(self) -> list[list[float]]:
        """Each element's ends, the one nearest 0 first."""
        columns = self.nearest(0.0).tolist(), self.high.tolist(), self.low.tolist()
        return [list(dict.fromkeys(values)) for values in zip(*columns, strict=True)]

    def fixing(self, element: int, at: float) -> Box:
        low, high = self.low.copy(), self.high.copy()
        low[element] = high[element] = at
        return Box(low, high)

    def split(self, element: int, at: float) -> tuple[Box, Box]:
        below, above = self.high.copy(), self.low.copy()
        below[element] = above[element] = at
        return Box(self.low, below), Box(above, self.high)


def vertices(box: Box, budget: float) -> Iterator[Floats]:
    """The vertices of the box cut by Σ|z| ≤ budget, in each orthant.

    Every element is at one of its ends, but for at most one, which takes the rest of the budget.
    """
    start, ends = box.nearest(0.0), box.ends()
    moves = [(element, end) for element, values in enumerate(ends) for end in values[1:]]
    stack = [(start, budget - np.abs(start).sum(), 0)]
    while stack and stack[-1][1] >= -1e-12:
        vertex, spare, first = stack.pop()
        yield vertex
        for number, (element, end) in enumerate(moves):
            if vertex[element] != start[element] or spare <= 1e-12:
                continue
            moved, length = vertex.copy(), abs(end - start[element])
            if length > spare + 1e-12:
                moved[element] += math.copysign(spare, end)
                yield moved
            elif number >= first:
                moved[element] = end
                stack.append((moved, spare - length, number + 1))
