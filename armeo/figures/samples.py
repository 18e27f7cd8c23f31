"""The out-of-sample figures."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from armeo.figures import wording
from armeo.figures.grid import Statistic, deviation_lines, deviation_sets, failures
from armeo.figures.marks import Mark, curve, key, level
from armeo.figures.scales import point_axis, range_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.study import StudyTables, where
from armeo.figures.style import BLUE, GREY, INK, ORANGE, method_label

_MOST_STEPS = 1000  # of a distribution's line: more would not show, and would enlarge the PDF
_NOT_SAMPLED = "No run of the highlighted method was evaluated out of sample."


def out_of_sample_cost(study: StudyTables) -> Iterable[Figure]:
    table, failed = _sampled(study, "foresight"), where(study.failed, {"method": study.highlight.method})
    if "difference" not in table or table["difference"].isna().all():
        return notice(_NOT_SAMPLED)
    difference = Statistic("difference", ("difference_low", "difference_high"))
    label = f"Mean cost less the deterministic commitment's ({study.highlight.plant.units.currency})"
    groups = []
    for styles in deviation_sets(study.costs["deviation"]):
        for draws, title in wording.DRAWS.items():
            marks = deviation_lines(where(table, {"draws": draws}), difference, styles, study.costs["budget"])
            marks += [level(None, 0.0), *failures(failed, styles)]
            groups.append(Group(title, [Row(label, [marks], height=1.7)]))
    return Sheet(groups, point_axis(wording.BUDGET, study.costs["budget"])).pages()


def out_of_sample_infeasibility(study: StudyTables) -> Iterable[Figure]:
    foresight, planned = _sampled(study, "foresight"), _sampled(study, "plan")
    if foresight.empty:
        return notice(_NOT_SAMPLED)
    method, failed = study.highlight.method, where(study.failed, {"method": study.highlight.method})
    columns = {_label("deterministic", "foresight"): (foresight, "deterministic_")}
    columns[_label(method, "foresight")] = (foresight, "")
    # With no budget the plan is the frozen forecast schedule, which says nothing of the method.
    if len(planned := planned[(planned["budget"] > 0) | bool(study.highlight.plant.budgets)]):
        columns[_label(method, "plan")] = (planned, "")
    groups = []
    for styles in deviation_sets(study.costs["deviation"]):
        for draws, title in wording.DRAWS.items():
            panels = [
                deviation_lines(where(table, {"draws": draws}), _share(prefix), styles, study.costs["budget"])
                + failures(failed, styles)
                for table, prefix in columns.values()
            ]
            groups.append(Group(title, [Row("Infeasible days (%)", panels, height=1.5)]))
    return Sheet(groups, point_axis(wording.BUDGET, study.costs["budget"]), list(columns)).pages()


def cost_distribution(study: StudyTables) -> Iterable[Figure]:
    result = study.highlight
    # The deterministic line is thin and on top, so that both show where they are equal.
    lines: list[tuple[str, str, pd.DataFrame | None, dict[str, Any]]] = [
        (result.method, "foresight", result.samples, {"color": BLUE, "linewidth": 2.0}),
        (result.method, "plan", result.samples, {"color": ORANGE, "linestyle": "--"}),
        ("deterministic", "foresight", result.deterministic_samples, {"color": INK, "linewidth": 0.7}),
    ]
    panels: dict[str, list[Mark]] = {draws: [] for draws in wording.DRAWS}
    costs: list[float] = []
    for method, recourse, days, style in lines:
        if days is not None and len(days):
            for draws, drawn in where(days, {"recourse": recourse}).groupby("draws")["cost"]:
                panels[str(draws)].append(_distribution(_label(method, recourse), drawn.to_numpy(), style))
                costs.extend(drawn)
    if not costs:
        return notice("This run was not evaluated out of sample.")
    # The plan's bound is the higher one, and so holds for both of the run's lines.
    name, bound = (
        ("Upper", result.upper_bound) if result.plan_bound is None else ("The plan's", result.plan_bound)
    )
    if bound is not None:
        panels["budget"].append(curve(f"{name} bound", [bound] * 2, [0, 100], color=GREY, linestyle="-."))
        costs.append(bound)
    groups = [
        Group(title, [Row("Share of days (%)", [panels[draws]], height=1.35, include=(0.0, 100.0))])
        for draws, title in wording.DRAWS.items()
    ]
    return Sheet(groups, range_axis(f"Cost of the day ({result.plant.units.currency})", costs, 0.6)).pages()


def _sampled(study: StudyTables, recourse: str) -> pd.DataFrame:
    table = where(study.feasibility, {"method": study.highlight.method, "recourse": recourse})
    return table.dropna(subset="infeasible_share")


def _share(prefix: str) -> Statistic:
    return Statistic(
        f"{prefix}infeasible_share", (f"{prefix}infeasible_low", f"{prefix}infeasible_high"), 100
    )


def _label(method: str, recourse: str) -> str:
    return f"{method_label(method)}, {wording.RECOURSES[recourse]}"


def _distribution(label: str, costs: np.ndarray, style: dict[str, Any]) -> Mark:
    return Mark(label, _cumulative(costs, style)) if np.isfinite(costs).any() else key(label, **style)


def _cumulative(costs: np.ndarray, style: dict[str, Any]) -> Callable[[Axes], Artist]:
    """Seaborn would drop the infinite costs and still rise to 100 %, so each day is weighted here."""
    finite = np.sort(costs[np.isfinite(costs)])
    ranks = np.unique(np.linspace(0, len(finite) - 1, _MOST_STEPS).round().astype(int))
    weights = 100 * np.diff(ranks, prepend=-1) / len(costs)

    def draw(axes: Axes) -> Artist:
        sns.ecdfplot(x=finite[ranks], weights=weights, stat="count", ax=axes, **style)
        return axes.lines[-1]

    return draw
