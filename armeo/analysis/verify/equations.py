"""Check stored values against the plant's equations. Each check yields a sentence for every fault."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.problem.two_stage import Columns, Rows, Switches
from armeo.model.compile import CompiledPlant, Label
from armeo.model.diagnosis import steps_in_words
from armeo.model.dispatch import write_flows
from armeo.result.stored_run import StoredRun
from armeo.result.tables import series_of_table

NOISE = 2e-6
"""What the solver's tolerances may leave in a scaled flow."""

_KINDS = {"converter": "converter", "storage": "storage", "source": "source", "outlet": "output"}


def _outside(values: Floats, limits: Columns | Rows) -> Mask:
    allowed = NOISE * (1 + np.abs(values))
    return ~((values >= limits.lower - allowed) & (values <= limits.upper + allowed))


def _faults(broken: Mask, places: dict[Label, Indices], what: str) -> Iterator[str]:
    for label, numbers in places.items():
        if broken[numbers].any():
            steps = steps_in_words(np.flatnonzero(broken[numbers]).tolist())
            yield f"{label.symbol} of {label.name} in {label.layout} {what} in {steps}"


def _broken_rows(
    rows: Rows, labels: list[tuple[Label, int]], activity: Floats, among: Mask | bool = True
) -> Iterator[str]:
    steps: dict[Label, list[int]] = {}
    for row in np.flatnonzero(_outside(activity, rows) & among):
        steps.setdefault(labels[row][0], []).append(labels[row][1])
    for label, when in steps.items():
        yield f"{label.symbol} of {label.name} in {label.layout} is broken in {steps_in_words(when)}"


def _broken_switches(switches: Switches, y: Floats) -> Mask:
    flow, broken = y[switches.column], np.zeros(len(y), bool)
    used = flow > NOISE
    broken[switches.column] = used & (used[switches.rival] | (flow < switches.least - NOISE))
    return broken


def check_commitment(run: StoredRun) -> Iterator[str]:
    rows = run.problem.first_rows
    yield from _broken_rows(rows, run.compiled.first_row_labels, rows.x @ run.decision)


def check_flows(run: StoredRun, y: Floats, planned_only: bool = False) -> Iterator[str]:
    """Every balance, limit, level and mode, for a run whose plant holds the day as its forecast."""
    problem, places = run.problem, run.compiled.y_of
    assert problem.timeline is not None
    columns = problem.timeline.planned | (not planned_only)
    rows = problem.rows.y.where(~columns[problem.rows.y.column]).row_counts() == 0
    yield from _faults(_outside(y, problem.second) & columns, places, "is outside its limits")
    yield from _faults(_broken_switches(problem.switches, y), places, "breaks its mode")
    activity = problem.rows.x @ run.decision + problem.rows.y @ y
    yield from _broken_rows(problem.rows, run.compiled.row_labels, activity, rows)
    for label, charge in places.items():
        if label.symbol == "charge":
            both = np.minimum(y[charge], y[places[label._replace(symbol="discharge")]]) > NOISE
            yield from _faults(both, {label: np.arange(len(both))}, "meets a discharge")


def y_of_schedule(compiled: CompiledPlant, schedule: pd.DataFrame) -> Floats:
    """The engine's y from one day's rows of a schedule."""
    lines = series_of_table(schedule, "value")
    values = {(layout, kind, name, quantity): v for (_, layout, kind, name, _, quantity), v in lines.items()}
    flows = {
        label: values[label.layout, _KINDS[label.block], label.name, label.symbol.replace("intake", "input")]
        for label in compiled.y_of
    }
    return write_flows(compiled, flows)
