"""One module for each kind of device or port. Numbers such as (4e) are the paper's (docs/model.md)."""

from __future__ import annotations

from armeo.model.components.batch import Batch
from armeo.model.components.converter import Converter
from armeo.model.components.demand import Demand
from armeo.model.components.flexible_load import FlexibleLoad
from armeo.model.components.source import Source
from armeo.model.components.storage import Storage
from armeo.model.components.supply import Supply
from armeo.model.declarations import Component, Uncertain
from armeo.plant.data import Output, Plant

DEVICES: tuple[type[Component], ...] = (Supply, Converter, Storage, Source, FlexibleLoad, Batch)
"""In the order of a schedule's rows, in which each layout's output ports come last."""

_ALL: tuple[type[Component], ...] = (*DEVICES, Demand)
BALANCE = {(kind.kind, flow): sign for kind in _ALL for flow, sign in kind.balance.items()}
"""The sign in its port's balance of each kind and quantity of a schedule that has one: +1 feeds the port."""


def components_of(plant: Plant) -> list[Component]:
    found = []
    for name, layout in plant.layouts.items():
        found += [
            kind(plant, name, *item) for kind in DEVICES for item in getattr(layout, kind.section).items()
        ]
        found += [
            Demand(plant, name, key, layout.outputs.get(key, Output())) for key in layout.output_carriers
        ]
    return found


def list_series(plant: Plant) -> list[Uncertain]:
    return [series for component in components_of(plant) for series in component.series()]
