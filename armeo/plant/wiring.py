"""Check that every carrier has a supply.

This reads the names alone, before validation, so a bad number in a unit hides no fault in the wiring.
"""

from typing import Any

from armeo.core.text import did_you_mean, quote, quote_all
from armeo.devices.layout import DEVICES
from armeo.devices.terms import Port, Wire
from armeo.keys.findings import Findings, KeyPath
from armeo.keys.mapping import mapping_at
from armeo.plant.validation import entries_of, model_of

Carriers = list[str] | None
"""Those that are supplied at one side of a layout, or None if its keys are too malformed to tell."""


def check_wiring(tree: dict[str, Any], findings: Findings) -> None:
    layouts = mapping_at(tree, "layouts")
    wires: dict[str, list[tuple[KeyPath, Wire]]] = {name: [] for name in layouts}
    devices = []
    for path, keys in entries_of(layouts).items():
        found = list(model_of(path[2]).wiring(path[3], keys))
        devices.append((str(path[1]), found))
        wires[str(path[1])] += [((*path, *wire.key), wire) for wire in found]
    inputs, outputs = (
        {name: _supplied(layout, [wire for _, wire in wires[name]], side) for name, layout in layouts.items()}
        for side in ("input", "output")
    )
    starved = _starved(devices)
    for name, layout in layouts.items():
        if isinstance(layout, dict) and not any(layout.get(section) for section in DEVICES):
            fix = "Give it inputs, converters and outputs, or remove it."
            findings.add(("layouts", name), f"The layout is empty. {fix}")
        for path, wire in wires[name]:
            if wire.role == "feeds" or wire.carrier is None:
                continue
            if wire.layout is not None:
                fault = _draw_fault(wire.carrier, wire.layout, outputs, starved)
            else:
                fault = _supply_fault(wire, wire.carrier, inputs[name], outputs[name])
            if fault:
                findings.add(path, fault)


def _supplied(layout: Any, wires: list[Wire], side: str) -> Carriers:
    carriers = [wire.carrier for wire in wires if (wire.side, wire.role) == (side, "feeds")]
    if not isinstance(layout, dict) or None in carriers or any(isinstance(v, list) for v in layout.values()):
        return None
    return list(dict.fromkeys(map(str, carriers)))


def _starved(devices: list[tuple[str, list[Wire]]]) -> set[Port]:
    """The ports that are fed, but from no purchase or source. Each device comes with its layout."""

    def ports(layout: str, wires: list[Wire], role: str) -> set[Port]:
        return {Port(w.layout or layout, w.side, str(w.carrier)) for w in wires if w.role == role}

    links = [(ports(*device, "takes"), ports(*device, "feeds")) for device in devices]
    starved = {port for _, fed in links for port in fed}
    while supplied := {port for taken, fed in links if starved.isdisjoint(taken) for port in fed & starved}:
        starved -= supplied
    return starved


def _draw_fault(carrier: str, origin: str, outputs: dict[str, Carriers], starved: set[Port]) -> str | None:
    if origin not in outputs:
        fix = f" Name one of {quote_all(list(outputs))}, or give a price to buy it."
        return f"There is no layout {quote(origin)}.{did_you_mean(origin, list(outputs)) or fix}"
    if (given := outputs[origin]) is not None and carrier not in given:
        return (
            f"Nothing supplies {quote(carrier)} in layout {quote(origin)}.{did_you_mean(carrier, given)} "
            "Add a converter there that gives it (with efficiency 1, to pass it on), or buy it at a price."
        )
    if given is not None and Port(origin, "output", carrier) in starved:
        return (
            f"Nothing supplies {quote(carrier)} in layout {quote(origin)} but a loop that no purchase or "
            "source feeds. Add one to the loop, or buy this at a price."
        )
    return None


def _supply_fault(wire: Wire, carrier: str, inputs: Carriers, outputs: Carriers) -> str | None:
    supplied = inputs if wire.side == "input" else outputs
    if supplied is None or carrier in supplied:
        return None
    if wire.side == "input":
        cause = f"Nothing supplies {quote(carrier)}: it is not an input of this layout."
        fix = "Add it under `inputs`, with `price` or `from`."
        if carrier in (outputs or ()):
            fix += " To use what this layout gives out, name this layout in `from`."
    else:
        cause = f"Nothing supplies {quote(carrier)} at this layout's outputs."
        fix = "Add a converter or a source that gives it."
        if carrier in (inputs or ()):
            fix = "An input reaches the outputs only through a converter: add one with efficiency 1."
            if wire.role == "stores":
                fix += " To store it before the converters, add `port: input`."
    return f"{cause}{did_you_mean(carrier, supplied)} {fix}"
