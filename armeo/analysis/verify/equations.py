"""The equations of docs/model.md once more, in numpy, on a result's tables.

Nothing here comes from the model that was solved, so a fault in that model shows as a fault here.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby

import numpy as np

from armeo.analysis.verify.membership import Values
from armeo.analysis.verify.rules import Faults, Rules, follows, where
from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Converter, Input, Output, Plant, Source, Storage

_FLOWS = ("load", "input", "charge", "discharge", "supply", "sale")


def check_minimum_times(plant: Plant, on: Values) -> Faults:
    """Each unbroken run lasts its minimum, but for the last, which the horizon cuts off."""
    for (layout, name), states in on.items():
        unit = plant.layouts[layout].converters[name]
        spells = [(unit.initially_on, unit.initial_hours), *((s > 0, plant.time.step_hours) for s in states)]
        runs = [(state, sum(hours for _, hours in run)) for state, run in groupby(spells, lambda s: s[0])]
        for state, hours in runs[:-1]:
            if hours < (unit.min_up_hours if state else unit.min_down_hours) - 1e-9:
                yield f"{name} in {layout} stays {'on' if state else 'off'} for only {hours:g} h"


def commitment_cost(plant: Plant, on: Values) -> float:
    cost = 0.0
    for (layout, name), states in on.items():
        unit = plant.layouts[layout].converters[name]
        change = np.diff(states, prepend=float(unit.initially_on))
        cost += unit.startup_cost * (change > 0).sum()
        cost += unit.running_cost * plant.time.step_hours * states.sum()
    return float(cost)


def check_storage(
    rules: Rules, what: str, store: Storage, hours: float, charge: Floats, discharge: Floats
) -> Faults:
    """Its rates and modes, and the levels that these flows lead to."""
    for mode, flow, rate in (("charge", charge, store.charge), ("discharge", discharge, store.discharge)):
        yield from rules.within(f"{mode} of {what}", flow, rate.min * (flow > rules.trickle), rate.max)
    yield from where(f"charge of {what} meets a discharge", np.minimum(charge, discharge) > rules.trickle)
    # Measured from the initial level, so that a huge storage hides nothing.
    energy = store.energy
    gained = levels(store, hours, charge, discharge) - energy.initial
    drift = Rules(rules.flow * max(1.0, hours * len(charge)))
    yield from drift.within(
        f"level of {what}", gained, energy.min - energy.initial, energy.max - energy.initial
    )
    yield from drift.within(f"the last level of {what}", gained[-1], 0.0, 0.0)


def levels(store: Storage, hours: float, charge: Floats, discharge: Floats) -> Floats:
    net = hours * (store.charge.efficiency * charge - discharge / store.discharge.efficiency - store.loss)
    level, found = store.energy.initial, []
    for gain in net:
        level = (1 - store.loss_rate) ** hours * level + gain
        found.append(level)
    return np.array(found)


class Day:
    """One day's schedule, held against the plant, the commitment `on` and that day's `values`.

    It has its `faults`, its `costs` term by term, its `totals` and its `coupling` matrices.
    """

    def __init__(self, plant: Plant, on: Values, values: Values, schedule: Values) -> None:
        self.plant, self.on, self.values, self.schedule = plant, on, values, schedule
        self.hours, self.zero = plant.time.step_hours, np.zeros(plant.time.steps)
        self.rules = Rules.beside(row for key, row in schedule.items() if key[-1] in _FLOWS)
        self.costs = [np.array([commitment_cost(plant, on)])]
        self.totals = {"co2": 0.0, "shed": 0.0, "surplus": 0.0}
        self.coupling: Values = {}
        self._ports: dict[tuple[str, str, str], list[Floats]] = defaultdict(list)
        self._unread = set(schedule)
        self.faults = list(self._check())

    @property
    def cost(self) -> float:
        return float(sum(term.sum() for term in self.costs))

    @property
    def turnover(self) -> float:
        """The money that changes hands, either way."""
        return float(sum(np.abs(term).sum() for term in self.costs))

    def _row(self, *key: str) -> Floats:
        self._unread.discard(key)
        return self.schedule[key]

    def _check(self) -> Faults:
        for name, layout in self.plant.layouts.items():
            self.coupling |= {(name, o, i): self.zero for o in layout.output_carriers for i in layout.inputs}
            for carrier, inlet in layout.inputs.items():
                yield from self._input(name, carrier, inlet)
            for key, unit in layout.converters.items():
                yield from self._converter(name, key, unit)
            for key, store in layout.storages.items():
                yield from self._storage(name, key, store)
            for key, source in layout.sources.items():
                yield from self._source(name, key, source)
            for carrier in layout.output_carriers:
                yield from self._output(name, carrier, layout.outputs.get(carrier, Output()))
        for (side, name, carrier), terms in self._ports.items():
            yield from self.rules.sum_is_zero(f"the balance of {side} {carrier} in {name}", *terms)
        yield from (f"{' / '.join(key)} is no part of the plant" for key in sorted(self._unread))

    def _given(self, place: tuple[str, ...], quantity: str, kind: str) -> Faults:
        """A row that repeats one of the day's values."""
        layout, _, name, _ = place
        stated = self._row(*place, quantity)
        return follows(f"{quantity} of {name} in {layout}", stated, self.values[kind, layout, name])

    def _input(self, layout: str, carrier: str, inlet: Input) -> Faults:
        place, what = (layout, "input", carrier, carrier), f"input {carrier} in {layout}"
        flow = self._row(*place, "flow")
        self._ports["input", layout, carrier].append(flow)
        yield from self.rules.within(what, flow, inlet.min, inlet.max)
        if inlet.price is not None:
            yield from self._given(place, "price", "price")
            self.costs.append(self.hours * self.values["price", layout, carrier] * flow)
        if inlet.co2:
            co2 = inlet.co2 * self.hours * flow
            yield from follows(f"co2 of {what}", self._row(*place, "co2"), co2)
            self.totals["co2"] += co2.sum()

    def _converter(self, layout: str, name: str, unit: Converter) -> Faults:
        place, what = (layout, "converter", name), f"{name} in {layout}"
        intake, on = self._row(*place, unit.input, "input"), self.on[layout, name] if unit.committed else 1.0
        self._ports["input", layout, unit.input].append(-intake)
        self.costs.append(self.hours * unit.variable_cost * intake)
        most = unit.max * np.array(unit.available or 1.0)
        yield from self.rules.within(f"input of {what}", intake, unit.min * on, most * on)

        rivals = [key for key, u in self.plant.layouts[layout].converters.items() if u.input == unit.input]
        total = sum((self._row(layout, "converter", key, unit.input, "input") for key in rivals), self.zero)
        share = np.divide(intake, total, out=self.zero + 1 / len(rivals), where=total > 0)
        stated = self._row(*place, unit.input, "dispatch_factor")
        yield from follows(f"dispatch_factor of {what}", stated, share, 1e-9)
        for carrier, efficiency in unit.outputs.items():
            output = self._row(*place, carrier, "output")
            self._ports["output", layout, carrier].append(output)
            yield from self.rules.sum_is_zero(f"the {carrier} output of {what}", output, -efficiency * intake)
            cell = layout, carrier, unit.input
            self.coupling[cell] = self.coupling[cell] + efficiency * share

    def _storage(self, layout: str, name: str, store: Storage) -> Faults:
        what = f"{name} in {layout}"
        charge, discharge, level = (
            self._row(layout, "storage", name, store.carrier, quantity)
            for quantity in ("charge", "discharge", "level")
        )
        self._ports[store.port, layout, store.carrier] += [discharge, -charge]
        yield from check_storage(self.rules, what, store, self.hours, charge, discharge)
        drift = Rules(self.rules.flow * max(1.0, self.hours * len(level)))
        yield from drift.sum_is_zero(f"level of {what}", level - levels(store, self.hours, charge, discharge))

    def _source(self, layout: str, name: str, source: Source) -> Faults:
        place = layout, "source", name, source.carrier
        supply, available = self._row(*place, "supply"), self.values["source", layout, name]
        self._ports["output", layout, source.carrier].append(supply)
        yield from self._given(place, "available", "source")
        yield from self.rules.within(f"supply of {name} in {layout}", supply, most=available)

    def _output(self, layout: str, carrier: str, port: Output) -> Faults:
        place, what = (layout, "output", carrier, carrier), f"{carrier} in {layout}"
        terms, export = self._ports["output", layout, carrier], self._row(*place, "export")
        draws = [
            self._row(name, "input", carrier, carrier, "flow")
            for name, later in self.plant.layouts.items()
            if carrier in later.inputs and later.inputs[carrier].drawn_from == layout
        ]
        yield from self.rules.sum_is_zero(f"export of {what}", -export, *draws)
        terms.append(-export)
        if port.sell:
            sale = self._row(*place, "sale")
            terms.append(-sale)
            yield from self._given(place, "sale_price", "sell")
            yield from self.rules.within(f"sale of {what}", sale, most=port.sell.max)
            self.costs.append(-self.hours * self.values["sell", layout, carrier] * sale)
        if port.shed_cost is not None:
            load = self.values["load", layout, carrier]
            shed, surplus = self._row(*place, "shed"), self._row(*place, "surplus")
            terms += [shed, -surplus, -load]
            yield from self._given(place, "load", "load")
            yield from self.rules.within(f"shed of {what}", shed, most=load)
            yield from self.rules.within(f"surplus of {what}", surplus)
            surplus_cost = port.shed_cost if port.vent_cost is None else port.vent_cost
            self.costs += [self.hours * port.shed_cost * shed, self.hours * surplus_cost * surplus]
            self.totals["shed"] += self.hours * shed.sum()
            self.totals["surplus"] += self.hours * surplus.sum() * (port.vent_cost is None)
