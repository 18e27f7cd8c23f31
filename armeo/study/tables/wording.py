"""The cost table and the audit as people read them: Ψ down, brackets shown, no shortfall left unsaid."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from armeo.core.money import Money, gap_text
from armeo.study.grid import FINISHED, number_text, percent_text
from armeo.study.tables.frames import FAILED
from armeo.study.tables.markup import Cell, TextTable

_NOTES = {
    "certified": "Each bracket is proven to hold the robust optimum, and is rounded outwards.",
    "paper": "The search is local, so a dearer day may lie in the set: these costs are not upper bounds.",
}
_AUDIT_NOTE = (
    "Claimed is the worst cost that the paper's method reports. Found is what its commitment costs on the "
    "dearest day in the set that a stronger search finds. The bracket is proven to hold the robust optimum."
)


def _shortfall(status: str, gap: float = math.nan) -> Cell:
    if status in FINISHED:
        return []
    reason = status.replace("_", " ")
    return [f"({reason})" if math.isnan(gap) else f"({reason}, gap {gap_text(gap)})"]


def _cost_cell(run: Any, money: Money) -> Cell:
    if run.status == FAILED:
        return [FAILED]
    bracket = [money.bracket(run.lower_bound, run.upper_bound)] if run.method == "certified" else []
    return [money(run.cost), *bracket, *_shortfall(run.status, run.gap)]


def cost_tables(costs: pd.DataFrame, plant_name: str, currency: str) -> list[TextTable]:
    """The paper's Table I, once for each method."""
    money = Money(costs["cost"])
    tables = []
    for method, runs in costs.sort_values("deviation").groupby("method"):
        rows = [
            [
                [number_text(float(row["budget"].iloc[0]))],
                *(_cost_cell(run, money) for run in row.itertuples()),
            ]
            for _, row in runs.groupby("budget")
        ]
        header = ["Ψ", *(f"{percent_text(deviation)} %" for deviation in runs["deviation"].unique().tolist())]
        title = f"{plant_name}: cost of the worst day found ({currency}), {method} method"
        note = f"The budget Ψ runs down and the deviation across. {_NOTES[str(method)]}"
        tables.append(TextTable(title, note, header, rows))
    return tables


def wide_costs(costs: pd.DataFrame) -> pd.DataFrame:
    """Table I for a spreadsheet: each number in a cell of its own, and no timings."""
    figures = ["cost", "lower_bound", "upper_bound", "status"]
    indexed = costs.set_index(["method", "budget"])
    blocks = [
        indexed.loc[indexed["deviation"] == deviation, figures].add_suffix(f" at {percent_text(deviation)}%")
        for deviation in sorted(set(costs["deviation"].tolist()))
    ]
    return pd.concat(blocks, axis="columns").reset_index()


def _audit_row(point: Any, money: Money) -> list[Cell]:
    if pd.isna(point.certified_status):
        bracket = ["not run"]
    elif point.certified_status == FAILED:
        bracket = [FAILED]
    else:
        bracket = [money.bracket(point.lower_bound, point.upper_bound), *_shortfall(point.certified_status)]
    if point.status == FAILED:
        figures = [[FAILED if math.isnan(point.claimed) else money(point.claimed)], [FAILED], [FAILED]]
    else:
        understated = f"{round(100 * point.understated, 2) + 0.0:.2f} %".replace("-", "−")
        figures = [[money(point.claimed), *_shortfall(point.status)], [money(point.found)], [understated]]
    return [[f"{percent_text(point.deviation)} %"], [number_text(point.budget)], *figures, bracket]


def audit_text(audit: pd.DataFrame, plant_name: str, currency: str) -> TextTable:
    money = Money(audit["claimed"])
    return TextTable(
        f"{plant_name}: audit of the paper's method ({currency})",
        _AUDIT_NOTE if len(audit) else "Nothing was audited: add paper to the config's methods.",
        ["Deviation", "Ψ", "Claimed", "Found", "Understated by", "Certified bracket"],
        [_audit_row(point, money) for point in audit.itertuples()],
    )
