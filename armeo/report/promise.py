"""A result's proven claim and its statistical claim, each in a sentence of its own."""

from collections.abc import Iterator

import numpy as np

from armeo.core.money import Money
from armeo.core.text import quote
from armeo.figures import wording
from armeo.model.uncertainty import Days
from armeo.result.data import Result


def uncertain_values(result: Result) -> int:
    """How many loads, prices and sources of single steps may differ from their forecast."""
    days = Days(result.plant, result.deviation)
    return int(((days.reach(result.budget) > 0) & ~days.is_outage).sum())


def is_uncertain(result: Result) -> bool:
    """Whether the set holds any day but the forecast."""
    return bool(Days(result.plant, result.deviation).reach(result.budget).any())


def proven(result: Result, money: Money) -> str:
    if result.plan_bound is None:
        return "Nothing is promised for a day run step by step: this result has no plan with a proven bound."
    bound = f"{money.at_most(result.plan_bound)}\N{NO-BREAK SPACE}{result.plant.units.currency}"
    cost = f"following this plan costs at most {bound}"
    if not is_uncertain(result):
        return f"Proven: if the forecast holds, {cost}.{_avoided(result, 'On that day')}"
    outputs = [port for layout in result.plant.layouts.values() for port in layout.outputs.values()]
    served = ", and sheds no load that must be served" * any(port.must_serve for port in outputs)
    if not result.summary.get("no_shed"):
        cost += f", penalties for shed load included{served}"
    return f"Proven: if {conditions(result)}, {cost}.{_avoided(result, 'On every such day')}"


def conditions(result: Result) -> str:
    """The set in words: the ranges, each named budget, and Ψ."""
    return ", and ".join(_clauses(result, Days(result.plant, result.deviation)))


def _clauses(result: Result, days: Days) -> Iterator[str]:
    if not (has_errors := uncertain_values(result) > 0):
        yield "the forecast holds"
    else:
        within = (
            "its range" if has_own_ranges(result) else f"{wording.percent(result.deviation)} of its forecast"
        )
        yield f"every load, price and source stays within {within}"
    shares = ", as shares of those limits,"
    for number, (name, budget) in enumerate(result.plant.budgets.items(), 1):
        own = days.uncertain & (days.budget_of == number)
        errors, outages = has_errors and (own & ~days.is_outage).any(), (own & days.is_outage).any()
        if kinds := ["errors"] * bool(errors) + ["outages"] * bool(outages):
            unit = ", counted in units and steps," if kinds == ["outages"] else shares
            sizes = (budget.total, "in all"), (budget.per_step, "in any one step")
            most = " and ".join(
                f"{wording.number(size)} {where}" for size, where in sizes if size is not None
            )
            what = f"{' and '.join(kinds)} in the budget {quote(name)}"
            if 0 in (budget.total, budget.per_step):
                yield f"there are no {what}"
            else:
                yield f"the {what}{unit} add up to at most {most}"
                shares = "" if errors else shares
    if has_errors and result.budget < (days.uncertain & (days.budget_of == 0)).sum():
        what = (
            "the other errors"
            if (days.uncertain & ~days.is_outage & (days.budget_of > 0)).any()
            else "the errors"
        )
        total = wording.number(result.budget)
        yield f"{what}{shares} add up to at most {total}" if result.budget else "the other forecasts hold"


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
    is_usual = np.isclose(moves, result.deviation * np.abs(days.forecast), rtol=1e-6, atol=0)
    return not (is_usual | days.is_outage).all()
