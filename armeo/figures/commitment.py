"""The figure of the commitment: one bar for each unit that has an on/off decision."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from armeo.figures.legend import Entry, Legend
from armeo.figures.lettering import fit, width_of
from armeo.figures.marks import Mark, area, curve
from armeo.figures.page import MARGIN, WIDTH, Page, notice, paginate
from armeo.figures.run import Run
from armeo.figures.scales import time_axis
from armeo.figures.style import BLUE, INK, SMALL_SIZE
from armeo.result.tables import series_of_table

Unit = tuple[str, str]  # layout and converter

_PITCH = 0.3
_WIDEST_NAME = 2.2


def commitment(run: Run) -> Iterable[Figure]:
    states = series_of_table(run.result.commitment, "on")
    if not states:
        return [notice(run.heading("commitment"), "No unit of this plant has an on/off decision.")]
    pages = paginate(list(states.items()), [_PITCH] * len(states))
    return (_page(run, dict(shown), number, len(pages)) for number, shown in enumerate(pages, start=1))


def _page(run: Run, units: dict[Unit, np.ndarray], number: int, pages: int) -> Figure:
    names = [fit(f"{layout} · {unit}", _WIDEST_NAME, SMALL_SIZE, lines=2) for layout, unit in units]
    left = MARGIN + 0.12 + max(width_of(line, SMALL_SIZE) for name in names for line in name.split("\n"))
    width, height = WIDTH - left - 0.25, _PITCH * len(units)
    bars = [_marks(run, unit, units[unit] > 0, row) for row, unit in enumerate(units)]
    legend = Legend(bars, WIDTH - 2 * MARGIN, most_columns=3)
    page = Page(run.heading("commitment"), legend.height + height + 0.45, number, pages)

    axes = page.axes(left, page.top + legend.height + 0.08, width, height)
    artists: dict[Entry, Artist] = {}
    for mark in (mark for marks in bars for mark in marks):
        artists[str(mark.label), 0] = artist = mark.draw(axes)
        artist.set_label(mark.label)
    legend.draw(page, MARGIN, page.top, artists)
    across = time_axis(run.plant.time)
    across.apply(axes, width)
    axes.set_xlabel(across.label)
    axes.set_yticks(range(len(units)), names, linespacing=1.0)
    axes.set_ylim(len(units) - 0.5, -0.5)
    axes.tick_params(length=0, pad=6)
    axes.grid(visible=False, axis="y")
    return page.figure


def _marks(run: Run, unit: Unit, on: np.ndarray, row: int) -> list[Mark]:
    layout, name = unit
    before = np.append(run.plant.layouts[layout].converters[name].initially_on, on[:-1])
    starts = run.edges[:-1][on & ~before]
    sign = {"marker": ">", "color": "white", "markeredgecolor": INK, "markeredgewidth": 0.7, "markersize": 5}
    return [
        area("On", run.edges, row - 0.32 * on, row + 0.32 * on, color=BLUE, zorder=2),
        area("Off", run.edges, row - 0.05 * ~on, row + 0.05 * ~on, color="#BBBBBB"),
        curve("Start-up", starts, [row] * len(starts), linestyle="none", clip_on=False, zorder=3, **sign),
    ]
