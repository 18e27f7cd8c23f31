"""A study's tables as people read them, whether in the report, in Markdown or in LaTeX."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from armeo.core.money import Money, gap_text
from armeo.figures.wording import FAILED, FINISHED, is_loose, number, share

Cell = list[str]  # its lines: the first is the value, the rest are set smaller

_NOTES = {
    "certified": "Each bracket is proven to hold the robust optimum, and is rounded outwards.",
    "paper": "The search is local, so a day in the set may cost more: these costs are not upper bounds.",
}
_BASELINE_NOTE = "Each bound is proven for this method's commitment, and is rounded outwards."
_AUDIT_NOTE = (
    "Claimed is the worst cost that the paper's method reports. Found is what its commitment costs on the "
    "most expensive day in the set that a stronger search finds. "
    "The bracket is proven to hold the robust optimum."
)
_METHODS_NOTE = (
    "The upper bound is proven for every day of the set, with foresight, and the plan's bound without it. "
    "The mean, with its 95 % interval, and the share of days that shed are over the same {days:,} random "
    "days with correlated errors, with foresight. They are estimates."
)
_PAYOFF_NOTE = (
    "Both commitments are dispatched with foresight. The saving is proven: it is the deterministic "
    "commitment's worst day found, less this one's upper bound. Where it is not positive, "
    "no saving is proven. The last column is an estimate: the mean difference on the same {days:,} days "
    "with correlated errors, and its 95 % interval."
)


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""
    label: str = ""  # for \ref


class Subject(NamedTuple):
    """What a table is about. `variant` keeps the labels of a sweep's tables apart."""

    name: str
    currency: str
    variant: str = ""

    def table(self, label: str, title: str, note: str, header: list[str], rows: list) -> TextTable:
        label = f"{label}-{self.variant}" if self.variant else label
        return TextTable(f"{self.name}: {title} ({self.currency})", header, rows, note, label)


def percent_label(fraction: float) -> str:
    return f"{number(100 * fraction, 12)} %"


def _estimate(row: Any, name: str, write: Callable[[float], str]) -> Cell:
    value, low, high = (getattr(row, name + end) for end in ("", "_low", "_high"))
    return [write(value), *([f"({write(low)} to {write(high)})"] if low < high else [])]


def _gap_note(status: str, gap: float = math.nan) -> Cell:
    if status in FINISHED:
        return []
    if not is_loose(status, gap):
        return [f"(gap {gap_text(gap)})"]
    reason = status.replace("_", " ")
    return [f"({reason})" if math.isnan(gap) else f"({reason}, gap {gap_text(gap)})"]


def _cost_cell(run: Any, money: Money) -> Cell:
    if run.status == FAILED:
        return [FAILED]
    if run.method == "paper":
        bounds = []
    elif run.method == "certified" or not math.isnan(run.lower_bound):
        bounds = [money.bracket(run.lower_bound, run.upper_bound)]
    else:
        bounds = ["(no bound)" if math.isnan(run.upper_bound) else f"≤ {money.at_most(run.upper_bound)}"]
    return [money(run.cost), *bounds, *_gap_note(run.status, run.gap)]


def budget_grid(runs: pd.DataFrame, cell: Callable[[Any], Cell]) -> tuple[list[str], list[list[Cell]]]:
    """The header and rows of the paper's Table I: the budget down, and the deviation across."""
    cells = {(run.budget, run.deviation): cell(run) for run in runs.itertuples()}
    budgets, deviations = (sorted(set(runs[axis].tolist())) for axis in ("budget", "deviation"))
    return ["Ψ", *(percent_label(deviation) for deviation in deviations)], [
        [[number(budget, 12)], *(cells.get((budget, deviation), ["none"]) for deviation in deviations)]
        for budget in budgets
    ]


def cost_tables(costs: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(costs["cost"])
    return [
        about.table(
            f"cost-{method}",
            f"cost of the worst day found by the {method} method",
            f"The budget Ψ runs down and the deviation across. {_NOTES.get(str(method), _BASELINE_NOTE)}",
            *budget_grid(runs, lambda run: _cost_cell(run, money)),
        )
        for method, runs in costs.groupby("method", sort=False)
    ]


def feasibility_tables(feasibility: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(feasibility["mean_cost"])

    def cell(run: Any) -> Cell:
        if run.status == FAILED:
            return [FAILED]
        beside = f"({money(run.deterministic_mean_cost)}; {share(run.deterministic_infeasible_share)})"
        return [f"{money(run.mean_cost)}; {share(run.infeasible_share)}", beside]

    kinds: Any = feasibility.groupby(["method", "draws", "recourse"], sort=False)
    return [
        about.table(
            f"feasibility-{method}-{draws}-{recourse}",
            f"the {method} method on {runs['samples'].max():,} {draws} draws, with {recourse} recourse",
            "The budget Ψ runs down and the deviation across. Each cell has the mean cost and the share of "
            "infeasible days, then those of the deterministic commitment on the same days.",
            *budget_grid(runs, cell),
        )
        for (method, draws, recourse), runs in kinds
    ]


def methods_tables(methods: pd.DataFrame, about: Subject) -> list[TextTable]:
    money, point = Money(methods["cost"]), methods.iloc[0]

    def cells(run: Any) -> list[Cell]:
        if run.status == FAILED:
            return [[FAILED]] * 6
        return [
            [money(run.cost), *_gap_note(run.status, run.gap)],
            [money.at_most(run.upper_bound)],
            [money.at_most(run.plan_bound)],
            _estimate(run, "mean_cost", money),
            [share(run.shed_days)],
            [f"{run.seconds:,.1f}"],
        ]

    title = f"Ψ = {number(point.budget, 12)} and {percent_label(point.deviation)}"
    header = ["Method", "Worst found", "Upper bound", "Plan's bound", "Mean", "Days that shed", "Time (s)"]
    rows = [[[str(run.method)], *cells(run)] for run in methods.itertuples()]
    note = _METHODS_NOTE.format(days=methods["samples"].max())
    return [about.table("methods", f"each method at {title}", note, header, rows)]


def payoff_tables(payoff: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(payoff["robust_forecast"])

    def cells(point: Any) -> list[Cell]:
        if point.status == FAILED:
            return [[FAILED]] * 3
        # The share is rounded down, as the saving is, so that it is a bound too.
        least_share = float(np.floor(round(point.saving_share * 1e4, 6))) / 1e4
        return [
            _with_share(money.at_least(point.saving), least_share),
            _with_share(money(point.premium), point.premium_share),
            _estimate(point, "difference", money),
        ]

    points: Any = payoff.itertuples()
    rows = [[[percent_label(each.deviation)], [number(each.budget, 12)], *cells(each)] for each in points]
    header = [
        "Deviation",
        "Ψ",
        "Worst day: saves at least",
        "Forecast day: costs more",
        "Random days: costs more",
    ]
    title = f"the {payoff['method'].iloc[0]} against the deterministic commitment"
    return [about.table("payoff", title, _PAYOFF_NOTE.format(days=payoff["samples"].max()), header, rows)]


def _with_share(amount: str, fraction: float) -> Cell:
    return [amount] if math.isnan(fraction) else [amount, f"({share(fraction, 2)})"]


def backtest_tables(summary: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(summary["mean_cost"])
    settings: Any = summary.itertuples()
    rows = [
        [
            [row.setting, *["(recommended)"] * row.recommended],
            [money(row.mean_cost)],
            _estimate(row, "saving", money),
            [share(row.gap_closed)],
            [share(row.shed_days)],
            _estimate(row, "kept", share),
        ]
        for row in settings
    ]
    note = (
        f"Means over the {summary['days'].max():,} days that every setting scored. The saving is over the "
        "deterministic plan with no margin. Intervals are at 95 %, need 14 days, and allow for the "
        "correlation from one day to the next."
    )
    header = ["Setting", "Mean cost", "Saving", "Of perfect's saving", "Days that shed", "Promise kept"]
    return [about.table("backtest", "a day of each setting in the backtest", note, header, rows)]


def _audit_row(point: Any, money: Money) -> list[Cell]:
    if pd.isna(point.certified_status):
        bracket = ["not run"]
    elif point.certified_status == FAILED:
        bracket = [FAILED]
    else:
        lower, upper = point.lower_bound, point.upper_bound
        gap = (upper - lower) / abs(upper) if upper else math.nan
        bracket = [money.bracket(lower, upper), *_gap_note(point.certified_status, gap)]
    if point.status == FAILED:
        figures = [[FAILED if math.isnan(point.claimed) else money(point.claimed)], [FAILED], [FAILED]]
    else:
        understated = share(point.understated, 2)
        figures = [[money(point.claimed), *_gap_note(point.status)], [money(point.found)], [understated]]
    return [[percent_label(point.deviation)], [number(point.budget, 12)], *figures, bracket]


def audit_tables(audit: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(audit["claimed"])
    note = _AUDIT_NOTE if len(audit) else "Nothing was audited: add paper to the config's methods."
    header = ["Deviation", "Ψ", "Claimed", "Found", "Understated by", "Certified bracket"]
    rows = [_audit_row(point, money) for point in audit.itertuples()]
    return [about.table("audit", "audit of the paper's method", note, header, rows)]
