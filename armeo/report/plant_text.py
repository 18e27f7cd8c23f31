"""What `armeo check` prints about a plant."""

import csv
import io
from typing import get_args

from armeo.core.text import quote
from armeo.devices.terms import Uncertain
from armeo.figures.wording import count
from armeo.keys.series import SeriesKind
from armeo.model.uncertainty import Days
from armeo.plant.data import Plant


def _listed(plant: Plant) -> list[Uncertain]:
    layouts, kinds = list(plant.layouts), get_args(SeriesKind)
    return sorted(Days(plant, 0).series, key=lambda s: (layouts.index(s.layout), kinds.index(s.kind)))


def series_csv(plant: Plant) -> str:
    """Every header starts with its kind, so none can be taken for a formula."""
    series = _listed(plant)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["step", *(s.name for s in series)])
    for step in range(plant.time.steps):
        writer.writerow([step + 1, *(f"{s.forecast[step]:.15g}" for s in series)])
    return text.getvalue()


def describe(plant: Plant) -> str:
    """The plant's size, and each forecast's range, in which a wrong unit or scale stands out."""
    time, layouts = plant.time, plant.layouts.values()
    converters = [unit for layout in layouts for unit in layout.converters.values()]
    series = _listed(plant)
    uncertain = int(Days(plant, 1).uncertain.sum())
    start = f" from {time.start.replace('T', ' ')}" if time.start else ""
    lines = [
        f"{plant.name}: {count(time.steps, 'step')} of {time.step_hours:g} h{start}"
        + (f" ({time.timezone})" if time.timezone else ""),
        f"{count(len(layouts), 'layout')}, {count(len(converters), 'converter')} "
        f"({sum(unit.committed for unit in converters)} with on/off decisions), "
        f"{count(sum(len(layout.storages) for layout in layouts), 'storage')}, "
        f"{count(uncertain, 'uncertain value')}",
    ]
    width = max((len(s.name) for s in series), default=0)
    power = plant.units.power
    for each in series:
        unit, values = power if each.is_power else f"{plant.units.currency} per {power}·h", each.forecast
        low, high, mean = min(values), max(values), sum(values) / len(values)
        spread = f"{low:g} {unit}" if low == high else f"{low:g} to {high:g} {unit}, mean {mean:g}"
        spread = "the unit may fail" if each.kind == "outage" else spread
        budget = "" if (name := plant.budget_of(each.name)) is None else f", in the budget {quote(name)}"
        lines.append(f"  {each.name:<{width}}  {spread}{budget}")
    if uncertain:
        lines.append(
            "The budget Ψ counts values, one for each series and step: "
            f"here one series at its limit for an hour spends {1 / time.step_hours:g}. "
            "Quarter-hours thus need four times the budget of hours."
        )
    return "\n".join(lines)
