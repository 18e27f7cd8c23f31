"""The one-page plan for the control room: a row for each step, and a column for each set-point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from armeo.core.money import Money
from armeo.figures import wording
from armeo.figures.plan import allowances_of, planned_rows
from armeo.report import promise
from armeo.report.clock import period
from armeo.result.data import Result
from armeo.result.tables import series_of_table

_LETTERS_A_PAGE = 220  # across an A4 sheet, at 5 points
_LONGEST_WORD = 12
_ROUNDING = 1e-6
_HEADINGS = {"flow": "Buy", "nomination": "Nominated", "input": "Load", "supply": "Use", "sale": "Sell"}
_MEANINGS = {
    "Load": "Load is a unit's input.",
    "Min": "Min and Max keep it within its ramp.",
    "Charge": "A charge below 0 is a discharge. Level is at the step's end.",
    "Reserve": "Reserve is energy held back for errors in the forecast.",
    "Room": "Room is space kept free for such errors.",
    "Skipped": "Skipped is energy that a flexible load does not take.",
    "Shortfall": "Shortfall is how far a storage ends below its final level.",
    "Peak": "Peak is the highest purchase that the promise pays a demand charge for.",
}


class Header(NamedTuple):
    """A name over `span` columns. It stands upright if it is wider than they are."""

    text: str
    span: int = 1
    upright: bool = False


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

    @cached_property
    def letters(self) -> int:
        """Its width, with a margin."""
        words = [word[:_LONGEST_WORD] for word in f"{self.heading} {self.unit}".split()]
        return 1 + max(map(len, [*words, *map(self.text, range(len(self.values)))]))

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
        parts = math.ceil(sum(column.letters for column in self.columns) / _LETTERS_A_PAGE)
        size = math.ceil(len(self.columns) / parts) if parts else 1
        return [self.columns[first : first + size] for first in range(0, len(self.columns) or 1, size)]


def stretch(columns: Sequence[Column]) -> float:
    """How much wider than they need the columns are, where they are too few to fill a page."""
    return max(1.0, _LETTERS_A_PAGE / 1.4 / max(sum(column.letters for column in columns), 40))


def header_rows(columns: Sequence[Column]) -> list[list[Header]]:
    """The layouts, then the devices."""
    rows: list[list[Header]] = [[], []]
    for row, place in zip(rows, (attrgetter("layout"), attrgetter("layout", "kind", "name")), strict=True):
        for key, same in groupby(columns, place):
            text, widths = key if isinstance(key, str) else key[-1], [column.letters for column in same]
            row.append(Header(text, len(widths), upright=1.1 * len(text) > stretch(columns) * sum(widths)))
    return rows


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
    rows = planned_rows(result) or {key[1:]: row for key, row in schedule.items() if key[0] == "forecast"}
    states, allowances = series_of_table(result.commitment, "on"), allowances_of(result)
    for (layout, kind, name, carrier, quantity), values in rows.items():
        column, allowed = partial(Column, layout, kind, name), allowances.get((layout, kind, name, quantity))
        beside = {key[-1]: row for key, row in rows.items() if key[:-1] == (layout, kind, name, carrier)}
        if quantity == "input" and (layout, name) in states:
            yield column("State", ["on" if on else "off" for on in states[layout, name]])
        if quantity in _HEADINGS and (quantity != "flow" or "price" in beside):
            yield column(_HEADINGS[quantity], values, power)
        match quantity:
            case "input" if allowed:
                ends = result.plant.layouts[layout].converters[name].input_range
                limits = np.outer(ends, states.get((layout, name), 1.0))
                yield column("Min", np.clip(allowed.least, *limits), power)
                yield column("Max", np.clip(allowed.most, *limits), power)
            case "peak" if allowed:
                yield column("Peak", np.full(len(values), allowed.most[-1]), power)
            case "level":
                yield column("Charge", beside["charge"] - beside["discharge"], power)
                yield column("Level", values, energy)
                if result.plan_bound is not None:
                    yield column("Reserve", allowed.reserve_below if allowed else 0 * values, energy)
                if allowed and allowed.reserve_above.max() > _ROUNDING * allowed.most.max():
                    yield column("Room", allowed.reserve_above, energy)
            case "intake":
                yield column(f"Take {carrier}", values, power)
            case "skipped" | "shortfall" if values.max() > _ROUNDING:
                yield column(quantity.capitalize(), values, energy)
            case "shed" if values.max() > _ROUNDING * beside["load"].max():
                yield column("Shed", values, power)


def _rounded(column: Column) -> Column:
    if not column.unit:
        return column
    values = np.round(np.asarray(column.values, float), 9)
    largest = np.abs(values).max()
    decimals = int(np.clip(2 - math.floor(math.log10(largest)), 0, 6)) if largest else 0
    return replace(column, values=(values + 0.0).tolist(), decimals=decimals)


def _notes(result: Result, headings: set[str]) -> list[str]:
    fixed = "States, batches and nominations are fixed."
    if result.plan_bound is None:
        opening = f"{fixed} The rest is the best dispatch if the forecast holds exactly."
    else:
        opening = f"{fixed} The rest is for the forecast day, and armeo operate adjusts it to the readings."
    return [opening, " ".join(meaning for heading, meaning in _MEANINGS.items() if heading in headings)]
