"""The equations of docs/model.md once more, in numpy, on a result's tables.

Nothing here comes from the model that was solved, so a fault in that model shows as a fault here.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from armeo.devices.batch import Batch
from armeo.devices.converter.keys import Converter, Ramp
from armeo.devices.flexible_load import FlexibleLoad
from armeo.devices.input_port import Input
from armeo.devices.output_port import Output
from armeo.devices.source import Source
from armeo.devices.storage import Storage
from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Plant
from armeo.verify import devices
from armeo.verify.constraints import Usage, WeightedSum, weighted_sums
from armeo.verify.membership import Values
from armeo.verify.rules import Faults, Rules, Term, check_equal

_FLOWS = ("load", "input", "charge", "discharge", "supply", "sale", "intake")


class Commitment(NamedTuple):
    """What is fixed a day ahead, each by layout and name."""

    on: Values
    starts: Values
    nominations: Values

    def faults(self, plant: Plant) -> Faults:
        for (layout, name), on in self.on.items():
            unit = plant.layouts[layout].converters[name]
            yield from devices.check_minimum_times(f"{name} in {layout}", unit, plant.time.step_hours, on)
        for (layout, name), start in self.starts.items():
            yield from devices.check_start(f"{name} in {layout}", plant.layouts[layout].batches[name], start)
        for constraint in weighted_sums(plant):
            if constraint.is_first_stage:
                yield from constraint.check_limits(Rules(1.0), self.rows(plant))

    def rows(self, plant: Plant) -> Values:
        """Each committed unit's `on` and `start`, keyed as a schedule's rows are."""
        rows: Values = {}
        for (layout, name), on in self.on.items():
            change = np.diff(on, prepend=float(plant.layouts[layout].converters[name].initially_on))
            rows[layout, "converter", name, "", "on"] = on
            rows[layout, "converter", name, "", "start"] = np.maximum(change, 0)
        return rows

    def cost(self, plant: Plant) -> float:
        units = [(plant.layouts[layout].converters[name], on) for (layout, name), on in self.on.items()]
        costs = [devices.switching_costs(unit, plant.time.step_hours, on) for unit, on in units]
        return float(sum(term.sum() for terms in costs for term in terms.values()))


class ScheduleCheck:
    """One day's schedule, checked against the plant, the commitment and that day's `values`.

    It has its `faults`, its `costs` by kind, its `totals`, its `coupling` matrices and its `usage` of
    each constraint.
    """

    def __init__(
        self, plant: Plant, commitment: Commitment, values: Values, schedule: Values, may_shed: bool = False
    ) -> None:
        """With `may_shed`, the result does not claim to keep `must_serve`."""
        self.may_shed = may_shed
        self.plant, self.commitment, self.values, self.schedule = plant, commitment, values, schedule
        self.hours, self.zero = plant.time.step_hours, np.zeros(plant.time.steps)
        self.rules = Rules.for_flows(row for key, row in schedule.items() if key[-1] in _FLOWS)
        self.costs: dict[str, float] = defaultdict(float)
        self.turnover = 0.0
        """The sum of all payments and receipts."""
        self.totals = {"co2": 0.0, "shed": 0.0, "surplus": 0.0}
        self.coupling: Values = {}
        self.rows = schedule | commitment.rows(plant)
        self.usage: dict[WeightedSum, Usage] = {}
        self._ports: dict[tuple[str, str, str], list[Floats]] = defaultdict(list)
        self._unread = set(schedule)
        self.faults = list(self._check())

    @property
    def cost(self) -> float:
        return sum(self.costs.values())

    def _pay(self, kind: str, amounts: Term) -> None:
        self.costs[kind] += float(np.sum(amounts))
        self.turnover += float(np.abs(amounts).sum())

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
            for key, load in layout.flexible_loads.items():
                yield from self._flexible_load(name, key, load)
            for key, batch in layout.batches.items():
                yield from self._batch(name, key, batch)
            for carrier in layout.output_carriers:
                yield from self._output(name, carrier, layout.outputs.get(carrier, Output()))
        for (side, name, carrier), terms in self._ports.items():
            yield from self.rules.sum_is_zero(f"the balance of {side} {carrier} in {name}", *terms)
        for constraint in weighted_sums(self.plant):
            yield from self._constraint(constraint)
        yield from (f"{' / '.join(key)} is no part of the plant" for key in sorted(self._unread))

    def _constraint(self, constraint: WeightedSum) -> Faults:
        usage = self.usage[constraint] = constraint.usage(self.rows)
        if constraint.excess_cost is not None:
            self._pay("excess", constraint.excess_cost * constraint.excess_amount(usage))
        return constraint.check_limits(self.rules, self.rows)

    def _given(self, place: tuple[str, ...], quantity: str, kind: str) -> Faults:
        """A row that repeats one of the day's values."""
        layout, _, name, _ = place
        stated = self._row(*place, quantity)
        return check_equal(f"{quantity} of {name} in {layout}", stated, self.values[kind, layout, name])

    def _input(self, layout: str, carrier: str, inlet: Input) -> Faults:
        place, what = (layout, "input", carrier, carrier), f"input {carrier} in {layout}"
        flow = self._row(*place, "flow")
        self._ports["input", layout, carrier].append(flow)
        yield from self.rules.within(what, flow, inlet.min, inlet.max)
        if inlet.price is not None:
            yield from self._given(place, "price", "price")
            self._pay("purchase", self.hours * self.values["price", layout, carrier] * flow)
        if inlet.fee is not None:
            yield from check_equal(f"fee of {what}", self._row(*place, "fee"), np.array(inlet.fee))
            self._pay("fee", self.hours * flow * inlet.fee)
        if inlet.co2:
            co2 = inlet.co2 * self.hours * flow
            noise = abs(inlet.co2) * self.hours * self.rules.noise
            yield from check_equal(f"co2 of {what}", self._row(*place, "co2"), co2, noise)
            self.totals["co2"] += co2.sum()
            self._pay("co2", self.plant.co2_price * co2)
        if charge := inlet.demand_charge:
            counted, peak = flow * (charge.window or 1.0), np.zeros(len(flow))
            for steps, start in devices.billing_periods(charge, self.plant.time):
                peak[steps] = np.maximum.accumulate(np.maximum(counted[steps], start))
                self._pay("demand_charge", charge.price * (peak[steps][-1] - start))
            yield from self.rules.sum_is_zero(f"peak of {what}", self._row(*place, "peak"), -peak)
        if fees := inlet.nomination:
            announced = self.commitment.nominations[layout, carrier]
            short, long = np.maximum(flow - announced, 0), np.maximum(announced - flow, 0)
            yield from self.rules.within(f"nomination of {what}", announced)
            for quantity, power in (("nomination", announced), ("short", short), ("long", long)):
                yield from self.rules.sum_is_zero(
                    f"{quantity} of {what}", self._row(*place, quantity), -power
                )
            self._pay("nomination", self.hours * (short * fees.short_fee + long * fees.long_fee))

    def _converter(self, layout: str, name: str, unit: Converter) -> Faults:
        place, what = (layout, "converter", name), f"{name} in {layout}"
        on = self.commitment.on[layout, name] if unit.committed else self.zero + 1
        intake, (least, most) = self._row(*place, unit.input, "input"), unit.input_range
        outputs = {carrier: self._row(*place, carrier, "output") for carrier in unit.carriers}
        self._ports["input", layout, unit.input].append(-intake)
        self._pay("variable", self.hours * unit.variable_cost * intake)
        for kind, amounts in devices.switching_costs(unit, self.hours, on).items():
            self._pay(kind, amounts)
        scheduled, usable = intake, most * np.array(unit.available or 1.0)
        if (outage := self.values.get(("outage", layout, name))) is not None:
            scheduled = np.maximum(intake, least * on)
            if unit.points or unit.ramp != Ramp():
                scheduled = self._row(*place, unit.input, "scheduled")
            yield from self._given((*place, unit.input), "outage", "outage")
            yield from devices.check_outage(self.rules, what, intake, scheduled, usable, outage)
        yield from self.rules.within(f"input of {what}", scheduled, least * on, usable * on)
        forced = devices.forced_falls(unit, self.plant.time)
        yield from devices.check_ramps(self.rules, what, unit, self.hours, on, (scheduled, scheduled), forced)
        if unit.points:
            flows = [intake, *outputs.values()]
            yield from devices.check_points(self.rules, what, unit, on, flows, scheduled - intake)

        sharing = [key for key, u in self.plant.layouts[layout].converters.items() if u.input == unit.input]
        total = sum((self._row(layout, "converter", key, unit.input, "input") for key in sharing), self.zero)
        share = np.divide(intake, total, out=self.zero + 1 / len(sharing), where=total > 0)
        stated = self._row(*place, unit.input, "dispatch_factor")
        yield from check_equal(f"dispatch_factor of {what}", stated, share, 1e-9)
        for carrier, output in outputs.items():
            self._ports["output", layout, carrier].append(output)
            efficiency = np.array([unit.efficiency(carrier, step) for step in range(len(on))])
            if unit.points:
                np.divide(output, intake, out=efficiency, where=intake > 0)
            else:
                yield from self.rules.sum_is_zero(
                    f"the {carrier} output of {what}", output, -efficiency * intake
                )
            cell = layout, carrier, unit.input
            self.coupling[cell] = self.coupling[cell] + efficiency * share

    def _storage(self, layout: str, name: str, store: Storage) -> Faults:
        what = f"{name} in {layout}"
        charge, discharge, level = (
            self._row(layout, "storage", name, store.carrier, quantity)
            for quantity in ("charge", "discharge", "level")
        )
        self._ports[store.port, layout, store.carrier] += [discharge, -charge]
        reached, energies = (
            devices.levels(store, self.hours, charge, discharge),
            self.rules.for_energies(self.plant.time),
        )
        yield from devices.check_modes(self.rules, what, store, charge, discharge)
        yield from devices.check_levels(self.rules, what, store, self.plant.time, reached)
        yield from energies.sum_is_zero(f"level of {what}", level - reached)
        if store.energy.shortfall_cost is not None:
            short = self._row(layout, "storage", name, store.carrier, "shortfall")
            missing = np.append(self.zero[1:], max(store.energy.final_level.min - reached[-1], 0))
            yield from energies.sum_is_zero(f"shortfall of {what}", short, -missing)
            self._pay("shortfall", store.energy.shortfall_cost * short)

    def _flexible_load(self, layout: str, name: str, load: FlexibleLoad) -> Faults:
        intake, skipped = (
            self._row(layout, "flexible_load", name, load.carrier, q) for q in ("intake", "skipped")
        )
        self._ports["output", layout, load.carrier].append(-intake)
        self._pay("skipped", (load.skip_cost or 0.0) * skipped)
        return devices.check_flexible(
            self.rules, f"{name} in {layout}", load, self.plant.time, intake, skipped
        )

    def _batch(self, layout: str, name: str, batch: Batch) -> Faults:
        what, start = f"{name} in {layout}", self.commitment.starts[layout, name]
        yield from check_equal(f"start of {what}", self._row(layout, "batch", name, "", "start"), start)
        for carrier, powers in batch.loads.items():
            intake = self._row(layout, "batch", name, carrier, "intake")
            self._ports["output", layout, carrier].append(-intake)
            taken = np.convolve(start, powers)[: len(start)]
            yield from self.rules.sum_is_zero(f"the {carrier} intake of {what}", intake, -taken)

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
            for name, other in self.plant.layouts.items()
            if carrier in other.inputs and other.inputs[carrier].drawn_from == layout
        ]
        yield from self.rules.sum_is_zero(f"export of {what}", -export, *draws)
        terms.append(-export)
        if port.sell:
            sale = self._row(*place, "sale")
            terms.append(-sale)
            yield from self._given(place, "sale_price", "sell")
            yield from self.rules.within(f"sale of {what}", sale, most=port.sell.max)
            self._pay("sale", -self.hours * self.values["sell", layout, carrier] * sale)
        if port.shed_cost is not None:
            load = self.values["load", layout, carrier]
            shed, surplus = self._row(*place, "shed"), self._row(*place, "surplus")
            terms += [shed, -surplus, -load]
            yield from self._given(place, "load", "load")
            yield from self.rules.within(
                f"shed of {what}", shed, most=0.0 if port.must_serve and not self.may_shed else load
            )
            yield from self.rules.within(f"surplus of {what}", surplus)
            surplus_cost = port.shed_cost if port.vent_cost is None else port.vent_cost
            self._pay("shed", self.hours * port.shed_cost * shed)
            self._pay("surplus", self.hours * surplus_cost * surplus)
            self.totals["shed"] += self.hours * shed.sum()
            self.totals["surplus"] += self.hours * surplus.sum() * (port.vent_cost is None)
