"""Find the header among a file's first rows, which may begin with a title or notes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import NamedTuple

from armeo.core.limits import MAX_COLUMNS, MAX_TITLE_ROWS
from armeo.core.text import fold
from armeo.series.numbers import Cell, is_number

_ROWS_TO_JUDGE = 4
SAMPLE_ROWS = 100
HEAD_ROWS = MAX_TITLE_ROWS + SAMPLE_ROWS


class Row(NamedTuple):
    line: int
    cells: Sequence[Cell]


class HeaderGuess(NamedTuple):
    """Guesses compare field by field, and the greater is the better."""

    names_found: int
    rows_with_numbers: int
    rows_of_equal_width: int
    width: int
    earliness: int

    @property
    def position(self) -> int:
        return -self.earliness


def header_text(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def header_key(cell: Cell) -> str:
    """What two spellings of one header have in common. A leading # only marks the line as no data."""
    return fold(header_text(cell)).lstrip("#'")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def filled_width(cells: Sequence[Cell]) -> int:
    return next((width for width in range(len(cells), 0, -1) if not is_blank(cells[width - 1])), 0)


def guess_header(head: Sequence[Row], wanted: Collection[str]) -> HeaderGuess:
    """The row that has most of the wanted names, with numbers below them.

    If no row has any, the likeliest header is still found, so that a message can list its names.
    """
    wanted_keys = {header_key(name) for name in wanted}
    rows = [row.cells[: MAX_COLUMNS + 1] for row in head[: MAX_TITLE_ROWS + _ROWS_TO_JUDGE]]
    hits = [
        {key: at for at, cell in enumerate(cells) if (key := header_key(cell)) in wanted_keys}
        for cells in rows
    ]
    for position, cells in enumerate(rows):
        if position and hits[position] and all(is_number(cell) or is_blank(cell) for cell in cells):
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
    return max(map(judge, [position for position in positions if hits[position]] or positions))
