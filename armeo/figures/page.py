"""The pages of a figure. Lengths are in inches."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from matplotlib.figure import Figure

from armeo.figures.lettering import fit
from armeo.figures.style import GREY, LABEL_SIZE, PAGE_HEIGHT, SMALL_SIZE, WIDTH

Block = TypeVar("Block")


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
    page = Figure(figsize=(WIDTH, 0.54))
    page.text(0.02, 0.5, fit(text, 0.96 * WIDTH, LABEL_SIZE, lines=2), size=LABEL_SIZE, va="center")
    return [page]
