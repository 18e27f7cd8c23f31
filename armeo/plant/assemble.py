"""Build the resolved plant from a valid file and its series."""

from __future__ import annotations

from typing import Any

from armeo.keys.findings import KeyPath
from armeo.plant import data, spec
from armeo.plant.validation import ValidParts


def assemble(parts: ValidParts, series: dict[KeyPath, Any]) -> data.Plant:
    file = parts.whole
    assert file is not None
    assert parts.time is not None
    components = {path: assemble_part(part, path, series) for path, part in parts.components.items()}
    return data.Plant(
        time=assemble_time(parts.time),
        layouts=assemble_part(file.layouts, ("layouts",), components),
        name=file.name,
        units=assemble_part(file.units, ("units",), {}),
        co2_price=file.co2_price,
    )


def assemble_time(time: spec.Time) -> data.Time:
    return data.Time(
        steps=time.steps,
        step_hours=time.step_hours,
        start=time.start.isoformat() if time.start else None,
        timezone=str(time.timezone) if time.timezone else None,
        notice_hours=time.notice_hours,
    )


def assemble_part(value: Any, path: KeyPath, resolved: dict[KeyPath, Any]) -> Any:
    """A part becomes the class of its name in `data`, whose defaults stand for the keys left out."""
    if path in resolved:
        return resolved[path]
    if isinstance(value, dict):
        return {name: assemble_part(item, (*path, name), resolved) for name, item in value.items()}
    if isinstance(value, list):
        return tuple(assemble_part(item, (*path, at), resolved) for at, item in enumerate(value))
    if not isinstance(value, spec.Spec):
        return value
    keys = {key: assemble_part(item, (*path, key), resolved) for key, item in value if item is not None}
    if isinstance(value, spec.Energy) and value.final:
        keys["final"] = data.FinalLevel(max(value.final.min, value.min), min(value.final.max, value.max))
    return getattr(data, type(value).__name__)(**keys)
