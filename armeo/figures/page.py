"""A page, on which places are given in inches from the top left corner. A caption is its title."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from armeo.figures.lettering import fit, line_height
from armeo.figures.style import GREY, LABEL_SIZE, SMALL_SIZE

WIDTH = 7.2  # two columns of a journal
MARGIN = 0.12
_BODY_HEIGHT = 10.2

Block = TypeVar("Block")


class Page:
    """The body starts at MARGIN. Where there are several pages, a line below it numbers them."""

    def __init__(self, body_height: float, number: int = 1, pages: int = 1) -> None:
        self.height = body_height + 2 * MARGIN + (line_height(SMALL_SIZE) if pages > 1 else 0)
        self.figure = Figure(figsize=(WIDTH, self.height))
        FigureCanvasAgg(self.figure)
        if pages > 1:
            self.write(
                WIDTH - MARGIN, MARGIN + body_height, f"page {number} of {pages}", ha="right", color=GREY
            )

    def place(self, x: float, y: float) -> tuple[float, float]:
        """The point as a fraction of the figure."""
        return x / WIDTH, 1 - y / self.height

    def write(self, x: float, y: float, text: str, size: float = SMALL_SIZE, **style: Any) -> None:
        """Write from `y` down. Each line is set on its own baseline, whatever letters it holds."""
        for index, line in enumerate(text.splitlines()):
            baseline = y + 0.85 * size / 72 + index * line_height(size)
            self.figure.text(*self.place(x, baseline), line, size=size, **style)

    def box(self, x: float, y: float, width: float, height: float) -> tuple[float, float, float, float]:
        """The rectangle as matplotlib places axes."""
        return *self.place(x, y + height), width / WIDTH, height / self.height

    def axes(self) -> Axes:
        """Bare axes that fill the page until they are placed."""
        axes = self.figure.add_axes((0, 0, 1, 1), autoscale_on=False)
        axes.set_axis_off()
        axes.set_title("", y=1.0)  # with no place given, matplotlib would measure the axes to find one
        return axes


def paginate(blocks: Sequence[Block], heights: Iterable[float]) -> list[list[Block]]:
    """Fill pages in order. A block is never split: one that is too tall gets a taller page."""
    pages: list[list[Block]] = []
    used = float("inf")
    for block, height in zip(blocks, heights, strict=True):
        if used + height > _BODY_HEIGHT:
            pages.append([])
            used = 0.0
        pages[-1].append(block)
        used += height
    return pages


def notice(text: str) -> list[Figure]:
    """The one page of a figure that has nothing to show, and says why."""
    page = Page(0.3)
    page.write(MARGIN, MARGIN, fit(text, WIDTH - 2 * MARGIN, LABEL_SIZE, lines=2), LABEL_SIZE)
    return [page.figure]
