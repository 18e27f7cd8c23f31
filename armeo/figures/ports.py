"""The figures of the ports: where each input goes, and how each output is balanced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from armeo.figures.marks import Mark, area, level, stairs
from armeo.figures.run import DAYS, Label, Run, noticeable
from armeo.figures.sheet import Group, Row
from armeo.figures.style import ALARM, GREY, INK, PALE, PALETTE
from armeo.model.components import BALANCE

_PORTS = ("input", "output")
_DEVICE_LOOKS = [{"facecolor": colour, "hatch": hatch} for hatch in (None, "//////") for colour in PALETTE]
_OTHERS_LOOK = {"facecolor": GREY, "hatch": "//////"}
_PORT_FLOWS: dict[str, tuple[str, dict[str, Any]]] = {
    "shed": ("Shed", {"facecolor": ALARM, "hatch": "xxxxx"}),
    "export": ("To later layouts", {"facecolor": "#BBBBBB"}),
    "sale": ("Sold", {"facecolor": GREY, "hatch": "....."}),
    "surplus": ("Unvented surplus", {"facecolor": ALARM, "hatch": "|||||"}),
    "vented": ("Vented", {"facecolor": PALE, "hatch": "|||||", "edgecolor": GREY}),
}

Device = tuple[str, str]  # kind and name


class Flow(NamedTuple):
    """`power` has a row for each day. It is stacked above zero where positive, and below where negative."""

    label: str
    power: np.ndarray
    look: dict[str, Any]


def dispatch(run: Run) -> Iterable[Figure]:
    return _pages(run, "input")


def balance(run: Run) -> Iterable[Figure]:
    return _pages(run, "output")


def _pages(run: Run, side: str) -> Iterable[Figure]:
    ports = dict.fromkeys((label.layout, label.carrier) for label in run.labels if label.kind == side)
    groups = [_group(run, layout, side, carrier) for layout, carrier in ports]
    columns = [DAYS[day] for day in run.days]
    return run.pages(groups, f"{side} port", columns, legend="beside")


def _side(run: Run, label: Label) -> str:
    if label.kind == "storage":
        return run.plant.layouts[label.layout].storages[label.name].port
    return "input" if "input" in (label.kind, label.quantity) else "output"


def _group(run: Run, layout: str, side: str, carrier: str) -> Group:
    """The line is what enters an input port, or an output port's load. The stack adds up to it."""
    devices: dict[Device, Any] = defaultdict(float)
    own: dict[str, np.ndarray] = {}
    lines: dict[str, np.ndarray] = {}
    for label in run.labels:
        sign = BALANCE.get((label.kind, label.quantity))
        if not sign or (label.layout, label.carrier, _side(run, label)) != (layout, carrier, side):
            continue
        power = run.daily(label)
        if label.kind not in _PORTS:
            devices[label.kind, label.name] += sign * (power if side == "output" else -power)
        elif label.quantity == "load":
            must_serve = run.plant.layouts[layout].outputs[carrier].must_serve
            lines["Load, must be served" if must_serve else "Load"] = power
        elif label.quantity == "flow":
            origin = run.plant.layouts[layout].inputs[carrier].drawn_from
            lines["Bought" if origin is None else f"From {origin}"] = power
        else:
            own[label.quantity] = sign * power
    if "surplus" in own and run.plant.layouts[layout].outputs[carrier].vent_cost is not None:
        own["vented"] = own.pop("surplus")
    scale = np.array([*lines.values(), *devices.values(), *own.values()])
    flows = _device_flows(run, layout, devices, "discharge" if side == "output" else "charge")
    flows += [
        Flow(name, own[quantity], look)
        for quantity, (name, look) in _PORT_FLOWS.items()
        if quantity in own and noticeable(own[quantity], scale)
    ]
    panels = [
        [
            *(stairs(name, run.edges, line[day], color=INK, linewidth=1.0) for name, line in lines.items()),
            *_stack(run, flows, day),
            level(None, 0.0, linewidth=0.5),
        ]
        for day in range(len(run.days))
    ]
    return Group(f"{layout} · {carrier} {side}", [Row(run.power_label, panels, height=0.92)])


def _device_flows(run: Run, layout: str, devices: dict[Device, np.ndarray], upwards: str) -> list[Flow]:
    """A device keeps one look throughout its layout, if there are looks enough for all."""
    everyone = dict.fromkeys(
        (i.kind, i.name) for i in run.labels if i.layout == layout and i.kind not in _PORTS
    )
    by_energy = sorted(devices, key=lambda device: -np.abs(devices[device]).sum())
    named = [device for device in devices if device in by_energy[: len(_DEVICE_LOOKS)]]
    looks = dict(zip(everyone if len(everyone) <= len(_DEVICE_LOOKS) else named, _DEVICE_LOOKS, strict=False))
    hint = {
        "storage": f" (+\N{NO-BREAK SPACE}{upwards})",
        "flexible_load": " (flexible)",
        "batch": " (batch)",
    }
    flows = [Flow(name + hint.get(kind, ""), devices[kind, name], looks[kind, name]) for kind, name in named]
    if others := [devices[device] for device in by_energy[len(_DEVICE_LOOKS) :]]:
        flows.append(Flow(f"{len(others)} smaller, net", np.sum(others, axis=0), _OTHERS_LOOK))
    return flows


def _stack(run: Run, flows: list[Flow], day: int) -> list[Mark]:
    above, below = np.zeros((2, run.plant.time.steps))
    marks = []
    for flow in flows:
        power = flow.power[day]
        base = np.where(power >= 0, above, below)
        marks.append(area(flow.label, run.edges, base, base + power, **{"edgecolor": "white"} | flow.look))
        above, below = above + np.maximum(power, 0), below + np.minimum(power, 0)
    return marks
