"""The figure of a run's bounds by iteration. It shows no timings, so that it can be reproduced exactly."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, curve, flags, level
from armeo.figures.run import PlottedRun
from armeo.figures.scales import point_axis
from armeo.figures.sheet import Group, Row, Sheet, notice
from armeo.figures.style import BLUE, GREEN, INK, ORANGE
from armeo.figures.wording import percent

_BOUNDS: dict[str, tuple[str, dict[str, Any]]] = {
    "upper_bound": ("Upper bound", {"color": ORANGE, "marker": "v", "markersize": 8}),
    "lower_bound": ("Lower bound", {"color": BLUE, "marker": "^"}),
    "worst_cost": (
        "Worst day found",
        {"color": INK, "marker": "o", "fillstyle": "none", "linestyle": "none"},
    ),
}


def convergence(run: PlottedRun) -> Iterable[Figure]:
    log = run.result.iterations
    if log.empty:
        return notice("This run has no iterations to show.")
    rows = [Row(f"Cost ({run.plant.units.currency})", [_cost_marks(log)], height=2.3, include=())]
    if len(proven := log[np.isfinite(log["gap"].astype(float))]):
        tolerance = run.result.summary["gap_tolerance"]
        # On a linear scale, a wide first gap would flatten the last ones against the tolerance.
        floor = 100 * tolerance if log["gap"].max() > 20 * tolerance else None
        gaps = curve("Proven gap", proven["iteration"], 100 * proven["gap"], color=GREEN, marker="s")
        limit = level(f"Tolerance, {percent(tolerance)}", 100 * tolerance, linestyle="--")
        rows.append(Row("Gap (%)", [[gaps, limit]], height=1.3, logarithmic_above=floor))
    across = point_axis("Iteration", log["iteration"])
    return Sheet([Group("", rows)], across, legend="beside").pages()


def _cost_marks(log: pd.DataFrame) -> list[Mark]:
    marks = [
        curve(label, log["iteration"], log[column], **style)
        for column, (label, style) in _BOUNDS.items()
        if np.isfinite(log[column].astype(float)).any()
    ]
    return marks + flags("A day with no dispatch", log["iteration"][log["worst_cost"] == np.inf], "top", "^")
