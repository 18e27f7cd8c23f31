"""A result's plan: when units and batches run, what it allows, and the forecast day under it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.operation.policy import Policy
from armeo.result.data import Result
from armeo.result.tables import series_of_table


class Spells(NamedTuple):
    """A truth value for each step. Only a batch has a `window`."""

    layout: str
    name: str
    on: np.ndarray
    starts: np.ndarray
    window: np.ndarray | None = None


class Allowance(NamedTuple):
    least: np.ndarray
    most: np.ndarray
    reserve_below: np.ndarray
    reserve_above: np.ndarray


def planned_rows(result: Result) -> dict[tuple[str, ...], np.ndarray]:
    """The schedule's series by layout, kind, name, carrier and quantity. Empty where there is no plan."""
    day = Policy.of(result).planned_day()
    return {line[:-1]: line.values for line in day.lines} if day else {}


def allowances_of(result: Result) -> dict[tuple[str, ...], Allowance]:
    """By layout, kind, name and quantity."""
    columns = [series_of_table(result.allowances, name) for name in Allowance._fields]
    return {key: Allowance(*(column[key] for column in columns)) for key in columns[0]}


def spells_of(result: Result) -> Iterator[Spells]:
    layouts, table = result.plant.layouts, result.decisions
    for (layout, name), state in series_of_table(result.commitment, "on").items():
        before = np.append(layouts[layout].converters[name].initially_on, state[:-1])
        yield Spells(layout, name, state > 0, state > before)
    steps = np.arange(1, result.plant.time.steps + 1)
    starts = table[(table["quantity"] == "start") & (table["value"] > 0.5)]
    for layout, name, start in starts[["layout", "name", "step"]].itertuples(index=False):
        batch = layouts[layout].batches[name]
        window = (batch.earliest <= steps) & (steps <= (batch.latest or steps[-1]))
        yield Spells(layout, name, (start <= steps) & (steps < start + batch.length), steps == start, window)
