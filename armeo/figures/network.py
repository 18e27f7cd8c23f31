"""A layout as boxes in four columns, with links only between neighbouring columns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from armeo.figures.wording import energy_unit, number
from armeo.plant.data import Converter, Plant, Ramp, Units

Kind = Literal["port", "converter", "committed", "storage", "source", "load", "movable", "sale", "export"]


@dataclass(frozen=True, eq=False)
class Box:
    kind: Kind
    name: str
    details: tuple[str, ...] = ()
    carrier: str | None = None


@dataclass(frozen=True)
class Link:
    left: Box
    right: Box
    carrier: str
    both_ways: bool = False


@dataclass
class Network:
    inputs: dict[str, Box]
    outputs: dict[str, Box]
    devices: list[Box] = field(default_factory=list)
    uses: list[Box] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    @property
    def columns(self) -> list[list[Box]]:
        return [list(self.inputs.values()), self.devices, list(self.outputs.values()), self.uses]


def network_of(plant: Plant, name: str) -> Network:
    layout = plant.layouts[name]
    inputs = {}
    for carrier, port in layout.inputs.items():
        origin = "bought" if port.drawn_from is None else f"from {port.drawn_from}"
        terms = {"plus a fee": port.fee, "demand charge": port.demand_charge, "nominated": port.nomination}
        details = (origin, *_limits(port.min, port.max, plant.units.power), *filter(terms.get, terms))
        inputs[carrier] = Box("port", carrier, details, carrier)
    outputs = {carrier: Box("port", carrier, carrier=carrier) for carrier in layout.output_carriers}
    network = Network(inputs, outputs)
    _add_devices(network, plant, name)
    _untangle(network)
    _add_uses(network, plant, name)
    return network


def _add_devices(network: Network, plant: Plant, name: str) -> None:
    layout, units = plant.layouts[name], plant.units
    for unit, converter in layout.converters.items():
        box = _converter_box(unit, converter, list(network.outputs), units)
        network.devices.append(box)
        network.links.append(Link(network.inputs[converter.input], box, converter.input))
        network.links += [Link(box, network.outputs[carrier], carrier) for carrier in converter.carriers]
    for unit, source in layout.sources.items():
        box = Box("source", unit, (f"source, peak {number(max(source.available), 4)} {units.power}",))
        network.devices.append(box)
        network.links.append(Link(box, network.outputs[source.carrier], source.carrier))
    for unit, store in layout.storages.items():
        box = Box("storage", unit, (f"stores {number(store.energy.max, 4)} {energy_unit(units)}",))
        network.devices.append(box)
        ends = (
            (network.inputs[store.carrier], box)
            if store.port == "input"
            else (box, network.outputs[store.carrier])
        )
        network.links.append(Link(*ends, store.carrier, both_ways=True))


def _add_uses(network: Network, plant: Plant, name: str) -> None:
    power, layout = plant.units.power, plant.layouts[name]
    batches = {
        key: Box("movable", key, (f"batch of {number(batch.length * plant.time.step_hours, 4)} h",))
        for key, batch in layout.batches.items()
    }
    for carrier, port in network.outputs.items():
        boxes = []
        output = layout.outputs.get(carrier)
        if output and output.load is not None:
            peak = f"peak {number(max(output.load), 4)} {power}"
            boxes.append(Box("load", "load", (peak, "must be served") if output.must_serve else (peak,)))
        boxes += [
            Box("movable", key, (f"flexible, {number(load.energy, 4)} {energy_unit(plant.units)}",))
            for key, load in layout.flexible_loads.items()
            if load.carrier == carrier
        ]
        boxes += [box for key, box in batches.items() if carrier in layout.batches[key].loads]
        if output and output.sell:
            boxes.append(Box("sale", "sold", _limits(0, output.sell.max, power)))
        boxes += [
            Box("export", f"to {later}")
            for later, other in plant.layouts.items()
            if carrier in other.inputs and other.inputs[carrier].drawn_from == name
        ]
        network.uses += [box for box in boxes if box not in network.uses]
        network.links += [Link(port, box, carrier) for box in boxes]


def _converter_box(name: str, converter: Converter, ports: list[str], units: Units) -> Box:
    gains = ", ".join(_efficiency(converter, port) for port in ports if port in converter.carriers)
    details = ["; ".join([*_limits(*converter.input_range, units.power), f"η {gains}"])]
    if converter.points:
        details.append(f"any mix of {len(converter.points)} points")
    if converter.ramp != Ramp():
        details.append("ramp limits")
    return Box("committed" if converter.committed else "converter", name, tuple(details))


def _efficiency(converter: Converter, carrier: str) -> str:
    """One number, or the range over the steps or the operating points."""
    gains = [point.outputs.get(carrier, 0.0) / point.input for point in converter.points if point.input]
    values = np.array(gains or converter.outputs.get(carrier, 0.0))
    return "–".join(dict.fromkeys(number(end, 3) for end in (values.min(), values.max())))


def _limits(low: float, high: float, unit: str) -> tuple[str, ...]:
    if math.isinf(high):
        return (f"≥ {number(low, 4)} {unit}",) if low else ()
    return (f"{number(low, 4)}–{number(high, 4)} {unit}" if low else f"≤ {number(high, 4)} {unit}",)


def _untangle(network: Network) -> None:
    """Put each device level with its ports, on average, so that few links cross."""
    ports = [list(side.values()) for side in (network.inputs, network.outputs)]
    depth = {box: (index + 0.5) / len(side) for side in ports for index, box in enumerate(side)}

    def mean_depth(device: Box) -> float:
        ends = [link.left for link in network.links if link.right is device]
        ends += [link.right for link in network.links if link.left is device]
        return sum(depth[end] for end in ends) / len(ends)

    network.devices.sort(key=mean_depth)
