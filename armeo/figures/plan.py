"""Read from a result when units and batches run, the plan's limits, and the forecast day under the plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.devices.terms import Label, OnPeriods
from armeo.operation.policy import Policy
from armeo.result.data import Result
from armeo.result.tables import series_of_table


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
    decisions = {Label(*key): values for key, values in series_of_table(result.decisions, "value").items()}
    for (layout, name), on in series_of_table(result.commitment, "on").items():
        decisions[Label(layout, "converter", name, "on")] = on
    return filter(None, (device.on_periods(decisions) for device in result.plant.devices))
