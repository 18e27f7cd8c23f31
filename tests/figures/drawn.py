"""Read back what a figure shows."""

from itertools import combinations, pairwise

import numpy as np

from armeo.figures.render import BACKTEST_PAINTERS, RUN_PAINTERS, STUDY_PAINTERS
from armeo.figures.run import Run
from armeo.figures.style import theme


def run_pages(result, name, *part):
    run = Run(result).of_layout(*part) if part else Run(result)
    with theme(repr(result.plant)):
        return [_checked(page) for page in RUN_PAINTERS[name](run)]


def study_pages(study, name):
    with theme(repr(study.highlight.plant)):
        return [_checked(page) for page in STUDY_PAINTERS[name](study)]


def backtest_pages(backtest, name):
    with theme(""):
        return [_checked(page) for page in BACKTEST_PAINTERS[name](backtest)]


def _checked(page):
    """Every page that a test draws must be legible."""
    assert collisions(page) == []
    assert not any(axes.get_legend() for axes in page.axes), "a legend covers the data"
    return page


def texts(page):
    found = [*page.texts, *(text for legend in page.legends for text in legend.get_texts())]
    return [text for text in found if text.get_visible() and text.get_text()]


def words(page):
    return " ".join(" ".join(text.get_text() for text in texts(page)).split())


def collisions(page):
    """Texts that overlap each other or leave the page."""
    for legend in page.legends:
        legend.draw(page.canvas.get_renderer())  # its texts have no place until then
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts(page)]
    outside = [
        text for text, box in boxes if not all(page.bbox.contains(*corner) for corner in box.corners())
    ]
    return outside + [(one, other) for (one, a), (other, b) in combinations(boxes, 2) if a.overlaps(b)]


def artist(axes, label):
    (found,) = [child for child in axes.get_children() if child.get_label() == label]
    return found


def line(axes, label):
    return np.asarray(artist(axes, label).get_ydata(), dtype=float).tolist()


def steps(axes, label):
    """The value that a stepped line holds in each step."""
    return line(axes, label)[:-1]


def places(axes, label):
    return np.asarray(artist(axes, label).get_xdata(), dtype=float).tolist()


def span(axes, label, x):
    """The bottom and the top of an area at `x`."""
    corners = artist(axes, label).get_paths()[0].vertices
    heights = [y for (x0, y), (x1, _) in pairwise(corners) if min(x0, x1) < x < max(x0, x1)]
    return min(heights), max(heights)
