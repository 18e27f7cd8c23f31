"""Things in a valid plant that its author probably did not mean."""

import math
from collections.abc import Iterator

from armeo.core.text import quote
from armeo.devices.input_port import InputPort
from armeo.devices.output_port import Output
from armeo.devices.terms import Port
from armeo.keys.findings import dotted
from armeo.keys.mapping import Faults
from armeo.plant.data import Plant
from armeo.plant.supply_cost import moved_prices, supply_costs

# The solver keeps balances to about 1e-7, so beyond this ratio its rounding costs as much as real energy.
_SAFE_COST_RATIO = 1e6


def plant_warnings(plant: Plant, deviation: float = 0.0) -> list[str]:
    """Each gives its key, the cause and the fix. Prices may move by `deviation`."""
    found = [
        *_resale(plant, deviation),
        *_low_shed_costs(plant, deviation),
        *_high_shed_costs(plant),
        *_of_devices(plant),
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


def _in_steps(steps: list[int]) -> str:
    first = f"step {steps[0] + 1}"
    return f"in {first}" if len(steps) == 1 else f"in {len(steps)} steps (the first is {first})"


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
                    f"{subject} can buy and resell at a profit {_in_steps(steps)}: a unit of "
                    f"{quote(carrier)} costs {paid[steps[0]]:.4g} and earns {earned[steps[0]]:.4g}. It will "
                    "trade up to its limits. If your contract forbids that, lower the price or sell.max.",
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
                    f"{output.shed_cost:g} is so low that shedding beats supplying {_in_steps(steps)}{when}. "
                    f"Raise it well above {max(worth[at] for at in steps):.4g}, "
                    "unless the load may go unserved.",
                )
                break


def _high_shed_costs(plant: Plant) -> Faults:
    highest = max(map(abs, _energy_prices(plant)), default=0.0)
    for name, carrier, output in _outputs(plant):
        for key, cost in (("shed_cost", output.shed_cost), ("vent_cost", output.vent_cost)):
            if cost and cost >= _SAFE_COST_RATIO * highest > 0:
                yield (
                    (name, "outputs", carrier, key),
                    f"{cost:g} is at least a million times the highest price ({highest:g}), "
                    "so on a day that must pay it, every other cost vanishes within the gap. "
                    f"About {1000 * highest:.2g} deters as well.",
                )


def _energy_prices(plant: Plant) -> Iterator[float]:
    for device in plant.devices:
        yield device.variable_cost
        for series in device.series():
            yield from () if series.is_power else series.forecast
        if isinstance(device, InputPort):
            yield from (*(device.data.fee or ()), plant.co2_price * device.data.co2)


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
