"""The commitment and the storage plan, as an operator reads them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from armeo.figures.wording import number
from armeo.plant.data import Time
from armeo.report.table import Cell, Table
from armeo.result.data import Result
from armeo.result.tables import series_of_table


def commitment_table(result: Result) -> Table | None:
    if result.commitment.empty:
        return None
    time = result.plant.time
    rows = []
    for (layout, unit), state in series_of_table(result.commitment, "on").items():
        on, spells = state > 0, _spells(state > 0)
        starts = len(spells) - int(result.plant.layouts[layout].converters[unit].initially_on and on[0])
        hours = number(on.sum() * time.step_hours)
        rows.append([Cell(layout), Cell(unit), _running(spells, time), Cell(hours), Cell(str(starts))])
    return Table("When each unit runs", ["Layout", "Unit", "On", "Hours", "Start-ups"], rows, text_columns=3)


def storage_table(result: Result) -> Table | None:
    plan, plant = result.storage_plan, result.plant
    if plan.empty:
        return None
    net = plan["charge"] - plan["discharge"]
    stores = series_of_table(plan.assign(net=net.where(net.abs() > 1e-9 * net.abs().max(), 0.0)), "net")
    rows = [
        [
            Cell(str(step)),
            Cell(_period(step - 1, step, plant.time)),
            *(Cell(number(power, 5)) for power in row),
        ]
        for step, row in enumerate(zip(*stores.values(), strict=True), start=1)
    ]
    header = ["Step", "Time", *map(" · ".join, stores)]
    return Table(f"Charge (+) and discharge (−), in {plant.units.power}", header, rows, text_columns=2)


def _spells(on: np.ndarray) -> list[tuple[int, int]]:
    """The edges between steps at which each spell of running begins and ends."""
    changes = np.flatnonzero(np.diff(on, prepend=False, append=False)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))


def _running(spells: list[tuple[int, int]], time: Time) -> Cell:
    if not spells:
        return Cell("never")
    if spells == [(0, time.steps)]:
        return Cell("throughout")
    steps = ", ".join(str(end) if end == begin + 1 else f"{begin + 1}–{end}" for begin, end in spells)
    noun = "step" if steps.isdigit() else "steps"
    return Cell("\n".join(_period(*spell, time) for spell in spells), f"{noun} {steps}")


def _period(begin: int, end: int, time: Time) -> str:
    if time.start is None:
        return f"{number(begin * time.step_hours, 5)}–{number(end * time.step_hours, 5)}\N{NO-BREAK SPACE}h"
    return f"{_clock(begin, time)}–{_clock(end, time)}".replace(" ", "\N{NO-BREAK SPACE}")


def _clock(edge: int, time: Time) -> str:
    """The time on the plant's wall clock, with the date and the zone only where they are needed."""
    start = pd.Timestamp(str(time.start))
    if time.timezone:
        start = (
            start.tz_convert(time.timezone) if start.tz else start.tz_localize(time.timezone, ambiguous=True)
        )
    now, end = (start + pd.Timedelta(seconds=round(3600 * time.step_hours * at)) for at in (edge, time.steps))
    seconds = ":%S" if round(3600 * time.step_hours) % 60 or start.second else ""
    zone = " %Z" if start.utcoffset() != end.utcoffset() else ""
    if (end - pd.Timedelta(seconds=1)).date() != start.date():
        return f"{now.day} " + now.strftime(f"%b %H:%M{seconds}{zone}")
    return now.strftime(f"{'%H' if now.date() == start.date() else '24'}:%M{seconds}{zone}")
