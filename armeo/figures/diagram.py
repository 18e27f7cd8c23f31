"""The diagram of the plant: one band for each layout."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Patch, PathPatch, Rectangle
from matplotlib.path import Path

from armeo.figures.lettering import fit, height_of
from armeo.figures.network import Box, Kind, Link, network_of
from armeo.figures.run import PlottedRun
from armeo.figures.sheet import legend_above, paginate
from armeo.figures.style import GREY, INK, current, label_of
from armeo.plant.data import Plant

_TITLES = ("Input ports", "Devices", "Output ports", "Uses")
# The left edge and the width of each column, as shares of the figure's width.
_WIDE_COLUMNS = [(0.03, 0.153), (0.278, 0.243), (0.615, 0.139), (0.817, 0.153)]
_NARROW_COLUMNS = [(0.015, 0.18), (0.27, 0.305), (0.645, 0.18), (0.865, 0.125)]
_PADDING, _SIDE_PADDING = 0.04, 0.025
_BOX_GAP = 0.07
_BAND_GAP = 0.08
_PLAIN = {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.7}
_STYLES: dict[Kind, dict[str, Any]] = {
    "port": {**_PLAIN, "linewidth": 1.5},
    "converter": _PLAIN,
    "committed": {**_PLAIN, "edgecolor": INK, "linewidth": 1.6},
    "storage": {**_PLAIN, "facecolor": "#E9E4F2", "linestyle": (0, (3, 1.5))},
    "source": {**_PLAIN, "facecolor": "#FBF7C5"},
    "load": {**_PLAIN, "facecolor": "#E2E2E2", "linewidth": 0},
    "movable": {**_PLAIN, "facecolor": "#D5F0E6"},
    "sale": {**_PLAIN, "facecolor": "#E2E2E2", "linewidth": 0},
    "export": {**_PLAIN, "facecolor": "none", "linestyle": ":"},
}
_KEYS: dict[Kind, str] = {
    "converter": "Converter",
    "committed": "With an on/off decision",
    "storage": "Storage",
    "source": "Source",
    "movable": "Flexible load or batch",
}


def diagram(run: PlottedRun) -> Iterator[Figure]:
    plant = run.plant
    bands = [_Band(plant, name) for name in plant.layouts]
    return paginate(bands, lambda band: band.height + _BAND_GAP, lambda shown: _page(shown, run.colours))


def _columns() -> list[tuple[float, float]]:
    """The left edge and the width of each column, in inches."""
    size = current()
    shares = _NARROW_COLUMNS if size.narrow else _WIDE_COLUMNS
    return [(left * size.width, width * size.width) for left, width in shares]


def _detail_size() -> float:
    return current().font_size - 0.5


def _band_head() -> float:
    return 1.3 * current().line


def _page(bands: list[_Band], colours: dict[str, str]) -> Figure:
    kinds = {box.kind for band in bands for box in band.shapes}
    size = current()
    page = Figure(figsize=(size.width, 1))
    keys: dict[str, Artist] = {
        label: Patch(**_STYLES[kind]) for kind, label in _KEYS.items() if kind in kinds
    }
    top = legend_above(page, keys) + 1.9 * size.line
    height = top + sum(band.height + _BAND_GAP for band in bands) + size.line / 2
    page.set_figheight(height)
    axes = page.add_axes((0, 0, 1, 1), xlim=(0, size.width), ylim=(height, 0))  # in inches from the top left
    axes.set_axis_off()
    for title, (left, width) in zip(_TITLES, _columns(), strict=True):
        text = fit(title, 1.3 * width, size.title_size)
        axes.text(left + width / 2, top - 0.06, text, ha="center", size=size.title_size, color=GREY)
    for band in bands:
        band.draw(axes, top, colours)
        top += band.height + _BAND_GAP
    return page


class _Shape:
    """A box with its text fitted. `middle` is measured down from the top of its band."""

    def __init__(self, box: Box, left: float, width: float) -> None:
        self.left, self.width, self.middle = left, width, 0.0
        room = width - 2 * _SIDE_PADDING
        self.name = fit(box.name, room, lines=3, weight="bold")
        self.details = "\n".join(fit(line, room, _detail_size(), lines=3) for line in box.details)
        self.height = height_of(self.name) + height_of(self.details, _detail_size()) + 2 * _PADDING


class _Band:
    def __init__(self, plant: Plant, name: str) -> None:
        self.name = label_of(name)
        self.network = network_of(plant, name)
        columns = [
            {box: _Shape(box, left, width) for box in boxes}
            for boxes, (left, width) in zip(self.network.columns, _columns(), strict=True)
        ]
        body = max(sum(shape.height + _BOX_GAP for shape in column.values()) for column in columns)
        for column in columns:
            _spread(list(column.values()), body)
        self.shapes = {box: shape for column in columns for box, shape in column.items()}
        self.height = _band_head() + body + _BOX_GAP

    def draw(self, axes: Axes, top: float, colours: dict[str, str]) -> None:
        size, left = current(), _columns()[0][0]
        axes.add_artist(Rectangle((0, top), size.width, self.height, facecolor="#F5F5F5", linewidth=0))
        name = fit(self.name, size.width - 2 * left, size.title_size + 1, weight="bold")
        axes.text(left, top + 0.95 * size.line, name, size=size.title_size + 1, weight="bold")
        for link in self.network.links:
            self._draw_link(axes, top, link, colours[link.carrier])
        for box, shape in self.shapes.items():
            style = _STYLES[box.kind] | ({"edgecolor": colours[box.carrier]} if box.carrier else {})
            _draw_box(axes, top, shape, style)

    def _draw_link(self, axes: Axes, top: float, link: Link, colour: str) -> None:
        left, right = self.shapes[link.left], self.shapes[link.right]
        x0, y0 = left.left + left.width, top + self._attachment(link, leaving=True)
        x1, y1 = right.left, top + self._attachment(link, leaving=False)
        tip, bend = 0.05 if current().narrow else 0.07, (x0 + x1) / 2
        start = x0 + tip * link.both_ways
        points = [(start, y0), (bend, y0), (bend, y1), (x1 - tip, y1)]
        path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
        axes.add_artist(PathPatch(path, fill=False, edgecolor=colour, linewidth=1.1, gid="link"))
        heads = [(x1, x1 - tip, y1), *([(x0, start, y0)] if link.both_ways else [])]
        for point, base, y in heads:
            head = Path([(base, y - tip / 2), (point, y), (base, y + tip / 2)])
            axes.add_artist(PathPatch(head, facecolor=colour, linewidth=0))

    def _attachment(self, link: Link, leaving: bool) -> float:
        """Where a link meets its box. Links are in the order of their far ends, to avoid crossings."""
        near, far = ("left", "right") if leaving else ("right", "left")
        box = getattr(link, near)
        others = [other for other in self.network.links if getattr(other, near) is box]
        others.sort(key=lambda other: self.shapes[getattr(other, far)].middle)
        shape = self.shapes[box]
        pitch = min(0.08, 0.8 * shape.height / len(others))
        return shape.middle + pitch * (others.index(link) - (len(others) - 1) / 2)


def _spread(shapes: list[_Shape], height: float) -> None:
    slack = (height - sum(shape.height for shape in shapes)) / max(len(shapes), 1)
    y = _band_head() + slack / 2
    for shape in shapes:
        shape.middle = y + shape.height / 2
        y += shape.height + slack


def _draw_box(axes: Axes, band_top: float, shape: _Shape, style: dict[str, Any]) -> None:
    top, centre = band_top + shape.middle - shape.height / 2, shape.left + shape.width / 2
    outline = "round,pad=0,rounding_size=0.04"
    axes.add_artist(FancyBboxPatch((shape.left, top), shape.width, shape.height, boxstyle=outline, **style))
    lines = [(line, current().font_size, "bold") for line in shape.name.splitlines()]
    lines += [(line, _detail_size(), "normal") for line in shape.details.splitlines()]
    for line, size, weight in lines:
        top += height_of(line, size)
        axes.text(centre, top + 0.005, line, size=size, weight=weight, ha="center")
