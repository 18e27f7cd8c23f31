"""Lay out rows of panels on as many pages as they need.

Every size is worked out beforehand, since matplotlib's layout engines would draw each page several times.
Grid lines and their labels are plain lines and text, since its ticks took a third of the time.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from armeo.figures.legend import Entry, Legend, entries_of
from armeo.figures.lettering import fit, line_count, line_height, width_of
from armeo.figures.marks import Mark
from armeo.figures.page import MARGIN, WIDTH, Page, paginate
from armeo.figures.scales import Scale, power_axis, range_axis
from armeo.figures.style import GREY, GRID, LABEL_SIZE, SMALL_SIZE

_RIGHT = 0.25
_SIDE_LEGEND = 1.7
_WIDEST_NAME = 2.2
_LEGEND_GAP = 0.18
_PANEL_GAP = 0.3
_ROW_GAP = 0.1
_LINE = line_height(SMALL_SIZE)
_TITLE_HEIGHT = line_height(LABEL_SIZE) + 0.05
_TICKS_HEIGHT = 0.17


@dataclass(frozen=True)
class Row:
    """Panels side by side on one vertical scale, which reaches at least to the values in `include`.

    With `names`, the scale lists them from the top down, at 0, 1 and so on.
    """

    ylabel: str
    panels: Sequence[Sequence[Mark]]
    height: float = 1.0
    include: tuple[float, ...] = (0.0,)
    logarithmic_above: float | None = None
    names: Sequence[str] = ()


def named_row(names: Sequence[str], panels: Sequence[Sequence[Mark]]) -> Row:
    return Row("", panels, height=0.3 * len(names), names=names)


@dataclass(frozen=True)
class Group:
    """Rows that stay together under one title. `across` gives each panel a horizontal scale of its own."""

    title: str
    rows: Sequence[Row]
    across: Sequence[Scale] = ()


@dataclass(frozen=True)
class Sheet:
    """`columns` names the panels of a row. The legend is one above them all, or one beside each row."""

    groups: Sequence[Group]
    across: Scale | None = None
    columns: Sequence[str] = ()
    legend: Literal["above", "beside"] = "above"

    def pages(self) -> Iterator[Figure]:
        pages = paginate(self.groups, map(self._group_height, self.groups))
        for number, groups in enumerate(pages, start=1):
            yield self._page(groups, number, len(pages))

    def _page(self, groups: list[Group], number: int, pages: int) -> Figure:
        rows = [row for group in groups for row in group.rows]
        above = [marks for row in rows for marks in row.panels] if self.legend == "above" else []
        legend = Legend(above, WIDTH - 2 * MARGIN, most_columns=5)
        head = legend.height + 0.06 + (_TITLE_HEIGHT if self.columns else 0)
        page = Page(head + sum(map(self._group_height, groups)) + _LINE * bool(self.across), number, pages)

        # The margins depend on the tick labels, so rows are drawn first and placed afterwards.
        drawn = [[_DrawnRow(page, row, self._row_height(row)) for row in group.rows] for group in groups]
        everything = [row for group in drawn for row in group]
        frame = self._frame(everything)
        y = MARGIN + head
        for (x, width), name in zip(frame.spans(len(self.columns)), self.columns, strict=True):
            page.write(x + width / 2, y - _TITLE_HEIGHT, name, LABEL_SIZE, ha="center", color=GREY)
        for group, its_rows in zip(groups, drawn, strict=True):
            self._place_group(page, frame, y, group, its_rows)
            y += self._group_height(group)
        legend.draw(page, MARGIN, MARGIN, dict(ChainMap(*(row.artists for row in everything))))
        if self.across:
            _write_under(page, *frame.spans(1)[0], y, self.across.label, lines=1)
        return page.figure

    def _frame(self, rows: list[_DrawnRow]) -> _Frame:
        widest_tick = max((row.tick_width for row in rows if row.label), default=0.0)
        labelled = max(len(row.label.splitlines()) for row in rows) * _LINE + widest_tick
        left = MARGIN + max(labelled, *(row.tick_width for row in rows)) + 0.1
        label = left - widest_tick - 0.1
        if self.legend == "above":
            return _Frame(label, left, WIDTH - _RIGHT)
        widest = max(_side_legend(row.row).width for row in rows)
        return _Frame(label, left, WIDTH - MARGIN - widest - _LEGEND_GAP)

    def _place_group(self, page: Page, frame: _Frame, y: float, group: Group, rows: list[_DrawnRow]) -> None:
        if group.title:
            title = fit(group.title, WIDTH - frame.left - MARGIN, LABEL_SIZE, weight="bold")
            page.write(frame.left, y, title, LABEL_SIZE, weight="bold")
            y += _TITLE_HEIGHT
        spans = frame.spans(len(rows[0].panels))
        scales = [self.across] * len(spans) if self.across else group.across
        for row in rows:
            row.place(frame, y, scales)
            if self.legend == "beside":
                _side_legend(row.row).draw(page, frame.right + _LEGEND_GAP, y, row.artists)
            y += row.height + _ROW_GAP
        for (x, width), scale in zip(spans, scales, strict=True):
            for place, text in scale.ticks(width).items():
                share = (place - scale.low) / (scale.high - scale.low)
                page.write(x + share * width, y - _ROW_GAP + 0.04, text, ha="center")
            if not self.across:
                _write_under(page, x, width, y + _TICKS_HEIGHT - 0.04, scale.label, lines=2)

    def _row_height(self, row: Row) -> float:
        return max(row.height, _side_legend(row).height) if self.legend == "beside" else row.height

    def _group_height(self, group: Group) -> float:
        rows = sum(self._row_height(row) + _ROW_GAP for row in group.rows)
        return rows + _TICKS_HEIGHT + _TITLE_HEIGHT * bool(group.title) + 2 * _LINE * bool(group.across)


@dataclass(frozen=True)
class _Frame:
    """Where the axis labels end, and where the panels begin and end, across the page."""

    label: float
    left: float
    right: float

    def spans(self, panels: int) -> list[tuple[float, float]]:
        """The left edge and the width of each panel in a row."""
        pitch = (self.right - self.left + _PANEL_GAP) / max(panels, 1)
        return [(self.left + index * pitch, pitch - _PANEL_GAP) for index in range(panels)]


class _DrawnRow:
    def __init__(self, page: Page, row: Row, height: float) -> None:
        self.page, self.row, self.height = page, row, height
        self.artists: dict[Entry, Artist] = {}
        self.panels = [self._panel(marks) for marks in row.panels]
        self.scale = self._upright_scale()
        self.ticks = self.scale.ticks(height)
        lines = [line for text in self.ticks.values() for line in text.splitlines()]
        self.tick_width = max((width_of(line, SMALL_SIZE) for line in lines), default=0.0)
        self.label = fit(row.ylabel, height + _ROW_GAP / 2, SMALL_SIZE, lines=2)

    def _panel(self, marks: Sequence[Mark]) -> Axes:
        axes = self.page.axes()
        for entry, mark in zip(entries_of(marks), marks, strict=True):
            artist = mark.draw(axes)
            if entry:
                artist.set_label(mark.label)
                self.artists.setdefault(entry, artist)
        return axes

    def _upright_scale(self) -> Scale:
        row, ends = self.row, [end for axes in self.panels for end in axes.dataLim.intervaly]
        if row.names:
            names = [fit(name, _WIDEST_NAME, SMALL_SIZE, lines=2) for name in row.names]
            return Scale("", len(names) - 0.5, -0.5, lambda _: dict(enumerate(names)))
        if not row.logarithmic_above:
            return range_axis(row.ylabel, [*ends, *row.include], pitch=0.16)
        scale, settings = power_axis(row.ylabel, row.logarithmic_above, max(ends[1::2]))
        for axes in self.panels:
            axes.set_yscale("symlog", **settings)
        return scale

    def place(self, frame: _Frame, y: float, scales: Sequence[Scale]) -> None:
        page = self.page
        for axes, (x, width), across in zip(self.panels, frame.spans(len(scales)), scales, strict=True):
            axes.set_position(page.box(x, y, width, self.height))
            axes.set_xlim(across.low, across.high)
            axes.set_ylim(self.scale.low, self.scale.high)
            to_shares = (axes.transScale + axes.transLimits).transform
            heights = [to_shares((0, tick))[1] for tick in self.ticks]
            grid = [[(0, share), (1, share)] for share in ([] if self.row.names else heights)]
            grid += [[(to_shares((tick, 0))[0], end) for end in (0, 1)] for tick in across.ticks(width)]
            outline = [(0, 1), (0, 0), (1, 0)]
            for lines, colour, layer in [(grid, GRID, 0), ([outline], GREY, 2.5)]:
                drawn = LineCollection(lines, colors=colour, linewidths=0.55, zorder=layer)
                drawn.set(transform=axes.transAxes, clip_on=False)
                axes.add_artist(drawn)
        for share, text in zip(heights, self.ticks.values(), strict=True):
            top = y + (1 - share) * self.height - line_count(text) * _LINE / 2 + 0.015
            page.write(frame.left - 0.07, top, text, ha="right")
        middle = page.place(frame.label, y + self.height / 2)
        page.figure.text(*middle, self.label, rotation=90, ha="right", va="center", multialignment="center")


def _write_under(page: Page, x: float, width: float, y: float, label: str, lines: int) -> None:
    page.write(x + width / 2, y - 0.03, fit(label, width + 0.2, SMALL_SIZE, lines), ha="center")


def _side_legend(row: Row) -> Legend:
    return Legend(row.panels, _SIDE_LEGEND, most_columns=1)
