"""Find fonts that can write the user's names."""

import atexit
import logging
import shutil
import tempfile
from dataclasses import replace
from functools import cache

from fontTools import subset
from matplotlib import font_manager, ft2font

MAIN_FAMILY = "DejaVu Sans"  # ships with matplotlib, so figures look the same everywhere

_COMMON_LETTERS = "".join(map(chr, range(32, 127))) + "\N{NO-BREAK SPACE}·–−…≤≥∞Ψη"


def families_for(text: str) -> tuple[str, ...]:
    """The main family, then installed ones for the letters of `text` that it lacks."""
    main = font_manager.get_font(font_manager.findfont(MAIN_FAMILY))
    return (MAIN_FAMILY, *_fallbacks(_lacking(main, frozenset(filter(str.isprintable, text)))))


@cache
def common_family() -> str:
    """A subset of the main family with the common letters, from which PDFs embed fonts ten times as fast."""
    family, folder = f"{MAIN_FAMILY} (common letters)", tempfile.mkdtemp(prefix="armeo-fonts-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    options = subset.Options(legacy_kern=True, hinting=False, name_IDs=["*"], notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    for weight in ("normal", "bold"):
        path, subsetter = f"{folder}/{weight}.ttf", subset.Subsetter(options)
        whole = font_manager.findfont(font_manager.FontProperties(family=[MAIN_FAMILY], weight=weight))
        with subset.load_font(str(whole), options) as font:
            subsetter.populate(text=_COMMON_LETTERS)
            subsetter.subset(font)
            font.save(path)
        entry = font_manager.ttfFontProperty(ft2font.FT2Font(path))
        font_manager.fontManager.ttflist.append(replace(entry, name=family))
    return family


@cache
def _fallbacks(letters: frozenset[str]) -> tuple[str, ...]:
    families = []
    # The files are searched directly: matplotlib's cache misses a font that was installed after it.
    for path in sorted(font_manager.findSystemFonts(), key=_preference) if letters else []:
        try:
            font = ft2font.FT2Font(path)
        except (OSError, RuntimeError):
            continue
        left = _lacking(font, letters)
        if left != letters and font.scalable and "emoji" not in font.family_name.lower():
            font_manager.fontManager.addfont(path)
            families.append(font.family_name)
            letters = left
        if not letters:
            break
    if letters:
        logging.getLogger(__name__).warning(
            "No installed font can write %s, so the figures show boxes for them. "
            "Install a font for that script, such as Noto Sans, and draw the figures again.",
            " ".join(sorted(letters)[:20]),
        )
    return tuple(dict.fromkeys(families))


def _lacking(font: ft2font.FT2Font, letters: frozenset[str]) -> frozenset[str]:
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))


def _preference(path: str) -> tuple[bool, bool, str]:
    return "sans" not in path.lower(), "regular" not in path.lower(), path
