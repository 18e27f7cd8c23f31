"""The figures of worst-case cost over the grid: against the budget, and the audit of the paper's method."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.path import Path

from armeo.figures import wording
from armeo.figures.grid import DeviationStyles, Statistic, deviation_lines, deviation_sets, failures
from armeo.figures.marks import Mark, curve, flags, intervals, key, level
from armeo.figures.scales import point_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.study import GRID, StudyTables
from armeo.figures.style import ALARM, BLUE, INK, ORANGE, current, method_label

_RING = {"linestyle": "none", "marker": "o", "markersize": 11, "fillstyle": "none", "color": ALARM}
_STEM = {"color": ORANGE, "linewidth": 5, "markersize": 7, "markeredgecolor": INK, "markeredgewidth": 0.7}
_BRACKET = {"color": INK, "linewidth": 0.9, "markersize": 7, "markeredgewidth": 0.7, "zorder": 4}
_BRACKET_SIGN = Path([(-1, 1), (1, 1), (0, 1), (0, -1), (-1, -1), (1, -1)], [Path.MOVETO, Path.LINETO] * 3)


def cost_against_budget(study: StudyTables) -> Iterable[Figure]:
    groups = [
        _method_group(study, method, styles)
        for method in dict.fromkeys([study.highlight.method, *study.costs["method"]])
        for styles in deviation_sets(study.costs["deviation"])
        if (study.costs["method"] == method).any()
    ]
    return Sheet(groups, point_axis(wording.BUDGET, study.costs["budget"]), legend="beside").pages()


def _method_group(study: StudyTables, method: str, styles: DeviationStyles) -> Group:
    """One method's costs, on the scale of all methods', with the certified method's gaps below."""
    runs, loose, failed = (
        table[(table["method"] == method) & table["deviation"].isin(styles)]
        for table in (study.costs, study.loose, study.failed)
    )
    marks = deviation_lines(runs, Statistic("cost"), styles, runs["budget"]) if len(runs) else []
    marks += _brackets(runs) if method == "certified" else []
    marks += _rings(loose, "cost", "Bounds far apart") + failures(failed, styles)
    label = f"Worst-case cost ({study.highlight.plant.units.currency})"
    rows = [Row(label, [marks], height=2.0, include=tuple(study.costs["cost"]))]
    if method == "certified":
        rows.append(Row("Certified gap (%)", [_gaps(study, runs, loose, styles)], height=1.0))
    return Group(method_label(method), rows)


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
            Row(f"Cost ({currency})", [_claims(runs)], height=1.15, include=()),
            Row("Understated (%)", [[stems]], height=0.7, include=shared_scale),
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


def _gaps(study: StudyTables, runs: pd.DataFrame, loose: pd.DataFrame, styles: DeviationStyles) -> list[Mark]:
    tolerance = study.highlight.summary["gap_tolerance"]
    open_ended = runs[runs["gap"].isna() & (runs["status"] != wording.FAILED)]
    return [
        *(
            curve(None, line["budget"], 100 * line["gap"], **styles[float(str(deviation))])
            for deviation, line in runs.groupby("deviation")
        ),
        level(f"Tolerance, {wording.percent(tolerance)}", 100 * tolerance, linestyle="--"),
        *_rings(loose, "gap", None, scale=100),
        *flags("No upper bound", open_ended["budget"], "top", "^"),
    ]


def _claims(runs: pd.DataFrame) -> list[Mark]:
    claimant = current().labels.get("paper", "the paper's method")
    claimed = {"color": BLUE, "marker": "o", "fillstyle": "none", "linestyle": "--", "zorder": 3}
    return [
        curve(f"Claimed by {claimant}", runs["budget"], runs["claimed"], **claimed),
        curve("Found for its commitment", runs["budget"], runs["found"], color=ORANGE, marker="s"),
        *_brackets(runs),
        *flags("Found a day with no dispatch", runs["budget"][runs["found"] == np.inf], "top", "^"),
        *flags("Not audited", runs["budget"][runs["found"].isna()], "bottom", "X"),
    ]
