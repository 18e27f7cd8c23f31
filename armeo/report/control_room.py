"""The one-page plan for the control room: a row for each step, and a column for each set-point."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.planned import planned_rows
from armeo.report import promise
from armeo.report.clock import period
from armeo.result.data import Result
from armeo.result.tables import series_of_table

_COLUMNS_A_PAGE = 44
_LONGEST_WORD = 16
_HEADINGS = {"flow": "Buy", "nomination": "Nominated", "input": "Load", "supply": "Use", "sale": "Sell"}


@dataclass(frozen=True)
class Column:
    """Its values are words, or numbers in `unit`."""

    layout: str
    kind: str
    name: str
    heading: str
    values: Any
    unit: str = ""
    decimals: int = 0

    def text(self, row: int) -> str:
        value = self.values[row]
        if isinstance(value, str):
            return value
        return f"{round(value, self.decimals) + 0.0:,.{self.decimals}f}".replace("-", "−")


@dataclass(frozen=True)
class ControlPlan:
    title: str
    subtitle: str
    promises: list[str]
    notes: list[str]
    times: list[str]
    columns: list[Column]

    @property
    def pages(self) -> list[list[Column]]:
        """The columns side by side, or in equal parts where they would be too small to read."""
        size = (
            math.ceil(len(self.columns) / math.ceil(len(self.columns) / _COLUMNS_A_PAGE))
            if self.columns
            else 1
        )
        return [self.columns[first : first + size] for first in range(0, len(self.columns) or 1, size)]


def header_rows(columns: Sequence[Column]) -> list[list[tuple[str, int]]]:
    """The layouts, then the devices, each with the number of columns that it spans."""
    return [
        [(key[-1], len(list(same))) for key, same in groupby(columns, place)]
        for place in (lambda c: (c.layout,), lambda c: (c.layout, c.kind, c.name))
    ]


def letters(columns: Sequence[Column], breaks: str) -> list[int]:
    """How wide each column must be, if names break at these characters, and anywhere when they are long."""

    def longest(text: str) -> int:
        return min(max(map(len, re.split(f"[{breaks}]", text))), _LONGEST_WORD)

    names = [math.ceil(longest(name) / span) for name, span in header_rows(columns)[1] for _ in range(span)]
    return [
        max(
            name,
            longest(column.heading),
            longest(column.unit),
            *map(len, map(column.text, range(len(column.values)))),
        )
        for name, column in zip(names, columns, strict=True)
    ]


def control_plan(result: Result) -> ControlPlan:
    plant, time = result.plant, result.plant.time
    columns = [_rounded(column) for column in _columns(result)]
    start = (
        f"From {time.start[:16].replace('T', ' ')} {time.timezone or ''}".strip()
        if time.start
        else "Times count from the start"
    )
    promises = [promise.proven(result, Money([result.cost])), promise.statistical(result)]
    return ControlPlan(
        plant.name,
        f"{start} · {wording.run_name(result)}",
        list(filter(None, promises)),
        _notes(result, {column.heading for column in columns}),
        [period(step, step + 1, time) for step in range(time.steps)],
        columns,
    )


def _columns(result: Result) -> Iterator[Column]:
    power, energy = result.plant.units.power, wording.energy_unit(result.plant.units)
    schedule = series_of_table(result.schedule, "value")
    rows = planned_rows(result) or {
        key[1:]: values for key, values in schedule.items() if key[0] == "forecast"
    }
    states = series_of_table(result.commitment, "on")
    for (layout, kind, name, carrier, quantity), values in rows.items():
        place = layout, kind, name
        if quantity == "input" and (layout, name) in states:
            yield Column(*place, "State", ["on" if on else "off" for on in states[layout, name]])
        if quantity == "charge":
            yield Column(*place, "Charge", values - rows[*place, carrier, "discharge"], power)
        elif quantity == "level":
            yield Column(*place, "Level", values, energy)
        elif quantity == "intake":
            yield Column(*place, f"Take {carrier}", values, power)
        elif quantity == "shed" and values.max() > 1e-6 * rows[*place, carrier, "load"].max():
            yield Column(*place, "Shed", values, power)
        elif quantity in _HEADINGS and (quantity != "flow" or (*place, carrier, "price") in rows):
            yield Column(*place, _HEADINGS[quantity], values, power)


def _rounded(column: Column) -> Column:
    if not column.unit:
        return column
    values = np.round(np.asarray(column.values, float), 9)
    largest = np.abs(values).max()
    decimals = int(np.clip(2 - math.floor(math.log10(largest)), 0, 6)) if largest else 0
    return replace(column, values=(values + 0.0).tolist(), decimals=decimals)


def _notes(result: Result, headings: set[str]) -> list[str]:
    notes = [
        "The figures are for the forecast day. States, batches and nominations are fixed; the rest follows "
        "the day's loads and prices."
    ]
    meanings = {
        "Load": "Load is a unit's input.",
        "Charge": "A charge below 0 is a discharge. A level is at the step's end.",
    }
    return notes + [meaning for heading, meaning in meanings.items() if heading in headings]
