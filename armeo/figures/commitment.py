"""The figure of all that is fixed a day ahead: when units and batches run, and what is nominated."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from armeo.devices.terms import OnPeriods
from armeo.figures.marks import Mark, area, curve, of_carrier, stairs
from armeo.figures.plan import on_periods
from armeo.figures.run import MOST_BARS, PlottedRun, title_of
from armeo.figures.sheet import Group, Row, named_row
from armeo.figures.style import GREY, INK, PALE

_START = {"marker": ">", "color": "white", "markeredgecolor": INK, "markeredgewidth": 0.7, "markersize": 5}


def commitment(run: PlottedRun) -> Iterable[Figure]:
    units, groups = list(on_periods(run.result)), []
    for first in range(0, len(units), MOST_BARS):
        shown = units[first : first + MOST_BARS]
        marks = [mark for row, unit in enumerate(shown) for mark in _bar(run, row, unit)]
        groups.append(Group("", [named_row([title_of(unit.layout, unit.name) for unit in shown], [marks])]))
    for key in run.keys_of("nomination"):
        line = of_carrier(run.colours[key.carrier], stairs, "Nominated", run.edges, run.daily(key)[0])
        groups.append(
            Group(f"{title_of(key.layout, key.carrier)}, nominated", [Row(run.power_label, [[line]])])
        )
    return run.pages(groups, "on/off decision, batch or nomination")


def _bar(run: PlottedRun, row: int, unit: OnPeriods) -> list[Mark]:
    def band(label: str, steps: np.ndarray, half: float, colour: str) -> Mark:
        return area(label, run.edges, row - half * steps, row + half * steps, color=colour)

    if unit.window is None:
        bands = [band("On", unit.on, 0.32, GREY), band("Off", ~unit.on, 0.05, "#BBBBBB")]
    else:
        bands = [band("A batch's window", unit.window, 0.32, PALE), band("Batch", unit.on, 0.32, INK)]
    starts = run.edges[:-1][unit.starts]
    return [*bands, curve("Start", starts, [row] * len(starts), linestyle="none", clip_on=False, **_START)]
