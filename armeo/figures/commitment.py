"""The figure of all that is fixed a day ahead: when units and batches run, and what is nominated."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, area, curve, stairs
from armeo.figures.plan import Spells, spells_of
from armeo.figures.run import Run
from armeo.figures.sheet import Group, Row, named_row
from armeo.figures.style import BLUE, GREEN, INK, PALE, PURPLE

_MOST_BARS = 30  # on a page
_START = {"marker": ">", "color": "white", "markeredgecolor": INK, "markeredgewidth": 0.7, "markersize": 5}


def commitment(run: Run) -> Iterable[Figure]:
    units, groups = list(spells_of(run.result)), []
    for first in range(0, len(units), _MOST_BARS):
        shown = units[first : first + _MOST_BARS]
        marks = _labelled_once([mark for row, unit in enumerate(shown) for mark in _bar(run, row, unit)])
        groups.append(Group("", [named_row([f"{unit.layout} · {unit.name}" for unit in shown], [marks])]))
    for label in run.having("nomination"):
        line = stairs("Nominated", run.edges, run.daily(label)[0], color=PURPLE)
        groups.append(Group(f"{label.layout} · {label.carrier}, nominated", [Row(run.power_label, [[line]])]))
    return run.pages(groups, "on/off decision, batch or nomination")


def _bar(run: Run, row: int, unit: Spells) -> list[Mark]:
    def band(label: str, steps: np.ndarray, half: float, colour: str) -> Mark:
        return area(label, run.edges, row - half * steps, row + half * steps, color=colour)

    if unit.window is None:
        bands = [band("On", unit.on, 0.32, BLUE), band("Off", ~unit.on, 0.05, "#BBBBBB")]
    else:
        bands = [band("A batch's window", unit.window, 0.32, PALE), band("Batch", unit.on, 0.32, GREEN)]
    starts = run.edges[:-1][unit.starts]
    return [*bands, curve("Start", starts, [row] * len(starts), linestyle="none", clip_on=False, **_START)]


def _labelled_once(marks: list[Mark]) -> list[Mark]:
    first = {mark.label: mark for mark in reversed(marks)}
    return [mark if first[mark.label] is mark else Mark(None, mark.draw) for mark in marks]
