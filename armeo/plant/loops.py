"""The order in which energy passes a plant's ports, and the loops that leave it no such order."""

from collections.abc import Callable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

from armeo.devices.base import Device
from armeo.devices.input_port import InputPort
from armeo.devices.terms import Port
from armeo.engine.lp.sparse import Floats

_ROUNDING = 1e-9


class PortOrder(NamedTuple):
    ports: list[Port]
    """Each comes after those that feed it, except that a port in `cut` may come before its origin."""
    cut: list[Port]
    """Drawn inputs, of which every loop holds at least one."""


def port_order(devices: Sequence[Device[Any]], size: Callable[[Port], float] = lambda _: 0.0) -> PortOrder:
    """A loop is cut at its drawn input of least `size`."""
    feeders: dict[Port, list[Port]] = {port: [] for device in devices for port in device.ports}
    for _, start, end in _links(devices):
        feeders[end].append(start)
    cut: list[Port] = []
    while True:
        try:
            return PortOrder(list(TopologicalSorter(feeders).static_order()), cut)
        except CycleError as error:
            cut.append(min((port for port in error.args[1] if port.side == "input"), key=size))
            feeders[cut[-1]] = []


def gaining_loops(devices: Sequence[Device[Any]]) -> Iterator[tuple[Port, Floats]]:
    """A drawn input of each loop that gives back more than it takes, and the loop's gain in each step."""
    order = port_order(devices)
    if not order.cut:
        return
    gains: dict[tuple[Port, Port], Floats] = {}
    for device, start, end in _links(devices):
        gains[start, end] = np.maximum(gains.get((start, end), 0.0), _best_gain(device, end))
    # Each port in turn is replaced by links past it, until a loop is a link from a cut input to itself.
    for port in sorted(order.ports, key=order.cut.__contains__):
        if (around := gains.pop((port, port), None)) is not None and around.max() > 1 + _ROUNDING:
            yield port, around
        arriving = {link[0]: gains.pop(link) for link in list(gains) if link[1] == port}
        leaving = {link[1]: gains.pop(link) for link in list(gains) if link[0] == port}
        for start, before in arriving.items():
            for end, after in leaving.items():
                gains[start, end] = np.maximum(gains.get((start, end), 0.0), before * after)


def _links(devices: Sequence[Device[Any]]) -> Iterator[tuple[Device[Any], Port, Port]]:
    """Each device that passes energy on, with the port that it takes from and one that it feeds."""
    for device in devices:
        sides = ("output", "input") if isinstance(device, InputPort) else ("input", "output")
        for start, taking in device.ports.items():
            for end, feeding in device.ports.items():
                if (taking.role, feeding.role) == ("takes", "feeds") and (start.side, end.side) == sides:
                    yield device, start, end


def _best_gain(device: Device[Any], end: Port) -> Floats:
    if isinstance(device, InputPort):
        return np.ones(len(device.steps))
    gains = [[point.get(end.carrier, 0.0) for point in device.yields(step)] for step in device.steps]
    return np.array([max(some, default=0.0) for some in gains])
