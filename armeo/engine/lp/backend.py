"""The way to hand the MILPs to another solver than HiGHS."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Indices, Mask, Sparse
from armeo.engine.lp.tolerance import Tolerance


@dataclass(frozen=True)
class Milp:
    """Minimise cost·x + constant. `bounds` on x and `limits` on matrix·x have a lower and an upper row."""

    matrix: Sparse
    cost: Floats
    bounds: Floats
    limits: Floats
    integer: Mask
    constant: float = 0.0
    start: tuple[Indices, Floats] | None = None


@dataclass(frozen=True)
class Solution:
    """`values` is a solution that costs `value`, if one was found. None costs less than `bound`."""

    bound: float
    value: float = math.inf
    values: Floats | None = None

    def within(self, slack: float) -> bool:
        return self.bound == math.inf or self.value - self.bound <= slack


Backend = Callable[[Milp, Tolerance, int | None, Clock], Solution]
"""Takes the place of `Program.solve_milp`, with the same node limit."""

BACKEND: ContextVar[Backend | None] = ContextVar("backend", default=None)
