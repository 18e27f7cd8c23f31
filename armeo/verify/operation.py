"""The day in operation.parquet: its starts and stops, and its cost."""

import numpy as np

from armeo.plant.data import Plant
from armeo.verify.devices import check_minimum_times
from armeo.verify.equations import Commitment, ScheduleCheck
from armeo.verify.membership import Values
from armeo.verify.rules import Faults, where

_GIVEN = {
    ("input", "price"): "price",
    ("output", "sale_price"): "sell",
    ("output", "load"): "load",
    ("source", "available"): "source",
    ("converter", "outage"): "outage",
}
"""The kind of series that a row repeats, by the row's kind and quantity."""


def check_operation(plant: Plant, planned: Commitment, rows: Values, noise: float) -> Faults:
    """A day outside the set may rightly break any limit on its flows, so those are not checked."""
    on: Values = {(key[0], key[2]): row for key, row in rows.items() if key[-1] == "on"}
    tripped = {(key[0], key[2]) for key in rows if (key[1], key[-1]) == ("converter", "available")}
    hours = plant.time.step_hours
    for layout, name in sorted(planned.on.keys() - tripped):
        unit, what = plant.layouts[layout].converters[name], f"{name} in {layout}"
        notice = np.inf if unit.notice_hours is None else unit.notice_hours
        is_fixed = hours * np.arange(plant.time.steps) < notice - 1e-9
        is_changed = on[layout, name] != planned.on[layout, name]
        yield from where(f"{what} leaves its commitment without notice", is_changed & is_fixed)
        yield from check_minimum_times(what, unit, hours, on[layout, name])

    values: Values = {
        (kind, key[0], key[2]): row for key, row in rows.items() if (kind := _GIVEN.get((key[1], key[-1])))
    }
    cost = ScheduleCheck(plant, planned._replace(on=on), values, rows, may_shed=True).cost
    if not abs(cost - (stated := rows["", "total", "", "", "cost"].sum())) <= noise + 1e-5 * abs(cost):
        yield f"it costs {cost:,.4f}, not {stated:,.4f}"
