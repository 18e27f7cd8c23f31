"""Users' text in messages and tables."""

import difflib
import itertools
import math
import sys
import unicodedata
from collections.abc import Iterable, Sequence

_FORMULA_SIGNS = ("=", "+", "-", "@")
_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


def csv_safe(text: str) -> str:
    """A text cell that a spreadsheet shows instead of running. Quoting is left to the CSV writer."""
    risky = text.startswith(("\t", "\r")) or text.lstrip().startswith(_FORMULA_SIGNS)
    return f"'{text}" if risky else text


def printable(text: str) -> str:
    """The text with each control or invisible character written as an escape."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quote(value: object) -> str:
    """A value as a message cites it: in quotes, on one line, and short."""
    text = str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 1] + "…"
    return f'"{printable(text)}"'


def quote_all(values: Iterable[object]) -> str:
    items = list(values)
    rest = len(items) - _LONGEST_LIST
    return ", ".join(map(quote, items[:_LONGEST_LIST])) + (f" and {rest} more" if rest > 0 else "")


def parse_fraction(text: str | float) -> float:
    """0.1, "0.1" and "10%" all give 0.1. Raises ValueError on any other text."""
    if isinstance(text, str) and text.strip().endswith("%"):
        # An exponent, unlike a division, makes "7%" exactly equal to 0.07.
        return float(text.strip()[:-1].strip() + "e-2")
    return float(text)


def is_null(value: object) -> bool:
    """Snakemake's --config passes a null on as text."""
    return str(value).lower() in ("none", "null")


def plain(value: float, digits: int = 4) -> str:
    """At least that many significant digits and no exponent, as in "12,346" and "0.0001235"."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    text = f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def runs_of(steps: Sequence[int]) -> list[range]:
    """Each run of consecutive steps."""
    runs = (
        [step for _, step in run] for _, run in itertools.groupby(enumerate(steps), lambda p: p[1] - p[0])
    )
    return [range(run[0], run[-1] + 1) for run in runs]


def steps_in_words(steps: Sequence[int], most: int = 8) -> str:
    """Steps counted from 0, as "steps 1 to 3, 7"."""
    words = [f"{run.stop}" if len(run) == 1 else f"{run.start + 1} to {run.stop}" for run in runs_of(steps)]
    listed = ", ".join(words[:most]) + (" and more" if len(words) > most else "")
    return f"step{'s' if len(steps) > 1 else ''} {listed}"


def fold(text: str) -> str:
    """The text without differences of letter case, spacing or Unicode form."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split()).strip("\ufeff\u200b")


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a misspelling of."""
    folded = {fold(choice[: 4 * _LONGEST_QUOTE]): choice for choice in choices}
    matches = difflib.get_close_matches(fold(word[: 4 * _LONGEST_QUOTE]), folded, n=1, cutoff=0.65)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence to append, with its leading space, or nothing."""
    match = closest(word, choices)
    return "" if match is None else f" Did you mean {quote(match)}?"


def tell(message: object) -> None:
    print(message, file=sys.stderr, flush=True)
