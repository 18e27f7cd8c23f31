"""Things in a valid plant that its author probably did not mean."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from armeo.core.text import plain, quote, quote_all
from armeo.devices.base import Device
from armeo.devices.converter.device import ConverterDevice
from armeo.devices.input_port import InputPort
from armeo.devices.output_port import Output
from armeo.devices.terms import Port
from armeo.engine.lp.sparse import Floats
from armeo.keys.findings import dotted
from armeo.keys.mapping import Faults
from armeo.plant.data import Plant
from armeo.plant.loops import gaining_loops
from armeo.plant.supply_cost import moved_prices, passes_on, supply_costs

# The solver keeps balances to about 1e-7, so beyond this ratio its rounding costs as much as real energy.
_SAFE_COST_RATIO = 1e6


def plant_warnings(plant: Plant, deviation: float = 0.0) -> list[str]:
    """Each gives its key, the cause and the fix. Prices may move by `deviation`."""
    found = [
        *_resale(plant, deviation),
        *_low_shed_costs(plant, deviation),
        *_high_shed_costs(plant),
        *_of_devices(plant),
        *_energy_from_nothing(plant),
        *_own_supply_out_of_reach(plant),
    ]
    return [f"{dotted(('layouts', *path))}: {message}" for path, message in found]


def _outputs(plant: Plant) -> Iterator[tuple[str, str, Output]]:
    for name, layout in plant.layouts.items():
        for carrier, output in layout.outputs.items():
            yield name, carrier, output


def _when(verb: str, plant: Plant, deviation: float) -> str:
    trades = [port for layout in plant.layouts.values() for port in layout.inputs.values()]
    sales = [output.sell for _, _, output in _outputs(plant) if output.sell]
    has_ranges = any(port.low or port.high for port in trades) or any(sale.low or sale.high for sale in sales)
    return f"prices {verb} " + ("within their ranges" if has_ranges else f"by {100 * deviation:g} %")


def _exceeds(value: float, other: float) -> bool:
    return value > other and not math.isclose(value, other)


def _resale(plant: Plant, deviation: float) -> Faults:
    supplies = {
        shift: supply_costs(plant, -shift, deviation, share_fuel=False, resale_only=True) for shift in (0, 1)
    }
    for name, carrier, output in _outputs(plant):
        if output.sell is None or output.sell.max == 0:
            continue
        for shift, supply in supplies.items():
            earned = moved_prices(output.sell, shift, deviation)
            paid = supply[Port(name, "output", carrier)]
            if steps := [step for step, cost in enumerate(paid) if _exceeds(earned[step], cost)]:
                subject = f"When {_when('move', plant, deviation)}, the plant" if shift else "The plant"
                yield (
                    (name, "outputs", carrier, "sell", "price"),
                    f"{subject} can buy and resell at a profit {plant.time.when(steps)}: at first a unit of "
                    f"{quote(carrier)} costs {plain(paid[steps[0]])} and earns {plain(earned[steps[0]])}. "
                    "It will trade up to its limits. If your contract forbids that, lower the price or "
                    "sell.max.",
                )
                break


def _low_shed_costs(plant: Plant, deviation: float) -> Faults:
    supplies = {shift: supply_costs(plant, shift, deviation, share_fuel=True) for shift in (0, 1)}
    for name, carrier, output in _outputs(plant):
        if output.load is None or output.shed_cost is None or output.must_serve:
            continue
        for shift, supply in supplies.items():
            costs = supply[Port(name, "output", carrier)]
            worth = [cost if cost < math.inf else 0.0 for cost in costs]
            if output.sell and output.sell.max:
                worth = list(map(max, worth, moved_prices(output.sell, shift, deviation)))
            steps = [
                at for at, load in enumerate(output.load) if load and _exceeds(worth[at], output.shed_cost)
            ]
            if steps:
                when = f" when {_when('rise', plant, deviation)}" if shift else ""
                yield (
                    (name, "outputs", carrier, "shed_cost"),
                    f"{plain(output.shed_cost)} is so low that shedding beats supplying "
                    f"{plant.time.when(steps)}{when}. Raise it well above "
                    f"{plain(max(worth[at] for at in steps))}, unless the load may go unserved.",
                )
                break


def _high_shed_costs(plant: Plant) -> Faults:
    highest = max(map(abs, _energy_prices(plant)), default=0.0)
    for name, carrier, output in _outputs(plant):
        for key, cost in (("shed_cost", output.shed_cost), ("vent_cost", output.vent_cost)):
            if cost and cost >= _SAFE_COST_RATIO * highest > 0:
                yield (
                    (name, "outputs", carrier, key),
                    f"{plain(cost)} is at least a million times the highest price ({plain(highest)}), "
                    "so on a day that must pay it, every other cost vanishes within the gap. "
                    f"About {plain(1000 * highest, 2)} deters as well.",
                )


def _energy_prices(plant: Plant) -> Iterator[float]:
    for device in plant.devices:
        yield device.variable_cost
        for series in device.series():
            yield from series.forecast if series.is_price else ()
        if isinstance(device, InputPort):
            yield from (*(device.data.fee or ()), plant.co2_price * device.data.co2)


def _energy_from_nothing(plant: Plant) -> Faults:
    for port, gains in gaining_loops(plant.devices):
        yield (
            (port.layout, "inputs", port.carrier, "from"),
            f"A loop through this input makes energy from nothing: each unit of {quote(port.carrier)} comes "
            f"back as up to {gains.max():.10g}. Lower the efficiencies around it until they multiply to 1 "
            "or less, or give carriers of different quality different names.",
        )


def _own_supply_out_of_reach(plant: Plant) -> Faults:
    devices = plant.devices
    for inlet in (each for each in devices if isinstance(each, InputPort) and not each.data.drawn_from):
        layout, carrier, made = inlet.layout, inlet.name, inlet.own_port._replace(side="output")
        makers = _makers_with_spare(plant, devices, made)
        wired = [device for device in devices if inlet.own_port in device.ports]
        takers = [device for device in wired if device.ports[inlet.own_port].role == "takes"]
        passing = [device.name for device in takers if made in device.ports]
        buyers = [device.name for device in takers if made not in device.ports]
        if not (makers and buyers):
            continue
        bought = f"bought_{carrier}"
        while bought in plant.layouts[layout].inputs:
            bought += "_"
        link = f"add a converter from {quote(bought)} to {quote(carrier)} with efficiency 1"
        if passing:
            link = f"make that the `input` of {quote_all(passing)}"
        yield (
            (layout, "inputs", carrier),
            f"{quote_all(buyers)} can take only bought {quote(carrier)}, and none from {quote_all(makers)}. "
            f"To allow both, rename this input to {quote(bought)}, {link} (with a max for the whole "
            f"purchase), and add an input {quote(carrier)} that is `from` {quote(layout)}.",
        )


def _makers_with_spare(plant: Plant, devices: list[Device[Any]], port: Port) -> list[str]:
    """The devices that generate at an output port, if in some step they can give more than its load."""
    feeding = [each for each in devices if port in each.ports and each.ports[port].role == "feeds"]
    makers = [device for device in feeding if not passes_on(device, port.carrier)]
    most = sum(_most_made(device, port) for device in makers)
    output = plant.layouts[port.layout].outputs.get(port.carrier, Output())
    has_spare = np.any(most > np.array(output.low or output.load or 0.0))
    return [device.name for device in makers] if has_spare else []


def _most_made(device: Device[Any], port: Port) -> Floats | float:
    most = device.capacity(port, defaultdict(lambda: np.full(len(device.steps), np.inf)))
    if isinstance(device, ConverterDevice) and device.data.points:  # Its best yield may be at part load.
        return np.minimum(most, max(point.outputs.get(port.carrier, 0.0) for point in device.data.points))
    return most


def _of_devices(plant: Plant) -> Faults:
    devices = plant.devices
    taken = {Port(name, "output", key) for name, key, output in _outputs(plant) if output.load or output.sell}
    for device in devices:
        taken |= {port for port, wire in device.ports.items() if wire.role != "feeds"} - {device.own_port}
    for device in devices:
        found = list(device.warnings())
        for port, wire in device.ports.items():
            if wire.role == "feeds" and port not in taken and device.if_idle:
                found.append((wire.key, device.if_idle.format(carrier=quote(port.carrier))))
        yield from (((*device.path[1:], *below), message) for below, message in found)
