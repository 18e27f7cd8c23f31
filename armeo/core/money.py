"""Costs as tables print them. A bound is rounded outwards, so that the printed figure is a bound too."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal


def gap_text(gap: float) -> str:
    """Such as "0.15 %". Rounded up to 0.001 %, so that a gap just past its tolerance does not equal it."""
    if math.isinf(gap):
        return "∞"
    return f"{math.ceil(round(gap * 1e5, 4)) / 1e3:,.3f}".rstrip("0").rstrip(".") + " %"


class Money:
    """Writes costs to the cent, or to that many `digits` where the largest of `costs` is small."""

    def __init__(self, costs: Iterable[float], digits: int = 6) -> None:
        largest = max((abs(cost) for cost in costs if math.isfinite(cost)), default=0.0)
        decimals = min(12, max(2, digits - 1 - math.floor(math.log10(largest)))) if largest else 2
        self._last_place = Decimal(1).scaleb(-decimals)

    def __call__(self, value: float, rounding: str = ROUND_HALF_EVEN) -> str:
        if math.isnan(value):
            return "none"
        if math.isinf(value):
            return "∞" if value > 0 else "−∞"
        # Twelve digits drop the float's noise, which would otherwise widen 80.00000000000001 to 80.01.
        rounded = Decimal(f"{value:.12g}").quantize(self._last_place, rounding, Context(prec=400))
        return f"{rounded or abs(rounded):,f}".replace("-", "−")

    def at_least(self, lower: float) -> str:
        return self(lower, ROUND_FLOOR)

    def at_most(self, upper: float) -> str:
        return self(upper, ROUND_CEILING)

    def bracket(self, lower: float, upper: float) -> str:
        return f"[{self.at_least(lower)}, {self.at_most(upper)}]"
