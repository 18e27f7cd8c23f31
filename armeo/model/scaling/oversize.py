"""Refuse the few extreme numbers that neither a cap, a unit nor a tier of costs can tame."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.methods.cost_scaling import CEILING
from armeo.model.compiled import CompiledPlant
from armeo.model.components import Converter, Source, Storage
from armeo.model.declarations import Component, Label
from armeo.model.scaling.units import FAR

_MOST_BESIDE_A_BINARY = 1e6  # units. A binary within 1e-7 of 0 counts as off, and lets that share through
_ADVISED = 1e3  # units
_LIMITS = {
    "input": "max",
    "flow": "max",
    "intake": "max",
    "sale": "sell.max",
    "charge": "charge.max",
    "discharge": "discharge.max",
    "supply": "available",
}
_COSTS = {
    "shed": "shed_cost",
    "surplus": "vent_cost",
    "startup": "startup_cost",
    "shutdown": "shutdown_cost",
    "running": "running_cost",
    "variable": "variable_cost",
    "shortfall": "energy.shortfall_cost",
    "skipped": "skip_cost",
    "purchase": "price",
    "sale": "sell.price",
    "demand_charge": "demand_charge.price",
}


def refuse_oversize(compiled: CompiledPlant) -> None:
    """What could give a false bound."""
    unsafe = [label for label in _far_limits(compiled) if _is_unsafe(compiled, label)]
    _refuse(compiled, [_too_large(compiled, label) for label in unsafe])


@contextmanager
def naming_extremes(compiled: CompiledPlant) -> Iterator[None]:
    """If the solver fails, refuse every extreme number."""
    try:
        yield
    except SolverError:
        _refuse(
            compiled,
            [*(_too_large(compiled, label) for label in _far_limits(compiled)), *_far_costs(compiled)],
        )
        raise


def check_for_leaks(compiled: CompiledPlant, x: Floats, y: Floats) -> None:
    values = compiled.read(x, y)
    for part in compiled.components:
        if (on := values.get(part.label("on"))) is not None:
            intake = part.label("input")
            if (values[intake][on == 0] > 1e-6 * compiled.unit_of(intake)).any():
                raise SolverError("a unit that is off let a flow through")


def _far_limits(compiled: CompiledPlant) -> list[Label]:
    return [label for label in compiled.declared.sizes.limits if FAR < _size(compiled, label) < np.inf]


def _size(compiled: CompiledPlant, label: Label) -> float:
    return compiled.declared.sizes.limits[label] / compiled.unit_of(label) * (label.symbol in _LIMITS)


def _is_unsafe(compiled: CompiledPlant, label: Label) -> bool:
    part = compiled.owner(label)
    if isinstance(part, Converter) and _has_faint_output(compiled, part):
        return True
    has_binary = (
        part.data.committed
        if isinstance(part, Converter)
        else isinstance(part, Storage) and part.modes_matter
    )
    return has_binary and _size(compiled, label) > _MOST_BESIDE_A_BINARY


def _has_faint_output(compiled: CompiledPlant, part: Converter) -> bool:
    """Whether the solver would drop an efficiency, which a large enough input makes up for."""
    return any(
        0 < part.data.efficiency(carrier, t) * compiled.unit_of(part.label("input")) < 1e-7 * unit
        for carrier in part.data.carriers
        for unit in [compiled.unit_of(Label(part.layout, "output", carrier, "balance"))]
        for t in part.steps
    )


def _too_large(compiled: CompiledPlant, label: Label) -> Problem:
    part, power = compiled.owner(label), compiled.plant.units.power
    key = "points" if isinstance(part, Converter) and part.data.points else _LIMITS[label.symbol]
    advised = max(_rounded(_ADVISED * compiled.unit_of(label)), _least_allowed(part, label.symbol))
    return Problem(
        printable(f"{part.key}.{key}"),
        printable(
            f"This is too far above the plant's typical power ({compiled.scales.power:.3g} {power}) for the "
            "solver, and more may always pay, as with a negative price or a sale without a limit. "
            f"Give the most that could really flow, such as {advised:.12g}."
        ),
    )


def _least_allowed(part: Component, symbol: str) -> float:
    if isinstance(part, Converter):
        return max(part.data.input_range[0], part.data.initial_input or 0.0)
    if isinstance(part, Source):
        return max(part.data.low or [0.0])
    return getattr(getattr(part.data, symbol, part.data), "min", 0.0)


def _far_costs(compiled: CompiledPlant) -> Iterator[Problem]:
    terms, plant = compiled.cost_terms, compiled.plant
    for number in np.unique(terms.label[np.abs(terms.at_forecast) > CEILING * compiled.scales.cost]):
        label, column = terms.labels[number], terms.column[terms.label == number][0]
        advised = _ADVISED * compiled.scales.cost / compiled.unit[column] / max(plant.time.step_hours, 1)
        part, word = compiled.owner(label), _COSTS.get(label.symbol, label.symbol)
        key = f"{part.key}.{'shed_cost' if word == 'vent_cost' and part.data.vent_cost is None else word}"
        if word == "co2":
            key, advised = "co2_price", advised / abs(part.data.co2)
        text = "This is too far from the plant's other costs for the solver. Keep it within"
        yield Problem(printable(key), f"{text} ±{_rounded(advised):.12g}.")


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")


def _refuse(compiled: CompiledPlant, problems: list[Problem]) -> None:
    if problems:
        raise InputError(printable(compiled.plant.name), dict.fromkeys(problems)) from None
