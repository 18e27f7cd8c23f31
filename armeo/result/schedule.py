"""One day's schedule: every flow, level and dispatch factor, and each step's coupling matrices."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.compile import CompiledPlant, Label
from armeo.model.dispatch import read_flows


class Line(NamedTuple):
    layout: str
    kind: str
    name: str
    carrier: str
    quantity: str
    values: Floats


class Schedule:
    def __init__(self, compiled: CompiledPlant, day: Floats, y: Floats) -> None:
        self.plant, self.flows = compiled.plant, read_flows(compiled, y)
        self.day: dict[tuple[str, str, str], Floats] = {
            (s.kind, s.layout, s.carrier): row for s, row in zip(compiled.days.series, day, strict=True)
        }
        self.zero = np.zeros(self.plant.time.steps)

    def lines(self) -> Iterator[Line]:
        for name in self.plant.layouts:
            for lines in (self._inputs, self._converters, self._storages, self._sources, self._outputs):
                yield from lines(name)

    def coupling(self) -> Iterator[tuple[str, str, str, Floats]]:
        """C[output, input] = Σ efficiency × dispatch factor, over the converters between those ports."""
        for name, layout in self.plant.layouts.items():
            matrix: dict[tuple[str, str], Floats] = defaultdict(lambda: self.zero)
            for key, unit in layout.converters.items():
                for carrier, efficiency in unit.outputs.items():
                    matrix[carrier, unit.input] = matrix[carrier, unit.input] + efficiency * self._factor(
                        name, key
                    )
            for output in layout.output_carriers:
                yield from ((name, output, inlet, matrix[output, inlet]) for inlet in layout.inputs)

    def _intakes(self, name: str, carrier: str) -> list[Floats]:
        units = self.plant.layouts[name].converters
        return [
            self.flows[Label(name, "converter", key, "intake")]
            for key in units
            if units[key].input == carrier
        ]

    def _factor(self, name: str, key: str) -> Floats:
        """The converter's share of its port. An idle port is shared equally, so that shares sum to 1."""
        intakes = self._intakes(name, self.plant.layouts[name].converters[key].input)
        total, own = sum(intakes, self.zero), self.flows[Label(name, "converter", key, "intake")]
        return np.divide(own, total, out=self.zero + 1 / len(intakes), where=total > 0)

    def _input_flow(self, name: str, carrier: str) -> Floats:
        flow = sum(self._intakes(name, carrier), self.zero)
        for key, storage in self.plant.layouts[name].storages.items():
            if (storage.port, storage.carrier) == ("input", carrier):
                label = Label(name, "storage", key, "charge")
                flow = flow + self.flows[label] - self.flows[label._replace(symbol="discharge")]
        return np.maximum(flow, 0.0)

    def _inputs(self, name: str) -> Iterator[Line]:
        for carrier, port in self.plant.layouts[name].inputs.items():
            flow, place = self._input_flow(name, carrier), (name, "input", carrier, carrier)
            yield Line(*place, "flow", flow)
            if port.price is not None:
                yield Line(*place, "price", self.day["price", name, carrier])
            if port.co2:
                yield Line(*place, "co2", port.co2 * self.plant.time.step_hours * flow)

    def _converters(self, name: str) -> Iterator[Line]:
        for key, unit in self.plant.layouts[name].converters.items():
            intake = self.flows[Label(name, "converter", key, "intake")]
            yield Line(name, "converter", key, unit.input, "input", intake)
            yield Line(name, "converter", key, unit.input, "dispatch_factor", self._factor(name, key))
            for carrier, efficiency in unit.outputs.items():
                yield Line(name, "converter", key, carrier, "output", efficiency * intake)

    def _storages(self, name: str) -> Iterator[Line]:
        for key, storage in self.plant.layouts[name].storages.items():
            for symbol in ("charge", "discharge", "level"):
                yield Line(
                    name,
                    "storage",
                    key,
                    storage.carrier,
                    symbol,
                    self.flows[Label(name, "storage", key, symbol)],
                )

    def _sources(self, name: str) -> Iterator[Line]:
        for key, source in self.plant.layouts[name].sources.items():
            yield Line(name, "source", key, source.carrier, "available", self.day["source", name, key])
            yield Line(
                name,
                "source",
                key,
                source.carrier,
                "supply",
                self.flows[Label(name, "source", key, "supply")],
            )

    def _outputs(self, name: str) -> Iterator[Line]:
        for carrier in self.plant.layouts[name].output_carriers:
            place = (name, "output", carrier, carrier)
            draws = [
                self._input_flow(later, carrier)
                for later, other in self.plant.layouts.items()
                if carrier in other.inputs and other.inputs[carrier].drawn_from == name
            ]
            yield Line(*place, "export", sum(draws, self.zero))
            for kind, quantity in (("load", "load"), ("sell", "sale_price")):
                if (kind, name, carrier) in self.day:
                    yield Line(*place, quantity, self.day[kind, name, carrier])
            for symbol in ("shed", "surplus", "sale"):
                if (label := Label(name, "outlet", carrier, symbol)) in self.flows:
                    yield Line(*place, symbol, self.flows[label])
