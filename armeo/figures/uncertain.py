"""The figures of the uncertain series: loads and sources, and prices with what is traded at them."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, area, stairs
from armeo.figures.run import DAYS, Label, Run, noticeable
from armeo.figures.sheet import Group, Row
from armeo.figures.style import ALARM, BLUE, GREEN, INK, ORANGE, PALE
from armeo.figures.wording import price_unit
from armeo.model.uncertainty import Days

# The kind of uncertain series behind each quantity of the schedule.
_SERIES = {"load": "load", "available": "source", "price": "price", "sale_price": "sell"}
_TRADES = {"price": ("buys", "Bought", "flow"), "sale_price": ("sells", "Sold", "sale")}


def loads(run: Run) -> Iterable[Figure]:
    groups = []
    for label in run.having("load", "available"):
        marks = _band(run, label) + _both_days(run, run.daily(label))
        if label.quantity == "load":
            title, marks = f"{label.name} load", marks + _shed(run, label)
        else:
            used, supply = f"Used: {DAYS[run.days[-1]].lower()}", run.daily(label, "supply")[-1]
            title = f"{label.name}, available"
            marks.insert(0, area(used, run.edges, 0, supply, color=GREEN, alpha=0.3))
        groups.append(Group(f"{label.layout} · {title}", [Row(run.power_label, [marks])]))
    return run.pages("loads", groups, "This plant has no load and no source.")


def purchases(run: Run) -> Iterable[Figure]:
    groups, units = [], run.plant.units
    for label in run.having(*_TRADES):
        verb, traded, quantity = _TRADES[label.quantity]
        prices, power = _band(run, label) + _both_days(run, run.daily(label)), run.daily(label, quantity)
        powers = [area(None, run.edges, 0, power[0], color=BLUE, alpha=0.12), *_both_days(run, power)]
        rows = [
            Row(f"Price ({price_unit(units)})", [prices], height=0.95, include=()),
            Row(f"{traded} ({units.power})", [powers]),
        ]
        groups.append(Group(f"{label.layout} · {verb} {label.carrier}", rows))
    return run.pages("purchases", groups, "This plant buys nothing and sells nothing.")


def _shed(run: Run, load: Label) -> list[Mark]:
    looks = {"forecast": {"facecolor": "none", "hatch": "xxxxx", "zorder": 2}, "worst": {"facecolor": ALARM}}
    return [
        area(f"Shed: {DAYS[day].lower()}", run.edges, 0, shed, edgecolor=INK, **looks[day])
        for day, shed in zip(run.days, run.daily(load, "shed"), strict=True)
        if noticeable(shed, run.daily(load))
    ]


def _band(run: Run, label: Label) -> list[Mark]:
    """How far one value can move, as the model itself reads the set."""
    days = Days(run.plant, run.result.deviation)
    row = [series.name for series in days.series].index(
        f"{_SERIES[label.quantity]}:{label.layout}:{label.name}"
    )
    reach = np.full(days.uncertain.sum(), min(run.result.budget, 1.0))
    low, high = days.values(-reach)[row], days.values(reach)[row]
    if (low == high).all():
        return []
    return [area("Range in the set", run.edges, low, high, color=PALE, alpha=0.8, zorder=0.9)]


def _both_days(run: Run, daily: np.ndarray) -> list[Mark]:
    # The worst day is wider and lies beneath, so that both show where they are equal.
    weight = 1.0 if run.plant.time.steps <= 100 else 0.7
    looks = {
        "forecast": {"color": INK, "linewidth": 0.8 * weight, "zorder": 4},
        "worst": {"color": ORANGE, "linewidth": 2.2 * weight, "zorder": 3},
    }
    return [stairs(DAYS[day], run.edges, row, **looks[day]) for day, row in zip(run.days, daily, strict=True)]
