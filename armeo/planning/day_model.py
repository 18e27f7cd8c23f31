"""`to_pyomo`: read the day that the user gives, and return its model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.readable import readable_model
from armeo.model.scaling.oversize import refuse_oversize
from armeo.operation.readings import ReadingsLike, ReadingsTable
from armeo.plant.data import Plant


def day_model(plant: Plant, day: ReadingsLike | Mapping[str, Any] | None) -> Any:
    compiled = compile_plant(plant, 0.0)
    refuse_oversize(compiled)
    if isinstance(day, Mapping):
        day = _as_table(day, plant.time.steps)
    return readable_model(compiled, compiled.days.forecast if day is None else _read(compiled, day))


def _as_table(day: Mapping[str, Any], steps: int) -> pd.DataFrame:
    table = pd.DataFrame({"step": range(1, steps + 1)})
    for name, values in day.items():
        try:
            table[name] = list(values) if pd.api.types.is_list_like(values) else values
        except ValueError:
            fix = f"Give one number, or one for each of the {steps} steps."
            raise InputError("day", [Problem(printable(str(name)), fix)]) from None
    return table


def _read(compiled: CompiledPlant, day: ReadingsLike) -> Floats:
    """What has no reading is at its forecast."""
    table, values = ReadingsTable(day, compiled), compiled.days.forecast.copy()
    if meters := [name for name in table.names if name in table.meters]:
        fix = "A model takes only series. Set the plant's own key for this, such as energy.initial."
        raise InputError(table.source, [Problem(printable(name), fix) for name in meters])
    for step, reading in enumerate(table.day()):
        values[:, step] = reading.values
    return values
