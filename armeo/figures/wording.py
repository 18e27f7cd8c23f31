"""Words, units and numbers as the figures and the report write them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from armeo.core.money import gap_text

if TYPE_CHECKING:
    from armeo.plant.data import Units
    from armeo.result.data import Result

_METHODS = {
    "deterministic": "Deterministic commitment",
    "paper": "Paper's method",
    "by_layout": "Layout by layout",
}
DRAWS = {"budget": "Inside the set", "box": "Uniform in the box", "correlated": "Correlated errors"}
RECOURSES = {"react": "react", "plan": "storage plan", "foresight": "foresight"}  # the most realistic first
BUDGET = "Budget Ψ (full deviations)"
FAILED = "failed"
FINISHED = ("optimal", "converged")  # a run did all that its method sets out to do
SMALL_GAP = 0.01


def method_name(method: str) -> str:
    return _METHODS.get(method, method.capitalize())


def run_name(result: Result) -> str:
    point = grid_point(result.budget, result.deviation) if result.deviation else budget_label(result.budget)
    return f"{method_name(result.method)}, {point}"


def variant_name(variant: Mapping[str, object]) -> str:
    return ", ".join(
        f"{key} = {number(value) if isinstance(value, float) else value}" for key, value in variant.items()
    )


def is_loose(status: str, gap: float) -> bool:
    """Whether a run stopped with a gap above SMALL_GAP, or with no upper bound."""
    return status not in (*FINISHED, FAILED) and not gap <= SMALL_GAP


def gap_left(gap: float | None) -> str:
    return "no proven upper bound" if gap is None or math.isnan(gap) else f"a gap of {gap_percent(gap)}"


def energy_unit(units: Units) -> str:
    return f"{units.power}h" if re.fullmatch(r"[kMGT]?W", units.power) else f"{units.power} h"


def price_unit(units: Units) -> str:
    energy = energy_unit(units)
    return f"{units.currency}/({energy})" if " " in energy else f"{units.currency}/{energy}"


def number(value: float, digits: int = 6) -> str:
    """At most `digits` significant digits, with an exponent only far from 1."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    rounded = float(f"{value:.{digits}g}") + 0.0  # adding zero turns -0 into 0
    if rounded == 0 or 1e-4 <= abs(rounded) < 1e9:
        text = f"{rounded:,.15g}"
    else:
        mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):g}e{int(exponent)}"
    return text.replace("-", "−")


def percent(share: float) -> str:
    return f"{number(100 * share)}\N{NO-BREAK SPACE}%"


def share(fraction: float, decimals: int = 1) -> str:
    if not math.isfinite(fraction):
        return "none" if math.isnan(fraction) else percent(fraction)
    return f"{round(100 * fraction, decimals) + 0.0:,.{decimals}f}\N{NO-BREAK SPACE}%".replace("-", "−")


def gap_percent(gap: float) -> str:
    return gap_text(gap).replace(" ", "\N{NO-BREAK SPACE}")


def budget_label(budget: float) -> str:
    return f"Ψ\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{number(budget)}"


def grid_point(budget: float, deviation: float) -> str:
    return f"{budget_label(budget)}, deviation {percent(deviation)}"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"
