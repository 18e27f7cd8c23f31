"""The tables of the out-of-sample checks."""

from __future__ import annotations

import math
from typing import Any

import pandas as pd

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import Study
from armeo.figures.wording import share
from armeo.report.table import Cell, Table

_COMMITMENTS = {"": "This plan", "deterministic_": "Deterministic"}


def highlighted_rows(study: Study) -> pd.DataFrame:
    table, run = study.feasibility, study.highlight
    same = (
        (table["method"] == run.method)
        & (table["budget"] == run.budget)
        & (table["deviation"] == run.deviation)
    )
    order = list(wording.RECOURSES)
    rows = table[same].dropna(subset="infeasible_share")
    return rows.sort_values("recourse", key=lambda column: column.map(order.index), kind="stable")


def headline(study: Study) -> dict[Any, Any] | None:
    """The row nearest to real operation: realistic errors, and the best recourse that needs no foresight."""
    rows = highlighted_rows(study).dropna(subset="deterministic_infeasible_share")
    return next(iter(rows[rows["draws"] == "correlated"].to_dict("records")), None)


def methods_table(study: Study, money: Money) -> Table | None:
    if len(study.methods) < 2:
        return None
    rows = []
    for row in study.methods.to_dict("records"):
        name = Cell(
            wording.method_name(row["method"]), alarm=wording.FAILED * (row["status"] == wording.FAILED)
        )
        bounds = [Cell(money.at_most(row[bound])) for bound in ("upper_bound", "plan_bound")]
        shed = Cell(share(row["shed_days"]), wording.RECOURSES.get(row["recourse"], ""))
        rows.append([name, Cell(money(row["cost"])), *bounds, _mean(row, "", money), shed])
    header = ["Method", "Worst day found", "Upper bound", "The plan's bound", "Mean cost", "Days that shed"]
    return Table(f"Each method's commitment ({study.highlight.plant.units.currency})", header, rows)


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
            for row in rows[rows["draws"] == draws].to_dict("records")
            for prefix in _COMMITMENTS
            if not math.isnan(row[f"{prefix}infeasible_share"])
        ]
        if body:
            tables[draws] = Table(title, header, body)
    return tables


def _mean(row: dict[Any, Any], prefix: str, money: Money) -> Cell:
    mean, low, high = (row[f"{prefix}mean_cost{end}"] for end in ("", "_low", "_high"))
    interval = f"{money(low)} to {money(high)}" if math.isfinite(low) and math.isfinite(high) else ""
    return Cell(money(mean), interval, alarm="a day had no dispatch" if mean == math.inf else "")


def _statistics(row: dict[Any, Any], prefix: str, money: Money) -> list[Cell]:
    shed = row[f"{prefix}unserved_energy"]
    return [
        Cell(
            _COMMITMENTS[prefix],
            f"{wording.RECOURSES[row['recourse']]}, {wording.count(row['samples'], 'day')}",
        ),
        Cell(
            share(row[f"{prefix}infeasible_share"]),
            f"{share(row[f'{prefix}infeasible_low'])} to {share(row[f'{prefix}infeasible_high'])}",
        ),
        Cell("undefined" if math.isnan(shed) else wording.number(shed, 3)),
        _mean(row, prefix, money),
        *(Cell(money(row[prefix + name])) for name in ("p95_cost", "cvar_cost", "max_cost")),
    ]
