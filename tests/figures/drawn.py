"""Read back what a figure shows."""

from itertools import combinations, pairwise

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from armeo.figures.render import BACKTEST_FUNCTIONS, RUN_FUNCTIONS, STUDY_FUNCTIONS
from armeo.figures.run import PlottedRun
from armeo.figures.style import theme


def run_pages(result, name, *part, style=None):
    run = PlottedRun(result).of_layout(*part) if part else PlottedRun(result)
    with theme(repr(result.plant), style):
        return [_checked(page) for page in RUN_FUNCTIONS[name](run)]


def study_pages(study, name, style=None):
    with theme(repr(study.highlight.plant), style):
        return [_checked(page) for page in STUDY_FUNCTIONS[name](study)]


def backtest_pages(backtest, name, style=None):
    with theme("", style):
        return [_checked(page) for page in BACKTEST_FUNCTIONS[name](backtest)]


def _checked(page):
    """Every page that a test draws must be legible."""
    assert not (found := collisions(page)), found
    covered = [
        axes
        for axes in page.axes
        for legend in legends(page)
        if legend.get_window_extent().overlaps(axes.bbox)
    ]
    assert not any(axes.axison for axes in covered), "a legend covers the data"
    return page


def legends(page):
    return [*page.legends, *filter(None, (axes.get_legend() for axes in page.axes))]


def texts(page):
    found = list(page.texts)
    for axes in page.axes:
        found += [child for child in axes.get_children() if isinstance(child, Text)]
        for axis in (axes.yaxis, axes.xaxis) if axes.axison else ():
            found += [*axis.get_ticklabels(), axis.label]
    found += [text for legend in legends(page) for text in legend.get_texts()]
    return [text for text in found if text.get_visible() and text.get_text().strip()]


def words(page):
    return " ".join(" ".join(text.get_text() for text in texts(page)).split())


def collisions(page):
    """Texts that overlap each other or leave the page."""
    FigureCanvasAgg(page)
    page.draw_without_rendering()  # nothing has its place until then
    boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts(page)]
    outside = [text for text, box in boxes if not all(page.bbox.contains(*point) for point in box.corners())]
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
    vertices = artist(axes, label).get_paths()[0].vertices
    heights = [y for (x0, y), (x1, _) in pairwise(vertices) if min(x0, x1) < x < max(x0, x1)]
    return min(heights), max(heights)
