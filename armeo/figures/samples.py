"""The out-of-sample figures."""

from collections.abc import Callable, Iterable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from armeo.figures import wording
from armeo.figures.marks import Mark, curve, flags, intervals, key
from armeo.figures.scales import point_axis, range_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.study import StudyTables
from armeo.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY

_BASELINE = "deterministic_"  # the prefix of its columns: each run is sampled beside it, on the same days
_BASELINE_COLOURS = {"foresight": GREY, "plan": ORANGE, "react": INK}
_RECOURSE_STYLES = {"foresight": ("-", "o"), "plan": ("--", "s"), "react": ("-.", "D")}
_MOST_STEPS = 1000  # of a distribution's line: more would not show, and would enlarge the PDF

Styles = dict[tuple[str, str], dict[str, Any]]


class _Statistic(NamedTuple):
    centre: str
    low: str
    high: str
    label: str
    scale: float = 1.0
    include: tuple[float, ...] = ()


def out_of_sample_cost(study: StudyTables) -> Iterable[Figure]:
    label = f"Mean cost ({study.highlight.plant.units.currency})"
    return _grid(study, _Statistic("mean_cost", "mean_cost_low", "mean_cost_high", label))


def out_of_sample_infeasibility(study: StudyTables) -> Iterable[Figure]:
    share = _Statistic(
        "infeasible_share", "infeasible_low", "infeasible_high", "Infeasible days (%)", 100, (0.0,)
    )
    return _grid(study, share)


def cost_distribution(study: StudyTables) -> Iterable[Figure]:
    result = study.highlight
    tables = {result.method: result.samples, _BASELINE: result.deterministic_samples}
    days = {who: table for who, table in tables.items() if table is not None and len(table)}
    if not days:
        return notice("This run was not evaluated out of sample.")
    styles = _styles((who, recourse) for who, table in days.items() for recourse in set(table["recourse"]))
    bounds = {"Upper bound": result.upper_bound, "The plan's bound": result.plan_bound}
    proven = {label: bound for label, bound in bounds.items() if bound is not None}
    groups = []
    for draws, title in wording.DRAWS.items():
        marks = _distributions(days, draws, styles) + (_bounds(proven) if draws == "budget" else [])
        groups.append(Group(title, [Row("Share of days (%)", [marks], height=1.35, include=(0.0, 100.0))]))
    costs = np.concatenate([list(proven.values()), *(table["cost"] for table in days.values())])
    return Sheet(groups, range_axis(f"Cost of the day ({result.plant.units.currency})", costs, 0.8)).pages()


def _styles(series: Iterable[tuple[str, str]]) -> Styles:
    """A line style for each commitment and recourse, with the deterministic commitment last."""
    order = list(_RECOURSE_STYLES)
    colours, styles = cycle([BLUE, SKY, GREEN, PURPLE]), {}
    for who, recourse in sorted(set(series), key=lambda s: (s[0] == _BASELINE, s[0], order.index(s[1]))):
        colour = _BASELINE_COLOURS[recourse] if who == _BASELINE else next(colours)
        linestyle, marker = _RECOURSE_STYLES[recourse]
        styles[who, recourse] = {"color": colour, "linestyle": linestyle, "marker": marker}
    return styles


def _label(who: str, recourse: str) -> str:
    return f"{wording.method_name(who.rstrip('_'))}, {wording.RECOURSES[recourse]}"


def _grid(study: StudyTables, statistic: _Statistic) -> Iterable[Figure]:
    table = study.feasibility.dropna(subset="infeasible_share")
    if table.empty:
        return notice("No run was evaluated out of sample.")
    series = list(zip(table["method"], table["recourse"], strict=True))
    styles = _styles([*series, *((_BASELINE, recourse) for _, recourse in series)])
    groups = []
    for deviation in sorted(set(study.costs["deviation"])):
        panels = [_panel(study, deviation, draws, statistic, styles) for draws in wording.DRAWS]
        row = Row(statistic.label, panels, height=1.5, include=statistic.include)
        groups.append(Group(f"Deviation {wording.percent(deviation)}", [row]))
    return Sheet(
        groups, point_axis(wording.BUDGET, study.costs["budget"]), list(wording.DRAWS.values())
    ).pages()


def _panel(
    study: StudyTables, deviation: float, draws: str, statistic: _Statistic, styles: Styles
) -> list[Mark]:
    table = study.feasibility
    table = table[(table["deviation"] == deviation) & (table["draws"] == draws)]
    budgets = sorted(set(study.costs["budget"]))
    # Series are shifted sideways a little, or equal ones would hide each other.
    spacing = min(0.012 * (budgets[-1] - budgets[0]), 0.15 * np.diff(budgets).min()) if budgets[1:] else 0.12
    lines = _lines(table, budgets, statistic, styles)
    marks: list[Mark] = []
    for index, ((who, recourse), (centre, low, high)) in enumerate(lines.items()):
        x = np.array(budgets) + spacing * (index - (len(lines) - 1) / 2)
        style = styles[who, recourse]
        marks.append(
            curve(_label(who, recourse), x, centre, markersize=2.8, linewidth=0.9, zorder=3, **style)
        )
        marks.append(intervals(None, x, low, high, color=style["color"], linewidth=0.7, markersize=0))
        marks += flags(None, x[centre == np.inf], "top", "^", style["color"])
    if any(np.isposinf(centre).any() for centre, _, _ in lines.values()):
        marks.append(key("Infinite: a day had no dispatch", linestyle="none", marker="^", markersize=6))
    failed = study.failed[study.failed["deviation"] == deviation]
    return marks + flags("Failed", failed["budget"], "bottom", "X")


def _lines(
    table: pd.DataFrame, budgets: list[float], statistic: _Statistic, styles: Styles
) -> dict[tuple[str, str], np.ndarray]:
    """For each commitment and recourse, the statistic and its interval's ends at each budget."""
    lines = {}
    for who, recourse in styles:
        prefix = who if who == _BASELINE else ""
        columns = [prefix + column for column in (statistic.centre, statistic.low, statistic.high)]
        # Every method is sampled on the same days, so any of them gives the baseline's values.
        rows = table[(table["recourse"] == recourse) & ((table["method"] == who) | (who == _BASELINE))]
        rows = rows.dropna(subset=columns[0]).drop_duplicates("budget")
        if len(rows):
            lines[who, recourse] = (
                statistic.scale * rows.set_index("budget")[columns].reindex(budgets).to_numpy().T
            )
    return lines


def _distributions(days: dict[str, pd.DataFrame], draws: str, styles: Styles) -> list[Mark]:
    marks = []
    for (who, recourse), style in styles.items():
        table = days[who]
        costs = table["cost"][(table["draws"] == draws) & (table["recourse"] == recourse)].to_numpy()
        line = {"color": style["color"], "linestyle": style["linestyle"]}
        line["linewidth"] = 0.9 if who == _BASELINE else 2.0  # so that both show where they are equal
        if np.isfinite(costs).any():
            marks.append(Mark(_label(who, recourse), _cumulative(costs, line)))
        elif len(costs):
            marks.append(key(_label(who, recourse), **line))
    return marks


def _cumulative(costs: np.ndarray, style: dict[str, Any]) -> Callable[[Axes], Artist]:
    """Seaborn would drop the infinite costs and still rise to 100 %, so each day is weighted here."""
    finite = np.sort(costs[np.isfinite(costs)])
    ranks = np.unique(np.linspace(0, len(finite) - 1, _MOST_STEPS).round().astype(int))
    weights = 100 * np.diff(ranks, prepend=-1) / len(costs)

    def draw(axes: Axes) -> Artist:
        sns.ecdfplot(x=finite[ranks], weights=weights, stat="count", ax=axes, **style)
        return axes.lines[-1]

    return draw


def _bounds(proven: dict[str, float]) -> list[Mark]:
    styles = [{"color": INK, "linewidth": 0.9}, {"color": PURPLE, "linestyle": "-.", "linewidth": 1.1}]
    return [
        curve(label, [bound, bound], [0, 100], **style)
        for (label, bound), style in zip(proven.items(), styles, strict=False)
    ]
