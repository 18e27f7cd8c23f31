"""Reshape a table to one row for each time: keep one area's rows, and turn a day's columns into rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING

from armeo.core.text import did_you_mean, quote, quote_all
from armeo.series.errors import SeriesError
from armeo.series.header import SAMPLE_ROWS, header_key, header_keys, header_text, is_blank, times_across
from armeo.series.numbers import Cell, is_number, whole_number
from armeo.series.request import Request, Selection
from armeo.series.stamp_text import is_time, parse_day, period_number
from armeo.series.table import Table, check_row_count
from armeo.series.time_columns import has_dates

if TYPE_CHECKING:
    import pandas as pd


class _View(Table):
    """A table made from another. `rows` says which of its rows each of these comes from."""

    def __init__(self, source: Table, rows: list[int], names: Sequence[str]) -> None:
        self._source, self._rows = source, rows
        head = self.read(range(len(names)), range(min(SAMPLE_ROWS, len(rows))))
        super().__init__(names, list(zip(*head, strict=True)), ())
        self.usual_mark, self.day_zero, self.title = source.usual_mark, source.day_zero, source.title
        self.lines = [source.lines[row] for row in rows]
        self.misfits = {at: source.misfits[row] for at, row in enumerate(rows) if row in source.misfits}


class _Selection(_View):
    def __init__(self, source: Table, rows: list[int]) -> None:
        super().__init__(source, rows, source.names)
        self.has_header = source.has_header

    def unselected(self, position: int) -> list[Cell]:
        return self._source.unselected(position)

    def datetimes(self, position: int) -> pd.Series | None:
        times = self._source.datetimes(position)
        return None if times is None else times.iloc[self._rows]

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        if rows is not None:
            return self._source.read(positions, [self._rows[row] for row in rows])
        return [[column[row] for row in self._rows] for column in self._source.columns(positions)]


class _Stacked(_View):
    """A table with a row for each cell of a source that has a day in each row."""

    def __init__(self, source: Table, rows: list[int], columns: list[tuple[str, list[Cell]]]) -> None:
        self._cells = [cells for _, cells in columns]
        super().__init__(source, rows, [name for name, _ in columns])

    def read(self, positions: Sequence[int], rows: Sequence[int] | None = None) -> list[list[Cell]]:
        return [
            self._cells[at] if rows is None else [self._cells[at][row] for row in rows] for at in positions
        ]


def select(table: Table, where: Selection) -> Table:
    """The rows that have, in each of these columns, one of its values."""
    positions = [table.position(name, "where") for name, _ in where]
    columns = table.columns(positions)
    rows = list(range(len(table.lines)))
    for (name, values), cells in zip(where, columns, strict=True):
        texts = {cell: header_text(cell) for cell in dict.fromkeys(cells[row] for row in rows)}
        equal: set[Cell] = set()
        for value in values:
            alike = {cell for cell, text in texts.items() if text == value.strip()} or {
                cell for cell in texts if _is_same(cell, value)
            }
            equal |= alike
        # A listed value may have no rows, as a weekend has no day tariff.
        if not equal:
            hint = did_you_mean(value, list(texts.values())[:5000]) or " Choose one of them."
            raise SeriesError(
                f"No row has {quote(value)} in {quote(name)}. It has {quote_all(texts.values())}.{hint}",
                "where",
            )
        rows = [row for row in rows if cells[row] in equal]
    return _Selection(table, rows)


def _is_same(cell: Cell, value: str) -> bool:
    number = whole_number(value)
    return header_key(value) in header_keys(cell) if number is None else whole_number(cell) == number


def one_row_per_time(table: Table, request: Request) -> tuple[Table, int]:
    """The table, and the position of the series in it."""
    name = request.column
    if name is not None and table.matches(name):
        return table, table.position(name, "column")
    runs = times_across(table.names) if table.has_header else _unnamed_run(table)
    if name is not None and (not runs or name.isdigit()):
        return table, table.position(name, "column")
    if len(runs) > 1:  # Each reading may have a column of flags.
        runs = {words: run for words, run in runs.items() if any(map(is_number, table.sample(min(run))))}
    if len(runs) != 1:
        if runs:
            raise SeriesError(f"The header has times for each of {quote_all(runs)}. Keep one set.", "file")
        choices = f"one of {quote_all(table.names)}" if table.has_header else "its position, from 1"
        raise SeriesError(
            f"The rows do not each hold a day, so `column` is needed. Give {choices}.", "column"
        )
    [(words, times)] = runs.items()
    others = [at for at in range(len(table.names)) if at not in times]
    if name is not None:
        table = _rows_named(table, others, name)
    stacked = _stack(table, others, times, words, request)
    return stacked, len(stacked.names) - 1


def _unnamed_run(table: Table) -> dict[str, dict[int, str]]:
    """In a table with no header, the columns after the date, if they are as many as a day's periods."""
    row = [table.sample(at)[0] for at in range(len(table.names))]
    after = next((at + 1 for at, cell in enumerate(row) if is_time(cell) or parse_day(header_text(cell))), 0)
    count = len(list(takewhile(is_number, row[after:])))
    return {"": {after + at: str(at + 1) for at in range(count)}} if count in (24, 48, 96, 288) else {}


def _rows_named(table: Table, others: list[int], name: str) -> Table:
    columns = table.columns(others)
    key = header_key(name)
    alike = {cell for cell in set().union(*columns) if key in header_keys(cell)}
    if rows := [row for row, cells in enumerate(zip(*columns, strict=True)) if alike.intersection(cells)]:
        return _Selection(table, rows)
    labels = dict.fromkeys(str(cell).strip() for cells in columns for cell in cells if _is_label(cell))
    hint = did_you_mean(name, [*table.names, *list(labels)[:5000]])
    found = f"The rows have {quote_all(labels)}" if labels else f"The header has {quote_all(table.names)}"
    fix = hint or " Name one of them, or leave `column` out if each row holds a day."
    raise SeriesError(f"There is no column or row {quote(name)}. {found}.{fix}", "column")


def _stack(table: Table, others: list[int], times: dict[int, str], words: str, request: Request) -> Table:
    columns = table.columns(range(len(table.names)))
    days = [row for row in range(len(table.lines)) if any(is_number(columns[at][row]) for at in times)]
    check_row_count(len(days) * len(times))
    # The columns of a repeated hour stay empty on other days.
    numbers = {at: period_number(label) or label for at, label in times.items()}
    counts = Counter(numbers.values())
    cells = [
        (row, at)
        for row in days
        for at in times
        if counts[numbers[at]] == 1 or not is_blank(columns[at][row])
    ]
    stacked = [(table.names[at], [columns[at][row] for row, _ in cells]) for at in others]
    if not has_dates(table, others):
        if len(days) > 1:
            advice = several_rows_error(table, days[:SAMPLE_ROWS], times, request, labels_only=True)
            raise advice or SeriesError(
                "Several rows hold a day, but none has its date. Add a column of dates."
            )
        dates = {
            header_text(cell)
            for row in table.title
            for cell in row
            if is_time(cell) and parse_day(str(cell).removesuffix("00:00:00"))
        }
        if len(dates) > 1:
            raise SeriesError(
                f"The title has the dates {quote_all(sorted(dates))}. Keep only the readings' date."
            )
        stacked += [("date", [date] * len(cells)) for date in dates]
    clocks = {at: re.sub(r"(?i)^(\d\d?) ?(?=[ap]m)", r"\1:00 ", label) for at, label in times.items()}
    heading = words.strip(":[]() ") if words.endswith(":") else "hour" if len(times) <= 26 else "period"
    stacked.append(
        (f"time {heading}".strip() if words.endswith(":") else heading, [clocks[at] for _, at in cells])
    )
    stacked.append((request.column or "readings", [columns[at][row] for row, at in cells]))
    return _Stacked(table, [row for row, _ in cells], stacked)


def _is_label(cell: Cell) -> bool:
    return not (is_blank(cell) or is_number(cell) or is_time(cell))


def several_rows_error(
    table: Table, rows: Sequence[int], known: Collection[int], request: Request, labels_only: bool = False
) -> SeriesError | None:
    """The error for several rows at one time, if a column other than the `known` ones tells them apart."""
    others = [at for at in range(len(table.names)) if at not in known]
    found = dict(zip(others, table.read(others, sorted(rows)), strict=True))
    differing = sorted((at for at in others if len(set(found[at])) > 1), key=lambda at: -len(set(found[at])))
    labels = [at for at in differing if any(map(_is_label, found[at]))]
    counts = [at for at in differing if None not in map(whole_number, found[at])]
    for at in [*labels, *counts[: 0 if labels_only else 8]]:
        values = list(dict.fromkeys(map(header_text, table.columns([at])[0])))
        if at in counts and 2 * len(values) > max(len(table.lines), 2 * len(rows)):
            continue
        name, numbers = table.names[at], {period_number(cell) for cell in found[at]}
        kept = {key: cells for key, cells in request.where or () if at not in table.matches(key)}
        pairs = [
            f"{quote(key)}: {quote(cells[0]) if len(cells) == 1 else f'[{quote_all(cells)}]'}"
            for key, cells in (kept | {name: (header_text(found[at][0]),)}).items()
        ]
        where = "where: {" + ", ".join(pairs) + "}"
        setting, key = (where, "where") if name else (f"column: {quote(found[at][0])}", "column")
        fix = f"Choose one with `{key}`, such as `{setting}`. If these are times, write them like 13:15."
        # Choosing one of a day's periods with `where` would spread its reading over the whole day.
        if None not in numbers and numbers & {0, 1} and (len(numbers) > 3 or numbers == {0, 30}):
            columns = ", ".join(quote(table.names[time]) for time in [*list(known)[:-1], at])
            fix = f"If these count times, set `time_column: [{columns}]`. If they name areas, set `where`."
            key = "time_column"
        place = f" in {quote(name)}" if name else ""
        return SeriesError(f"There is a row for each of {quote_all(values)}{place}. {fix}", key)
    return None
