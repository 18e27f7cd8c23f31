"""The rows of a table without times, which must hold one row a step."""

import re
from collections.abc import Sequence
from itertools import pairwise

from armeo.core.text import quote
from armeo.series.errors import SeriesError
from armeo.series.numbers import Cell, is_number, whole_number
from armeo.series.request import Horizon, Request
from armeo.series.stamp_text import period_number
from armeo.series.table import Table
from armeo.series.time_columns import HOUR_WORDS, WRITE_TIMES, TimeColumn, is_headed

_COUNTER_WORDS = {"step", "timestep", "hour", "stunde", "heure", "hora"}
# Elsewhere these may head a temperature or a tariff period.
_FIRST_COLUMN_WORDS = (
    _COUNTER_WORDS | HOUR_WORDS | {"t", "n", "nr", "row", "period", "interval", "index", "slot"}
)
_SUMMARY = re.compile(
    r"\W*(grand )?(totals?|sum|summe|gesamt|mean|average|avg|mittel\w*|min|max)\b", re.IGNORECASE
)


def hours_are_steps(
    table: Table, columns: Sequence[TimeColumn], values_at: int, request: Request, horizon: Horizon
) -> bool:
    """Whether a column of hours, with no dates, only counts the plan's steps. If not, it is a profile."""
    start = request.start or horizon.start
    if start is None:
        return True
    cells, _ = table.columns([columns[0].position, values_at])
    hours = [hour for hour in map(period_number, cells) if hour is not None]
    if sum(a > b for a, b in pairwise(hours)) > sum(a < b for a, b in pairwise(hours)):
        hours.reverse()
    if len(set(hours)) < 2 or 4 * sum(a > b for a, b in pairwise(hours)) > len(hours):
        return True  # These are no hours of a day, or are out of order, which the count reports.
    shifts = (0,) if 0 in hours else (1,) if 24 in hours else (0, 1)
    is_spaced = horizon.step_hours == 1 or any(b - a != 1 for a, b in pairwise(hours))
    is_own_clock = request.start or request.timezone
    if len(hours) == horizon.steps and hours[0] - start.hour in shifts and is_spaced and not is_own_clock:
        return True
    if len(hours) > 25 and len(columns) == 1:
        raise SeriesError(
            f"Column {quote(columns[0].name)} has no dates, and its {len(hours):,} rows from hour {hours[0]} "
            f"are not the plan's {horizon.steps:,} steps from {start:%H:%M}. {WRITE_TIMES}",
            "time_column",
        )
    return False


def rows_in_order(table: Table, values_at: int, request: Request, steps: int) -> list[int]:
    if request.start:
        fix = "Name it with `time_column`, or remove `start`."
        raise SeriesError(f"`start` needs a column of times, and none was found. {fix}", "start")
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
    """The rows in the order of their counter, which must run one way but may restart each day."""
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
