"""The figures of the ports: where each input goes, and how each output is balanced."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from armeo.devices.layout import BALANCE, DEVICES
from armeo.figures.marks import Mark, area, level, stairs
from armeo.figures.run import DAYS, PlottedRun, SeriesKey, above_rounding, title_of
from armeo.figures.sheet import Group, Row
from armeo.figures.style import ALARM, GREY, INK, PALE, label_of, shade

_PORTS = ("input", "output")
# The devices at a port differ in the lightness of its carrier's colour, and then in their hatching.
_DEVICE_STYLES = [
    (lightness, hatch) for hatch in (None, "//////", "......", "xxxxx") for lightness in (0.1, 0.62, -0.42)
]
_OTHERS_STYLE = {"facecolor": GREY, "hatch": "//////"}
_PORT_FLOWS: dict[str, tuple[str, dict[str, Any]]] = {
    "shed": ("Shed", {"facecolor": ALARM, "hatch": "xxxxx"}),
    "export": ("Drawn by inputs", {"facecolor": "#BBBBBB"}),
    "sale": ("Sold", {"facecolor": GREY, "hatch": "....."}),
    "surplus": ("Unvented surplus", {"facecolor": ALARM, "hatch": "|||||"}),
    "vented": ("Vented", {"facecolor": PALE, "hatch": "|||||", "edgecolor": GREY}),
}

Device = tuple[str, str]  # kind and name


class _StackedFlow(NamedTuple):
    """`power` has a row for each day. It is stacked above zero where positive, and below where negative."""

    label: str
    power: np.ndarray
    style: dict[str, Any]


def dispatch(run: PlottedRun) -> Iterable[Figure]:
    return _pages(run, "input")


def balance(run: PlottedRun) -> Iterable[Figure]:
    return _pages(run, "output")


def _pages(run: PlottedRun, side: str) -> Iterable[Figure]:
    ports = dict.fromkeys((key.layout, key.carrier) for key in run.series_keys if key.kind == side)
    groups = [_group(run, layout, side, carrier) for layout, carrier in ports]
    columns = [DAYS[day] for day in run.days]
    return run.pages(groups, f"{side} port", columns, legend="beside")


def _side(run: PlottedRun, key: SeriesKey) -> str:
    """A device that has the carrier on both sides takes it at the input, and gives it at the output."""
    if key.kind in _PORTS:
        return key.kind
    ports = run.devices[key[:3]].ports
    sides = {port.side for port in ports if (port.layout, port.carrier) == (key.layout, key.carrier)}
    return sides.pop() if len(sides) == 1 else "input" if BALANCE[key.kind, key.quantity] < 0 else "output"


def _group(run: PlottedRun, layout: str, side: str, carrier: str) -> Group:
    """The line is what enters an input port, or an output port's load. The stack adds up to it."""
    devices: dict[Device, Any] = defaultdict(float)
    own: dict[str, np.ndarray] = {}
    lines: dict[str, np.ndarray] = {}
    for key in run.series_keys:
        sign = BALANCE.get((key.kind, key.quantity))
        if not sign or (key.layout, key.carrier, _side(run, key)) != (layout, carrier, side):
            continue
        power = run.daily(key)
        if key.kind not in _PORTS:
            devices[key.kind, key.name] += sign * (power if side == "output" else -power)
        elif key.quantity == "load":
            must_serve = run.plant.layouts[layout].outputs[carrier].must_serve
            lines["Load, must be served" if must_serve else "Load"] = power
        elif key.quantity == "flow":
            origin = run.plant.layouts[layout].inputs[carrier].drawn_from
            lines["Bought" if origin is None else f"From {label_of(origin)}"] = power
        else:
            own[key.quantity] = sign * power
    if "surplus" in own and run.plant.layouts[layout].outputs[carrier].vent_cost is not None:
        own["vented"] = own.pop("surplus")
    scale = np.array([*lines.values(), *devices.values(), *own.values()])
    flows = _device_flows(run.colours[carrier], devices, "discharge" if side == "output" else "charge")
    flows += [
        _StackedFlow(name, own[quantity], style)
        for quantity, (name, style) in _PORT_FLOWS.items()
        if quantity in own and above_rounding(own[quantity], scale)
    ]
    panels = [
        [
            *(stairs(name, run.edges, line[day], color=INK, linewidth=1.0) for name, line in lines.items()),
            *_stack(run, flows, day),
            level(None, 0.0, linewidth=0.5),
        ]
        for day in range(len(run.days))
    ]
    return Group(f"{title_of(layout, carrier)} {side}", [Row(run.power_label, panels, height=0.92)])


def _device_flows(colour: str, devices: dict[Device, np.ndarray], upwards: str) -> list[_StackedFlow]:
    by_energy = sorted(devices, key=lambda device: -np.abs(devices[device]).sum())
    named = [device for device in devices if device in by_energy[: len(_DEVICE_STYLES)]]
    styles = {
        device: {"facecolor": shade(colour, lightness), "hatch": hatch}
        for device, (lightness, hatch) in zip(named, _DEVICE_STYLES, strict=False)
    }
    hint = {
        kind.kind: f" ({kind.remark.format(upwards=upwards)})" for kind in DEVICES.values() if kind.remark
    }
    flows = [
        _StackedFlow(label_of(name) + hint.get(kind, ""), devices[kind, name], styles[kind, name])
        for kind, name in named
    ]
    if others := [devices[device] for device in by_energy[len(_DEVICE_STYLES) :]]:
        flows.append(_StackedFlow(f"{len(others)} smaller, net", np.sum(others, axis=0), _OTHERS_STYLE))
    return flows


def _stack(run: PlottedRun, flows: list[_StackedFlow], day: int) -> list[Mark]:
    above, below = np.zeros((2, run.plant.time.steps))
    marks = []
    for flow in flows:
        power = flow.power[day]
        base = np.where(power >= 0, above, below)
        marks.append(area(flow.label, run.edges, base, base + power, **{"edgecolor": "white"} | flow.style))
        above, below = above + np.maximum(power, 0), below + np.minimum(power, 0)
    return marks
