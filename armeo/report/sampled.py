"""The tables of the out-of-sample checks."""

import math
from typing import Any

import pandas as pd

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import StudyTables, where
from armeo.figures.wording import share
from armeo.report.tables import Cell, TextTable

_COMMITMENTS = {"": "This plan", "deterministic_": "Deterministic"}


def _highlighted_rows(study: StudyTables) -> pd.DataFrame:
    run, order = study.highlight, list(wording.RECOURSES)
    point = {"method": run.method, "budget": run.budget, "deviation": run.deviation}
    rows = where(study.feasibility, point).dropna(subset="infeasible_share")
    return rows.sort_values("recourse", key=lambda column: column.map(order.index), kind="stable")


def headline(study: StudyTables) -> dict[Any, Any] | None:
    """The row nearest to real operation: realistic errors, and the best recourse that needs no foresight."""
    rows = _highlighted_rows(study).dropna(subset="deterministic_infeasible_share")
    return next(iter(rows[rows["draws"] == "correlated"].to_dict("records")), None)


def highlight_tables(study: StudyTables, money: Money) -> dict[str, TextTable]:
    """One table for each kind of draws."""
    rows, units = _highlighted_rows(study), study.highlight.plant.units
    header = [
        "Commitment",
        "Infeasible days",
        f"Mean shed ({wording.energy_unit(units)})",
        *(
            f"{name} ({units.currency})"
            for name in ("Mean cost", "95th percentile", "CVaR", "Most expensive day")
        ),
    ]
    tables = {}
    for draws, title in wording.DRAWS.items():
        body = [
            _statistics(row, prefix, money)
            for row in rows[rows["draws"] == draws].to_dict("records")
            for prefix in _COMMITMENTS
            if not math.isnan(row[f"{prefix}infeasible_share"])
        ]
        if body:
            tables[draws] = TextTable(title, header, body)
    return tables


def _statistics(row: dict[Any, Any], prefix: str, money: Money) -> list[Cell]:
    mean, low, high = (row[f"{prefix}mean_cost{end}"] for end in ("", "_low", "_high"))
    interval = f"{money(low)} to {money(high)}" if math.isfinite(low) and math.isfinite(high) else ""
    infeasible, least, most = (share(row[f"{prefix}infeasible_{name}"]) for name in ("share", "low", "high"))
    shed = row[f"{prefix}unserved_energy"]
    return [
        [
            _COMMITMENTS[prefix],
            wording.RECOURSES[row["recourse"]],
            wording.count(row["samples"], "day"),
        ],
        [infeasible, f"{least} to {most}"],
        ["undefined" if math.isnan(shed) else wording.number(shed, 3)],
        [money(mean), "a day had no dispatch" if mean == math.inf else interval],
        *([money(row[prefix + name])] for name in ("p95_cost", "cvar_cost", "max_cost")),
    ]
