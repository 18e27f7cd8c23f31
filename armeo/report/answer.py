"""What the highlighted run promises, and what that costs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import Study
from armeo.model.uncertainty import Days
from armeo.report.table import Cell, Table
from armeo.result.data import Result

_DAYS = ("forecast", "worst")
_KINDS = {
    "co2": "CO₂",
    "nomination": "imbalance against nominations",
    "shed": "shed load",
    "shortfall": "storages that end short",
    "skipped": "flexible load not taken",
    "startup": "start-ups",
}


@dataclass(frozen=True)
class Premium:
    """A cost beside that of the deterministic plan on the forecast day."""

    amount: float
    share: float | None  # of the deterministic cost, unless that is 0


def deterministic_cost(study: Study) -> float | None:
    """The least that a run with no uncertainty pays on the forecast day, if the grid holds such a run."""
    costs = study.costs
    own_ranges = Days(study.highlight.plant, 0).uncertain.any()
    least = costs["cost"][(costs["budget"] == 0) | ((costs["deviation"] == 0) & ~own_ranges)].min()
    return float(least) if math.isfinite(least) else None


def premium(cost: float, deterministic: float) -> Premium:
    amount = cost - deterministic
    return Premium(amount, amount / abs(deterministic) if deterministic else None)


def days_table(result: Result, money: Money) -> Table:
    summary, units = result.summary, result.plant.units
    energy = wording.energy_unit(units)
    rows = [
        [Cell(f"Cost ({units.currency})"), Cell(money(summary["forecast_cost"])), Cell(money(result.cost))],
        *_costs_by_kind(summary, money),
        [Cell(f"Load shed ({energy})"), *_both_days(summary["shed"])],
        [Cell(f"Surplus that cannot be vented ({energy})"), *_both_days(summary["surplus"])],
    ]
    if (result.schedule["quantity"] == "co2").any():
        rows.append([Cell("CO₂", "in the unit of the plant file's co2 factors"), *_both_days(summary["co2"])])
    return Table(
        "The plan's units on two days, each known in advance", ["", "Forecast day", "Worst day found"], rows
    )


def _costs_by_kind(summary: dict[str, Any], money: Money) -> list[list[Cell]]:
    """Earlier releases stored only the commitment's part."""
    costs = summary.get("costs") or {
        day: {"start-ups and running": summary["commitment_cost"]} for day in _DAYS
    }
    return [
        [
            Cell(f"of which {_KINDS.get(kind, kind.replace('_', ' '))}"),
            *(Cell(money(costs[day].get(kind, 0.0))) for day in _DAYS),
        ]
        for kind in costs["forecast"] | costs["worst"]
        if any(costs[day].get(kind) for day in _DAYS)
    ]


def _both_days(amounts: dict[str, float]) -> list[Cell]:
    return [Cell(wording.number(amounts[day], 5)) for day in _DAYS]
