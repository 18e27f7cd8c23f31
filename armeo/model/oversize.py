"""Refuse a maximum so large that "off" no longer means off.

The solver takes a binary within 1e-7 of 0 as off, and max × 1e-7 then flows free of start-ups and minimums.
"""

from __future__ import annotations

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant
from armeo.model.components import Converter, Storage

_MOST_TIMES_TYPICAL = 1e6


def refuse_oversize(compiled: CompiledPlant) -> None:
    """Before the search: every maximum that a binary multiplies."""
    limits = {}
    for part in compiled.components:
        if isinstance(part, Converter) and part.data.committed:
            limits[f"{part.key}.max"] = part.data.input_range[1]
        elif isinstance(part, Storage) and part.modes_matter:
            limits |= {f"{part.key}.{side}.max": getattr(part.data, side).max for side in part.balance}
    most = _MOST_TIMES_TYPICAL * compiled.scales.power
    _refuse(compiled, [key for key, limit in limits.items() if limit > most])


def refuse_leaks(compiled: CompiledPlant, x: Floats, y: Floats) -> None:
    """After it: a smaller maximum can still leak where only a trickle is wanted of the unit."""
    values = compiled.read(x, y)
    leaking = [
        f"{part.key}.max"
        for part in compiled.components
        if (on := values.get(part.label("on"))) is not None
        and (values[part.label("input")][on == 0] > compiled.zero_power).any()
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
