"""The figure of the storages."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, area, curve, level
from armeo.figures.run import DAYS, Label, Run
from armeo.figures.sheet import Group, Row
from armeo.figures.style import BLUE, INK, ORANGE
from armeo.figures.wording import energy_unit
from armeo.plant.data import Storage

Course = tuple[np.ndarray, np.ndarray, np.ndarray]  # charge, discharge, and the level after each step


def storage(run: Run) -> Iterable[Figure]:
    groups = [_group(run, label) for label in run.having("level")]
    columns = [DAYS[day] for day in run.days] + ([] if run.result.storage_plan.empty else ["Storage plan"])
    return run.pages("storage", groups, "This plant has no storage.", columns)


def _group(run: Run, label: Label) -> Group:
    store = run.plant.layouts[label.layout].storages[label.name]
    courses = list(
        zip(run.daily(label, "charge"), run.daily(label, "discharge"), run.daily(label), strict=True)
    )
    if not run.result.storage_plan.empty:
        courses.append(_planned(run, label.layout, label.name))
    powers = [_power_marks(run, charge, discharge) for charge, discharge, _ in courses]
    levels = [_level_marks(run, store, after) for _, _, after in courses]
    rows = [
        Row(run.power_label, powers, height=0.85),
        Row(f"Level ({energy_unit(run.plant.units)})", levels, height=0.85),
    ]
    return Group(f"{label.layout} · {label.name}, at the {store.carrier} {store.port}", rows)


def _planned(run: Run, layout: str, name: str) -> Course:
    """The plan holds no levels, so they follow from its flows by (4f)."""
    store, hours, plan = (
        run.plant.layouts[layout].storages[name],
        run.plant.time.step_hours,
        run.result.storage_plan,
    )
    plan = plan[(plan["layout"] == layout) & (plan["storage"] == name)].sort_values("step")
    charge, discharge = plan["charge"].to_numpy(), plan["discharge"].to_numpy()
    gains = hours * (store.charge.efficiency * charge - discharge / store.discharge.efficiency - store.loss)
    kept = (1 - store.loss_rate) ** hours
    levels = accumulate(gains, lambda before, gain: kept * before + gain, initial=store.energy.initial)
    return charge, discharge, np.array(list(levels)[1:])


def _power_marks(run: Run, charge: np.ndarray, discharge: np.ndarray) -> list[Mark]:
    return [
        area("Charge (+)", run.edges, 0, charge, color=BLUE),
        area("Discharge (−)", run.edges, -discharge, 0, color=ORANGE),
        level(None, 0.0, linewidth=0.5),
    ]


def _level_marks(run: Run, store: Storage, after: np.ndarray) -> list[Mark]:
    return [
        curve("Level", run.edges, [store.energy.initial, *after], color=INK, zorder=3),
        level("Limits of the level", store.energy.min, linestyle="--"),
        level(None, store.energy.max, linestyle="--"),
    ]
