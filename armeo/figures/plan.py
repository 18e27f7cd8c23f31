"""Read from a result when units and batches run, the plan's limits, and the forecast day under the plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.operation.policy import Policy
from armeo.result.data import Result
from armeo.result.tables import series_of_table


class OnPeriods(NamedTuple):
    """Whether a unit or batch is on, and starts, in each step. Only a batch has a `window`."""

    layout: str
    name: str
    on: np.ndarray
    starts: np.ndarray
    window: np.ndarray | None = None


class Allowance(NamedTuple):
    """The plan's limits on a quantity in each step, and the reserve that it keeps inside each limit."""

    least: np.ndarray
    most: np.ndarray
    reserve_below: np.ndarray
    reserve_above: np.ndarray


def planned_rows(result: Result) -> dict[tuple[str, ...], np.ndarray]:
    """The schedule's series by layout, kind, name, carrier and quantity. Empty where there is no plan."""
    day = Policy.of(result).planned_day()
    return {line[:-1]: line.values for line in day.lines} if day else {}


def allowances_of(result: Result) -> dict[tuple[str, ...], Allowance]:
    """The plan's limits, by layout, kind, name and quantity."""
    columns = [series_of_table(result.allowances, name) for name in Allowance._fields]
    return {key: Allowance(*(column[key] for column in columns)) for key in columns[0]}


def on_periods(result: Result) -> Iterator[OnPeriods]:
    layouts, table = result.plant.layouts, result.decisions
    for (layout, name), state in series_of_table(result.commitment, "on").items():
        before = np.append(layouts[layout].converters[name].initially_on, state[:-1])
        yield OnPeriods(layout, name, state > 0, state > before)
    steps = np.arange(1, result.plant.time.steps + 1)
    starts = table[(table["quantity"] == "start") & (table["value"] > 0.5)]
    for layout, name, start in starts[["layout", "name", "step"]].itertuples(index=False):
        batch = layouts[layout].batches[name]
        window = (batch.earliest <= steps) & (steps <= (batch.latest or steps[-1]))
        yield OnPeriods(
            layout, name, (start <= steps) & (steps < start + batch.length), steps == start, window
        )
