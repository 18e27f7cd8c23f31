"""The figures of worst-case cost over the grid: against the budget, and the audit of the paper's method."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.path import Path

from armeo.figures import wording
from armeo.figures.marks import MARKERS, Mark, curve, flags, intervals, key, level
from armeo.figures.scales import point_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.study import GRID, StudyTables
from armeo.figures.style import ALARM, BLUE, INK, ORANGE, ordered_colours

_METHOD_STYLES: dict[str, dict[str, Any]] = {
    "certified": {"linestyle": "-"},
    "paper": {"linestyle": "--", "fillstyle": "none"},
    "plan": {"linestyle": "-.", "fillstyle": "left"},
    "deterministic": {"linestyle": ":", "fillstyle": "top"},
    "stochastic": {"linestyle": (0, (5, 1, 1, 1, 1, 1)), "fillstyle": "bottom"},
    "by_layout": {"linestyle": (0, (8, 2)), "fillstyle": "right"},
}
_RING = {"linestyle": "none", "marker": "o", "markersize": 11, "fillstyle": "none", "color": ALARM}
_STEM = {"color": ORANGE, "linewidth": 5, "markersize": 7, "markeredgecolor": INK, "markeredgewidth": 0.7}
_BRACKET = {"color": INK, "linewidth": 0.9, "markersize": 9, "markeredgewidth": 0.8, "zorder": 4}
_BRACKET_SIGN = Path([(-1, 1), (1, 1), (0, 1), (0, -1), (-1, -1), (1, -1)], [Path.MOVETO, Path.LINETO] * 3)


def cost_against_budget(study: StudyTables) -> Iterable[Figure]:
    costs, certified = study.costs, study.costs[study.costs["method"] == "certified"]
    deviations = sorted(set(costs["deviation"]))
    lines: list[Mark] = []
    gaps: list[Mark] = []
    for deviation, colour, marker in zip(deviations, ordered_colours(len(deviations)), cycle(MARKERS)):
        style = {"color": colour, "marker": marker}
        lines.append(key(f"Deviation {wording.percent(deviation)}", **style))
        for method, runs in costs[costs["deviation"] == deviation].groupby("method"):
            lines.append(curve(None, runs["budget"], runs["cost"], **style, **_METHOD_STYLES[str(method)]))
        runs = certified[certified["deviation"] == deviation]
        gaps.append(curve(None, runs["budget"], 100 * runs["gap"], **style))
    lines += [
        key(wording.method_name(name), marker="o", **_METHOD_STYLES[name])
        for name in sorted(set(costs["method"]))
    ]
    lines += _brackets(certified) + _rings(study.loose, "cost", "Bounds far apart")
    lines += flags("Failed", study.failed["budget"], "bottom", "X")
    lines += flags("Infinite cost", costs["budget"][costs["cost"] == np.inf], "top", "^")

    rows = [Row(f"Worst-case cost ({study.highlight.plant.units.currency})", [lines], height=3.0, include=())]
    if len(certified):
        rows.append(Row("Certified gap (%)", [gaps + _gap_signs(study, certified)], height=1.25))
    return Sheet([Group("", rows)], point_axis(wording.BUDGET, costs["budget"]), legend="beside").pages()


def audit(study: StudyTables) -> Iterable[Figure]:
    paper = study.costs[study.costs["method"] == "paper"]
    if paper.empty:
        return notice("The paper's method was not run. Add paper to methods in the config to audit it.")
    points = paper[GRID].merge(study.audit, on=GRID, how="left")
    currency = study.highlight.plant.units.currency
    understated = 100 * points["understated"][np.isfinite(points["understated"])]
    shared_scale = (0.0, *understated, 0.1)
    groups = []
    for deviation, runs in points.groupby("deviation"):
        stems = intervals(None, runs["budget"], 0 * runs["understated"], 100 * runs["understated"], **_STEM)
        rows = [
            Row(f"Cost ({currency})", [_claims(runs)], height=1.25, include=()),
            Row("Understated (%)", [[stems]], height=0.65, include=shared_scale),
        ]
        groups.append(Group(f"Deviation {wording.percent(float(str(deviation)))}", rows))
    return Sheet(groups, point_axis(wording.BUDGET, points["budget"])).pages()


def _brackets(runs: pd.DataFrame) -> list[Mark]:
    if not np.isfinite(runs["lower_bound"]).any():
        return []
    return [
        intervals(None, runs["budget"], runs["lower_bound"], runs["upper_bound"], **_BRACKET),
        key(
            "Certified bracket",
            linestyle="none",
            marker=_BRACKET_SIGN,
            fillstyle="none",
            markersize=7,
            markeredgewidth=0.8,
        ),
    ]


def _rings(runs: pd.DataFrame, column: str, label: str | None, scale: float = 1.0) -> list[Mark]:
    rings = curve(label, runs["budget"], scale * runs[column], zorder=5, clip_on=False, **_RING)
    return [rings] if len(runs) else []


def _gap_signs(study: StudyTables, certified: pd.DataFrame) -> list[Mark]:
    tolerance = study.highlight.summary["gap_tolerance"]
    open_ended = certified[certified["gap"].isna() & (certified["status"] != wording.FAILED)]
    return [
        level(f"Tolerance, {wording.percent(tolerance)}", 100 * tolerance, linestyle="--"),
        *_rings(study.loose[study.loose["method"] == "certified"], "gap", None, scale=100),
        *flags("No upper bound", open_ended["budget"], "top", "^"),
    ]


def _claims(runs: pd.DataFrame) -> list[Mark]:
    claimed = {"color": BLUE, "marker": "o", "fillstyle": "none", "linestyle": "--", "zorder": 3}
    return [
        curve("Claimed by the paper's method", runs["budget"], runs["claimed"], **claimed),
        curve("Found for its commitment", runs["budget"], runs["found"], color=ORANGE, marker="s"),
        *_brackets(runs),
        *flags("Found a day with no dispatch", runs["budget"][runs["found"] == np.inf], "top", "^"),
        *flags("Not audited", runs["budget"][runs["found"].isna()], "bottom", "X"),
    ]
