"""The tables of the out-of-sample checks."""

import math
from types import SimpleNamespace
from typing import Any

import pandas as pd

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import StudyTables, where
from armeo.figures.wording import share
from armeo.report.tables import Cell, TextTable, estimate

_COMMITMENTS = {"": "This commitment", "deterministic_": "Deterministic commitment"}


def _highlighted_rows(study: StudyTables) -> pd.DataFrame:
    run, order = study.highlight, list(wording.RECOURSES)
    point = {"method": run.method, "budget": run.budget, "deviation": run.deviation}
    rows = where(study.feasibility, point).dropna(subset="infeasible_share")
    return rows.sort_values("recourse", key=lambda column: column.map(order.index), kind="stable")


def headline(study: StudyTables) -> dict[Any, Any] | None:
    """The row nearest to real operation: realistic errors, and the most realistic recourse that both have."""
    rows = _highlighted_rows(study).dropna(subset="deterministic_infeasible_share")
    return next(
        iter(rows[(rows["draws"] == "correlated") & (rows["recourse"] != "plan")].to_dict("records")), None
    )


def highlight_tables(study: StudyTables, money: Money) -> dict[str, TextTable]:
    """One table for each kind of draws."""
    rows, units = _highlighted_rows(study), study.highlight.plant.units
    header = [
        "Commitment",
        "Infeasible days",
        f"Mean shed ({wording.energy_unit(units)})",
        *(
            f"{name} ({units.currency})"
            for name in ("Mean cost", "Paired difference", "95th percentile", "CVaR", "Most expensive day")
        ),
    ]
    tables = {}
    for draws, title in wording.DRAWS.items():
        body = [
            _statistics(row, prefix, money)
            for row in rows[rows["draws"] == draws].to_dict("records")
            for prefix in _COMMITMENTS
            # Under `plan`, the deterministic columns are the frozen forecast schedule's.
            if not (math.isnan(row[f"{prefix}infeasible_share"]) or (prefix and row["recourse"] == "plan"))
        ]
        if body:
            tables[draws] = TextTable(title, header, body)
    return tables


def _statistics(row: dict[Any, Any], prefix: str, money: Money) -> list[Cell]:
    mean, is_paired = row[f"{prefix}mean_cost"], not (prefix or math.isnan(row["difference"]))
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
        [money(mean), "a day had no dispatch" if mean == math.inf else ""],
        estimate(SimpleNamespace(**row), "difference", money) if is_paired else [""],
        *([money(row[prefix + name])] for name in ("p95_cost", "cvar_cost", "max_cost")),
    ]
