"""The runs of a study that failed or ended with a wide gap, and the price of robustness."""

import math
from typing import Any

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.study import StudyTables
from armeo.model.uncertainty import Days
from armeo.report.tables import Cell, TextTable, budget_grid

_STOPS = {
    "time_limit": "stopped at its time limit",
    "interrupted": "was interrupted",
    "stalled": "ended above its gap tolerance",
}


def failures(study: StudyTables) -> list[str]:
    """One sentence for each run that failed, and for each audit that failed."""
    unaudited = study.audit[study.audit["found"].isna() & study.audit["claimed"].notna()]
    return [
        *(f"{_name(str(run.method), run)}: the run failed." for run in study.failed.itertuples()),
        *(f"{_name('paper', run)}: the audit failed." for run in unaudited.itertuples()),
    ]


def loose_runs(study: StudyTables) -> list[str]:
    """One sentence for each run that ended with its bounds far apart, the furthest first."""
    runs: Any = study.loose.sort_values("gap", ascending=False, na_position="first", kind="stable")
    sentences = []
    for run in runs.itertuples():
        outcome = _STOPS.get(run.status, f"ended as {run.status}")
        sentences.append(f"{_name(run.method, run)}: the run {outcome}, with {wording.gap_left(run.gap)}.")
    return sentences


def deterministic_cost(study: StudyTables) -> float | None:
    """The least that a run with no uncertainty pays on the forecast day, if the grid holds such a run."""
    costs, own_ranges = study.costs, Days(study.highlight.plant, 0).uncertain.any()
    least = costs["cost"][(costs["budget"] == 0) | ((costs["deviation"] == 0) & (not own_ranges))].min()
    return float(least) if math.isfinite(least) else None


def robustness_table(study: StudyTables, money: Money, deterministic: float) -> TextTable:
    def cell(run: Any) -> Cell:
        if run.status == wording.FAILED:
            return [wording.FAILED]
        extra = run.cost - deterministic
        return [money(extra), wording.share(extra / abs(deterministic)) if deterministic else ""]

    method, currency = study.highlight.method, study.highlight.plant.units.currency
    title = f"{wording.method_name(method)}: worst day found, less the deterministic cost ({currency})"
    return TextTable(title, *budget_grid(study.costs[study.costs["method"] == method], cell))


def _name(method: str, run: Any) -> str:
    return f"{wording.method_name(method)}, {wording.grid_point(run.budget, run.deviation)}"
