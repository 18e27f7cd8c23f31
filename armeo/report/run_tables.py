"""The tables of one run: its cost by kind, and when its units and batches run."""

import numpy as np

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.plan import on_periods
from armeo.keys.time import Time
from armeo.model.diagnosis import outages_in_words
from armeo.model.uncertainty import Days
from armeo.report.tables import Cell, TextTable
from armeo.result.data import Result
from armeo.result.tables import day_of_table

_DAYS = ("forecast", "worst")
_KINDS = {
    "co2": "CO₂",
    "nomination": "imbalance against nominations",
    "shed": "shed load",
    "shortfall": "storages that end short",
    "sale": "sales",
    "running": "running costs",
    "variable": "variable costs",
    "skipped": "flexible load not taken",
    "shutdown": "shut-downs",
    "startup": "start-ups",
}


def days_table(result: Result, money: Money) -> TextTable:
    summary, units = result.summary, result.plant.units
    energy = wording.energy_unit(units)
    # Earlier releases stored only the commitment's part of the cost.
    costs = summary.get("costs") or {
        day: {"start-ups and running": summary["commitment_cost"]} for day in _DAYS
    }
    rows = [[f"Cost ({units.currency})", money(summary["forecast_cost"]), money(result.cost)]]
    for kind in costs["forecast"] | costs["worst"]:
        amounts = [money(costs[day].get(kind, 0.0)) for day in _DAYS]
        if set(amounts) != {money(0)}:
            rows.append([f"of which {_KINDS.get(kind, kind.replace('_', ' '))}", *amounts])
    totals = {"shed": f"Load shed ({energy})", "surplus": f"Surplus that cannot be vented ({energy})"}
    if (result.schedule["quantity"] == "co2").any():
        totals["co2"] = "CO₂, in the unit of the plant file's co2 factors"
    rows += [[name, *(wording.number(summary[key][day], 5) for day in _DAYS)] for key, name in totals.items()]
    if (result.worst_case["kind"] == "outage").any():
        rows.append(["Outages", "none", "\n".join(worst_outages(result)) or "none"])
    title = "The plan's units on two days, each known in advance"
    header = ["", "Forecast day", "Worst day found"]
    return TextTable(title, header, [[[text] for text in row] for row in rows])


def worst_outages(result: Result) -> list[str]:
    """Which units fail on the worst day found, and when."""
    days = Days(result.plant, result.deviation)
    return outages_in_words(days, day_of_table(days, result.worst_case), result.plant.time)


def commitment_table(result: Result) -> TextTable | None:
    time = result.plant.time
    rows = [
        [
            [unit.layout],
            [unit.name] if unit.window is None else [unit.name, "batch"],
            _running(unit.on, time),
            [wording.number(unit.on.sum() * time.step_hours)],
            [str(unit.starts.sum())],
        ]
        for unit in on_periods(result)
    ]
    return (
        TextTable("When each unit runs", ["Layout", "Unit", "On", "Hours", "Starts"], rows) if rows else None
    )


def _running(on: np.ndarray, time: Time) -> Cell:
    if on.all() or not on.any():
        return ["throughout" if on.all() else "never"]
    periods = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).tolist()
    steps = ", ".join(str(end) if end == begin + 1 else f"{begin + 1}–{end}" for begin, end in periods)
    noun = "step" if steps.isdigit() else "steps"
    return ["\n".join(time.period(begin, end) for begin, end in periods), f"{noun} {steps}"]
