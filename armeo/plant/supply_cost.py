"""What a unit of energy costs at each port, by the cheapest chain of purchases and devices."""

from typing import Any

import numpy as np

from armeo.devices.base import Device
from armeo.devices.input_port import Input, InputPort
from armeo.devices.output_port import Sale
from armeo.devices.terms import Port
from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Plant

_LEAST_PASSED_ON = 0.8


def moved_prices(trade: Input | Sale, direction: int, deviation: float) -> list[float]:
    """The prices at the high end of their range (+1), at the low end (−1), or as forecast (0)."""
    if direction and (end := trade.high if direction > 0 else trade.low):
        return list(end)
    return [price + direction * deviation * trade.uncertainty * abs(price) for price in trade.price or ()]


def supply_costs(
    plant: Plant, direction: int, deviation: float, share_fuel: bool, resale_only: bool = False
) -> dict[Port, Floats]:
    """One cost a step, with prices moved as in `moved_prices`; infinite where nothing can be bought.

    With `share_fuel`, the outputs of a unit share the cost of its input. Without, each bears all of it.
    With `resale_only`, energy that the plant generates does not count.
    Capacities, storages, commitment and charges on the peak are left out, so this bounds nothing.
    """
    devices = plant.devices
    costs = {port: np.full(plant.time.steps, np.inf) for device in devices for port in device.ports}
    draws = sum(isinstance(device, InputPort) and bool(device.data.drawn_from) for device in devices)
    # Each pass follows every chain through at least one more draw. A loop may lower a cost without end.
    for _ in range(draws + 1):
        before = dict(costs)
        for device in devices:
            if isinstance(device, InputPort) and device.data.max > 0:
                if origin := device.data.drawn_from:
                    price = costs[Port(origin, "output", device.name)]
                else:
                    price = np.array(moved_prices(device.data, direction, deviation))
                costs[device.own_port] = price + device.surcharge
            for port, cost in device.supply_costs(costs, share_fuel).items():
                if not resale_only or passes_on(device, port.carrier):
                    costs[port] = np.minimum(costs[port], cost)
        if all(np.array_equal(costs[port], before[port]) for port in costs):
            break
    return costs


def passes_on(device: Device[Any], carrier: str) -> bool:
    """Whether it gives the carrier that it takes, or nothing but most of that energy under another name.

    A transformer does. A CHP, an engine or a heat pump generates its output.
    """
    if Port(device.layout, "input", carrier) in device.ports:
        return True
    points = [point for step in device.steps for point in device.yields(step)]
    is_only_output = all(point.keys() <= {carrier} for point in points)
    best = max((point.get(carrier, 0.0) for point in points), default=0.0)
    return is_only_output and _LEAST_PASSED_ON <= best <= 1
