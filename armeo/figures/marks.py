"""Things to draw in a panel. A mark knows its legend label before it is drawn, to size the page."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike

from armeo.figures.style import ALARM, GREY, INK

MARKERS = "osD^vP"
_ANY_CARRIER = "#888888"


@dataclass(frozen=True)
class Mark:
    """A legend shows what `sample` draws, or else what `draw` does. With no label there is no entry."""

    label: str | None
    draw: Callable[[Axes], Artist]
    sample: Callable[[Axes], Artist] | None = None


def of_carrier(colour: str, mark: Callable[..., Mark], *data: Any, **style: Any) -> Mark:
    """A mark in a carrier's colour. It is grey in the legend, which serves the panels of all carriers."""
    return replace(mark(*data, color=colour, **style), sample=mark(*data, color=_ANY_CARRIER, **style).draw)


def curve(label: str | None, x: ArrayLike, y: ArrayLike, **style: Any) -> Mark:
    """A line through the points. It breaks where a value is missing or infinite."""
    return Mark(label, lambda axes: axes.plot(np.asarray(x), _finite(y), **style)[0])


def stairs(label: str | None, edges: ArrayLike, values: ArrayLike, **style: Any) -> Mark:
    """A line that holds each value from one edge to the next."""
    return curve(label, edges, _closed(values), drawstyle="steps-post", solid_capstyle="butt", **style)


def area(label: str | None, edges: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> Mark:
    """The area between two series that hold their values from one edge to the next."""
    bottom, top = (_closed(side) for side in np.broadcast_arrays(low, high))
    return Mark(
        label,
        lambda axes: axes.fill_between(np.asarray(edges), bottom, top, step="post", linewidth=0, **style),
    )


def intervals(label: str | None, x: ArrayLike, low: ArrayLike, high: ArrayLike, **style: Any) -> Mark:
    """An upright bar with caps from each low to its high. Where one end is missing, only a cap shows."""
    ends = np.column_stack([_finite(low), _finite(high)])
    y = np.column_stack([ends, np.full(len(ends), np.nan)]).ravel()
    return curve(label, np.repeat(np.asarray(x), 3), y, marker="_", solid_capstyle="butt", **style)


def dots(
    label: str | None, x: ArrayLike, low: ArrayLike = np.nan, high: ArrayLike = np.nan, **style: Any
) -> list[Mark]:
    """A dot for each name of a row, on a line from `low` to `high`."""
    centres, *ends = np.broadcast_arrays(_finite(x), _finite(low), _finite(high), np.nan)
    rows = np.arange(len(centres))
    return [
        curve(None, np.column_stack(ends).ravel(), np.repeat(rows, 3), color=style["color"]),
        curve(label, centres, rows, **{"marker": "o", "markersize": 5, "linestyle": "none", **style}),
    ]


def level(label: str | None, height: float, **style: Any) -> Mark:
    """A line across the panel, such as a limit."""
    return Mark(label, lambda axes: axes.axhline(height, **{"color": GREY, "linewidth": 0.8, **style}))


def key(label: str, **style: Any) -> Mark:
    """A legend entry alone."""
    return Mark(label, lambda _: Line2D([], [], **{"color": INK, **style}))


def flags(
    label: str | None, x: ArrayLike, edge: Literal["top", "bottom"], marker: str, color: str = ALARM
) -> list[Mark]:
    """Markers on the panel's edge for missing or infinite values. None if `x` is empty."""
    places = np.unique(np.asarray(x, dtype=float))

    def draw(axes: Axes) -> Artist:
        y = np.full(len(places), 1.0 if edge == "top" else 0.0)
        clear_of_ticks = ScaledTranslation(0, 0.025 * (edge == "bottom"), axes.figure.dpi_scale_trans)
        sign = Line2D(places, y, transform=axes.get_xaxis_transform() + clear_of_ticks, clip_on=False)
        sign.set(linestyle="none", marker=marker, markersize=6, color=color, zorder=5)
        return axes.add_artist(sign)

    return [Mark(label, draw)] if len(places) else []


def _finite(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _closed(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    return np.append(numbers, numbers[-1])
