"""Numbers in a column, with either decimal mark. The mark is inferred from the values, never assumed."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Literal

from armeo.core.text import quote
from armeo.series.errors import SeriesError

# Spreadsheets and Parquet give numbers as such. Their dates arrive as ISO text.
Cell = str | float
DecimalMark = Literal["point", "comma"]

_UNIT = r"(?:[$€£¥₩₹%]|[kMG]?Wh?|[kM]W_?(?:el|th)|EUR|USD|GBP|DKK|SEK|NOK|CHF|AUD|ct|kr\.?)"
_DECORATED = re.compile(
    rf"([-+]?) ?({_UNIT})? ?([-+]?[\d.,][\d.,' eE+-]*?) ?({_UNIT}(?:/[kMG]?Wh)?)?", re.ASCII
)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
# East Asian keyboards type full-width digits and signs.
_TYPOGRAPHY |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
_LONGEST_NUMBER = 60
_ENOUGH_VOTES = 200
# What loggers and databases write for "no reading".
_SENTINELS = {
    sign * (10**digits - last) for sign in (1, -1) for digits in range(4, 11) for last in (1, 0.1, 0.01)
}
_SENTINELS |= {-999, -999.9, -999.25, -(2**15), 2**15 - 1, 2**16 - 1, -(2**31), 2**31 - 1, 2**32 - 1}
RECALCULATE = (
    "Open the workbook, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), "
    "replace the formulas by their values, and save it."
)


def _grammar(mark: str, separator: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{sign}\d{{3}})+" for sign in (separator, " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if separator == "," else ""
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped}{lakhs})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {"point": _grammar(r"\.", ","), "comma": _grammar(",", r"\.")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_marks_that_fit(cell))


def is_reading(cell: Cell) -> bool:
    return is_number(cell) and not re.fullmatch(r"\s*(?:nan|-999+(?:[.,][09]*)?)\s*", str(cell))


def is_missing(cell: Cell) -> bool:
    return str(cell).strip().lower() in ("", "nan", "-nan")


def is_zero(cell: Cell) -> bool:
    return is_number(cell) and not re.search("[1-9]", str(cell))


def whole_number(cell: Cell) -> int | None:
    if not isinstance(cell, str):
        return int(cell) if cell.is_integer() else None
    if re.fullmatch(r"\d(?:\.\d{1,18})?[eE]\+?0?\d", cell, re.ASCII):  # As NumPy saves it.
        return whole_number(float(cell))
    whole = re.fullmatch(r"\s*(\d{1,15})(?:[.,]0{1,2})?\s*", cell, re.ASCII)
    return int(whole[1]) if whole else None


def evident_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The mark of most of the cells that can be read in one way only."""
    votes = Counter(islice(_votes(cells), _ENOUGH_VOTES))
    return votes.most_common(1)[0][0] if votes else None


def may_be_thousands(cells: Iterable[Cell], mark: DecimalMark) -> bool:
    """Whether the column has values like both 1.200 and 950, so that `mark` may group thousands."""
    shapes = {
        re.sub(r"\d", "0", _undecorated(cell)[0]).lstrip("+-") for cell in set(cells) if isinstance(cell, str)
    }
    return {"000", "0.000" if mark == "point" else "0,000"} <= shapes


def read_numbers(
    cells: Sequence[Cell], mark: DecimalMark | None, usual: Iterable[float] = ()
) -> tuple[list[float], dict[int, SeriesError]]:
    """Each cell's number, or NaN and, by its index, why. With no `mark`, a cell must have one meaning.

    A sentinel such as -9999 is a reading only if one before it, or one of the `usual`, is half as large.
    """
    known: dict[Cell, float | SeriesError] = {}
    numbers, faults, first_unit = [], {}, ""
    others = [number for number in usual if math.isfinite(number) and number not in _SENTINELS]
    least, most = min(others, default=0), max(others, default=0)
    for at, cell in enumerate(cells):
        if cell not in known:
            try:
                number, unit = _read(cell, mark) if isinstance(cell, str) else (cell, "")
                if not math.isfinite(number):
                    raise SeriesError(f"The value is {number}. Replace it with the reading.")
                if unit and unit != (first_unit := first_unit or unit):
                    raise SeriesError(
                        f"{quote(cell)} is in {unit}, but an earlier row is in {first_unit}. Use one unit."
                    )
                known[cell] = number
            except SeriesError as error:
                known[cell] = error.with_traceback(None)
        value = known[cell]
        if isinstance(value, float) and value not in _SENTINELS:
            least, most = min(least, value), max(most, value)
        elif isinstance(value, float) and (value < 2 * min(least, 0) or 0 < 2 * most < value):
            near = f"{value + 0.0001:.15g}".replace(".", "," if mark == "comma" else ".")
            value = SeriesError(
                f"{value:.15g} seems to stand for a missing reading. Write the reading there: nothing is "
                f"filled in for you. If it is the true value, write {near}."
            )
        if isinstance(value, SeriesError):
            faults[at], value = value, math.nan
        numbers.append(value)
    return numbers, faults


def _read(cell: str, mark: DecimalMark | None) -> tuple[float, str]:
    if mark and len(cell) <= _LONGEST_NUMBER and _GRAMMARS[mark].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[mark])), ""
    digits, unit = _undecorated(cell)
    fitting = _marks_that_fit(cell)
    if not fitting and cell.startswith("="):
        raise SeriesError(f"The formula {quote(cell)} was never calculated. {RECALCULATE}")
    if not fitting:
        cause = f"{quote(cell)} is not a number" if cell.strip() else "The value is missing"
        fix = " Or set `missing` to the value that such cells stand for." * is_missing(cell)
        raise SeriesError(f"{cause}. Write the reading there: nothing is filled in for you.{fix}")
    if mark and mark not in fitting:
        message = (
            f"{quote(cell)} does not fit a decimal {mark}, which this column is read with. "
            "Use one mark throughout."
        )
        raise SeriesError(message)
    readings = [float(digits.translate(_TO_PYTHON[option])) for option in ([mark] if mark else fitting)]
    if readings[0] != readings[-1]:
        raise SeriesError(
            f"{quote(cell)} is ambiguous, and no other value settles it. Set `decimal: point` if it is "
            f"{readings[0]:g}, or `decimal: comma` if it is {readings[1]:g}.",
            "decimal",
        )
    return readings[0] / 100 if unit == "%" else readings[0], unit


def _votes(cells: Iterable[Cell]) -> Iterator[DecimalMark]:
    seen = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and cell not in seen:
            if len(fitting := _marks_that_fit(cell)) == 1:
                yield fitting[0]
            else:
                seen.add(cell)


def _marks_that_fit(cell: str) -> list[DecimalMark]:
    digits, _ = _undecorated(cell)
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(digits)]


def _undecorated(cell: str) -> tuple[str, str]:
    """The signed digits and the unit, without a spreadsheet's text markers or an accountant's signs."""
    text = cell.strip()
    if len(text) > _LONGEST_NUMBER:
        return "", ""
    text = text.translate(_TYPOGRAPHY).removeprefix("'")
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    parts = _DECORATED.fullmatch(text)
    return (parts[1] + parts[3], parts[2] or parts[4] or "") if parts else ("", "")
