"""One layout as a plant of its own, with a stand-in for each layout that it supplies or draws from."""

import math
from dataclasses import dataclass, replace

import numpy as np

from armeo.devices.constraint import ConstraintDevice
from armeo.devices.converter.keys import Converter
from armeo.devices.input_port import Input
from armeo.devices.layout import Layout
from armeo.devices.output_port import Output
from armeo.devices.terms import Port
from armeo.engine.lp.sparse import Floats
from armeo.keys.series import Series
from armeo.plant.budgets import OUTAGE, Budget
from armeo.plant.data import Plant
from armeo.plant.loops import port_order
from armeo.plant.supply_cost import supply_costs


@dataclass(frozen=True)
class Draw:
    """What a layout that is already committed takes from another's port."""

    taker: str
    port: tuple[str, str]
    load: Output


def layout_alone(plant: Plant, name: str, deviation: float, draws: list[Draw]) -> Plant:
    """The stand-ins bear the names of their layouts. A constraint that reads another layout is left out."""
    before: dict[str, Layout] = {}
    after: dict[str, Layout] = {}
    prices = [supply_costs(plant, direction, deviation, share_fuel=False) for direction in (-1, 0, 1)]
    capacities = _capacities(plant)
    for carrier, inlet in plant.layouts[name].inputs.items():
        if inlet.drawn_from is not None and inlet.drawn_from != name:
            port = Port(inlet.drawn_from, "output", carrier)
            seller = before.setdefault(inlet.drawn_from, Layout())
            low, price, high = (_finite(costs[port]) for costs in prices)
            seller.inputs[carrier] = Input(price, low=low, high=high)
            most = float(capacities[port].max())
            available = _series(capacities[port] / most) if 0 < most < np.inf else None
            seller.converters[carrier] = Converter(carrier, {carrier: 1.0}, most, available=available)
    for draw in draws:
        origin, carrier = draw.port
        if origin == name:
            buyer = after.setdefault(draw.taker, Layout())
            buyer.inputs[carrier] = Input(drawn_from=name)
            buyer.converters[carrier] = Converter(carrier, {carrier: 1.0})
            buyer.outputs[carrier] = draw.load
    layouts = {**before, name: plant.layouts[name], **after}
    rules = [device for device in plant.devices if isinstance(device, ConstraintDevice)]
    constraints = {rule.name: rule.data for rule in rules if rule.layouts == {name}}
    budgets = {title: _own_outages(budget, plant, name) for title, budget in plant.budgets.items()}
    return replace(
        plant, layouts=layouts, constraints=constraints, budgets=budgets, histories={}, source=None
    )


def _own_outages(budget: Budget, plant: Plant, name: str) -> Budget:
    """The budget with the layout's outages named one by one, so that no stand-in fails."""
    outages = (f"{OUTAGE}{name}:{unit}" for unit in plant.layouts[name].converters)
    others = (pattern for pattern in budget.series if not pattern.startswith(OUTAGE))
    return replace(budget, series=(*others, *filter(budget.holds, outages)))


def draw_as_load(alone: Plant, name: str, carrier: str, flows: Floats) -> Output:
    """`flows` holds the draw on the forecast day, and then on other days whose range it must cover."""
    devices, port = alone.devices, Port(name, "input", carrier)
    gains = [
        sum(point.values())
        for device in devices
        if port in device.ports
        for step in device.steps
        for point in device.yields(step)
    ]
    # A draw that is not met loses, at worst, the most expensive load or sale that it could have made.
    stakes = [stake for device in devices for stake in device.stakes()]
    return Output(
        load=_series(flows[0]),
        low=_series(flows.min(axis=0)),
        high=_series(flows.max(axis=0)),
        shed_cost=max([0.0, *filter(math.isfinite, stakes)]) * max([1.0, *gains]),
        must_serve=math.inf in stakes,
    )


def _series(values: Floats) -> Series:
    return tuple(values.tolist())


def _finite(costs: Floats) -> Series:
    """Where nothing can be bought, the supply is a store's, bought at another time, or a free source's."""
    known = np.isfinite(costs)
    return _series(np.where(known, costs, np.min(costs) if known.any() else 0.0))


def _capacities(plant: Plant) -> dict[Port, Floats]:
    """The most that each port could give in each step, if it had no other use."""
    devices = plant.devices
    # Where a loop is cut, only the limits of its own devices count.
    most: dict[Port, Floats] = {port: np.full(plant.time.steps, np.inf) for port in port_order(devices).ports}
    for port in most:
        feeding = [each for each in devices if port in each.ports and each.ports[port].role != "takes"]
        most[port] = np.zeros(plant.time.steps) + sum(each.capacity(port, most) for each in feeding)
    return most
