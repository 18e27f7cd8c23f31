"""Build the resolved plant from a valid file and its series."""

from __future__ import annotations

from typing import Any

from armeo.plant import data, spec
from armeo.plant.findings import KeyPath


def assemble(file: spec.PlantFile, series: dict[KeyPath, Any]) -> data.Plant:
    time = file.time
    return data.Plant(
        time=data.Time(
            steps=time.steps,
            step_hours=time.step_hours,
            start=time.start.isoformat() if time.start else None,
            timezone=str(time.timezone) if time.timezone else None,
            notice_hours=time.notice_hours,
        ),
        layouts=assemble_part(file.layouts, ("layouts",), series),
        name=file.name,
        units=assemble_part(file.units, ("units",), series),
        co2_price=file.co2_price,
    )


def assemble_part(value: Any, path: KeyPath, series: dict[KeyPath, Any]) -> Any:
    """A part becomes the class of its name in `data`, whose defaults stand for the keys left out."""
    if path in series:
        return series[path]
    if isinstance(value, dict):
        return {name: assemble_part(item, (*path, name), series) for name, item in value.items()}
    if isinstance(value, list):
        return tuple(assemble_part(item, (*path, at), series) for at, item in enumerate(value))
    if not isinstance(value, spec.Spec):
        return value
    keys = {key: assemble_part(item, (*path, key), series) for key, item in value if item is not None}
    if isinstance(value, spec.Energy) and value.final:
        keys["final"] = data.FinalLevel(max(value.final.min, value.min), min(value.final.max, value.max))
    return getattr(data, type(value).__name__)(**keys)
