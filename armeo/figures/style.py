"""The look of every figure: colours, sizes and fonts."""

from __future__ import annotations

import gc
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
import seaborn as sns

from armeo.figures.fonts import common_family, families_for

# Okabe and Ito's palette for colour-blind readers. Its vermilion is kept for bad news.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
ALARM = "#D55E00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW)
INK, GREY, PALE, GRID = "#222222", "#666666", "#DDDDDD", "#E8E8E8"

LABEL_SIZE, SMALL_SIZE = 8.5, 7.5
PNG_DPI = 200

_SETTINGS = {
    "figure.dpi": PNG_DPI,
    "font.size": SMALL_SIZE,
    "hatch.linewidth": 0.6,
    "legend.fontsize": SMALL_SIZE,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.color": INK,
    "text.hinting": "none",  # so that text is as wide in the PNG as in the PDF
    "text.parse_math": False,  # a $ in a name is a dollar sign
}


@contextmanager
def theme(users_text: str) -> Iterator[None]:
    """Draw and save within this. It sets aside the user's own matplotlib settings, and restores them."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # families_for reports missing letters once; matplotlib would do so at every use.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        families = families_for(users_text)
        # Journals prefer TrueType (42), but an OpenType fallback embeds properly only as Type 3.
        fonts = {"font.family": [common_family(), *families], "pdf.fonttype": 42 if len(families) == 1 else 3}
        sns.set_theme("paper", "white", PALETTE, color_codes=False, rc={**_SETTINGS, **fonts})
        gc.freeze()  # or the collector spends a tenth of the time on the libraries' objects
        try:
            yield
        finally:
            gc.unfreeze()


def ordered_colours(amount: int) -> list[str]:
    """Colours for lines that have an order, such as one for each deviation."""
    lines = PALETTE[:-1]  # a yellow line is too faint on white
    return list(lines[:amount]) if amount <= len(lines) else sns.color_palette("crest", amount).as_hex()
