"""The one-page plan for the control room: a row for each step, and a column for each set-point."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from armeo.figures import wording
from armeo.figures.plan import allowances_of, planned_rows
from armeo.operation.after import operated_lines
from armeo.report.briefing import Section, briefing, promises, states_of, trips_of
from armeo.result.data import Result
from armeo.result.tables import series_of_table

_LETTERS_A_PAGE = 220  # across an A4 sheet, at 5 points
_LONGEST_WORD = 12
_ROUNDING = 1e-6
_HEADINGS = {
    **{"flow": "Buy", "nomination": "Nominated", "input": "Load"},
    **{"supply": "Use", "sale": "Sell", "load": "Demand"},
}
_MEANINGS = {
    "Load": "Load is a unit's input, and Out what it makes.",
    "Min": "Min and Max keep it within its ramp.",
    "Charge": "A charge below 0 is a discharge. Level is at the step's end.",
    "Reserve": "Reserve is energy held back for errors in the forecast.",
    "Room": "Room is space kept free for such errors.",
    "Skipped": "Skipped is energy that a flexible load does not take.",
    "Shortfall": "Shortfall is how far a storage ends below its final level.",
    "Peak": "Peak is the highest purchase that a demand charge is paid for.",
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
    sections: list[Section]
    present: int | None
    """The first row with no reading yet, if the day has been operated."""

    @property
    def pages(self) -> list[list[Column]]:
        """The columns side by side or, if they would be too small to read, in parts of whole devices."""
        letters = sum(column.letters for column in self.columns)
        parts, before = math.ceil(letters / _LETTERS_A_PAGE), 0
        pages: dict[int, list[Column]] = {}
        for _, same in groupby(self.columns, attrgetter("layout", "kind", "name")):
            columns = list(same)
            width = sum(column.letters for column in columns)
            pages.setdefault(int(parts * (before + width / 2) / letters), []).extend(columns)
            before += width
        return list(pages.values()) or [[]]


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


def control_plan(
    result: Result, following: Result | None = None, warnings: Sequence[str] = ()
) -> ControlPlan:
    """The day as operated so far, or else as planned. The `following` day adds its starts and stops."""
    plant, time = result.plant, result.plant.time
    columns = [_rounded(column) for column in _columns(result)]
    start = (
        f"From {time.start[:16].replace('T', ' ')} {time.timezone or ''}".strip()
        if time.start
        else "Times count from the start"
    )
    present = None if result.operation is None else result.steps_read
    state = "as planned" if present is None else f"as of {time.clock(present)}"
    return ControlPlan(
        plant.name,
        f"{start} · {state} · {wording.run_name(result)}",
        promises(result),
        _notes(result, {column.heading for column in columns}),
        [time.period(step, step + 1) for step in range(time.steps)],
        columns,
        briefing(result, following, warnings),
        present,
    )


def _columns(result: Result) -> Iterator[Column]:
    power, energy = result.plant.units.power, wording.energy_unit(result.plant.units)
    rows, states, trips = _rows(result), states_of(result), trips_of(result)
    has_plan = result.operation is None and result.plan_bound is not None  # `react` makes its own limits.
    allowances = allowances_of(result) if has_plan else {}
    for (layout, kind, name, carrier, quantity), values in rows.items():
        column, allowed = partial(Column, layout, kind, name), allowances.get((layout, kind, name, quantity))
        beside = {key[-1]: row for key, row in rows.items() if key[:-1] == (layout, kind, name, carrier)}
        if quantity == "input" and ((layout, name) in states or (layout, name) in trips):
            on = states.get((layout, name), values > _ROUNDING)
            yield column("State", list(map(_state, on, trips.get((layout, name), np.nan * values))))
        if quantity in _HEADINGS and (quantity != "flow" or "price" in beside):
            yield column(_HEADINGS[quantity], values, power)
        match quantity:
            case "input" if allowed:
                ends = result.plant.layouts[layout].converters[name].input_range
                limits = np.outer(ends, states.get((layout, name), 1.0))
                yield column("Min", np.clip(allowed.least, *limits), power)
                yield column("Max", np.clip(allowed.most, *limits), power)
            case "output" if kind == "converter":
                yield column(f"Out {carrier}", values, power)
            case "price" | "sell":
                yield column("Price", values, wording.price_unit(result.plant.units))
            case "peak" if result.operation is not None:
                yield column("Peak", values, power)
            case "peak" if allowed:
                yield column("Peak", np.full(len(values), allowed.most[-1]), power)
            case "level":
                yield column("Charge", beside["charge"] - beside["discharge"], power)
                yield column("Level", values, energy)
                if has_plan:
                    yield column("Reserve", allowed.reserve_below if allowed else 0 * values, energy)
                if allowed and allowed.reserve_above.max() > _ROUNDING * allowed.most.max():
                    yield column("Room", allowed.reserve_above, energy)
            case "intake":
                yield column(f"Take {carrier}", values, power)
            case "skipped" | "shortfall" if values.max() > _ROUNDING:
                yield column(quantity.capitalize(), values, energy)
            case "shed" if values.max() > _ROUNDING * beside["load"].max():
                yield column("Shed", values, power)


def _rows(result: Result) -> dict[tuple[str, ...], np.ndarray]:
    if result.operation is not None:
        return {line[:-1]: line.values for line in operated_lines(result)}
    schedule = series_of_table(result.schedule, "value")
    return planned_rows(result) or {key[1:]: row for key, row in schedule.items() if key[0] == "forecast"}


def _state(on: float, usable: float) -> str:
    """`usable` is NaN unless the unit has tripped."""
    if math.isnan(usable):
        return "on" if on else "off"
    return f"on, {usable:.0%}" if on else "tripped"


def _rounded(column: Column) -> Column:
    if not column.unit:
        return column
    values = np.round(np.asarray(column.values, float), 9)
    largest = np.abs(values).max()
    decimals = int(np.clip(2 - math.floor(math.log10(largest)), 0, 6)) if largest else 0
    return replace(column, values=(values + 0.0).tolist(), decimals=decimals)


def _notes(result: Result, headings: set[str]) -> list[str]:
    fixed = "Batches and nominations are fixed, and so are the states of units that take no notice."
    if result.operation is not None:
        opening = (
            "Grey rows are over. The marked row and those below it rest on the corrected forecast. "
            "A start or stop may still change until its unit's notice begins."
        )
    elif result.plan_bound is None:
        opening = f"{fixed} The rest is the best dispatch if the forecast holds exactly."
    else:
        opening = f"{fixed} The rest is for the forecast day, and armeo operate adjusts it to the readings."
    return [opening, " ".join(meaning for heading, meaning in _MEANINGS.items() if heading in headings)]
