"""A table of readings: `step`, any series, and for `operate` the levels and trips that were seen."""

import itertools
import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.core.text import did_you_mean, fold, plain, printable, quote
from armeo.devices.terms import Label
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant
from armeo.series.errors import SeriesError
from armeo.series.formats import open_tables
from armeo.series.frame_table import FrameTable
from armeo.series.numbers import Cell, evident_mark, read_numbers, whole_number
from armeo.series.table import Table

ReadingsLike = pd.DataFrame | str | os.PathLike

OVERFULL = 1.1  # times energy.max: a gauge may read a little high, but more is a wrong unit
_STUCK_STEPS = 3  # the fewest equal readings that suggest a stuck meter, if they also last over an hour


@dataclass(frozen=True)
class Reading:
    """One step's values, by series. Levels are those at its start, and shares those of each unit's max."""

    values: Floats
    levels: dict[Label, float] = field(default_factory=dict)
    shares: dict[Label, float] = field(default_factory=dict)


class ReadingsTable:
    """A series that has no column is at its forecast. `group` names a column that tells days apart."""

    def __init__(self, source: ReadingsLike, compiled: CompiledPlant, group: str | None = None) -> None:
        self.compiled, self.source = compiled, "readings" if isinstance(source, pd.DataFrame) else source
        if not isinstance(source, ReadingsLike):
            self._refuse("", "Give a DataFrame, or the path of a CSV, Excel or Parquet file.")
        self.series = {series.name: row for row, series in enumerate(compiled.days.series)}
        self.ranges = {series.name: series.possible for series in compiled.days.series}
        self.meters: dict[str, Label] = {}
        self.gaps: dict[str, list[int]] | None = None if group else {}
        """The steps in which a series' cell is empty. Days that are told apart may have none."""
        for device in compiled.devices:
            for word, (symbol, most) in device.meters().items():
                name = f"{word}:{device.layout}:{device.name}"
                self.meters[name] = device.label(symbol)
                self.ranges[name] = 0, most * (OVERFULL if word == "level" else 1)
        try:
            self._read(source, ["step", *filter(None, [group])])
        except SeriesError as error:
            self._refuse("", str(error), error.line)
        except OSError as error:
            self._refuse("", f"It cannot be read: {error.strerror}. Check the path and its permissions.")

    def _refuse(self, key: str, message: str, line: int | None = None) -> NoReturn:
        raise InputError(self.source, [Problem(printable(key), message, line)]) from None

    def _read(self, source: ReadingsLike, keys: list[str]) -> None:
        opened = FrameTable(source, "readings") if isinstance(source, pd.DataFrame) else Path(source)
        tables = open_tables(opened, [*keys, *self.ranges])
        table, *others = [table for table in tables if table.matches("step")] or tables[:1]
        if others:
            self._refuse("", "Several sheets have a column `step`. Keep one.")
        names = [*keys, *(name for name in self.ranges if table.matches(name))]
        for name in set(names) - set(keys):  # "Heat" and "heat" may both be carriers.
            if table.names[table.matches(name)[0]] in self.ranges.keys() - {name}:
                names.remove(name)
        if missing := [key for key in keys if not table.matches(key)]:
            self._refuse(
                missing[0], "There is no such column. `armeo check --series` prints a table to start from."
            )
        positions = [table.position(name, "column") for name in names]
        for header in (name for at, name in enumerate(table.names) if name and at not in positions):
            if ":" in header or len(names) == len(keys):
                fix = did_you_mean(header, self.ranges) or " `armeo check --series` lists the names."
                self._refuse(header, f"The plant has no such series, storage or converter.{fix}")
            logging.getLogger("armeo").warning(
                "warning: column %s is no series, and is not read.", quote(header)
            )
        self.cells: dict[str, list[Cell]] = dict(zip(names, table.columns(positions), strict=True))
        self.names, self.lines = names[len(keys) :], table.lines
        for row, message in table.misfits.items():
            self._refuse("", message, self.lines[row])
        self.factors = {
            name: self._level_factors(table, name, at)
            for name, at in zip(names, positions, strict=True)
            if name in self.meters and self.meters[name].symbol == "level"
        }
        self.mark = evident_mark(cell for name in self.names for cell in self.cells[name]) or table.usual_mark

    def _level_factors(self, table: Table, name: str, position: int) -> list[float]:
        """What turns each row's number into an energy. A percentage is one of energy.max."""
        full, factors = self.ranges[name][1] / OVERFULL, []
        formats = _number_formats(Path(self.source), table.sheet, position) if table.sheet else {}
        for cell, line in zip(self.cells[name], self.lines, strict=True):
            shown = "" if isinstance(cell, str) else formats.get(line, "")
            # In a number format, a sign that is quoted or escaped is only a label.
            is_fraction = "%" in fold(str(cell)) + re.sub(r'"[^"]*"|\\.', "", shown)
            factors.append(full if is_fraction else full / 100 if "%" in shown else 1.0)
        return factors

    def day(self, rows: list[int] | None = None) -> list[Reading]:
        """From step 1 on. Rows at the end that hold no reading are still to come."""
        by_step: dict[int, int] = {}
        steps = self.compiled.plant.time.steps
        for row in range(len(self.lines)) if rows is None else rows:
            step = whole_number(cell := self.cells["step"][row])
            if step is None or not 1 <= step <= steps or step in by_step:
                fix = f"Number the steps from 1 to at most {steps}, each once."
                self._refuse("step", f"{quote(cell)} is not allowed here. {fix}", self.lines[row])
            by_step[step] = row
        if gaps := set(range(1, len(by_step) + 1)) - set(by_step):
            self._refuse(
                "step", f"Step {min(gaps)} is missing. Give every step from 1 up to the present one."
            )
        ordered = [by_step[step] for step in sorted(by_step)]
        while (
            ordered
            and self.names
            and not any(str(self.cells[name][ordered[-1]]).strip() for name in self.names)
        ):
            ordered.pop()
        numbers = {name: self._numbers(name, ordered) for name in self.names}
        values = self.compiled.days.forecast[:, : len(ordered)].copy()
        for name in numbers.keys() & self.series:
            values[self.series[name]] = numbers[name]

        def seen(t: int, symbol: str) -> dict[Label, float]:
            read = {self.meters[name]: numbers[name][t] for name in self.names if name in self.meters}
            return {
                label: value
                for label, value in read.items()
                if label.symbol == symbol and not np.isnan(value)
            }

        return [Reading(values[:, t], seen(t, "level"), seen(t, "input")) for t in range(len(ordered))]

    def _numbers(self, name: str, rows: list[int]) -> list[float]:
        cells, (least, most) = [self.cells[name][row] for row in rows], self.ranges[name]
        usual = self.compiled.days.forecast[self.series[name]].tolist() if name in self.series else [most]
        numbers, faults = read_numbers(cells, evident_mark(cells) or self.mark, usual)
        if name in self.factors:
            numbers = [number * self.factors[name][row] for number, row in zip(numbers, rows, strict=True)]
        for at, number in enumerate(numbers):
            text = fold(str(cells[at]))
            if name in self.series and "%" in text:
                self._refuse(
                    name, "A series cannot be a percentage. Use the plant's units.", self.lines[rows[at]]
                )
            if name in self.series and not text and self.gaps is not None:
                numbers[at] = usual[at]
                self.gaps.setdefault(name, []).append(at)
            elif at in faults and (name in self.series or text):
                text = "It can be read in two ways. Use a decimal point, and no thousands separator."
                self._refuse(
                    name, text if faults[at].key == "decimal" else str(faults[at]), self.lines[rows[at]]
                )
            if number < least or number > most:
                self._refuse(
                    name,
                    f"{number:g} is not possible. Use {least:g} to {most:g}, in the plant's units.",
                    self.lines[rows[at]],
                )
        return numbers

    def gap_warnings(self) -> Iterator[str]:
        for name, steps in (self.gaps or {}).items():
            yield f"{name} is empty {self.compiled.plant.time.when(steps)}, so its forecast is used there."


def meter_warnings(compiled: CompiledPlant, readings: list[Reading]) -> Iterator[str]:
    """Name the loads that are 0 or stuck where their range says otherwise."""
    days, time = compiled.days, compiled.plant.time
    fix = "The reading is used as it is. If the meter is dead, write an estimate there."
    for row, series in enumerate(days.series):
        if series.kind != "load":
            continue
        values, low, high = [reading.values[row] for reading in readings], days.low[row], days.high[row]
        if zeros := [t for t, value in enumerate(values) if value == 0 < low[t]]:
            yield f"{series.name} reads 0 {time.when(zeros)}. {fix}"
        for value, run in itertools.groupby(range(len(values)), values.__getitem__):
            steps = list(run)
            is_long = len(steps) >= _STUCK_STEPS and len(steps) * time.step_hours > 1
            leaves_range = not low[steps].max() <= value <= high[steps].min()
            if value and is_long and leaves_range and np.ptp(days.forecast[row, steps]):
                yield f"{series.name} is stuck at {plain(value, 6)} {time.when(steps)}. {fix}"


def _number_formats(path: Path, sheet_name: str, position: int) -> dict[int, str]:
    """The formats of one column of a sheet, by line."""
    import openpyxl

    with path.open("rb") as file:
        sheet = openpyxl.load_workbook(file, read_only=True, keep_links=False)[sheet_name]
        sheet.reset_dimensions()
        rows = sheet.iter_rows(min_col=position + 1, max_col=position + 1)
        return {line: cell.number_format or "" for line, (cell,) in enumerate(rows, 1)}
