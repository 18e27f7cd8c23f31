"""The rows of a table without times, which must hold one row a step."""

from __future__ import annotations

import re
from itertools import pairwise

from armeo.core.text import quote
from armeo.series.numbers import Cell, is_number, whole_number
from armeo.series.request import SeriesError
from armeo.series.table import Table
from armeo.series.time_columns import HOUR_WORDS, is_headed

_COUNTER_WORDS = {"step", "timestep", "hour", "stunde", "heure", "hora"}
# Elsewhere these may head a temperature or a tariff period.
_FIRST_COLUMN_WORDS = (
    _COUNTER_WORDS | HOUR_WORDS | {"t", "n", "nr", "row", "period", "interval", "index", "slot"}
)
_SUMMARY = re.compile(
    r"\W*(grand )?(totals?|sum|summe|gesamt|mean|average|avg|mittel\w*|min|max)\b", re.IGNORECASE
)


def rows_in_order(table: Table, values_at: int, steps: int) -> list[int]:
    counter_at = next(
        (at for at in range(len(table.names)) if at != values_at and _is_counter(table, at)), None
    )
    values, labels = table.columns([values_at, counter_at or 0])

    def is_note(row: int) -> bool:
        """A row of units, a total or a remark."""
        if counter_at is not None:
            return whole_number(labels[row]) is None
        return bool(_SUMMARY.match(str(labels[row]))) or not (
            is_number(values[row]) or is_number(labels[row])
        )

    first, stop = 0, len(values)
    while first < stop and is_note(first):
        first += 1
    while stop > first and is_note(stop - 1):
        stop -= 1
    rows = list(range(first, stop))
    if len(rows) != steps:
        # If the rows taken for notes make up the count, they are faulty steps, and get their own message.
        if len(values) == steps and not any(_SUMMARY.match(str(label)) for label in labels):
            rows = list(range(steps))
        else:
            raise SeriesError(
                f"The file has {len(rows):,} rows of values, but time.steps is {steps}. With no column of "
                "times it needs one row a step. Change the rows or time.steps, or add a column of times."
            )
    return rows if counter_at is None else _in_counted_order(table, counter_at, rows, labels)


def _is_counter(table: Table, position: int) -> bool:
    if not is_headed(table.names[position], _COUNTER_WORDS if position else _FIRST_COLUMN_WORDS):
        return False
    cells = table.sample(position)
    numbers = [cell for cell in cells if is_number(cell)]
    return 2 * len(numbers) > len(cells) and all(whole_number(cell) is not None for cell in numbers)


def _in_counted_order(table: Table, position: int, rows: list[int], cells: list[Cell]) -> list[int]:
    """The count must run one way, though it may start again each day."""
    name = quote(table.names[position])
    counts = []
    for row in rows:
        if (count := whole_number(cells[row])) is None:
            message = f"Column {name} has {quote(cells[row])} for a count. Number the row, or remove it."
            raise SeriesError(message, line=table.lines[row])
        counts.append(count)
    if sum(a > b for a, b in pairwise(counts)) > sum(a < b for a, b in pairwise(counts)):
        rows, counts = rows[::-1], counts[::-1]
    # Hours repeat for shorter steps, and one is skipped or repeated when the clocks change. Never both.
    has_skips = len({after - before for before, after in pairwise(counts) if after > before}) > 1
    lowest, highest = min(counts), max(counts)
    for row, (before, after) in zip(rows[1:], pairwise(counts), strict=True):
        starts_again = (before, after) == (highest, lowest) and before - after >= 12
        if (after < before and not starts_again) or (after == before and has_skips):
            message = f"Column {name} goes from {before} to {after}. Put the rows in order, one a step."
            raise SeriesError(message, line=table.lines[row])
    return rows
