"""One layout as a plant of its own, with a stand-in for each layout that it supplies or draws from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Converter, Input, Layout, Output, Plant, Series
from armeo.plant.supply_cost import Port, supply_costs, yields


@dataclass(frozen=True)
class Draw:
    """What a layout that is already committed takes from an earlier one's port."""

    taker: str
    port: Port
    load: Output


def layout_alone(plant: Plant, name: str, deviation: float, draws: list[Draw]) -> Plant:
    """The stand-ins bear the names of the layouts that they stand for."""
    before: dict[str, Layout] = {}
    after: dict[str, Layout] = {}
    prices = [supply_costs(plant, direction, deviation, share_fuel=False) for direction in (-1, 0, 1)]
    capacities = _capacities(plant)
    for carrier, inlet in plant.layouts[name].inputs.items():
        if inlet.drawn_from is not None:
            port, seller = (inlet.drawn_from, carrier), before.setdefault(inlet.drawn_from, Layout())
            low, price, high = (_finite(costs.get(port, [np.inf] * plant.time.steps)) for costs in prices)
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
    return replace(plant, layouts={**before, name: plant.layouts[name], **after}, source=None)


def draw_as_load(alone: Plant, name: str, carrier: str, flows: Floats) -> Output:
    """`flows` holds the draw on the forecast day, and then on other days whose range it must cover."""
    outlets = [outlet for layout in alone.layouts.values() for outlet in layout.outputs.values()]
    layout = alone.layouts[name]
    gains = [
        sum(point.values())
        for unit in layout.converters.values()
        if unit.input == carrier
        for step in range(alone.time.steps)
        for point in yields(unit, step)
    ]
    # A draw that is not met loses, at worst, the dearest load or sale that it could have made.
    stakes = [outlet.shed_cost or 0.0 for outlet in outlets]
    stakes += [max(outlet.sell.price) for outlet in outlets if outlet.sell]
    stakes += [load.skip_cost or 0.0 for load in layout.flexible_loads.values()]
    is_firm = any(load.skip_cost is None for load in layout.flexible_loads.values()) or bool(layout.batches)
    return Output(
        load=_series(flows[0]),
        low=_series(flows.min(axis=0)),
        high=_series(flows.max(axis=0)),
        shed_cost=max([0.0, *stakes]) * max([1.0, *gains]),
        must_serve=is_firm or any(outlet.must_serve for outlet in outlets),
    )


def _series(values: Floats) -> Series:
    return tuple(values.tolist())


def _finite(costs: list[float]) -> Series:
    """Where nothing can be bought, the supply is a store's, bought at another time, or a free source's."""
    known = np.isfinite(costs)
    return _series(np.where(known, costs, np.min(costs) if known.any() else 0.0))


def _capacities(plant: Plant) -> dict[Port, Floats]:
    """The most that each output port could give in each step, if it had no other use."""
    steps, most = range(plant.time.steps), dict[Port, Floats]()
    for name, layout in plant.layouts.items():
        most |= {(name, carrier): np.zeros(len(steps)) for carrier in layout.output_carriers}
        feeds = {
            carrier: np.minimum(inlet.max, most[inlet.drawn_from, carrier] if inlet.drawn_from else np.inf)
            for carrier, inlet in layout.inputs.items()
        }
        for store in layout.storages.values():
            if store.port == "input":
                feeds[store.carrier] = feeds[store.carrier] + store.discharge.max
            else:
                most[name, store.carrier] += store.discharge.max
        for source in layout.sources.values():
            most[name, source.carrier] += source.available
        for unit in layout.converters.values():
            intake = np.minimum(feeds[unit.input], unit.input_range[1] * np.array(unit.available or 1.0))
            for carrier in unit.carriers:
                best = [
                    max((point.get(carrier, 0.0) for point in yields(unit, t)), default=0.0) for t in steps
                ]
                most[name, carrier] += intake * np.array(best)
    return most
