"""Find the header among a file's first rows, which may begin with a title or notes."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from armeo.core.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from armeo.core.text import fold
from armeo.series.encoding import spellings
from armeo.series.numbers import Cell, is_number, whole_number
from armeo.series.stamp_text import is_time, period_number, split_stamp

_ROWS_TO_JUDGE = 4
SAMPLE_ROWS = 100
HEAD_ROWS = MAX_TITLE_ROWS + SAMPLE_ROWS
_CLOCK_LABEL = re.compile(
    r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?(?: ?[-–] ?[\d:]{4,8})?|\d\d?h?\s*[-–]\s*\d\d?h?|\d\d? ?[ap]m\b",
    re.IGNORECASE,
)
_NUMBER_LABEL = re.compile(r"\d{1,4}(?: ?[abx](?![a-z])|q[1-4])?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]


class HeaderGuess(NamedTuple):
    """A candidate for the header row. Guesses compare field by field, and the greater is better."""

    names_found: int
    rows_with_numbers: int
    rows_of_equal_width: int
    width: int
    earliness: int
    # The file has no header, and this is its first row of readings.
    is_data: bool = False

    @property
    def position(self) -> int:
        return -self.earliness


def header_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def header_key(cell: Cell) -> str:
    """What two spellings of one header have in common. A leading # only marks the line as no data."""
    return fold(header_text(cell)).lstrip("#'")


def header_keys(cell: Cell) -> set[str]:
    """The cell's `header_key` in each code page that its file may have been saved in."""
    return set(map(header_key, spellings(cell if isinstance(cell, str) else header_text(cell))))


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled_width(cells: Sequence[Cell]) -> int:
    return next((width for width in range(len(cells), 0, -1) if not is_blank(cells[width - 1])), 0)


def times_across(cells: Sequence[Cell]) -> dict[str, dict[int, str]]:
    """The sets of headers that are a day's times, each as {position: time}, by the words they share."""
    runs: dict[str, dict[int, str]] = defaultdict(dict)
    for at, name in enumerate(map(header_text, cells if len(cells) >= 8 else ())):
        if is_time(name) and all(split_stamp(name)):
            runs[":"][at] = name
        elif label := _CLOCK_LABEL.search(name) or _NUMBER_LABEL.search(name):
            words = f"{name[: label.start()]} {name[label.end() :]}".strip()
            runs[words + ":" * (label.re is _CLOCK_LABEL)][at] = label[0]

    def is_day(words: str, labels: Collection[str]) -> bool:
        if words.endswith(":"):
            return len(set(labels)) >= 8
        numbers = [period_number(label) or 0 for label in labels]
        rises = sum(before < after for before, after in pairwise(numbers))
        return rises >= max(22, len(numbers) - 5) and not re.search(r"\d", words)

    return {words: run for words, run in runs.items() if is_day(words, run.values())}


def guess_header(head: Sequence[Row], wanted: Collection[str]) -> HeaderGuess:
    """The row that has most of the wanted names, with numbers below them.

    If no row has any, it is a row of times, or the likeliest header, whose names a message can list.
    """
    wanted_keys = {header_key(name) for name in wanted}
    rows = [row.cells[: MAX_COLUMNS + 1] for row in head[: MAX_TITLE_ROWS + _ROWS_TO_JUDGE]]
    hits = [
        {key: at for at, cell in enumerate(cells) for key in header_keys(cell) & wanted_keys}
        for cells in rows
    ]
    for position, cells in enumerate(rows):
        if hits[position] and _is_data_row(cells, hits[position], is_first=position == 0):
            hits[position] = {}

    def judge(position: int) -> HeaderGuess:
        cells = rows[position]
        following = range(position + 1, min(position + 1 + _ROWS_TO_JUDGE, len(rows)))
        below = [rows[at] for at in takewhile(lambda at: not hits[at], following)]
        width = filled_width(cells)
        if hits[position]:
            columns = list(hits[position].values())
        else:
            columns = [] if 2 * sum(map(is_number, cells)) > width else list(range(width))
        numeric = sum(any(at < len(row) and is_number(row[at]) for at in columns) for row in below)
        equal = sum(width in (len(row), filled_width(row)) for row in below)
        return HeaderGuess(len(hits[position]), numeric, equal, width, -position)

    positions = range(min(len(rows), MAX_TITLE_ROWS))
    best = max(map(judge, [position for position in positions if hits[position]] or positions))
    if best.names_found and best.rows_with_numbers:
        return best
    first = next((at for at in positions if _are_readings(rows[at : at + 2])), None)
    for at in positions[: None if first is None else first + 1]:
        if times_across(rows[at]) and not any(is_time(cell) and ":" not in str(cell) for cell in rows[at]):
            return judge(at)._replace(names_found=best.names_found, rows_with_numbers=_ROWS_TO_JUDGE)
    if first is None or best.names_found:
        return best
    if first and (best.position >= first or best.width < filled_width(rows[first])):
        best = judge(first - 1)
    is_header = (
        first and best.width >= filled_width(rows[first]) and not any(map(is_time, rows[best.position]))
    )
    return best if is_header else judge(first)._replace(is_data=True)


def _is_data_row(cells: Sequence[Cell], names: Collection[str], is_first: bool) -> bool:
    """Whether a row holds readings that only happen to equal a wanted name. A header may be 0, 1, 2."""
    are_positions = all(name.isdecimal() and len(name) < 5 and int(name) <= len(cells) for name in names)
    if not all(is_number(cell) or is_blank(cell) for cell in cells):
        return are_positions and _has_time(cells)
    numbers = [whole_number(cell) for cell in cells if not is_blank(cell)]
    is_counted = all(a is not None and b == a + 1 for a, b in pairwise(numbers))
    return not is_first or (are_positions and not is_counted)


def _has_time(cells: Sequence[Cell]) -> bool:
    return any(map(is_time, cells[:8]))


def _are_readings(rows: Sequence[Sequence[Cell]]) -> bool:
    """Whether the rows are alike, and each has a time and a number, or is mostly numbers."""
    return len({tuple(map(is_time, cells[:8])) for cells in rows}) == 1 and all(
        2 * sum(map(is_number, cells)) > (0 if _has_time(cells) else filled_width(cells)) for cells in rows
    )
