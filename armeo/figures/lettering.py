"""Fit text of any length into a given width. Font sizes are in points, and lengths in inches."""

import re
from bisect import bisect
from functools import cache
from itertools import accumulate

import matplotlib as mpl
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from armeo.figures.style import current


def width_of(text: str, size: float | None = None) -> float:
    return max(sum(_widths(line, size, "normal")) for line in text.split("\n"))


def height_of(text: str, size: float | None = None) -> float:
    return len(text.splitlines()) * 1.3 * (size or current().font_size) / 72


def fit(text: str, width: float, size: float | None = None, lines: int = 1, weight: str = "normal") -> str:
    """Wrap `text`. If it is too long, its last line loses its middle: names often differ at the end."""

    def letters_within(letters: str, room: float) -> int:
        return bisect(list(accumulate(_widths(letters, size, weight))), room)

    text = re.sub(r"[\x00-\x20\x7f-\x9f\u2028\u2029]+", " ", text).strip()
    if (cut := letters_within(text, width)) == len(text):
        return text
    if lines == 1:
        half = (width - width_of("…", size)) / 2
        return f"{text[: letters_within(text, half)]}…{text[len(text) - letters_within(text[::-1], half) :]}"
    breaks = [found.end() for found in re.finditer(r"[_/-]|(?= )", text[:cut] + " " * (text[cut] == " "))]
    cut = max((end for end in breaks if end > cut / 3), default=cut)
    return f"{text[:cut]}\n{fit(text[cut:], width, size, lines - 1, weight)}"


def _widths(text: str, size: float | None, weight: str) -> list[float]:
    size = size or current().font_size
    families = tuple(mpl.rcParams["font.family"])
    return [1.03 * size / 72 * _ems(letter, weight, families) for letter in text]  # 3 % allows for kerning


@cache
def _ems(letter: str, weight: str, families: tuple[str, ...]) -> float:
    font = FontProperties(family=list(families), weight=weight, size=1)
    measure = text_to_path.get_text_width_height_descent
    return measure(f"|{letter}|", font, False)[0] - measure("||", font, False)[0]  # a lone space measures 0
