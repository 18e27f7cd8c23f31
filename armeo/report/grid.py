"""The tables over the grid: costs, the price of robustness, the audit, and the runs that went wrong."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import Study
from armeo.report.answer import premium
from armeo.report.table import Cell, Table


def failures(study: Study) -> list[str]:
    """One sentence for each run that failed, and for each audit that failed."""
    unaudited = study.audit[study.audit["found"].isna() & study.audit["claimed"].notna()]
    return [
        *(f"{_name(str(run.method), run)}: the run failed." for run in study.failed.itertuples()),
        *(f"{_name('paper', run)}: the audit failed." for run in unaudited.itertuples()),
    ]


def loose_runs(study: Study) -> list[str]:
    """One sentence for each run that ended with its bounds far apart, the furthest first."""
    runs: Any = study.loose.sort_values("gap", ascending=False, na_position="first", kind="stable")
    return [
        f"{_name(run.method, run)}: the run {wording.outcome(run.status)}, with {wording.gap_left(run.gap)}."
        for run in runs.itertuples()
    ]


def cost_tables(study: Study, money: Money) -> dict[str, Table]:
    def cell(run: Any) -> tuple[str, str]:
        bracket = money.bracket(run.lower_bound, run.upper_bound) if run.method != "paper" else ""
        if run.status not in wording.FINISHED and not wording.is_loose(run.status, run.gap):
            bracket += f", gap {wording.gap_percent(run.gap)}"
        return money(run.cost), bracket

    what = f"cost of the worst day found ({study.highlight.plant.units.currency})"
    return {
        method: _grid_table(study, method, f"{wording.method_name(method)}: {what}", cell)
        for method in sorted(set(study.costs["method"]))
    }


def robustness_table(study: Study, money: Money, deterministic: float) -> Table:
    def cell(run: Any) -> tuple[str, str]:
        extra = premium(run.cost, deterministic)
        return (money(extra.amount), "" if extra.share is None else wording.share(extra.share))

    method, currency = study.highlight.method, study.highlight.plant.units.currency
    caption = f"{wording.method_name(method)}: worst day found, less the deterministic cost ({currency})"
    return _grid_table(study, method, caption, cell)


def audit_table(study: Study, money: Money) -> Table | None:
    if study.audit.empty:
        return None
    rows = [
        _audit_row(point, money) for point in study.audit.sort_values(["deviation", "budget"]).itertuples()
    ]
    header = ["Deviation", "Ψ", "Claimed", "Found", "Understated by", "Certified bracket"]
    caption = f"The paper's method at each grid point ({study.highlight.plant.units.currency})"
    return Table(caption, header, rows, text_columns=2)


def _grid_table(study: Study, method: str, caption: str, figures: Callable[[Any], tuple[str, str]]) -> Table:
    """Ψ down and deviation across, as in the paper's Table I."""
    chosen = (study.highlight.method, study.highlight.budget, study.highlight.deviation)
    cells = {}
    run: Any
    for run in study.costs[study.costs["method"] == method].itertuples():
        text, detail = ("", "") if run.status == wording.FAILED else figures(run)
        highlighted = (method, run.budget, run.deviation) == chosen
        cells[run.budget, run.deviation] = Cell(text, detail, _alarm(run.status, run.gap), highlighted)
    budgets, deviations = (sorted(set(axis)) for axis in zip(*cells, strict=True))
    rows = [
        [
            Cell(wording.number(budget)),
            *(cells.get((budget, deviation), Cell("")) for deviation in deviations),
        ]
        for budget in budgets
    ]
    return Table(caption, ["Ψ", *(f"± {wording.percent(deviation)}" for deviation in deviations)], rows)


def _audit_row(point: Any, money: Money) -> list[Cell]:
    failed = Cell("", alarm=wording.FAILED)
    audited = not math.isnan(point.found)
    claimed = Cell(money(point.claimed), alarm=_alarm(point.status) if audited else "")
    if pd.isna(point.certified_status):
        bracket = Cell("not run")
    elif point.certified_status == wording.FAILED:
        bracket = failed
    else:
        bracket = Cell(money.bracket(point.lower_bound, point.upper_bound))
    return [
        Cell(wording.percent(point.deviation)),
        Cell(wording.number(point.budget)),
        failed if math.isnan(point.claimed) else claimed,
        Cell(money(point.found)) if audited else failed,
        Cell(wording.share(point.understated, 2)) if audited else failed,
        bracket,
    ]


def _alarm(status: str, gap: float = math.nan) -> str:
    if status != wording.FAILED and not wording.is_loose(status, gap):
        return ""
    return status.replace("_", " ") + ("" if math.isnan(gap) else f", gap {wording.gap_percent(gap)}")


def _name(method: str, run: Any) -> str:
    return f"{wording.method_name(method)}, {wording.grid_point(run.budget, run.deviation)}"
