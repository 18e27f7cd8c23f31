"""A run's result, arranged for its figures. The devices' flows all come from the schedule."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import cycle
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.plan import planned_rows
from armeo.figures.scales import time_axis
from armeo.figures.sheet import Group, Sheet, notice
from armeo.figures.style import CARRIER_COLOURS, current, label_of
from armeo.model.uncertainty import Days
from armeo.result.data import Result
from armeo.result.tables import series_of_table

DAYS = {"forecast": "Forecast day", "worst": "Worst day found"}
MOST_BARS = 30  # on a page

_ROUNDING = 1e-6  # of the largest flow at a port


class SeriesKey(NamedTuple):
    """Identifies one series of the schedule."""

    layout: str
    kind: str
    name: str
    carrier: str
    quantity: str


class PlottedRun:
    """A result's series on each day that is drawn: the forecast day, and the worst day if there is one."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.plant = result.plant
        self.devices = {device.label("")[:3]: device for device in self.plant.devices}
        self.subject = "This plant"
        layouts = self.plant.layouts.values()
        carriers = [carrier for layout in layouts for carrier in [*layout.inputs, *layout.output_carriers]]
        self.colours = dict(zip(dict.fromkeys(carriers), cycle(CARRIER_COLOURS)))
        self.edges = np.arange(self.plant.time.steps + 1) * self.plant.time.step_hours
        self.power_label = f"Power ({self.plant.units.power})"
        self.uncertainty = Days(self.plant, result.deviation)
        self.days = list(DAYS) if self.uncertainty.reach(result.budget).any() else ["forecast"]
        self._series = series_of_table(result.schedule, "value")
        self.planned = planned_rows(result)
        self.series_keys = list(dict.fromkeys(SeriesKey(*key[1:]) for key in self._series))

    def keys_of(self, *quantities: str) -> list[SeriesKey]:
        return [key for quantity in quantities for key in self.series_keys if key.quantity == quantity]

    def daily(self, key: SeriesKey, quantity: str | None = None) -> np.ndarray:
        """A row for each day, of this series or of another quantity of its device. Zero if absent."""
        key, zero = key._replace(quantity=quantity or key.quantity), np.zeros(self.plant.time.steps)
        return np.array([self._series.get((day, *key), zero) for day in self.days])

    def of_layout(self, number: int, carrier: str | None = None) -> PlottedRun:
        """One layout's rows, counted from 1. Of its input ports only `carrier`, if it has that one."""
        part, names = copy(self), list(self.plant.layouts)[number - 1 : number]
        part.series_keys = [key for key in self.series_keys if key.layout in names]
        if any(key.carrier == carrier for key in part.keys_of("flow")):
            part.series_keys = [
                key for key in part.series_keys if key.kind != "input" or key.carrier == carrier
            ]
        part.subject = (
            f"Layout {number} of this plant" if names else f"This plant has no layout {number}, so it"
        )
        return part

    def pages(
        self,
        groups: Sequence[Group],
        lacking: str,
        columns: Sequence[str] = (),
        legend: Literal["above", "beside"] = "above",
    ) -> Iterable[Figure]:
        """The groups against time, or a notice that the plant has no `lacking`."""
        if not groups:
            return notice(f"{self.subject} has no {lacking}.")
        # A few panels are drawn taller.
        stretch = float(
            np.clip(
                4.5 / sum(row.height for group in groups for row in group.rows),
                1.0,
                1.3 if current().narrow else 1.7,
            )
        )
        taller = []
        for group in groups:
            rows = [row if row.names else replace(row, height=stretch * row.height) for row in group.rows]
            taller.append(replace(group, rows=rows))
        return Sheet(taller, time_axis(self.plant.time), columns, legend).pages()


def title_of(layout: str, name: str) -> str:
    """A device's or a carrier's label, after its layout's."""
    return f"{label_of(layout)} · {label_of(name)}"


def above_rounding(flow: np.ndarray, beside: np.ndarray) -> bool:
    """Whether a flow is more than the solver's rounding."""
    return bool(np.abs(flow).max() > _ROUNDING * max(np.abs(beside).max(), _ROUNDING))
