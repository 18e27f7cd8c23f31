"""The diagram of the plant: one band for each layout."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle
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
from armeo.figures.style import CARRIER_COLOURS, GREY, INK, LABEL_SIZE, SMALL_SIZE, WIDTH
from armeo.plant.data import Plant

# The title, left edge and width of each column, in inches.
_COLUMNS = [
    ("Input ports", 0.22, 1.1),
    ("Devices", 2.0, 1.75),
    ("Output ports", 4.43, 1.0),
    ("Uses", 5.88, 1.1),
]
_DETAIL_SIZE = SMALL_SIZE - 0.5
_MARGIN = 0.12
_PADDING = 0.045
_BOX_GAP = 0.07
_BAND_HEAD = 0.27
_BAND_GAP = 0.08
_PLAIN = {"facecolor": "white", "edgecolor": GREY, "linewidth": 0.7}
_STYLES: dict[Kind, dict[str, Any]] = {
    "port": {**_PLAIN, "linewidth": 1.5},
    "converter": _PLAIN,
    "committed": {**_PLAIN, "edgecolor": INK, "linewidth": 1.6},
    "storage": {**_PLAIN, "facecolor": "#DCECF7", "linestyle": (0, (3, 1.5))},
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
    carriers = dict.fromkeys(
        carrier for layout in plant.layouts.values() for carrier in [*layout.inputs, *layout.output_carriers]
    )
    colours = dict(zip(carriers, cycle(CARRIER_COLOURS)))
    return paginate(bands, lambda band: band.height + _BAND_GAP, lambda shown: _page(shown, colours))


def _page(bands: list[_Band], colours: dict[str, str]) -> Figure:
    kinds = {box.kind for band in bands for box in band.shapes}
    page = Figure(figsize=(WIDTH, 1))
    keys: dict[str, Artist] = {
        label: Patch(**_STYLES[kind]) for kind, label in _KEYS.items() if kind in kinds
    }
    top = legend_above(page, keys) + 0.38
    height = top + sum(band.height + _BAND_GAP for band in bands) + 2 * _MARGIN
    page.set_figheight(height)
    axes = page.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))  # in inches from the top left
    axes.set_axis_off()
    for title, left, width in _COLUMNS:
        axes.text(left + width / 2, top - 0.08, title, ha="center", size=LABEL_SIZE, color=GREY)
    for band in bands:
        band.draw(axes, top, colours)
        top += band.height + _BAND_GAP
    return page


class _Shape:
    """A box with its text fitted. `middle` is measured down from the top of its band."""

    def __init__(self, box: Box, left: float, width: float) -> None:
        self.left, self.width, self.middle = left, width, 0.0
        room = width - 2 * _PADDING
        self.name = fit(box.name, room, SMALL_SIZE, lines=3, weight="bold")
        self.details = "\n".join(fit(line, room, _DETAIL_SIZE, lines=2) for line in box.details)
        self.height = height_of(self.name) + height_of(self.details, _DETAIL_SIZE) + 2 * _PADDING


class _Band:
    def __init__(self, plant: Plant, name: str) -> None:
        self.name = name
        self.network = network_of(plant, name)
        columns = [
            {box: _Shape(box, left, width) for box in boxes}
            for boxes, (_, left, width) in zip(self.network.columns, _COLUMNS, strict=True)
        ]
        body = max(sum(shape.height + _BOX_GAP for shape in column.values()) for column in columns)
        for column in columns:
            _spread(list(column.values()), body)
        self.shapes = {box: shape for column in columns for box, shape in column.items()}
        self.height = _BAND_HEAD + body + _BOX_GAP

    def draw(self, axes: Axes, top: float, colours: dict[str, str]) -> None:
        width = WIDTH - 2 * _MARGIN
        axes.add_artist(Rectangle((_MARGIN, top), width, self.height, facecolor="#F5F5F5", linewidth=0))
        name = fit(self.name, width - 0.2, LABEL_SIZE + 1, weight="bold")
        axes.text(_MARGIN + 0.1, top + 0.19, name, size=LABEL_SIZE + 1, weight="bold")
        for link in self.network.links:
            self._draw_link(axes, top, link, colours[link.carrier])
        for box, shape in self.shapes.items():
            style = _STYLES[box.kind] | ({"edgecolor": colours[box.carrier]} if box.carrier else {})
            _draw_box(axes, top, shape, style)

    def _draw_link(self, axes: Axes, top: float, link: Link, colour: str) -> None:
        left, right = self.shapes[link.left], self.shapes[link.right]
        x0, y0 = left.left + left.width, top + self._attachment(link, leaving=True)
        x1, y1 = right.left, top + self._attachment(link, leaving=False)
        tip, bend = 0.07, (x0 + x1) / 2
        start = x0 + tip * link.both_ways
        points = [(start, y0), (bend, y0), (bend, y1), (x1 - tip, y1)]
        path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
        axes.add_artist(PathPatch(path, fill=False, edgecolor=colour, linewidth=1.1, gid="link"))
        heads = [(x1, x1 - tip, y1), *([(x0, start, y0)] if link.both_ways else [])]
        for point, base, y in heads:
            head = Path([(base, y - 0.033), (point, y), (base, y + 0.033)])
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
    y = _BAND_HEAD + slack / 2
    for shape in shapes:
        shape.middle = y + shape.height / 2
        y += shape.height + slack


def _draw_box(axes: Axes, band_top: float, shape: _Shape, style: dict[str, Any]) -> None:
    top, centre = band_top + shape.middle - shape.height / 2, shape.left + shape.width / 2
    outline = "round,pad=0,rounding_size=0.04"
    axes.add_artist(FancyBboxPatch((shape.left, top), shape.width, shape.height, boxstyle=outline, **style))
    lines = [(line, SMALL_SIZE, "bold") for line in shape.name.splitlines()]
    lines += [(line, _DETAIL_SIZE, "normal") for line in shape.details.splitlines()]
    for line, size, weight in lines:
        top += height_of(line, size)
        axes.text(centre, top + 0.01, line, size=size, weight=weight, ha="center")
