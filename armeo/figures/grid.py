"""Panels over the study's grid: the budget runs across, and each deviation has a line."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from armeo.figures import wording
from armeo.figures.marks import MARKERS, Mark, curve, flags, intervals, key
from armeo.figures.style import MOST_LINES, ordered_colours

DeviationStyles = dict[float, dict[str, Any]]


class Statistic(NamedTuple):
    """A table's column, the columns of its interval's ends if it has one, and the factor to draw it at."""

    column: str
    interval: tuple[str, ...] = ()
    scale: float = 1.0


def deviation_sets(deviations: Iterable[float]) -> Iterator[DeviationStyles]:
    """The deviations with their lines' styles, in sets that are small enough for one panel."""
    ordered = sorted(set(deviations))
    styles = {
        deviation: {"color": colour, "marker": MARKERS[index % MOST_LINES]}
        for index, (deviation, colour) in enumerate(zip(ordered, ordered_colours(len(ordered)), strict=True))
    }
    for first in range(0, len(ordered), MOST_LINES):
        yield {deviation: styles[deviation] for deviation in ordered[first : first + MOST_LINES]}


def deviation_lines(
    table: pd.DataFrame, statistic: Statistic, styles: DeviationStyles, budgets: Iterable[float]
) -> list[Mark]:
    """A line for each deviation, which breaks where the table has no finite value. Infinities are flagged."""
    places = np.unique(list(budgets))
    # Intervals stand slightly to either side of their budget, or they would hide each other.
    spacing = min(0.012 * np.ptp(places), 0.15 * np.diff(places).min()) if len(places) > 1 else 0.12
    thin = {"linewidth": 0.8, "markersize": 2.5} if statistic.interval else {}
    marks: list[Mark] = []
    for index, (deviation, style) in enumerate(styles.items()):
        rows = table[table["deviation"] == deviation].set_index("budget")
        figures = rows.reindex(index=places, columns=[statistic.column, *statistic.interval])
        centre, *ends = statistic.scale * figures.to_numpy(float).T
        x = places + bool(ends) * spacing * (index - (len(styles) - 1) / 2)
        marks.append(curve(f"Deviation {wording.percent(deviation)}", x, centre, zorder=3, **thin, **style))
        if ends:
            marks.append(intervals(None, x, *ends, color=style["color"], linewidth=0.6, markersize=0))
        marks += flags(None, x[centre == np.inf], "top", "^", style["color"])
        marks += flags(None, x[centre == -np.inf], "bottom", "v", style["color"])
        if np.isinf(centre).any():
            marks.append(key("Infinite: a day had no dispatch", linestyle="none", marker="^", markersize=6))
    return sorted(marks, key=lambda mark: not (mark.label or "").startswith("Deviation"))


def failures(failed: pd.DataFrame, styles: DeviationStyles) -> list[Mark]:
    return flags("Failed", failed["budget"][failed["deviation"].isin(styles)], "bottom", "X")
