"""Start a plant from where an earlier day ended."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import Line
from armeo.model.components import components_of
from armeo.plant.data import Plant


def start_after(plant: Plant, before: Plant, lines: Iterable[Line]) -> Plant:
    """`lines` are the day of `before`, with each unit's `on`. A device that is new keeps its own state."""
    days: dict[tuple[str, ...], dict[str, Floats]] = {}
    for line in lines:
        days.setdefault(line[:3], {})[line.quantity] = line.values
    earlier, layouts = {part.label(""): part for part in components_of(before)}, dict(plant.layouts)
    for part in components_of(plant):
        if (old := earlier.get(part.label(""))) and (
            data := part.after(old, days[part.label("")[:3]])
        ) != part.data:
            section = {**getattr(layouts[part.layout], part.section), part.name: data}
            layouts[part.layout] = replace(layouts[part.layout], **{part.section: section})
    return replace(plant, layouts=layouts)
