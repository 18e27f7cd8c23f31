"""A table of readings: `step`, any series, and for `operate` the levels and trips that were seen."""

import logging
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_MAGNITUDE
from armeo.core.text import did_you_mean, printable, quote
from armeo.devices.terms import Label
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant
from armeo.series.errors import SeriesError
from armeo.series.formats import open_tables
from armeo.series.frame_table import FrameTable
from armeo.series.numbers import Cell, evident_mark, read_numbers, whole_number

ReadingsLike = pd.DataFrame | str | os.PathLike

_OVERFULL = 1.1  # times energy.max: a gauge may read a little high, but more is a wrong unit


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
        self.ranges: dict[str, tuple[float, float]] = {
            series.name: (0 if series.is_power else -MAX_MAGNITUDE, MAX_MAGNITUDE)
            for series in compiled.days.series
        }
        self.meters: dict[str, Label] = {}
        for device in compiled.devices:
            for word, (symbol, most) in device.meters().items():
                name = f"{word}:{device.layout}:{device.name}"
                self.meters[name] = device.label(symbol)
                self.ranges[name] = 0, most * (_OVERFULL if word == "level" else 1)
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
        self.mark = evident_mark(cell for name in self.names for cell in self.cells[name]) or table.usual_mark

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
        for at, number in enumerate(numbers):
            if at in faults and (name in self.series or str(cells[at]).strip()):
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
