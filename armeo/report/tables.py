"""A study's tables as people read them, whether in the report, in Markdown or in LaTeX."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from armeo.core.money import Money, gap_text
from armeo.evaluation.backtest.bill import DEMAND_CHARGE_NOTE
from armeo.figures.wording import FAILED, FINISHED, is_loose, method_name, number, share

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
    "Proven for every day of the set: the upper bound, with foresight, and the plan's bound, without it. "
    "Estimated on the same {days:,} days with correlated errors, with foresight: the mean, its paired "
    "difference from the deterministic commitment's with a 95 % interval, and the days that shed."
)
_PAYOFF_NOTE = (
    "Both commitments are dispatched with foresight. Proven: the saving, which is the deterministic "
    "commitment's worst day found less this one's upper bound. Estimated: the paired difference on the same "
    "{days:,} days with correlated errors, with its 95 % interval. Shares are of the deterministic "
    "commitment's cost."
)
_GRID_NOTE = "The budget Ψ runs down and the deviation across."
NO_SAVING = "not proven"


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""
    label: str = ""  # for \ref
    key_columns: int = 1  # the first columns, which name a row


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


def estimate(row: Any, name: str, write: Callable[[float], str]) -> Cell:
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
            f"worst day found, {method} method",
            f"{_GRID_NOTE} {_NOTES.get(str(method), _BASELINE_NOTE)}",
            *budget_grid(runs, lambda run: _cost_cell(run, money)),
        )
        for method, runs in costs.groupby("method", sort=False)
    ]


def feasibility_tables(feasibility: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(feasibility["mean_cost"])

    def cell(run: Any) -> Cell:
        if run.status == FAILED:
            return [FAILED]
        own = f"{money(run.mean_cost)}; {share(run.infeasible_share)}"
        if run.recourse == "plan":
            return [own]
        beside = f"({money(run.deterministic_mean_cost)}; {share(run.deterministic_infeasible_share)})"
        return [own, beside, " ".join(estimate(run, "difference", money))]

    def note(recourse: str, days: int) -> str:
        own = f"{_GRID_NOTE} Estimated on {days:,} days: the mean cost and the share of infeasible days."
        beside = (
            " Below them are the deterministic commitment's on the same days, then the paired difference in "
            "cost with its 95 % interval."
        )
        return own if recourse == "plan" else own + beside

    kinds: Any = feasibility.groupby(["method", "draws", "recourse"], sort=False)
    return [
        about.table(
            f"feasibility-{method}-{draws}-{recourse}",
            f"{method} method, {draws} draws, {recourse}",
            note(recourse, runs["samples"].max()),
            *budget_grid(runs, cell),
        )
        for (method, draws, recourse), runs in kinds
    ]


def methods_tables(methods: pd.DataFrame, about: Subject) -> list[TextTable]:
    money, point = Money(methods["cost"]), methods.iloc[0]

    def cells(run: Any) -> list[Cell]:
        if run.status == FAILED:
            return [[FAILED]] * 7
        return [
            [money(run.cost), *_gap_note(run.status, run.gap)],
            [money.at_most(run.upper_bound)],
            [money.at_most(run.plan_bound)],
            [money(run.mean_cost)],
            estimate(run, "difference", money),
            [share(run.shed_days)],
            [f"{run.seconds:,.1f}"],
        ]

    title = f"Ψ = {number(point.budget, 12)} and {percent_label(point.deviation)}"
    header = [
        "Method",
        "Worst found",
        "Upper bound",
        "Plan's bound",
        "Mean",
        "Paired difference",
        "Days that shed",
        "Time (s)",
    ]
    rows = [[[method_name(str(run.method))], *cells(run)] for run in methods.itertuples()]
    note = _METHODS_NOTE.format(days=methods["samples"].max())
    return [about.table("methods", f"each method at {title}", note, header, rows)]


def least_share(fraction: float) -> str:
    """Rounded down, so that a bound stays one."""
    return share(float(np.floor(round(fraction * 1e4, 6))) / 1e4, 2)


def payoff_tables(payoff: pd.DataFrame, about: Subject) -> list[TextTable]:
    money = Money(payoff["robust_forecast"])

    def texts(point: Any) -> list[str]:
        if point.status == FAILED:
            return [FAILED] * 3
        saving = _with_share(money.at_least(point.saving), least_share(point.saving_share))
        return [
            saving if point.saving > 0 else NO_SAVING,
            _with_share(money(point.premium), share(point.premium_share, 2)),
            " ".join(estimate(point, "difference", money)),
        ]

    points: Any = payoff.itertuples()
    rows = [
        [[text] for text in (percent_label(point.deviation), number(point.budget, 12), *texts(point))]
        for point in points
    ]
    header = ["Deviation", "Ψ", "Least saving, worst day", "Premium, forecast day", "Paired difference"]
    title = f"{payoff['method'].iloc[0]} against deterministic commitment"
    note = _PAYOFF_NOTE.format(days=payoff["samples"].max())
    return [about.table("payoff", title, note, header, rows)._replace(key_columns=2)]


def _with_share(amount: str, fraction: str) -> str:
    return amount if fraction == share(math.nan) else f"{amount} ({fraction})"


def backtest_tables(summary: pd.DataFrame, about: Subject) -> list[TextTable]:
    """The settings' costs and promises, and then what they paid."""
    money = Money(summary["mean_cost"])
    settings: Any = list(summary.itertuples())
    best = "(best of its variant)" if "variant" in summary else "(recommended)"
    columns = {
        "Setting": [[row.setting, *[best] * row.recommended] for row in settings],
        "Mean cost": [[money(row.mean_cost)] for row in settings],
    }
    note = (
        f"Means over the {summary['days'].max():,} days that every setting scored. Intervals are at 95 %, "
        "need 14 days, and allow for the correlation from one day to the next."
    )
    if summary["saving"].notna().any():
        columns["Saving"] = [estimate(row, "saving", money) for row in settings]
        within = ", in the same variant" if "variant" in summary else ""
        note += f" The saving is over the deterministic commitment with no margin{within}."
    if summary["gap_closed"].notna().any():
        columns["Of perfect's saving"] = [[share(row.gap_closed)] for row in settings]
    columns["Days that shed"] = [[share(row.shed_days)] for row in settings]
    columns["Promise kept"] = [estimate(row, "kept", share) for row in settings]
    if summary["mean_demand_charge"].any():
        note += f" {DEMAND_CHARGE_NOTE}"
    rows = list(map(list, zip(*columns.values(), strict=True)))
    costs = about.table("backtest", "a day of each setting in the backtest", note, list(columns), rows)
    return [costs, _paid_table(summary, about, money)]


def _paid_table(summary: pd.DataFrame, about: Subject, money: Money) -> TextTable:
    settings: Any = list(summary.itertuples())
    columns = {
        "Setting": [[row.setting] for row in settings],
        "Paid": [[money(row.mean_paid)] for row in settings],
        "Penalties": [[money(row.mean_penalty)] for row in settings],
    }
    note = (
        "Paid and penalties add up to the mean cost. Penalties put a price on shed load and other failures."
    )
    if summary["paid_saving"].notna().any():
        columns["Paid less than metered"] = [estimate(row, "paid_saving", money) for row in settings]
    if "variant" in summary:
        columns["Saving by the variant"] = [estimate(row, "variant_saving", money) for row in settings]
        note += (
            " A variant's saving is in cost, over the same setting of the first variant, and leaves out "
            "what its equipment costs to buy."
        )
    if summary["mean_demand_charge"].any():
        columns["Demand charge, within paid"] = [[money(row.mean_demand_charge)] for row in settings]
        note += f" {DEMAND_CHARGE_NOTE}"
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return about.table("backtest-paid", "money paid a day", note, list(columns), rows)


def monthly_table(metered: pd.Series, paid: pd.Series, about: Subject) -> TextTable:
    """What the metered operation and one setting paid in each month, from their days by date."""
    days = pd.DataFrame({"days": 1, "metered": metered, "paid": paid, "saving": metered - paid})
    months = days.groupby(pd.to_datetime(days.index).strftime("%Y-%m")).sum()
    months.loc["All"] = months.sum()
    money = Money(months["metered"])
    rows = [
        [[month], [f"{count:,.0f}"], *([money(amount)] for amount in amounts)]
        for month, count, *amounts in months.itertuples()
    ]
    header = ["Month", "Days compared", "As metered", str(paid.name), "Paid less"]
    return about.table("backtest-months", "money paid in each month", "", header, rows)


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
    return [about.table("audit", "audit of the paper's method", note, header, rows)._replace(key_columns=2)]
