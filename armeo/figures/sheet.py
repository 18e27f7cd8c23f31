"""Rows of panels on as many pages as they need. Matplotlib's constrained layout places everything."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, TypeVar

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from armeo.figures.lettering import fit, height_of, width_of
from armeo.figures.marks import Mark
from armeo.figures.notices import NOTICE
from armeo.figures.scales import Scale, log_axis, range_axis
from armeo.figures.style import GREY, LABEL_SIZE, PAGE_HEIGHT, SMALL_SIZE, WIDTH

_LINE = 1.7 * LABEL_SIZE / 72  # inches for a title, an axis label or a line of ticks
Block = TypeVar("Block")


@dataclass(frozen=True)
class Row:
    """Panels side by side, `height` inches tall, on one vertical scale that covers `include` too.

    With `names`, the scale lists them from the top down, at 0, 1 and so on.
    """

    ylabel: str
    panels: Sequence[Sequence[Mark]]
    height: float = 1.0
    include: tuple[float, ...] = (0.0,)
    logarithmic_above: float | None = None
    names: Sequence[str] = ()


def named_row(names: Sequence[str], panels: Sequence[Sequence[Mark]]) -> Row:
    return Row("", panels, 0.3 * len(names), names=[fit(name, 0.3 * WIDTH, lines=2) for name in names])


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
        return paginate(self.groups, self._group_height, self._page)

    def _page(self, groups: list[Group]) -> Figure:
        rows = [row for group in groups for row in group.rows]
        page = Figure(figsize=(WIDTH, 1), layout="constrained")
        heights = [self._row_height(row) for row in rows]
        grid = page.subplots(len(rows), len(rows[0].panels), squeeze=False, height_ratios=heights)
        shared: dict[str, Artist] = {}
        for row, panels, height in zip(rows, grid, heights, strict=True):
            entries = list(map(_draw, panels, row.panels))
            _set_vertical(row, panels, height)
            if self.legend == "beside":  # the panels of such a row hold the same marks
                beside = [(_side_label(label), artist) for label, artist in entries[-1]]
                _legend(panels[-1], beside, loc="upper left", bbox_to_anchor=(1.03, 1), borderaxespad=0)
            else:
                shared.update(chain(*entries))
        self._annotate(page, groups, grid)
        head = legend_above(page, shared) + _LINE * (2.5 + bool(self.columns))
        page.set_figheight(head + sum(map(self._group_height, groups)))
        return page

    def _annotate(self, page: Figure, groups: list[Group], grid: np.ndarray) -> None:
        """Add the titles and the horizontal scales, and place the axis labels."""
        left = max(width_of(tick.get_text()) for axes in grid[:, 0] for tick in axes.get_yticklabels()) + 0.12
        for axes in grid.flat:  # with no place given, matplotlib measures all ticks again at every drawing
            axes.xaxis.set_label_coords(0.5, 0, offset_copy(axes.transAxes, page, y=-_LINE))
            axes.yaxis.set_label_coords(0, 0.5, offset_copy(axes.transAxes, page, x=-left))
        for axes, name in zip(grid[0], self.columns, strict=False):
            above = offset_copy(axes.transAxes, page, y=1.2 * _LINE)
            axes.text(0.5, 1, name, transform=above, ha="center", size=LABEL_SIZE, color=GREY)
        # The panels' width is not known before the layout, so text is fitted to an estimate.
        width = (WIDTH * (0.76 if self.legend == "beside" else 1) - left - 0.2) / grid.shape[1] - 0.2
        for group in groups:
            block, grid = grid[: len(group.rows)], grid[len(group.rows) :]
            title = fit(group.title, WIDTH - left - 0.6, LABEL_SIZE, weight="bold")
            block[0, 0].set_title(title, loc="left", weight="bold")
            scales = [self.across] * block.shape[1] if self.across else group.across
            for column, scale in zip(block.T, scales, strict=True):
                ticks = scale.ticks(width)
                for axes in column:
                    axes.tick_params("x", labelbottom=axes is column[-1])
                    axes.set_xticks(list(ticks), list(ticks.values()))
                    axes.set_xlim(scale.limits)
                if group.across or group is groups[-1]:
                    column[-1].set_xlabel(fit(scale.label, width + 0.2, lines=2))

    def _row_height(self, row: Row) -> float:
        labels = [mark.label for mark in row.panels[-1] if mark.label and self.legend == "beside"]
        return max(row.height, sum(height_of(_side_label(label)) + 0.02 for label in labels))

    def _group_height(self, group: Group) -> float:
        rows = sum(self._row_height(row) + 0.1 for row in group.rows)
        return rows + _LINE * (0.75 + bool(group.title) + bool(group.across))


def paginate(
    blocks: Sequence[Block], height: Callable[[Block], float], draw: Callable[[list[Block]], Figure]
) -> Iterator[Figure]:
    """Draw as many blocks on each page as fit. A block is never split: a tall one gets a taller page."""
    pages: list[list[Block]] = []
    for block in blocks:
        if not pages or sum(map(height, [*pages[-1], block])) > PAGE_HEIGHT:
            pages.append([])
        pages[-1].append(block)
    for number, page in enumerate(map(draw, pages), start=1):
        if len(pages) > 1:
            page.supxlabel(f"page {number} of {len(pages)}", x=0.98, ha="right", size=SMALL_SIZE, color=GREY)
        yield page


def notice(text: str) -> list[Figure]:
    """The one page of a figure that has nothing to show, and says why."""
    page = Figure(figsize=(WIDTH, 0.54), label=NOTICE)
    page.text(0.02, 0.5, fit(text, 0.96 * WIDTH, LABEL_SIZE, lines=2), size=LABEL_SIZE, va="center")
    return [page]


def legend_above(page: Figure, handles: dict[str, Artist]) -> float:
    """Add a legend in as many columns as fit, and return its height in inches."""
    widths = [width_of(label) + 0.5 for label in handles]
    columns = min(len(widths), 5)
    while columns > 1 and sum(map(max, np.array_split(widths, columns))) > WIDTH:
        columns -= 1
    _legend(page, list(handles.items()), loc="outside upper left", ncols=columns)
    return 0.16 * math.ceil(len(widths) / max(columns, 1))


def _legend(owner: Axes | Figure, entries: list[tuple[str, Artist]], **place: Any) -> None:
    if entries:
        legend = owner.legend([artist for _, artist in entries], ["label"] * len(entries), **place)
        # Set afterwards, as matplotlib 3.9 drops a label that starts with an underscore.
        for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
            text.set_text(label)


def _side_label(label: str) -> str:
    return fit(label, 0.19 * WIDTH, lines=2)


def _draw(axes: Axes, marks: Sequence[Mark]) -> list[tuple[str, Artist]]:
    """Draw the marks, and return the legend's entries."""
    artists = [mark.draw(axes) for mark in marks]
    for mark, artist in zip(marks, artists, strict=True):
        artist.set_label(mark.label)
    for artist in [*artists, *axes.spines.values()]:
        artist.set_in_layout(False)  # they stay in the panel, and measuring them is slow
    return [(mark.label, artist) for mark, artist in zip(marks, artists, strict=True) if mark.label]


def _set_vertical(row: Row, panels: Sequence[Axes], height: float) -> None:
    ends = [*row.include, *(end for axes in panels for end in axes.dataLim.intervaly)]
    scale = range_axis(row.ylabel, ends, pitch=0.18)
    if row.names:
        scale = Scale("", (len(row.names) - 0.5, -0.5), lambda _: dict(enumerate(row.names)))
    elif row.logarithmic_above:
        scale = log_axis(panels, row.logarithmic_above, max(ends))
    ticks = scale.ticks(height)
    for axes in panels:
        axes.tick_params("y", labelleft=axes is panels[0], gridOn=not row.names)
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(scale.limits)
    panels[0].set_ylabel(fit(row.ylabel, height + 0.05, lines=2))
