"""The steps in which each committed unit and each batch runs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.result.data import Result
from armeo.result.tables import series_of_table


class Spells(NamedTuple):
    """A truth value for each step. Only a batch has a `window`."""

    layout: str
    name: str
    on: np.ndarray
    starts: np.ndarray
    window: np.ndarray | None = None


def spells_of(result: Result) -> Iterator[Spells]:
    layouts, table = result.plant.layouts, result.schedule
    for (layout, name), state in series_of_table(result.commitment, "on").items():
        before = np.append(layouts[layout].converters[name].initially_on, state[:-1])
        yield Spells(layout, name, state > 0, state > before)
    steps = np.arange(1, result.plant.time.steps + 1)
    starts = table[(table["day"] == "forecast") & (table["quantity"] == "start") & (table["value"] > 0.5)]
    for layout, name, start in starts[["layout", "name", "step"]].itertuples(index=False):
        batch = layouts[layout].batches[name]
        window = (batch.earliest <= steps) & (steps <= (batch.latest or steps[-1]))
        yield Spells(layout, name, (start <= steps) & (steps < start + batch.length), steps == start, window)
