"""The plant's uncertain series, and the mapping between a day's values and a scenario z."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from armeo.engine.lp.sparse import Floats, Mask
from armeo.model.equations import surplus_cost
from armeo.plant.data import Plant, Series

Kind = Literal["load", "price", "sell", "source"]


@dataclass(frozen=True)
class UncertainSeries:
    kind: Kind
    layout: str
    carrier: str  # or a source's name
    forecast: Series
    uncertainty: float
    slopes: tuple[float, float]
    """Proven limits on what one more unit, for an hour, adds to the day's cost (docs/proofs.md)."""

    @property
    def name(self) -> str:
        return f"{self.kind}:{self.layout}:{self.carrier}"

    @property
    def is_power(self) -> bool:
        return self.kind in ("load", "source")


def list_series(plant: Plant) -> list[UncertainSeries]:
    found = []
    for name, layout in plant.layouts.items():
        for carrier, inlet in layout.inputs.items():
            if inlet.price is not None:
                found.append(
                    UncertainSeries("price", name, carrier, inlet.price, inlet.uncertainty, (0, np.inf))
                )
        for key, source in layout.sources.items():
            found.append(
                UncertainSeries("source", name, key, source.available, source.uncertainty, (-np.inf, 0))
            )
        for carrier, port in layout.outputs.items():
            if port.load is not None:
                slopes = (-surplus_cost(port), port.shed_cost or 0.0)
                found.append(UncertainSeries("load", name, carrier, port.load, port.uncertainty, slopes))
            if sell := port.sell:
                found.append(
                    UncertainSeries("sell", name, carrier, sell.price, sell.uncertainty, (-np.inf, 0))
                )
    return found


def plant_on_day(plant: Plant, day: Floats) -> Plant:
    """A copy of the plant whose forecasts are that day's values."""
    layouts = copy.deepcopy(plant.layouts)
    for series, row in zip(list_series(plant), day.tolist(), strict=True):
        layout, key, values = layouts[series.layout], series.carrier, tuple(row)
        if series.kind == "price":
            layout.inputs[key] = replace(layout.inputs[key], price=values)
        elif series.kind == "source":
            layout.sources[key] = replace(layout.sources[key], available=values)
        elif series.kind == "load":
            layout.outputs[key] = replace(layout.outputs[key], load=values)
        elif sale := layout.outputs[key].sell:
            layout.outputs[key] = replace(layout.outputs[key], sell=replace(sale, price=values))
    return replace(plant, layouts=layouts)


class Days:
    """A day is an array with a row for each series and a column for each step.

    Its values are forecast + z × width, where z has one element for each value of non-zero width.
    """

    def __init__(self, plant: Plant, deviation: float) -> None:
        self.series = list_series(plant)
        self.forecast = np.array([s.forecast for s in self.series], float).reshape(-1, plant.time.steps)
        share = deviation * self.each([s.uncertainty for s in self.series])
        self.width = share * np.abs(self.forecast)
        self.uncertain: Mask = self.width > 0
        self.is_power = self.each([s.is_power for s in self.series]) > 0
        self.floor = np.where(self.is_power[self.uncertain], -1 / share[self.uncertain], -np.inf)
        """The z at which a load or a source reaches zero."""
        self.lowest = np.maximum(self.floor, -1.0)

    def each(self, per_series: list) -> Floats:
        """One value a series, repeated for every step."""
        return np.broadcast_to(np.array(per_series, float)[:, None], self.forecast.shape)

    def values(self, scenario: Floats) -> Floats:
        day = self.forecast.copy()
        day[self.uncertain] += scenario * self.width[self.uncertain]
        return np.where(self.is_power, np.maximum(day, 0.0), day)

    def scenario(self, day: Floats) -> Floats:
        return (day - self.forecast)[self.uncertain] / self.width[self.uncertain]
