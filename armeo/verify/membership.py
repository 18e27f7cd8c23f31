"""The uncertainty set, read straight from the plant."""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from armeo.core.text import quote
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


class Limits(NamedTuple):
    """A budget, with the keys of its series."""

    what: str
    keys: list[tuple[str, ...]]
    total: float
    per_step: float


def ranges(plant: Plant, deviation: float) -> dict[tuple[str, ...], Range]:
    found = {}
    for key, series, part in _series(plant):
        if series is not None:
            forecast = np.array(series)
            width = deviation * part.uncertainty * np.abs(forecast)
            below = width if part.low is None else forecast - part.low
            found[key] = Range(forecast, below, width if part.high is None else part.high - forecast)
    patterns, none = (
        [each for named in plant.budgets.values() for each in named.series],
        np.zeros(plant.time.steps),
    )
    for name, layout in plant.layouts.items():
        outages = (("outage", name, unit) for unit in layout.converters)
        found |= {key: Range(none, none, none + 1) for key in outages if _is_named(key, patterns)}
    return found


def _is_named(key: tuple[str, ...], patterns: Iterable[str]) -> bool:
    """Each piece between two stars is taken at its first place, so that a long pattern cannot take long."""
    for pattern in patterns:
        *pieces, last = map(re.escape, pattern.split("*"))
        form = "".join([*pieces[:1], *(f"(?>.*?{piece})" for piece in pieces[1:]), ".*" * bool(pieces), last])
        if pattern.startswith("outage:") == (key[0] == "outage") and re.fullmatch(
            form, ":".join(key), re.DOTALL
        ):
            return True
    return False


def budgets(plant: Plant, keys: Collection[tuple[str, ...]], psi: float) -> list[Limits]:
    """Ψ, which has the series that no other has, and then the named ones."""
    found = []
    for name, named in plant.budgets.items():
        total, per_step = (math.inf if size is None else size for size in (named.total, named.per_step))
        own = [key for key in keys if _is_named(key, named.series)]
        found.append(Limits(f"budget {quote(name)}", own, total, per_step))
    rest = [key for key in keys if not any(key in each.keys for each in found)]
    return [Limits("budget", rest, psi, math.inf), *found]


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


def check_membership(limits: dict[tuple[str, ...], Range], sizes: list[Limits], day: Values) -> Faults:
    shares = {}
    for key, (forecast, below, above) in limits.items():
        move, width = np.abs(day[key] - forecast), np.where(day[key] < forecast, below, above)
        negative = (day[key] < 0) & (key[0] in ("load", "source"))
        yield from where(
            f"{':'.join(key)} is outside its range", (move > width + 1e-9 * np.abs(forecast)) | negative
        )
        shares[key] = np.divide(move, width, out=0 * move, where=width > 0)
    for what, keys, total, per_step in sizes:
        spent = np.atleast_1d(sum(shares[key] for key in keys))
        if spent.sum() > total + 1e-6:
            yield f"it spends a {what} of {spent.sum():g}"
        yield from where(f"it passes per_step of the {what}", spent > per_step + 1e-6)


def spendable(plant: Plant, limits: dict[tuple[str, ...], Range], budget: Limits) -> Floats:
    """The most that harmful moves, prices aside, can have spent of a budget by the end of each step."""
    reach = np.zeros(plant.time.steps)
    for key in budget.keys:
        (kind, layout, name), (forecast, below, above) = key, limits[key]
        fall = np.divide(np.minimum(below, forecast), below, out=0 * below, where=below > 0)
        if kind == "source":
            reach += fall
        elif kind == "outage":
            reach += 1
        elif kind == "load":
            reach += np.maximum(above > 0, fall * (plant.layouts[layout].outputs[name].vent_cost != 0))
    return np.minimum(np.cumsum(np.minimum(reach, budget.per_step)), budget.total)
