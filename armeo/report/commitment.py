"""When units and batches run, as an operator reads it."""

import numpy as np

from armeo.figures.plan import on_periods
from armeo.figures.wording import number
from armeo.keys.time import Time
from armeo.report.clock import period
from armeo.report.tables import Cell, TextTable
from armeo.result.data import Result


def commitment_table(result: Result) -> TextTable | None:
    time = result.plant.time
    rows = [
        [
            [unit.layout],
            [unit.name] if unit.window is None else [unit.name, "batch"],
            _running(unit.on, time),
            [number(unit.on.sum() * time.step_hours)],
            [str(unit.starts.sum())],
        ]
        for unit in on_periods(result)
    ]
    return (
        TextTable("When each unit runs", ["Layout", "Unit", "On", "Hours", "Starts"], rows) if rows else None
    )


def _running(on: np.ndarray, time: Time) -> Cell:
    if on.all() or not on.any():
        return ["throughout" if on.all() else "never"]
    periods = np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2).tolist()
    steps = ", ".join(str(end) if end == begin + 1 else f"{begin + 1}–{end}" for begin, end in periods)
    noun = "step" if steps.isdigit() else "steps"
    return ["\n".join(period(begin, end, time) for begin, end in periods), f"{noun} {steps}"]
