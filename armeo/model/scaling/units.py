"""The units in which the engine sees a plant, and the caps on its limits (docs/proofs.md, tolerances).

The engine's tolerances so mean the same in p.u., kW or MW, and in any currency.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.components import Batch, Converter, Demand, FlexibleLoad, Source, Storage, Supply
from armeo.model.declarations import Component, Label, Port
from armeo.model.scaling.caps import Reach, ports_of
from armeo.model.uncertainty import Days

FAR = 1e4
"""Sizes within this factor of each other share a unit."""

_LEAST_CAP = 100  # units
_CAP_OVER_REACH = 10  # room for days outside the set


@dataclass(frozen=True)
class Scales:
    power: float
    cost: float
    """What the typical power costs for one step at the typical price."""


class Sizes:
    """A plant's typical power, the few variables that need a unit of their own, and the caps."""

    def __init__(self, components: Sequence[Component], days: Days) -> None:
        self.components, self.days, self.reach = components, days, Reach(components, days)
        limits, most = dict(self.reach.most), self.reach.most
        self.power = self._typical_power(limits)
        large = _LEAST_CAP * self.power
        while large < max(filter(math.isfinite, limits.values()), default=0.0):
            self.reach.tighten(large)
            large *= 100
        self.power = self._typical_power(most)
        self.units = self._own_units()
        caps = {label: max(_CAP_OVER_REACH * most[label], _LEAST_CAP * self.unit(label)) for label in limits}
        self.caps = {label: cap for label, cap in caps.items() if cap < limits[label] < math.inf}
        self.limits = limits | self.caps

    def unit(self, label: Label) -> float:
        """Of a variable that is a power, or of a row that holds one."""
        return self.units.get(label, self.units.get(label._replace(symbol=""), self.power))

    def is_far_price(self, price: float) -> bool:
        prices = np.abs(self.days.forecast[~self.days.is_power]).tolist()
        shed_costs = [part.data.shed_cost or 0.0 for part in self.components if isinstance(part, Demand)]
        return price > FAR * min(_usual(prices) or 1.0, _usual(shed_costs) or math.inf)

    def _typical_power(self, most: dict[Label, float]) -> float:
        def peak(label: Label, forecast: float) -> float:
            return most[label] if forecast > _LEAST_CAP * most[label] else forecast

        peaks = [
            peak(part.label("supply"), max(series.forecast))
            if isinstance(part, Source)
            else max(series.forecast)
            for part in self.components
            for series in part.series()
            if series.is_power
        ]
        flows = [limit for label, limit in most.items() if label.symbol != "level"]
        inputs = [limit for label, limit in most.items() if label.symbol == "input"]
        loads = [max(series.forecast) for series in self.days.series if series.kind == "load"]
        usual = _usual(loads) or _usual(flows) or 1.0
        return _typical(usual, peaks, inputs, flows)

    def _own_units(self) -> dict[Label, float]:
        """A port's size is the least that is asked of it. Efficiencies pass sizes upstream."""
        most, units, ports = self.reach.most, {}, dict[Port, float]()

        def snapped(size: float, reach: float = math.inf) -> float:
            size = min(size, max(reach, self.power))
            return size if 0 < size < math.inf and not 1 / FAR < size / self.power < FAR else self.power

        for port in reversed(self.reach.ports):
            asked, load, own = [], 0.0, []
            for part in self.reach.at[port]:
                if isinstance(part, Converter) and port.side == "input":
                    sizes = [
                        ports[after] / share
                        for after in ports_of(part)[1:]
                        if (share := part.data.best_efficiency(after.carrier))
                    ]
                    units[part.label("")] = snapped(min(sizes, default=0.0), most[part.label("input")])
                    asked.append(units[part.label("")])
                elif isinstance(part, Supply) and port.side == "output":
                    asked.append(units[part.label("")])
                elif not isinstance(part, Converter | Batch):
                    own.append(part)
                if isinstance(part, Demand):
                    load = max(part.data.load or [0.0])
                if isinstance(part, FlexibleLoad | Batch) or (isinstance(part, Demand) and part.data.sell):
                    asked.append(self.power)
            ports[port] = snapped(min(filter(None, [load, *asked]), default=0.0))
            units |= {part.label(""): ports[port] for part in own}
        for part in self.components:
            if isinstance(part, Storage) and (share := part.data.discharge.efficiency) < 1 / FAR:
                units[part.label("discharge")] = share * units[part.label("")]
            if isinstance(part, Source) and max(part.data.available) > FAR * units[part.label("")]:
                # Dividing by a power of two is exact, so that a huge source can fade to exactly nothing.
                units[part.label("")] = 2.0 ** round(math.log2(units[part.label("")]))
        return units

    def scales(self, step_hours: float, rates: Floats) -> Scales:
        """`rates` holds every cost of the plant, for one unit of its variable in one step."""
        parts, energy = self.components, self.power * step_hours
        prices = [
            np.abs(series.forecast) * self.unit(part.label("")) / self.power
            for part in parts
            for series in part.series()
            if not series.is_power
        ]
        usual = _usual([statistics.median_low(row[row > 0]) for row in prices if row.any()])
        # Too fine a unit is mended later, and too coarse a one would hide every ordinary cost.
        any_cost = _usual(np.unique(np.abs(rates)) / energy)
        usual = usual if usual and usual < FAR * any_cost else any_cost or 1.0
        shed_costs = [part.data.shed_cost or 0.0 for part in parts if isinstance(part, Demand)]
        dearest = max(shed_costs, default=0.0) or math.inf
        means = [min(statistics.fmean(row * (row < FAR * usual)), dearest) for row in prices]
        variable = [abs(part.data.variable_cost) for part in parts if isinstance(part, Converter)]
        return Scales(self.power, self.power * _typical(usual, means, variable, shed_costs) * step_hours)


def _usual(values: Iterable[float]) -> float:
    """The nearest to 1, or 0. A stand-in for "unlimited", "never" or "free" is far from 1 in any units."""
    return float(min((v for v in values if 0 < v < math.inf), key=lambda v: abs(math.log(v)), default=0.0))


def _typical(usual: float, *preferences: Iterable[float]) -> float:
    """The geometric mean of the first group that has values not far from the usual one."""
    for values in preferences:
        if near := [value for value in values if usual / FAR < value < usual * FAR]:
            return statistics.geometric_mean(near)
    return usual
