"""The appearance of every figure: colours, sizes and fonts."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib.style
import seaborn as sns

from armeo.figures.fonts import common_family, families_for

# Okabe and Ito's palette for colour-blind readers. Vermilion marks failures and shed load.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
ALARM = "#D55E00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW)
INK, GREY, PALE, GRID = "#222222", "#666666", "#DDDDDD", "#E8E8E8"
CARRIER_COLOURS = (BLUE, GREEN, ORANGE, PURPLE, SKY, ALARM, GREY)

LABEL_SIZE, SMALL_SIZE = 8.5, 7.5
WIDTH, PAGE_HEIGHT = 7.2, 10.2  # inches: two columns of a journal
PNG_DPI = 200

_SETTINGS = {
    "axes.edgecolor": GREY,
    "axes.labelsize": SMALL_SIZE,
    "axes.linewidth": 0.55,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlepad": 4,
    "axes.titlesize": LABEL_SIZE,
    "axes.titley": 1.0,  # or matplotlib measures each panel to place its title
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.hspace": 0,
    "figure.constrained_layout.w_pad": 0.1,
    "figure.constrained_layout.wspace": 0,
    "figure.dpi": PNG_DPI,
    "font.size": SMALL_SIZE,
    "grid.color": GRID,
    "grid.linewidth": 0.55,
    "hatch.linewidth": 0.6,
    "legend.borderaxespad": 0.8,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.4,
    "legend.fontsize": SMALL_SIZE,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.labelspacing": 0.35,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.color": INK,
    "text.hinting": "none",  # so that text is as wide in the PNG as in the PDF
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "xtick.labelsize": SMALL_SIZE,
    "xtick.major.size": 0,
    "ytick.labelsize": SMALL_SIZE,
    "ytick.major.pad": 5,
    "ytick.major.size": 0,
}


@dataclass(frozen=True)
class FigureStyle:
    """`width` is in inches and `font_size` in points. `labels` gives the text to draw in place of a name."""

    width: float | None = None
    font_size: float | None = None
    labels: Mapping[str, str] | None = None


@contextmanager
def theme(users_text: str, style: FigureStyle | None = None) -> Iterator[None]:
    """Draw and save within this. The user's own matplotlib settings are ignored, then restored."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # families_for reports missing letters once; matplotlib would do so at every use.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        families = families_for(users_text)
        # Journals prefer TrueType (42), but an OpenType fallback embeds properly only as Type 3.
        fonts = {"font.family": [common_family(), *families], "pdf.fonttype": 42 if len(families) == 1 else 3}
        sns.set_theme("paper", "whitegrid", PALETTE, color_codes=False, rc={**_SETTINGS, **fonts})
        yield


def ordered_colours(amount: int) -> list[str]:
    """Colours for lines that have an order, such as one for each deviation."""
    lines = PALETTE[:-1]  # a yellow line is too faint on white
    return list(lines[:amount]) if amount <= len(lines) else sns.color_palette("crest", amount).as_hex()
