"""The figures of the uncertain series: loads, sources and outages, and prices with what is traded at them."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, area, level, of_carrier, stairs
from armeo.figures.run import DAYS, MOST_BARS, PlottedRun, SeriesKey, above_rounding, title_of
from armeo.figures.sheet import Group, Row, named_row
from armeo.figures.style import ALARM, GREY, INK, PALE, current, label_of
from armeo.figures.wording import price_unit

# The kind of uncertain series behind each quantity of the schedule.
_SERIES = {"load": "load", "available": "source", "price": "price", "sale_price": "sell"}
_RANGE = "Range in the set"
_TRADES = {"price": ("buys", "Bought", "flow"), "sale_price": ("sells", "Sold", "sale")}


def loads(run: PlottedRun) -> Iterable[Figure]:
    groups = list(_outages(run))
    for key in run.keys_of("load", "available"):
        colour, title = run.colours[key.carrier], title_of(key.layout, key.name)
        marks = _band(run, key) + _both_days(run, run.daily(key), colour)
        if key.quantity == "load":
            must_serve = run.plant.layouts[key.layout].outputs[key.name].must_serve
            title, marks = f"{title} load{', must be served' * must_serve}", marks + _shed(run, key)
        else:
            used, supply = f"Used: {DAYS[run.days[-1]].lower()}", run.daily(key, "supply")[-1]
            title = f"{title}, available"
            marks.insert(0, of_carrier(colour, area, used, run.edges, 0, supply, alpha=0.3))
        groups.append(Group(title, [Row(run.power_label, [marks])]))
    return run.pages(groups, "load and no source")


def _outages(run: PlottedRun) -> Iterable[Group]:
    """A bar for each unit that may fail. Its thickness is the share of the unit that is lost."""
    units = run.keys_of("outage")
    for first in range(0, len(units), MOST_BARS):
        shown, marks = units[first : first + MOST_BARS], []
        for row, key in enumerate(shown):
            half = 0.32 * run.daily(key)[-1]
            marks.append(area(_RANGE, run.edges, [row - 0.32] * len(half), row + 0.32, color=PALE, alpha=0.8))
            if half.any():
                marks.append(area("Out", run.edges, row - half, row + half, color=ALARM))
        names = [title_of(key.layout, key.name) for key in shown]
        yield Group(f"Outages: {DAYS[run.days[-1]].lower()}", [named_row(names, [marks])])


def purchases(run: PlottedRun) -> Iterable[Figure]:
    groups, units = [], run.plant.units
    for key in run.keys_of(*_TRADES):
        verb, traded, quantity = _TRADES[key.quantity]
        colour = run.colours[key.carrier]
        prices, power = _band(run, key) + _both_days(run, run.daily(key), colour), run.daily(key, quantity)
        powers = [
            area(None, run.edges, 0, power[0], color=colour, alpha=0.12),
            *_both_days(run, power, colour),
        ]
        if key.kind == "input":
            fees, limits = _tariff(run, key)
            prices, powers = prices + fees, powers + limits
        rows = [
            Row(f"Price ({price_unit(units)})", [prices], height=0.95, include=()),
            Row(f"{traded} ({units.power})", [powers]),
        ]
        groups.append(Group(f"{label_of(key.layout)} · {verb} {label_of(key.carrier)}", rows))
    return run.pages(groups, "purchase and no sale")


def _tariff(run: PlottedRun, price: SeriesKey) -> tuple[list[Mark], list[Mark]]:
    """What a purchase pays beside its price: marks for the price's panel, and for the power's."""
    fees, limits = [], []
    if (fee := run.daily(price, "fee")[0]).any():
        fees.append(
            stairs("Forecast with its fee", run.edges, run.daily(price)[0] + fee, color=GREY, linestyle="-.")
        )
    if price._replace(quantity="nomination") in run.series_keys:
        nominated = run.daily(price, "nomination")[0]
        limits.append(stairs("Nominated", run.edges, nominated, color=INK, linestyle="--", zorder=5))
    if charge := run.plant.layouts[price.layout].inputs[price.carrier].demand_charge:
        limits.append(level("Demand charge above this", charge.peak_so_far, color=ALARM, linestyle=":"))
    return fees, limits


def _shed(run: PlottedRun, load: SeriesKey) -> list[Mark]:
    styles: dict[str, dict] = {
        "forecast": {"facecolor": "none", "hatch": "xxxxx", "zorder": 2},
        "worst": {"facecolor": ALARM},
    }
    return [
        area(f"Shed: {DAYS[day].lower()}", run.edges, 0, shed, edgecolor=INK, **styles[day])
        for day, shed in zip(run.days, run.daily(load, "shed"), strict=True)
        if above_rounding(shed, run.daily(load))
    ]


def _band(run: PlottedRun, key: SeriesKey) -> list[Mark]:
    """The range of a single value in the uncertainty set."""
    days = run.uncertainty
    row = [series.name for series in days.series].index(f"{_SERIES[key.quantity]}:{key.layout}:{key.name}")
    reach = days.reach(run.result.budget)[days.uncertain]
    low, high = days.values(-reach)[row], days.values(reach)[row]
    if (low == high).all():
        return []
    return [area(_RANGE, run.edges, low, high, color=PALE, alpha=0.8, zorder=0.9)]


def _both_days(run: PlottedRun, daily: np.ndarray, colour: str) -> list[Mark]:
    # The worst day is wider and lies beneath, so that both show where they are equal.
    weight = 0.7 if run.plant.time.steps > 100 or current().narrow else 1.0
    if "worst" not in run.days:
        return [of_carrier(colour, stairs, DAYS["forecast"], run.edges, daily[0], zorder=4)]
    wide = {"linewidth": 2.6 * weight, "alpha": 0.7, "zorder": 3}
    return [
        stairs(DAYS["forecast"], run.edges, daily[0], color=INK, linewidth=0.8 * weight, zorder=4),
        of_carrier(colour, stairs, DAYS["worst"], run.edges, daily[1], **wide),
    ]
