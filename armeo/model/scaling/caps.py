"""The most that each flow of a plant ever needs to be, whatever its limit (docs/proofs.md, huge limits).

People write 1e11 for "no limit". Such a number must not reach the solver, least of all beside a binary.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.model.components import Batch, Converter, Demand, FlexibleLoad, Source, Storage, Supply
from armeo.model.declarations import Component, Label, Port
from armeo.model.uncertainty import Days

Kind = TypeVar("Kind")

_NEVER = -1e200  # the worth of a flow that has nowhere to go. Finite, so that 0 times it is 0


class Use(NamedTuple):
    """In each step, a flow beyond `need` earns at most `worth` a unit."""

    need: Floats | float = 0.0
    worth: Floats | float = _NEVER

    def beside(self, other: Use) -> Use:
        return Use(self.need + other.need, np.maximum(self.worth, other.worth))


def ports_of(part: Component) -> list[Port]:
    """Those that it feeds or takes from, an input port first."""
    inlets, outlets = [], []
    match part:
        case Supply(data=inlet):
            drawn = [Port(inlet.drawn_from, "output", part.name)] if inlet.drawn_from else []
            return [Port(part.layout, "input", part.name), *drawn]
        case Storage(data=store):
            return [Port(part.layout, store.port, store.carrier)]
        case Converter(data=unit):
            inlets, outlets = [unit.input], unit.carriers
        case Source() | FlexibleLoad():
            outlets = [part.data.carrier]
        case Batch():
            outlets = list(part.data.loads)
        case Demand():
            outlets = [part.name]
    sides = {"input": inlets, "output": outlets}
    return [Port(part.layout, side, carrier) for side in sides for carrier in sides[side]]


def _limits_of(part: Component) -> dict[str, float]:
    match part:
        case Supply(data=inlet):
            return {"flow": inlet.max}
        case Storage(data=store):
            return {"charge": store.charge.max, "discharge": store.discharge.max, "level": store.energy.max}
        case Converter(data=unit):
            return {"input": unit.input_range[1]}
        case FlexibleLoad(data=load):
            return {"intake": max(load.max)}
        case Demand(data=outlet) if outlet.sell:
            return {"sale": outlet.sell.max}
    return {}


@dataclass
class Reach:
    """`most` starts from the plant's limits. Lowering them to it changes the cost of no day of the set."""

    components: Sequence[Component]
    days: Days

    def __post_init__(self) -> None:
        self.ends = {
            (series.kind, series.layout, series.carrier): ends
            for series, *ends in zip(self.days.series, self.days.low, self.days.high, strict=True)
        }
        self.most = {
            part.label(symbol): float(limit)
            for part in self.components
            for symbol, limit in _limits_of(part).items()
        }
        for part in self.components:
            if isinstance(part, Source):
                self.most[part.label("supply")] = float(self.ends["source", part.layout, part.name][1].max())
        self.at: dict[Port, list[Component]] = defaultdict(list)
        for part in self.components:
            for port in ports_of(part):
                self.at[port].append(part)
        layouts = list(dict.fromkeys(part.layout for part in self.components))
        self.ports = sorted(self.at, key=lambda port: (layouts.index(port.layout), port.side == "output"))
        """In the order in which energy passes them."""

    def tighten(self, large: float) -> None:
        """A limit up to `large` counts as a need. For any other, what lies behind it counts."""
        if not all(map(ports_of, self.components)):
            return  # A kind of component that is unknown here could use any flow.
        self.large, self.uses = large, dict[Port, Use]()
        with np.errstate(all="ignore"):
            for port in reversed(self.ports):
                self._find_use(port)
            for port in self.ports:
                self._find_supply(port)

    def _lower(self, label: Label, to: Floats | float) -> float:
        self.most[label] = float(np.fmin(self.most[label], np.max(to)))
        return self.most[label]

    def _parts(self, port: Port, kind: type[Kind]) -> list[Kind]:
        return [part for part in self.at[port] if isinstance(part, kind)]

    def _limited(self, label: Label, use: Use) -> Use:
        most = self._lower(label, np.where(use.worth < _NEVER * 1e-100, use.need, np.inf))
        return use if most > self.large else Use(most)

    def _find_use(self, port: Port) -> None:
        stores, use = self._parts(port, Storage), Use()
        for store in stores:
            self._hold_to_levels(store)
        for part in self.at[port]:
            use = use.beside(self._use_by(part, port))
        for store in sorted(stores, key=lambda store: self.most[store.label("charge")]):
            is_alone = sum(self.most[other.label("charge")] > self.large for other in stores) == 1
            use = use.beside(self._use_by_storage(store, use, is_alone))
        for source in self._parts(port, Source):
            self._lower(source.label("supply"), np.where(use.worth <= 0, use.need, np.inf))
        for supply in self._parts(port, Supply):
            use = Use(np.maximum(use.need, supply.data.min), use.worth - self._least_rate(supply))
            if supply.data.drawn_from is None:
                self._lower(supply.label("flow"), np.where(use.worth <= 0, use.need, np.inf))
            elif supply.data.nomination:
                use = Use(use.need, use.worth + np.array(supply.data.nomination.long_fee))
            use = self._limited(supply.label("flow"), use)
        self.uses[port] = use

    def _least_rate(self, supply: Supply) -> Floats:
        inlet = supply.data
        price = 0.0 if inlet.price is None else self.ends["price", supply.layout, supply.name][0]
        return price + np.array(inlet.fee or 0.0) + inlet.co2 * supply.plant.co2_price

    def _use_by(self, part: Component, port: Port) -> Use:
        if isinstance(part, Converter) and port.side == "input":
            return self._use_by_converter(part, port)
        if isinstance(part, Supply) and port.side == "output":
            return self.uses[Port(part.layout, "input", part.name)]
        if isinstance(part, FlexibleLoad):
            return Use(self._lower(part.label("intake"), part.data.energy / part.dt))
        if isinstance(part, Batch):
            return Use(max(part.data.loads[port.carrier]))
        use = Use()
        if isinstance(part, Demand) and part.data.load is not None:
            use = Use(self.ends["load", part.layout, part.name][1], -part.surplus_cost)
        if isinstance(part, Demand) and part.data.sell:
            price = self.ends["sell", part.layout, part.name][1]
            use = use.beside(self._limited(part.label("sale"), Use(0.0, price)))
        return use

    def _use_by_converter(self, part: Converter, port: Port) -> Use:
        unit, label = part.data, part.label("input")
        if unit.points:
            return Use(self.most[label])
        need: Floats | float
        worth: Floats | float
        need, worth = max(unit.min, unit.initial_input or 0.0), -unit.variable_cost
        for carrier, efficiency in unit.outputs.items():
            after, share = self.uses[Port(part.layout, "output", carrier)], np.array(efficiency)
            need, worth = (
                np.maximum(need, np.where(share > 0, after.need / share, 0.0)),
                worth + share * after.worth,
            )
        [supply] = self._parts(port, Supply)
        fees = supply.data.nomination
        saved = self._least_rate(supply) - np.array(fees.long_fee if fees else 0.0)
        if supply.data.drawn_from is None and np.all(worth <= saved):
            # Cutting every step to one value keeps the ramps.
            pushed = sum(self.most[store.label("discharge")] for store in self._parts(port, Storage))
            self._lower(label, np.maximum(need, supply.data.min + pushed))
        if part.dt * min(unit.ramp.up, unit.ramp.down) < min(self.most[label], max(self.large, np.max(need))):
            if (first := unit.initial_input if unit.initially_on or not unit.committed else 0.0) is not None:
                start = unit.ramp.start if unit.committed else 0.0
                self._lower(label, max(first, start) + len(part.steps) * part.dt * unit.ramp.up)
            return Use(self.most[label])
        return self._limited(label, Use(need, worth))

    def _use_by_storage(self, part: Storage, others: Use, is_alone: bool) -> Use:
        store, energy, hours = part.data, part.data.energy, len(part.steps) * part.dt
        if (most := self.most[part.label("charge")]) <= self.large or not is_alone:
            return Use(most)
        kept = np.float64(1 - store.loss_rate) ** hours
        given = (np.max(others.need) + store.discharge.min) / store.discharge.efficiency + store.loss
        stored = max(energy.final_level.min - kept * energy.initial, 0.0) + (1 - kept) * energy.min
        need = (stored + hours * given) / (kept * part.dt * store.charge.efficiency) + store.charge.min
        return (
            Use(need, max(np.max(others.worth), 0.0) * part.round_trip / kept) if need < most else Use(most)
        )

    def _hold_to_levels(self, part: Storage) -> None:
        """The rates bound the levels, and the levels bound the rates, since no step has both modes."""
        store, energy, dt, hours = part.data, part.data.energy, part.dt, len(part.steps) * part.dt
        kept, loss = np.float64(1 - store.loss_rate), store.loss
        gain = hours * self.most[part.label("charge")] * store.charge.efficiency
        drain = hours * (self.most[part.label("discharge")] / store.discharge.efficiency + loss)
        highest = min(energy.initial + gain, (energy.final_level.max + drain) / kept**hours)
        top = self._lower(part.label("level"), max(highest, energy.initial))
        final = energy.final_level.min if energy.shortfall_cost is None else 0.0
        bottom = max(energy.min, kept**hours * energy.initial - drain, min(final - gain, energy.initial))
        self._lower(part.label("charge"), ((top - kept**dt * bottom) / dt + loss) / store.charge.efficiency)
        self._lower(part.label("discharge"), (top - bottom) / dt * store.discharge.efficiency)

    def _most_made(self, part: Converter, carrier: str) -> float:
        intake = part.data.input_range[1] if part.data.points else self.most[part.label("input")]
        return intake * part.data.best_efficiency(carrier)

    def _find_supply(self, port: Port) -> None:
        """Nothing takes more from a port than it can be fed."""
        stores, units = self._parts(port, Storage), self._parts(port, Converter)
        if port.side == "input":
            [supply] = self._parts(port, Supply)
            takers, fed = [unit.label("input") for unit in units], self.most[supply.label("flow")]
        else:
            takers = [part.label("flow") for part in self._parts(port, Supply)]
            takers += [part.label("sale") for part in self._parts(port, Demand) if part.data.sell]
            fed = sum(self.most[source.label("supply")] for source in self._parts(port, Source))
            fed += sum(self._most_made(unit, port.carrier) for unit in units)
        for store in stores:
            others = sum(self.most[other.label("discharge")] for other in stores if other is not store)
            self._lower(store.label("charge"), fed + others)
            self._hold_to_levels(store)
        fed += sum(self.most[store.label("discharge")] for store in stores)
        taken = sum(self._lower(label, fed) for label in takers)
        if port.side == "input":
            self._lower(supply.label("flow"), taken + sum(self.most[s.label("charge")] for s in stores))
