"""Check that every carrier has a supply.

This reads the names alone, before validation, so a bad number in a unit hides no fault in the wiring.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from armeo.core.text import did_you_mean, fold, quote, quote_all
from armeo.keys.findings import Findings, KeyPath
from armeo.keys.scalars import is_blank
from armeo.plant.file.unknown_keys import COMPONENTS
from armeo.plant.validation import mapping_at


def check_wiring(tree: dict[str, Any], findings: Findings) -> None:
    layouts = mapping_at(tree, "layouts")
    supplies = {name: _supplied(layout) for name, layout in layouts.items()}
    for name, layout in layouts.items():
        path = ("layouts", name)
        if isinstance(layout, dict) and not any(layout.get(section) for section in COMPONENTS):
            findings.add(path, "The layout is empty. Give it inputs, converters and outputs, or remove it.")
        for carrier, port in mapping_at(layout, "inputs").items():
            if (origin := _name_at(port, "from")) is not None:
                _check_draw(name, carrier, origin, supplies, findings)
        ports = _Ports(layout, supplies[name], findings)
        for unit_name, unit in mapping_at(layout, "converters").items():
            ports.check_input(_name_at(unit, "input"), (*path, "converters", unit_name, "input"))
        for store_name, store in mapping_at(layout, "storages").items():
            check = (
                ports.check_input if fold(_name_at(store, "port") or "") == "input" else ports.check_output
            )
            check(_name_at(store, "carrier"), (*path, "storages", store_name, "carrier"))
        for carrier in mapping_at(layout, "outputs"):
            ports.check_output(carrier, (*path, "outputs", carrier))
        for load_name, load in mapping_at(layout, "flexible_loads").items():
            ports.check_output(_name_at(load, "carrier"), (*path, "flexible_loads", load_name, "carrier"))
        for batch_name, batch in mapping_at(layout, "batches").items():
            for carrier in mapping_at(batch, "loads"):
                ports.check_output(carrier, (*path, "batches", batch_name, "loads", carrier))


def _name_at(tree: Any, key: str) -> str | None:
    value = tree.get(key) if isinstance(tree, dict) else None
    return str(value) if isinstance(value, str | int | float) and not is_blank(value) else None


def _supplied(layout: Any) -> list[str] | None:
    """The carriers that a layout's converters and sources give, or None if they are too malformed to tell."""
    if not isinstance(layout, dict) or any(_is_malformed(layout, key) for key in ("converters", "sources")):
        return None
    made = [_made_by(unit) for unit in mapping_at(layout, "converters").values()]
    free = [_name_at(source, "carrier") for source in mapping_at(layout, "sources").values()]
    if not all(made) or not all(free):
        return None
    return list(dict.fromkeys([*(carrier for outputs in made for carrier in outputs), *filter(None, free)]))


def _made_by(unit: Any) -> list[str]:
    points = unit.get("points") if isinstance(unit, dict) else None
    parts = [unit, *points] if isinstance(points, list) else [unit]
    return [carrier for part in parts for carrier in mapping_at(part, "outputs")]


def _is_malformed(layout: dict[str, Any], section: str) -> bool:
    return isinstance(layout.get(section), list)


def _check_draw(
    name: str, carrier: str, origin: str, supplies: dict[str, list[str] | None], findings: Findings
) -> None:
    path = ("layouts", name, "inputs", carrier, "from")
    order = list(supplies)
    earlier = order[: order.index(name)]
    if origin == name:
        findings.add(path, "A layout cannot draw from itself. Name an earlier layout, or give a price.")
    elif origin not in supplies:
        fix = f" Name an earlier one: {quote_all(earlier)}." if earlier else " Give a price to buy it."
        findings.add(path, f"There is no layout {quote(origin)}.{did_you_mean(origin, earlier) or fix}")
    elif origin not in earlier:
        findings.add(
            path,
            f"{quote(origin)} is a later layout, and a layout draws only from earlier ones. "
            f"Move {quote(origin)} above {quote(name)}.",
        )
    elif (given := supplies[origin]) is not None and carrier not in given:
        findings.add(
            path,
            f"Nothing supplies {quote(carrier)} in layout {quote(origin)}.{did_you_mean(carrier, given)} "
            "Add a converter there that gives it (with efficiency 1, to pass it on), or buy it at a price.",
        )


@dataclass(frozen=True)
class _Ports:
    layout: Any
    supplied: list[str] | None
    findings: Findings

    def check_input(self, carrier: str | None, path: KeyPath) -> None:
        inputs = mapping_at(self.layout, "inputs")
        if carrier is None or carrier in inputs or _is_malformed(self.layout, "inputs"):
            return
        fix = "Add it under `inputs`, with `price` or `from`."
        if carrier in (self.supplied or ()):
            fix += " To use what this layout gives out, put the unit in a later layout that draws from it."
        cause = f"Nothing supplies {quote(carrier)}: it is not an input of this layout."
        self.findings.add(path, f"{cause}{did_you_mean(carrier, inputs)} {fix}")

    def check_output(self, carrier: str | None, path: KeyPath) -> None:
        if carrier is None or self.supplied is None or carrier in self.supplied:
            return
        fix = "Add a converter or a source that gives it."
        if carrier in mapping_at(self.layout, "inputs"):
            fix = "An input reaches the outputs only through a converter: add one with efficiency 1."
            if path[2] == "storages":
                fix += " To store it before the converters, add `port: input`."
        cause = f"Nothing supplies {quote(carrier)} at this layout's outputs."
        self.findings.add(path, f"{cause}{did_you_mean(carrier, self.supplied)} {fix}")
