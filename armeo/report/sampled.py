"""The tables of the out-of-sample checks."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import Study
from armeo.report.grid import share
from armeo.report.table import Cell, Table

_COMMITMENTS = {"": "This plan", "deterministic_": "Deterministic"}


def highlighted_rows(study: Study) -> pd.DataFrame:
    table, run = study.feasibility, study.highlight
    same = (
        (table["method"] == run.method)
        & (table["budget"] == run.budget)
        & (table["deviation"] == run.deviation)
    )
    return table[same].dropna(subset="infeasible_share")


def headline(study: Study) -> dict[str, Any] | None:
    """The row nearest to real operation: realistic errors, and no foresight where there is a plan."""
    rows = highlighted_rows(study)
    rows = (
        rows[rows["draws"] == "correlated"]
        .sort_values("recourse")
        .dropna(subset="deterministic_infeasible_share")
    )
    return {str(column): value for column, value in rows.iloc[-1].items()} if len(rows) else None


def highlight_tables(study: Study, money: Money) -> dict[str, Table]:
    """One table for each kind of draws."""
    rows, units = highlighted_rows(study), study.highlight.plant.units
    header = [
        "Commitment",
        "Infeasible days",
        f"Mean shed ({wording.energy_unit(units)})",
        *(f"{name} ({units.currency})" for name in ("Mean cost", "95th percentile", "CVaR", "Dearest day")),
    ]
    tables = {}
    for draws, title in wording.DRAWS.items():
        body = [
            _statistics(row, prefix, money)
            for row in rows[rows["draws"] == draws].sort_values("recourse").to_dict("records")
            for prefix in _COMMITMENTS
            if not math.isnan(row[f"{prefix}infeasible_share"])
        ]
        if body:
            tables[draws] = Table(title, header, body)
    return tables


def _statistics(row: dict[Any, Any], prefix: str, money: Money) -> list[Cell]:
    low, high = row[f"{prefix}mean_cost_low"], row[f"{prefix}mean_cost_high"]
    mean, shed = row[f"{prefix}mean_cost"], row[f"{prefix}unserved_energy"]
    return [
        Cell(_COMMITMENTS[prefix], wording.RECOURSES[row["recourse"]]),
        Cell(
            share(row[f"{prefix}infeasible_share"]),
            f"{share(row[f'{prefix}infeasible_low'])} to {share(row[f'{prefix}infeasible_high'])}",
        ),
        Cell("undefined" if math.isnan(shed) else wording.number(shed, 3)),
        Cell(
            money(mean),
            f"{money(low)} to {money(high)}" if math.isfinite(low) and math.isfinite(high) else "",
            alarm="a day had no dispatch" if mean == math.inf else "",
        ),
        *(Cell(money(row[prefix + name])) for name in ("p95_cost", "cvar_cost", "max_cost")),
    ]
