"""The units in which the engine sees a plant, and the caps on its limits (docs/proofs.md, tolerances).

This makes the engine's tolerances mean the same in p.u., kW or MW, and in any currency.
"""

import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from armeo.devices.base import Device
from armeo.devices.output_port import OutputPort
from armeo.devices.terms import FAR, Label, Port
from armeo.engine.lp.sparse import Floats
from armeo.model.scaling.caps import Reach
from armeo.model.uncertainty import Days

_LEAST_CAP = 100  # units
_CAP_OVER_REACH = 10  # room for days outside the set


@dataclass(frozen=True)
class Scales:
    power: float
    cost: float
    """What the typical power costs for one step at the typical price."""


class Sizes:
    """A plant's typical power, the few variables that need a unit of their own, and the caps."""

    def __init__(self, devices: Sequence[Device[Any]], days: Days, may_cap: bool) -> None:
        self.devices, self.days, self.reach = devices, days, Reach(devices, days)
        self.shed_costs = [each.data.shed_cost or 0.0 for each in devices if isinstance(each, OutputPort)]
        limits, most = dict(self.reach.most), self.reach.most
        self.power = self._typical_power(limits)
        large = _LEAST_CAP * self.power
        while may_cap and large < max(filter(math.isfinite, limits.values()), default=0.0):
            self.reach.tighten(large)
            large *= 100
        self.power = self._typical_power(most)
        self.units: dict[Label, float] = {}
        self.of_port: dict[Port, float] = {}
        self._find_units()
        caps = {label: max(_CAP_OVER_REACH * most[label], _LEAST_CAP * self.unit(label)) for label in limits}
        self.caps = {label: cap for label, cap in caps.items() if cap < limits[label] < math.inf}
        self.limits = limits | self.caps

    def unit(self, label: Label) -> float:
        """Of a variable that is a power, or of a row that holds one."""
        return self.units.get(label, self.units.get(label._replace(symbol=""), self.power))

    def set_unit(self, device: Device[Any], size: float, reach: float = math.inf) -> float:
        self.units[device.label("")] = self._unit_for(min(size, max(reach, self.power)))
        return self.units[device.label("")]

    def _unit_for(self, size: float) -> float:
        return size if 0 < size < math.inf and not 1 / FAR < size / self.power < FAR else self.power

    def is_far_price(self, price: float) -> bool:
        prices = [abs(each) for series in self.days.series if series.is_price for each in series.forecast]
        return price > FAR * min(_usual(prices) or 1.0, _usual(self.shed_costs) or math.inf)

    def _typical_power(self, most: dict[Label, float]) -> float:
        days, peaks = self.days, []
        for label, peak, is_power in zip(days.labels, days.forecast.max(1), days.is_power[:, 0], strict=True):
            # A source counts only with what can be used of it.
            usable = most.get(label._replace(symbol="supply"), math.inf)
            if is_power:
                peaks.append(usable if peak > _LEAST_CAP * usable else peak)
        flows = [limit for label, limit in most.items() if label.symbol != "level"]
        inputs = [limit for label, limit in most.items() if label.symbol == "input"]
        loads = [max(series.forecast) for series in self.days.series if series.kind == "load"]
        usual = _usual(loads) or _usual(flows) or 1.0
        return _typical(usual, peaks, inputs, flows)

    def _find_units(self) -> None:
        """A port's size is the least that is asked of it. Efficiencies pass sizes upstream."""
        for port in reversed(self.reach.ports):
            asked = [device.size_asked(port, self) for device in self.reach.at[port]]
            self.of_port[port] = self._unit_for(min(filter(None, asked), default=0.0))
            for device in self.reach.at[port]:
                if device.own_port in (None, port):
                    self.units.setdefault(device.label(""), self.of_port[port])
        for device in self.devices:
            for symbol, unit in device.own_units(self.unit(device.label(""))).items():
                self.units[device.label(symbol)] = unit

    def scales(self, step_hours: float, rates: Floats) -> Scales:
        """`rates` holds every cost of the plant, for one unit of its variable in one step."""
        energy = self.power * step_hours
        prices = [
            np.abs(series.forecast) * self.unit(device.label("")) / self.power
            for device, series in zip(self.days.owners, self.days.series, strict=True)
            if series.is_price
        ]
        usual = _usual([statistics.median_low(row[row > 0]) for row in prices if row.any()])
        # The engine copes with too small a unit, but too large a one would hide every ordinary cost.
        any_cost = _usual(np.unique(np.abs(rates)) / energy)
        usual = usual if usual and usual < FAR * any_cost else any_cost or 1.0
        highest = max(self.shed_costs, default=0.0) or math.inf
        means = [min(statistics.fmean(row * (row < FAR * usual)), highest) for row in prices]
        variable = [abs(device.variable_cost) for device in self.devices]
        return Scales(self.power, self.power * _typical(usual, means, variable, self.shed_costs) * step_hours)


def _usual(values: Iterable[float]) -> float:
    """The nearest to 1, or 0. A stand-in for "unlimited", "never" or "free" is far from 1 in any units."""
    return float(min((v for v in values if 0 < v < math.inf), key=lambda v: abs(math.log(v)), default=0.0))


def _typical(usual: float, *preferences: Iterable[float]) -> float:
    """The geometric mean of the first group that has values not far from the usual one."""
    for values in preferences:
        if near := [value for value in values if usual / FAR < value < usual * FAR]:
            return statistics.geometric_mean(near)
    return usual
