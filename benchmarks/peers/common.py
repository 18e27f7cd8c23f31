"""What the peers need from a plant.

Each models the reference plant's keys and a few more, and refuses the rest.
"""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armeo.devices.output_port import Output
from armeo.plant.data import Plant

_MODELLED = {
    *(
        "inputs",
        "converters",
        "storages",
        "outputs",
        "price",
        "drawn_from",
        "min",
        "max",
        "efficiency",
        "port",
    ),
    *("startup_cost", "initially_on", "loss", "load", "shed_cost", "vent_cost"),
    *("uncertainty", "low", "high", "persistence", "co2"),  # Alone, these do not change a known day's cost.
}


def require_modelled(plant: Plant, *more: str, but: tuple[str, ...] = ()) -> None:
    used = {*_keys_set(plant.layouts), *(key for key in ("co2_price", "constraints") if getattr(plant, key))}
    if unmodelled := sorted(used - _MODELLED.union(more).difference(but)):
        raise ValueError(f"This peer's model leaves out: {', '.join(unmodelled)}.")


def _keys_set(part: Any) -> Iterator[str]:
    """The optional keys that are not at their default, at any depth."""
    if isinstance(part, dict):
        for item in part.values():
            yield from _keys_set(item)
    elif is_dataclass(part):
        for field in fields(part):
            value = getattr(part, field.name)
            default = field.default if field.default_factory is MISSING else field.default_factory()
            yield from [field.name] * (default is not MISSING and value != default)
            yield from _keys_set(value)


def over_steps(plant: Plant, values: Mapping[Any, float], *key: str) -> NDArray[np.float64]:
    """One series of a day or of a commitment."""
    return np.array([values[*key, t] for t in range(1, plant.time.steps + 1)], float)


def input_capacity(plant: Plant, layout: str, carrier: str) -> float:
    """A finite limit for an input: its own, or all that its port can take."""
    parts = plant.layouts[layout]
    converters = sum(unit.input_range[1] for unit in parts.converters.values() if unit.input == carrier)
    storages = sum(s.charge.max for s in parts.storages.values() if (s.port, s.carrier) == ("input", carrier))
    return min(parts.inputs[carrier].max, converters + storages)


def surplus_cost(port: Output) -> float:
    return (port.shed_cost or 0.0) if port.vent_cost is None else port.vent_cost
