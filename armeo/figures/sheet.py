"""Rows of panels on as many pages as they need. Matplotlib's constrained layout places everything."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product
from string import ascii_lowercase
from typing import Any, Literal, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from armeo.figures.lettering import fit, height_of, width_of
from armeo.figures.marks import Mark
from armeo.figures.notices import NOTICE
from armeo.figures.scales import Scale, log_axis, range_axis
from armeo.figures.style import GREY, current

Block = TypeVar("Block")
Entries = dict[str, Artist]  # of a legend


@dataclass(frozen=True)
class Row:
    """Panels side by side, `height` inches tall by default, on one vertical scale that covers `include` too.

    With `names`, the scale lists them from the top down, at 0, 1 and so on.
    """

    ylabel: str
    panels: Sequence[Sequence[Mark]]
    height: float = 1.0
    include: tuple[float, ...] = (0.0,)
    logarithmic_above: float | None = None
    names: Sequence[str] = ()


def named_row(names: Sequence[str], panels: Sequence[Sequence[Mark]]) -> Row:
    fitted = [fit(name, 0.3 * current().width, lines=2) for name in names]
    return Row("", panels, (0.24 if current().narrow else 0.3) * len(names), names=fitted)


@dataclass(frozen=True)
class Group:
    """Rows that stay together under one title and letter. With no title, each panel has a letter.

    `across` gives each panel a horizontal scale of its own.
    """

    title: str
    rows: Sequence[Row]
    across: Sequence[Scale] = ()


@dataclass(frozen=True)
class Sheet:
    """`columns` names the panels of a row. The legend is one above them all, or one beside each row.

    In a narrow figure, a group's legends move from beside its rows to below its title.
    """

    groups: Sequence[Group]
    across: Scale | None = None
    columns: Sequence[str] = ()
    legend: Literal["above", "beside"] = "above"

    def pages(self) -> Iterator[Figure]:
        first = self.groups[0]
        alone = len(self.groups) == 1 and (first.title or len(first.rows) * len(first.rows[0].panels) == 1)
        letters = iter(()) if alone else _letters()
        return paginate(self.groups, self._group_height, lambda groups: self._page(groups, letters))

    @property
    def _place(self) -> str:
        return "below title" if self.legend == "beside" and current().narrow else self.legend

    def _page(self, groups: list[Group], letters: Iterator[str]) -> Figure:
        rows, size = [row for group in groups for row in group.rows], current()
        page = Figure(figsize=(size.width, 1), layout="constrained")
        heights = [self._row_height(row) for row in rows]
        grid = page.subplots(len(rows), len(rows[0].panels), squeeze=False, height_ratios=heights)
        shared: Entries = {}
        rest = grid
        for group in groups:
            block, rest = rest[: len(group.rows)], rest[len(group.rows) :]
            shared |= self._draw_group(page, group, block)
        self._annotate(page, groups, grid, letters)
        head = legend_above(page, shared) + size.line * (1.8 + 1.3 * bool(self.columns))
        page.set_figheight(head + sum(map(self._group_height, groups)))
        return page

    def _draw_group(self, page: Figure, group: Group, block: np.ndarray) -> Entries:
        """Draw the rows with their own legends, and return the entries left for the page's legend."""
        entries: Entries = {}
        for row, panels in zip(group.rows, block, strict=True):
            for axes, marks in zip(panels, row.panels, strict=True):
                entries |= _draw(axes, marks, known=entries)
            _set_vertical(row, panels, self._row_height(row))
            if self._place == "beside":
                beside = [(_side_label(label), artist) for label, artist in entries.items()]
                _legend(panels[-1], beside, loc="upper left", bbox_to_anchor=(1.03, 1), borderaxespad=0)
                entries = {}
        if self._place != "below title":
            return entries
        labels, columns, _ = _legend_grid(_labels(group.rows), _title_width())
        above = offset_copy(block[0, 0].transAxes, page, y=0.03)
        place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "bbox_transform": above, "borderaxespad": 0}
        if legend := _legend(
            block[0, 0], list(zip(labels, entries.values(), strict=True)), ncols=columns, **place
        ):
            legend.set_in_layout(False)  # it spans the row, and the title leaves room for it
        return {}

    def _annotate(self, page: Figure, groups: list[Group], grid: np.ndarray, letters: Iterator[str]) -> None:
        """Add the titles and the horizontal scales, and place the axis labels."""
        size = current()
        ticks = [tick.get_text() for axes in grid[:, 0] for tick in axes.get_yticklabels()]
        left = max(map(width_of, ticks), default=0) + (0.07 if size.narrow else 0.12)
        for axes in grid.flat:  # with no place given, matplotlib measures all ticks again at every drawing
            axes.xaxis.set_label_coords(0.5, 0, offset_copy(axes.transAxes, page, y=-size.line))
            axes.yaxis.set_label_coords(0, 0.5, offset_copy(axes.transAxes, page, x=-left))
        # The panels' width is not known before the layout, so text is fitted to an estimate.
        gap = 0.1 if size.narrow else 0.2
        width = (size.width * (0.76 if self._place == "beside" else 1) - left - 0.2) / grid.shape[1] - gap
        above = 1.2 * size.line + self._legend_height(groups[0])
        for axes, name in zip(grid[0], self.columns, strict=False):
            text, place = (
                fit(name, width + gap, size.title_size, lines=3),
                offset_copy(axes.transAxes, page, y=above),
            )
            axes.text(0.5, 1, text, transform=place, ha="center", size=size.title_size, color=GREY)
        for group in groups:
            block, grid = grid[: len(group.rows)], grid[len(group.rows) :]
            self._add_titles(group, block, letters, size.width - left - 0.3)
            scales = [self.across] * block.shape[1] if self.across else group.across
            for column, scale in zip(block.T, scales, strict=True):
                shown = scale.ticks(width)
                for axes in column:
                    axes.tick_params("x", labelbottom=axes is column[-1])
                    axes.set_xticks(list(shown), list(shown.values()))
                    axes.set_xlim(scale.limits)
                if group.across or group is groups[-1]:
                    column[-1].set_xlabel(fit(scale.label, width + gap, lines=2))

    def _add_titles(self, group: Group, block: np.ndarray, letters: Iterator[str], room: float) -> None:
        for panels in block[:1, :1] if group.title else block:
            pad = 4 + 72 * self._legend_height(group) * (panels[0] is block[0, 0])
            for axes in panels:
                title = fit(f"{next(letters, '')} {group.title}", room, current().title_size, weight="bold")
                # A blank title takes the height. A real one that spans the row would push its panels apart.
                blank = axes.set_title(" ", loc="left", pad=pad)
                text = {"size": current().title_size, "weight": "bold", "in_layout": False}
                axes.text(0, 1, title, transform=blank.get_transform(), **text)

    def _legend_height(self, group: Group) -> float:
        return _legend_grid(_labels(group.rows), _title_width())[2] if self._place == "below title" else 0.0

    def _row_height(self, row: Row) -> float:
        labels = _labels([row]) if self._place == "beside" else []
        height = row.height * (current().text_scale if row.names else current().panel_scale)
        words = map(width_of, row.ylabel.split())  # the label wraps, but not inside a word
        return max(
            height,
            min(max(words, default=0), 1.0),
            sum(height_of(_side_label(label)) + 0.02 for label in labels),
        )

    def _group_height(self, group: Group) -> float:
        rows = sum(self._row_height(row) + (0.05 if current().narrow else 0.1) for row in group.rows)
        titles = 1 if group.title else len(group.rows)
        return rows + self._legend_height(group) + current().line * (0.75 + titles + bool(group.across))


def paginate(
    blocks: Sequence[Block], height: Callable[[Block], float], draw: Callable[[list[Block]], Figure]
) -> Iterator[Figure]:
    """Draw as many blocks on each page as fit. A block is never split: a tall one gets a taller page."""
    pages: list[list[Block]] = []
    for block in blocks:
        if not pages or sum(map(height, [*pages[-1], block])) > current().page_height:
            pages.append([])
        pages[-1].append(block)
    for number, page in enumerate(map(draw, pages), start=1):
        if len(pages) > 1:
            page.supxlabel(
                f"page {number} of {len(pages)}", x=0.98, ha="right", size=current().font_size, color=GREY
            )
        yield page


def notice(text: str) -> list[Figure]:
    """The one page of a figure that has nothing to show, and says why."""
    size = current()
    page = Figure(figsize=(size.width, 2.7 * size.line), label=NOTICE)
    page.text(
        0.02, 0.5, fit(text, 0.96 * size.width, size.title_size, lines=3), size=size.title_size, va="center"
    )
    return [page]


def legend_above(page: Figure, entries: Entries) -> float:
    """Add a legend in as many columns as fit, and return its height in inches."""
    labels, columns, height = _legend_grid(list(entries), current().width - 0.1)
    _legend(page, list(zip(labels, entries.values(), strict=True)), loc="outside upper left", ncols=columns)
    return height


def _legend_grid(labels: list[str], room: float) -> tuple[list[str], int, float]:
    """The labels fitted to the room, the number of columns that they fit in, and the legend's height."""
    settings = mpl.rcParams
    ems = (
        settings["legend.handlelength"] + settings["legend.handletextpad"] + settings["legend.columnspacing"]
    )
    handle = ems * current().font_size / 72
    labels = [fit(label, room - handle) for label in labels]
    widths = [width_of(label) + handle for label in labels]
    rows = columns = 0
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        if sum(map(max, np.array_split(widths, columns))) <= room + 0.1:
            break
    return labels, columns, 1.45 * current().font_size / 72 * rows


def _legend(owner: Axes | Figure, entries: list[tuple[str, Artist]], **place: Any) -> Artist | None:
    if not entries:
        return None
    legend = owner.legend([artist for _, artist in entries], ["label"] * len(entries), **place)
    # Set afterwards, as matplotlib 3.9 drops a label that starts with an underscore.
    for text, (label, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    return legend


def _labels(rows: Sequence[Row]) -> list[str]:
    marks = [mark for row in rows for panel in row.panels for mark in panel]
    return list(dict.fromkeys(mark.label for mark in marks if mark.label))


def _letters() -> Iterator[str]:
    """(a) to (z), then (aa) and so on."""
    return (f"({''.join(word)})" for length in count(1) for word in product(ascii_lowercase, repeat=length))


def _title_width() -> float:
    """The width that is left to the right of a vertical axis and its label."""
    return current().width - 0.7 * current().text_scale


def _side_label(label: str) -> str:
    return fit(label, 0.19 * current().width, lines=2)


def _draw(axes: Axes, marks: Sequence[Mark], known: Entries) -> Entries:
    """Draw the marks, and return the legend's entries that are not yet known."""
    entries: Entries = {}
    for mark in marks:
        artist = mark.draw(axes)
        artist.set_label(mark.label)
        artist.set_in_layout(False)  # it stays in the panel, and measuring it is slow
        if mark.label and mark.label not in known:
            if mark.sample:
                artist = mark.sample(axes)
                artist.remove()
            entries[mark.label] = artist
    for spine in axes.spines.values():
        spine.set_in_layout(False)
    return entries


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
        if row.names:
            axes.tick_params("y", pad=5)  # clear of a marker on the edge
        axes.set_yticks(list(ticks), list(ticks.values()))
        axes.set_ylim(scale.limits)
    panels[0].set_ylabel(fit(row.ylabel, height + 0.05, lines=3))
