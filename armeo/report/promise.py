"""A result's proven claim and its statistical claim, each in a sentence of its own."""

import numpy as np

from armeo.core.money import Money
from armeo.figures import wording
from armeo.model.uncertainty import Days
from armeo.result.data import Result


def uncertain_values(result: Result) -> int:
    """How many loads, prices and sources of single steps may differ from their forecast."""
    return int(Days(result.plant, result.deviation).uncertain.sum()) if result.budget else 0


def proven(result: Result, money: Money) -> str:
    if result.plan_bound is None:
        return "Nothing is promised for a day run step by step: this result has no plan with a proven bound."
    bound = f"{money.at_most(result.plan_bound)}\N{NO-BREAK SPACE}{result.plant.units.currency}"
    cost = f"following this plan costs at most {bound}"
    values = uncertain_values(result)
    if not values:
        return f"Proven: if the forecast holds, {cost}.{_avoided(result, 'On that day')}"
    within = "its range" if has_own_ranges(result) else f"{wording.percent(result.deviation)} of its forecast"
    condition = f"every load, price and source stays within {within}"
    if result.budget < values:
        condition += (
            f", and the errors, as shares of those limits, add up to at most {wording.number(result.budget)}"
        )
    outputs = [port for layout in result.plant.layouts.values() for port in layout.outputs.values()]
    served = ", and sheds no load that must be served" * any(port.must_serve for port in outputs)
    if not result.summary.get("no_shed"):
        cost += f", penalties for shed load included{served}"
    return f"Proven: if {condition}, {cost}.{_avoided(result, 'On every such day')}"


def _avoided(result: Result, when: str) -> str:
    """A sentence on what the plan is proven to avoid, if anything."""
    claims = {"no_shed": "sheds no load", "no_surplus": "leaves no surplus that cannot be vented"}
    proven = [words for key, words in claims.items() if result.summary.get(key)]
    return f" {when} it {' and '.join(proven)}." if proven else ""


def statistical(result: Result) -> str:
    """How the set was sized from history, if it was."""
    return (result.summary.get("sizing") or {}).get("statement", "")


def has_own_ranges(result: Result) -> bool:
    """Whether any value's range is other than the deviation's share of its forecast, down and up."""
    days = Days(result.plant, result.deviation)
    full = np.ones(days.uncertain.sum())
    moves = np.abs([days.values(side * full) - days.forecast for side in (-1, 1)])
    return not np.allclose(moves, result.deviation * np.abs(days.forecast), rtol=1e-6, atol=0)
