"""The appearance of every figure: colours, sizes and fonts."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import matplotlib.style
import numpy as np
import seaborn as sns
from matplotlib.colors import to_hex, to_rgb

from armeo.figures.fonts import common_family, families_for
from armeo.figures.wording import method_name

# Okabe and Ito's palette for colour-blind readers. Vermilion marks failures and shed load.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
ALARM = "#D55E00"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW)
INK, GREY, PALE, GRID = "#222222", "#666666", "#DDDDDD", "#E8E8E8"
CARRIER_COLOURS = (BLUE, GREEN, ORANGE, PURPLE, SKY, "#8C510A", GREY)

MOST_LINES = 4  # in a panel
PNG_DPI = 200

_WIDTH, _FONT_SIZE = 7.2, 7.5  # two columns of a journal. Lengths in the code are for this font size.
_COLUMN_WIDTH, _COLUMN_FONT_SIZE = 5.0, 6.5  # a figure narrower than this has smaller text by default

_SETTINGS = {
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.55,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # or matplotlib measures each panel to place its title
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.hspace": 0,
    "figure.constrained_layout.w_pad": 0.1,
    "figure.constrained_layout.wspace": 0,
    "figure.dpi": PNG_DPI,
    "grid.color": GRID,
    "grid.linewidth": 0.55,
    "hatch.linewidth": 0.6,
    "legend.borderaxespad": 0.8,
    "legend.borderpad": 0,
    "legend.columnspacing": 1.4,
    "legend.frameon": False,
    "legend.handlelength": 2.4,
    "legend.labelspacing": 0.35,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.color": INK,
    "text.hinting": "none",  # so that text is as wide in the PNG as in the PDF
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "xtick.major.size": 0,
    "ytick.major.pad": 5,
    "ytick.major.size": 0,
}
_NARROW_SETTINGS = {
    "figure.constrained_layout.h_pad": 0.03,
    "figure.constrained_layout.w_pad": 0.04,
    "legend.borderaxespad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.0,
    "lines.markersize": 3,
    "ytick.major.pad": 3,
}
_TEXT_SIZES = ("font.size", "axes.labelsize", "legend.fontsize", "xtick.labelsize", "ytick.labelsize")


@dataclass(frozen=True)
class FigureStyle:
    """`width` is in inches and `font_size` in points. `labels` gives the text to draw in place of a name."""

    width: float | None = None
    font_size: float | None = None
    labels: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Format:
    """A style with its defaults filled in, and the sizes that follow from it."""

    width: float
    font_size: float
    labels: Mapping[str, str]

    @classmethod
    def of(cls, style: FigureStyle) -> "Format":
        width = style.width or _WIDTH
        font_size = style.font_size or (_COLUMN_FONT_SIZE if width < _COLUMN_WIDTH else _FONT_SIZE)
        return cls(width, font_size, style.labels or {})

    @property
    def text_scale(self) -> float:
        return self.font_size / _FONT_SIZE

    @property
    def narrow(self) -> bool:
        """Whether there is no room for a legend beside the panels."""
        return self.width < 6.4 * self.text_scale

    @property
    def title_size(self) -> float:
        return self.font_size + (0.5 if self.narrow else 1)

    @property
    def line(self) -> float:
        """The inches that a title, an axis label or a line of ticks takes."""
        return 1.7 * self.title_size / 72

    @property
    def panel_scale(self) -> float:
        return self.text_scale * (0.78 if self.narrow else 1)

    @property
    def page_height(self) -> float:
        """The inches that a page's panels may take. A narrow figure leaves room for its caption."""
        return 7.9 if self.narrow else 10.2


_DEFAULT = Format.of(FigureStyle())
_FORMAT = ContextVar("format", default=_DEFAULT)


def current() -> Format:
    """The format of the enclosing `theme`."""
    return _FORMAT.get()


def label_of(name: str) -> str:
    """The text to draw for the name of a layout, a device, a carrier or a varied key."""
    return current().labels.get(name, name)


def method_label(method: str) -> str:
    return current().labels.get(method, method_name(method))


@contextmanager
def theme(users_text: str, style: FigureStyle | None = None) -> Iterator[None]:
    """Draw and save within this. The user's own matplotlib settings are ignored, then restored."""
    chosen = Format.of(style or FigureStyle())
    settings = {**_SETTINGS, **(_NARROW_SETTINGS if chosen.narrow else {})}
    settings |= {"axes.titlesize": chosen.title_size, **dict.fromkeys(_TEXT_SIZES, chosen.font_size)}
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # families_for reports missing letters once; matplotlib would do so at every use.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from")
        families = families_for(users_text + "".join(chosen.labels.values()))
        # Journals prefer TrueType (42), but an OpenType fallback embeds properly only as Type 3.
        fonts = {"font.family": [common_family(), *families], "pdf.fonttype": 42 if len(families) == 1 else 3}
        sns.set_theme("paper", "whitegrid", PALETTE, color_codes=False, rc={**settings, **fonts})
        token = _FORMAT.set(chosen)
        try:
            yield
        finally:
            _FORMAT.reset(token)


def ordered_colours(amount: int) -> list[str]:
    """Colours from light to dark for lines that have an order, such as one for each deviation."""
    return [to_hex(colour) for colour in matplotlib.colormaps["magma"](np.linspace(0.1, 0.76, amount))][::-1]


def shade(colour: str, lightness: float) -> str:
    """The colour mixed with white, at a lightness up to 1, or with black, down to -1."""
    red, green, blue = (1 - abs(lightness)) * np.array(to_rgb(colour)) + max(lightness, 0)
    return to_hex((red, green, blue))
