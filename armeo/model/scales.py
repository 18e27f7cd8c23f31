"""Typical sizes of a plant's powers and costs.

The engine sees everything divided by them, so its tolerances mean the same in p.u., kW or MW,
and in any currency.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from armeo.model.components import list_series
from armeo.plant.data import Plant


@dataclass(frozen=True)
class Scales:
    power: float
    cost: float
    """What the typical power costs for one step at the typical price."""

    @classmethod
    def of(cls, plant: Plant) -> Scales:
        series = list_series(plant)
        units = [unit for layout in plant.layouts.values() for unit in layout.converters.values()]
        power = _typical(
            [max(s.forecast) for s in series if s.is_power],
            [unit.input_range[1] for unit in units],
        )
        shed_costs = [
            cost
            for hub in plant.layouts.values()
            for port in hub.outputs.values()
            if (cost := port.shed_cost)
        ]
        # A price above every shed cost stands in for "never", and would coarsen every tolerance.
        dearest = max(shed_costs, default=0.0) or math.inf
        price = _typical(
            [min(statistics.fmean(map(abs, s.forecast)), dearest) for s in series if not s.is_power],
            [abs(unit.variable_cost) for unit in units],
            shed_costs,
        )
        return cls(power, power * price * plant.time.step_hours)


def _typical(*preferences: Iterable[float]) -> float:
    """The geometric mean of the first group that has positive values."""
    for values in preferences:
        if positive := [value for value in values if value > 0]:
            return statistics.geometric_mean(positive)
    return 1.0
