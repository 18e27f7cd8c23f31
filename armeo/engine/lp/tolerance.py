"""How close two bounds must be."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float = 1e-7
    """A difference this small counts as none, which settles costs near zero."""

    def slack(self, upper: float) -> float:
        """The largest gap that is accepted below this upper bound."""
        return max(self.relative * abs(upper), self.absolute)

    def closed(self, lower: float, upper: float) -> bool:
        return upper < math.inf and upper - lower <= self.slack(upper)

    def share(self, part: float) -> Tolerance:
        return Tolerance(self.relative * part, self.absolute * part)

    def highest_upper(self, lower: float) -> float:
        """An upper bound up to this closes the gap."""
        return lower + 0.999 * self.slack(lower / (1 + self.relative) if lower < 0 else lower)


FIRST_SOLUTION = Tolerance(0.0, 1e15)
"""Ends a search as soon as it has any solution."""
