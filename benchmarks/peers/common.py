"""What both peers need from a plant. They model the reference plant's keys, and refuse the rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Output, Plant
from benchmarks.plants import members

_UNMODELLED_CONVERTER_KEYS = ("min_up_hours", "min_down_hours", "running_cost", "variable_cost", "available")


def require_modelled(plant: Plant) -> None:
    units = members(plant, "converters").values()
    unmodelled = [key for key in _UNMODELLED_CONVERTER_KEYS if any(getattr(unit, key) for unit in units)]
    unmodelled += ["sources"] * bool(members(plant, "sources"))
    unmodelled += ["sell"] * any(port.sell for port in members(plant, "outputs").values())
    unmodelled += ["loss_rate"] * any(store.loss_rate for store in members(plant, "storages").values())
    if unmodelled:
        raise ValueError(f"The peers' models leave out: {', '.join(unmodelled)}.")


def over_steps(plant: Plant, values: Mapping[Any, float], *key: str) -> Floats:
    """One series of a day or of a commitment."""
    return np.array([values[*key, t] for t in range(1, plant.time.steps + 1)], float)


def input_capacity(plant: Plant, layout: str, carrier: str) -> float:
    """A finite limit for an input: its own, or all that its port can take."""
    parts = plant.layouts[layout]
    converters = sum(unit.max for unit in parts.converters.values() if unit.input == carrier)
    storages = sum(s.charge.max for s in parts.storages.values() if (s.port, s.carrier) == ("input", carrier))
    return min(parts.inputs[carrier].max, converters + storages)


def surplus_cost(port: Output) -> float | None:
    return port.shed_cost if port.vent_cost is None else port.vent_cost
