"""Read the engine's vectors as flows and levels in the plant's own units, and write them back."""

from __future__ import annotations

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.compile import CompiledPlant, Label
from armeo.model.equations import modes_matter

Flows = dict[Label, Floats]


def read_flows(compiled: CompiledPlant, y: Floats) -> Flows:
    """Every flow and level. A storage with no binary modes has its charge and discharge netted."""
    second = compiled.problem.second
    y = np.clip(y, second.lower, second.upper)
    y = np.where(np.abs(y) < 1e-9, 0.0, y) * compiled.scales.power
    flows = {label: y[columns] for label, columns in compiled.y_of.items()}
    for name, layout in compiled.plant.layouts.items():
        for key, storage in layout.storages.items():
            if modes_matter(storage, layout):
                continue
            charge, discharge = (
                flows[Label(name, "storage", key, symbol)] for symbol in ("charge", "discharge")
            )
            round_trip = storage.charge.efficiency * storage.discharge.efficiency
            looped = np.minimum(charge, discharge / round_trip)
            discharge[:] = np.where(looped < charge, 0.0, np.maximum(discharge - looped * round_trip, 0.0))
            charge -= looped
            if round_trip < 1 and looped.any():
                flows[Label(name, "outlet", storage.carrier, "surplus")] += looped * (1 - round_trip)
    return flows


def write_flows(compiled: CompiledPlant, flows: Flows) -> Floats:
    """A y that holds the given flows, and 0 elsewhere."""
    y = np.zeros(len(compiled.problem.second))
    for label, values in flows.items():
        y[compiled.y_of[label]] = values / compiled.scales.power
    return y


def read_commitment(compiled: CompiledPlant, x: Floats) -> dict[tuple[str, str], Floats]:
    return {
        (label.layout, label.name): x[columns]
        for label, columns in compiled.x_of.items()
        if label.symbol == "on"
    }


def write_commitment(compiled: CompiledPlant, commitment: dict[tuple[str, str], Floats]) -> Floats:
    """The x of a commitment, with its start-ups."""
    x = np.zeros(len(compiled.problem.first))
    for label, columns in compiled.x_of.items():
        on = commitment[label.layout, label.name]
        before = float(compiled.plant.layouts[label.layout].converters[label.name].initially_on)
        x[columns] = on if label.symbol == "on" else np.maximum(np.diff(on, prepend=before), 0.0)
    return x


def write_plan(compiled: CompiledPlant, plan: dict[tuple[str, str], tuple[Floats, Floats]]) -> Floats:
    """A y that holds each storage's planned charge and discharge, and the levels that follow by (4f)."""
    dt, flows = compiled.plant.time.step_hours, {}
    for (name, key), (charge, discharge) in plan.items():
        storage = compiled.plant.layouts[name].storages[key]
        net = storage.charge.efficiency * charge - discharge / storage.discharge.efficiency - storage.loss
        levels = [storage.energy.initial]
        for gain in net:
            levels.append((1 - storage.loss_rate) ** dt * levels[-1] + dt * gain)
        for symbol, values in (("charge", charge), ("discharge", discharge), ("level", np.array(levels[1:]))):
            flows[Label(name, "storage", key, symbol)] = values
    return write_flows(compiled, flows)


def violation_columns(compiled: CompiledPlant) -> tuple[Floats, Floats]:
    """Weights on y that give a day's shed energy, and its surplus energy where there is no vent."""
    shed, surplus = np.zeros((2, len(compiled.problem.second)))
    energy = compiled.scales.power * compiled.plant.time.step_hours
    for label, columns in compiled.y_of.items():
        if label.symbol == "shed":
            shed[columns] = energy
        elif (
            label.symbol == "surplus"
            and compiled.plant.layouts[label.layout].outputs[label.name].vent_cost is None
        ):
            surplus[columns] = energy
    return shed, surplus
