"""One run as its figures and tables see it. All that they show of devices comes from the schedule's rows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from armeo.figures import wording
from armeo.figures.catalog import RUN_FIGURES
from armeo.figures.page import Heading, notice
from armeo.figures.scales import step_edges, time_axis
from armeo.figures.sheet import Group, Sheet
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
        self.edges = step_edges(self.plant.time)
        self.power_label = f"Power ({self.plant.units.power})"
        self.uncertain = result.budget > 0 and result.deviation > 0
        self.days = list(DAYS) if self.uncertain else ["forecast"]
        self._series = series_of_table(result.schedule, "value")
        self.labels = list(dict.fromkeys(Label(*key[1:]) for key in self._series))

    def having(self, *quantities: str) -> list[Label]:
        return [label for quantity in quantities for label in self.labels if label.quantity == quantity]

    def daily(self, label: Label, quantity: str | None = None) -> np.ndarray:
        """A row for each day, of the label or of another quantity beside it. One that is absent is 0."""
        key, zero = (*label[:-1], quantity or label.quantity), np.zeros(self.plant.time.steps)
        return np.array([self._series.get((day, *key), zero) for day in self.days])

    def heading(self, figure: str) -> Heading:
        return Heading(RUN_FIGURES[figure].title, describe(self.result), alarms(self.result))

    def pages(
        self,
        figure: str,
        groups: Sequence[Group],
        if_empty: str,
        columns: Sequence[str] = (),
        legend: Literal["above", "beside"] = "above",
    ) -> Iterable[Figure]:
        if not groups:
            return [notice(self.heading(figure), if_empty)]
        across = time_axis(self.plant.time)
        return Sheet(self.heading(figure), across, _roomy(groups), columns, legend).pages()


def _roomy(groups: Sequence[Group]) -> list[Group]:
    """A small plant has room for taller panels."""
    stretch = float(np.clip(4.5 / sum(row.height for group in groups for row in group.rows), 1.0, 1.7))
    return [
        replace(group, rows=[replace(row, height=stretch * row.height) for row in group.rows])
        for group in groups
    ]


def describe(result: Result) -> str:
    point = wording.grid_point(result.budget, result.deviation)
    return f"{result.plant.name} · {wording.METHODS[result.method]}, {point}"


def alarms(result: Result) -> tuple[str, ...]:
    if result.status in wording.FINISHED:
        return ()
    return (f"This run {wording.outcome(result.status)}, with {wording.gap_left(result.gap)}.",)


def noticeable(flow: np.ndarray, beside: np.ndarray) -> bool:
    """Whether a flow is more than the solver's rounding."""
    return bool(np.abs(flow).max() > _ROUNDING * max(np.abs(beside).max(), _ROUNDING))
