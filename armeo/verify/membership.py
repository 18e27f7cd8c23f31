"""The uncertainty set, read straight from the plant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.devices.input_port import Input
from armeo.devices.output_port import Output, Sale
from armeo.devices.source import Source
from armeo.engine.lp.sparse import Floats
from armeo.keys.series import Series
from armeo.plant.data import Plant
from armeo.verify.rules import Faults, where

Values = dict[tuple[str, ...], Floats]
"""A series for each set of labels. A day's labels are kind, layout and name."""


class Range(NamedTuple):
    forecast: Floats
    below: Floats
    above: Floats
    """How far one unit of budget moves it."""


def ranges(plant: Plant, deviation: float) -> dict[tuple[str, ...], Range]:
    found = {}
    for key, series, part in _series(plant):
        if series is not None:
            forecast = np.array(series)
            width = deviation * part.uncertainty * np.abs(forecast)
            below = width if part.low is None else forecast - part.low
            found[key] = Range(forecast, below, width if part.high is None else part.high - forecast)
    return found


def _series(plant: Plant) -> Iterator[tuple[tuple[str, ...], Series | None, Input | Source | Output | Sale]]:
    for name, layout in plant.layouts.items():
        for carrier, inlet in layout.inputs.items():
            yield ("price", name, carrier), inlet.price, inlet
        for key, source in layout.sources.items():
            yield ("source", name, key), source.available, source
        for carrier, port in layout.outputs.items():
            yield ("load", name, carrier), port.load, port
            if port.sell:
                yield ("sell", name, carrier), port.sell.price, port.sell


def check_membership(limits: dict[tuple[str, ...], Range], budget: float, day: Values) -> Faults:
    spent = 0.0
    for key, (forecast, below, above) in limits.items():
        move, width = np.abs(day[key] - forecast), np.where(day[key] < forecast, below, above)
        negative = (day[key] < 0) & (key[0] in ("load", "source"))
        yield from where(
            f"{':'.join(key)} is outside its range", (move > width + 1e-9 * np.abs(forecast)) | negative
        )
        spent += (move[width > 0] / width[width > 0]).sum()
    if spent > budget + 1e-6:
        yield f"it spends a budget of {spent:g}"


def spendable(plant: Plant, limits: dict[tuple[str, ...], Range], budget: float) -> Floats:
    """The most that harmful moves of loads and sources can have spent by the end of each step."""
    reach = np.zeros(plant.time.steps)
    for (kind, layout, name), (forecast, below, above) in limits.items():
        fall = np.divide(np.minimum(below, forecast), below, out=0 * below, where=below > 0)
        if kind == "source":
            reach += fall
        elif kind == "load":
            reach += np.maximum(above > 0, fall * (plant.layouts[layout].outputs[name].vent_cost != 0))
    return np.minimum(np.cumsum(reach), budget)
