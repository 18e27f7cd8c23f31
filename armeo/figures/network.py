"""A layout as boxes in four columns, with links only between neighbouring columns."""

from dataclasses import dataclass, field
from typing import Any, Literal, cast

from armeo.devices.base import Device
from armeo.devices.input_port import InputPort
from armeo.devices.output_port import Output
from armeo.devices.terms import Port, Wording
from armeo.figures.style import label_of
from armeo.figures.wording import energy_unit, number
from armeo.plant.data import Plant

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
    write = Wording(number, plant.units.power, energy_unit(plant.units))
    devices, carriers = plant.devices, plant.layouts[name].output_carriers
    network = Network({}, {carrier: Box("port", label_of(carrier), carrier=carrier) for carrier in carriers})
    boxes = {}
    for device in (each for each in devices if each.layout == name):
        look, details = device.describe(write, carriers)
        if isinstance(device, InputPort):
            if origin := device.data.drawn_from:
                details = [
                    f"from {label_of(origin)}" if line == f"from {origin}" else line for line in details
                ]
            network.inputs[device.name] = Box("port", label_of(device.name), tuple(details), device.name)
        elif not device.own_port:
            boxes[device.path] = Box(cast(Kind, look), label_of(device.name), tuple(details))
            if any(wire.role != "takes" or wire.side == "input" for wire in device.ports.values()):
                _add_device(network, device, boxes[device.path])
    _untangle(network)
    for carrier, box in network.outputs.items():
        port = Port(name, "output", carrier)
        takers = [each for each in devices if port in each.ports and each.ports[port].role == "takes"]
        loads, sales = _load_and_sale(plant.layouts[name].outputs.get(carrier, Output()), write)
        uses = [*loads, *(boxes[each.path] for each in takers if each.path in boxes), *sales]
        for inlet in (each for each in takers if isinstance(each, InputPort)):
            uses.append(
                Box("export", "to its input" if inlet.layout == name else f"to {label_of(inlet.layout)}")
            )
        network.uses += [use for use in uses if use not in network.uses]
        network.links += [Link(box, use, carrier) for use in uses]
    return network


def _add_device(network: Network, device: Device[Any], box: Box) -> None:
    network.devices.append(box)
    for (_, side, carrier), wire in device.ports.items():
        ends = (network.inputs[carrier], box) if side == "input" else (box, network.outputs[carrier])
        network.links.append(Link(*ends, carrier, both_ways=wire.role == "stores"))


def _load_and_sale(output: Output, write: Wording) -> tuple[list[Box], list[Box]]:
    loads = []
    if output.load is not None:
        peak = "peak " + write.power(max(output.load)).replace(" ", "\N{NO-BREAK SPACE}")
        loads.append(Box("load", "load", (peak, "must be served") if output.must_serve else (peak,)))
    return loads, [Box("sale", "sold", write.limits(0, output.sell.max))] if output.sell else []


def _untangle(network: Network) -> None:
    """Put each device level with its ports, on average, so that few links cross."""
    ports = [list(side.values()) for side in (network.inputs, network.outputs)]
    depth = {box: (index + 0.5) / len(side) for side in ports for index, box in enumerate(side)}

    def mean_depth(device: Box) -> float:
        ends = [link.left for link in network.links if link.right is device]
        ends += [link.right for link in network.links if link.left is device]
        return sum(depth[end] for end in ends) / len(ends)

    network.devices.sort(key=mean_depth)
