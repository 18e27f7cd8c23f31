"""Refuse a maximum so large that "off" no longer means off.

The solver takes a binary within 1e-7 of 0 as off, and max × 1e-7 then flows free of start-ups and minimums.
"""

from __future__ import annotations

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.model.compile import CompiledPlant, Label
from armeo.model.dispatch import read_commitment, read_flows
from armeo.model.equations import modes_matter

_MOST_TIMES_TYPICAL = 1e6


def refuse_oversize(compiled: CompiledPlant) -> None:
    """Before the search: every maximum that a binary multiplies."""
    limits = {}
    for name, layout in compiled.plant.layouts.items():
        for key, unit in layout.converters.items():
            if unit.committed:
                limits[f"layouts.{name}.converters.{key}.max"] = unit.max
        for key, storage in layout.storages.items():
            if modes_matter(storage, layout):
                limits[f"layouts.{name}.storages.{key}.charge.max"] = storage.charge.max
                limits[f"layouts.{name}.storages.{key}.discharge.max"] = storage.discharge.max
    most = _MOST_TIMES_TYPICAL * compiled.scales.power
    _refuse(compiled, [key for key, limit in limits.items() if limit > most])


def refuse_leaks(compiled: CompiledPlant, x: Floats, y: Floats) -> None:
    """After it: a smaller maximum can still leak where only a trickle is wanted of the unit."""
    flows = read_flows(compiled, y)
    leaking = [
        f"layouts.{name}.converters.{key}.max"
        for (name, key), on in read_commitment(compiled, x).items()
        if (flows[Label(name, "converter", key, "intake")][on == 0] > compiled.zero_power).any()
    ]
    _refuse(compiled, leaking)


def _refuse(compiled: CompiledPlant, keys: list[str]) -> None:
    if keys:
        typical = f"{compiled.scales.power:.3g} {printable(compiled.plant.units.power)}"
        message = (
            f"This is so far above the plant's typical power ({typical}) that the solver cannot tell "
            "on from off. Give the most that it could really be asked for."
        )
        raise InputError(printable(compiled.plant.name), [Problem(printable(key), message) for key in keys])
