"""A user's own days: a table of readings with a `day` column."""

import numpy as np
import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_SAMPLES
from armeo.core.text import printable, quote
from armeo.engine.lp.sparse import Floats
from armeo.model.compile import compile_plant
from armeo.operation.readings import ReadingsLike, ReadingsTable
from armeo.result.data import Result
from armeo.result.tables import table_of_series
from armeo.series.numbers import whole_number


def read_own_days(source: ReadingsLike | None, result: Result) -> pd.DataFrame | None:
    """As the table `own_days`. The days are numbered in the order in which they first appear."""
    if source is None:
        return None
    compiled = compile_plant(result.plant, result.deviation)
    table, rows = ReadingsTable(source, compiled, group="day"), []
    for number, (name, places) in enumerate(_rows_by_day(table).items(), 1):
        day = zip(compiled.days.series, _whole_day(table, name, places), strict=True)
        rows += [(number, name, series.kind, series.layout, series.carrier, values) for series, values in day]
    return table_of_series("own_days", compiled.plant.time.steps, rows)


def _rows_by_day(table: ReadingsTable) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for row, cell in enumerate(table.cells["day"]):
        name = str(cell).strip() if (number := whole_number(cell)) is None else str(number)
        if not name:
            problem = Problem("day", "The cell is empty. Name the day in each of its rows.", table.lines[row])
            raise InputError(table.source, [problem])
        places.setdefault(name, []).append(row)
    problems = [
        Problem(printable(name), "Only `operate` takes levels and trips. Remove the column.")
        for name in table.names
        if name in table.meters
    ]
    if not table.names:
        problems.append(Problem("", "It has no series. `armeo check --series` lists the names."))
    if not 1 <= len(places) <= MAX_SAMPLES:
        problems.append(Problem("day", f"It holds {len(places):,} days. Give 1 to {MAX_SAMPLES:,}."))
    if problems:
        raise InputError(table.source, problems)
    return places


def _whole_day(table: ReadingsTable, name: str, rows: list[int]) -> Floats:
    steps = table.compiled.plant.time.steps
    if len(rows) < steps or len(readings := table.day(rows)) < steps:
        message = f"Day {quote(name)} lacks some readings. Give each of its steps, from 1 to {steps}."
        raise InputError(table.source, [Problem("day", message, table.lines[rows[0]])])
    return np.column_stack([reading.values for reading in readings])
