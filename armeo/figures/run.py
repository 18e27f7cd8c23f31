"""One run as its figures and tables see it. All that they show of devices comes from the schedule's rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.page import notice
from armeo.figures.plan import planned_rows
from armeo.figures.scales import step_edges, time_axis
from armeo.figures.sheet import Group, Sheet
from armeo.model.uncertainty import Days
from armeo.result.data import Result
from armeo.result.tables import series_of_table

DAYS = {"forecast": "Forecast day", "worst": "Worst day found"}

_ROUNDING = 1e-6  # of the largest flow at a port


class Label(NamedTuple):
    layout: str
    kind: str
    name: str
    carrier: str
    quantity: str


class Run:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.plant = result.plant
        self.subject = "This plant"
        self.edges = step_edges(self.plant.time)
        self.power_label = f"Power ({self.plant.units.power})"
        self.set = Days(self.plant, result.deviation)
        self.days = list(DAYS) if result.budget and self.set.uncertain.any() else ["forecast"]
        self._series = series_of_table(result.schedule, "value")
        self.planned = planned_rows(result)
        self.labels = list(dict.fromkeys(Label(*key[1:]) for key in self._series))

    def having(self, *quantities: str) -> list[Label]:
        return [label for quantity in quantities for label in self.labels if label.quantity == quantity]

    def daily(self, label: Label, quantity: str | None = None) -> np.ndarray:
        """A row for each day, of the label or of another quantity beside it. One that is absent is 0."""
        key, zero = (*label[:-1], quantity or label.quantity), np.zeros(self.plant.time.steps)
        return np.array([self._series.get((day, *key), zero) for day in self.days])

    def of_layout(self, number: int, carrier: str | None = None) -> Run:
        """One layout's rows, counted from 1. Of its input ports only `carrier`, if it has that one."""
        part, names = copy(self), list(self.plant.layouts)[number - 1 : number]
        part.labels = [label for label in self.labels if label.layout in names]
        if any(label.carrier == carrier for label in part.having("flow")):
            part.labels = [
                label for label in part.labels if label.kind != "input" or label.carrier == carrier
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
        if not groups:
            return notice(f"{self.subject} has no {lacking}.")
        return Sheet(_roomy(groups), time_axis(self.plant.time), columns, legend).pages()


def _roomy(groups: Sequence[Group]) -> list[Group]:
    """A small plant has room for taller panels."""
    stretch = float(np.clip(4.5 / sum(row.height for group in groups for row in group.rows), 1.0, 1.7))
    return [
        replace(
            group,
            rows=[row if row.names else replace(row, height=stretch * row.height) for row in group.rows],
        )
        for group in groups
    ]


def noticeable(flow: np.ndarray, beside: np.ndarray) -> bool:
    """Whether a flow is more than the solver's rounding."""
    return bool(np.abs(flow).max() > _ROUNDING * max(np.abs(beside).max(), _ROUNDING))
