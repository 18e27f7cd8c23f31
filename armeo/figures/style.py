"""The look of every figure: colours, sizes and fonts."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
import seaborn as sns

from armeo.figures.fonts import families_for
from armeo.plant.data import Plant

# Okabe and Ito's palette for colour-blind readers. Its vermilion is kept for bad news.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
ALARM = "#D55E00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW)
INK, GREY, PALE = "#222222", "#666666", "#DDDDDD"
ALARM_TEXT = "#A33F00"  # darker than ALARM, for small print

TITLE_SIZE, LABEL_SIZE, SMALL_SIZE = 11.0, 8.5, 7.5
PNG_DPI = 200

_SETTINGS = {
    "axes.edgecolor": GREY,
    "axes.labelsize": SMALL_SIZE,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.dpi": PNG_DPI,
    "font.size": SMALL_SIZE,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "hatch.linewidth": 0.6,
    "legend.fontsize": SMALL_SIZE,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.color": INK,
    "text.hinting": "none",  # so that text is as wide in the PNG as in the PDF
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "xtick.labelsize": SMALL_SIZE,
    "ytick.labelsize": SMALL_SIZE,
}


@contextmanager
def theme(plant: Plant) -> Iterator[None]:
    """Draw and save within this. It sets aside the user's own matplotlib settings, and restores them."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # families_for reports missing letters once; matplotlib would do so at every use.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        families = list(families_for(repr(plant)))
        # Journals prefer TrueType (42), but an OpenType fallback embeds properly only as Type 3.
        fonts = {"font.family": families, "pdf.fonttype": 42 if len(families) == 1 else 3}
        sns.set_theme("paper", "whitegrid", PALETTE, color_codes=False, rc={**_SETTINGS, **fonts})
        yield


def ordered_colours(amount: int) -> list[str]:
    """Colours for lines that have an order, such as one for each deviation."""
    lines = PALETTE[:-1]  # a yellow line is too faint on white
    return list(lines[:amount]) if amount <= len(lines) else sns.color_palette("crest", amount).as_hex()
