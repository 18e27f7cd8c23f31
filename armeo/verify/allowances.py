"""A plan's allowances keep every row that links steps, whatever each step does within its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from armeo.devices.converter.keys import Converter, Ramp
from armeo.devices.demand_charge import DemandCharge
from armeo.devices.flexible_load import FlexibleLoad
from armeo.devices.storage import Storage
from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Plant
from armeo.verify import devices
from armeo.verify.constraints import WeightedSum, weighted_sums
from armeo.verify.equations import Commitment
from armeo.verify.membership import Values
from armeo.verify.rules import Faults, Rules, where

_TOTALS = ("total_min", "total_max")


class Allowance(NamedTuple):
    least: Floats
    most: Floats
    reserve_below: Floats
    reserve_above: Floats


class PlanCheck(NamedTuple):
    """`spendable` has a row for each budget: the most that the steps up to each one can spend of it.

    `reserves` has, for each named budget, its part of a level's reserves below and above.
    """

    plant: Plant
    commitment: Commitment
    allowances: dict[tuple[str, ...], Allowance]
    storage_plan: dict[tuple[str, ...], tuple[Floats, Floats]]
    spendable: Floats
    reserves: list[Values]
    rules: Rules

    def faults(self) -> Faults:
        for key, allowance in self.allowances.items():
            yield from self._reserves(key, allowance)
        for name, layout in self.plant.layouts.items():
            for label, store in layout.storages.items():
                yield from self._storage(name, label, store)
            for label, unit in layout.converters.items():
                yield from self._ramps(name, label, unit)
            for label, load in layout.flexible_loads.items():
                yield from self._flexible_load(name, label, load)
            for carrier, inlet in layout.inputs.items():
                if inlet.demand_charge:
                    yield from self._peak(name, carrier, inlet.demand_charge)
        for constraint in weighted_sums(self.plant):
            yield from self._total(constraint) if constraint.is_total else self._limit_on_level(constraint)

    def check_schedule(self, schedule: Values) -> Faults:
        """Where a day under the plan leaves an allowance. It may use less of a peak or a shortfall."""
        rows = {(*key[:3], key[4]): row for key, row in schedule.items()}
        for key, allowance in self.allowances.items():
            if key in rows and key[3] != "peak":
                least = 0.0 if key[3] == "shortfall" else allowance.least
                yield from self._energies.within(_in_words(key), rows[key], least, allowance.most)
        for layout, carrier in (key[::2] for key in rows if key[3] == "peak"):
            what, reserved = f"peak of {carrier} in {layout}", self._reserved_peak(layout, carrier)
            yield from self._energies.within(what, rows[layout, "input", carrier, "peak"], 0.0, reserved)
        every_row = schedule | self.commitment.rows(self.plant)
        for constraint in weighted_sums(self.plant):
            least, most = self._allowed_so_far(constraint)
            value = constraint.usage(every_row).value
            margin = constraint.noise(self.rules, every_row) + np.cumsum(self._paid_excess(constraint))
            is_kept = (least - margin <= value) & (value <= most + margin)
            yield from where(f"{constraint.what} leaves its allowance", ~is_kept)

    @property
    def _energies(self) -> Rules:
        return self.rules.for_energies(self.plant.time)

    def _reserves(self, key: tuple[str, ...], allowance: Allowance) -> Faults:
        """Each side has one price for each budget, which its last reserve gives."""
        what, in_all = _in_words(key), np.array([allowance.reserve_below, allowance.reserve_above])
        named = [each.get(key, 0 * in_all) for each in self.reserves]
        yield from where(
            f"{what} has an empty range", self._energies.exceeds(allowance.least, allowance.most)
        )
        for sides, spendable in zip([in_all - sum(named), *named], self.spendable, strict=True):
            for reserve in sides:
                needed = max(reserve[-1], 0.0) * spendable / (spendable[-1] or np.inf)
                yield from where(
                    f"the reserve of {what} is too small", self._energies.exceeds(needed, reserve)
                )

    def _storage(self, layout: str, name: str, store: Storage) -> Faults:
        what, time, place = f"{name} in {layout}", self.plant.time, (layout, "storage", name)
        planned = devices.levels(store, time.step_hours, *self.storage_plan[layout, name])
        yield from devices.check_modes(self.rules, what, store, *self.storage_plan[layout, name])
        yield from devices.check_levels(self.rules, what, store, time, planned)
        final = store.energy.final_level
        if (level := self.allowances.get((*place, "level"))) is None:
            yield from where(f"{what} has no allowance", np.array(final.min < final.max))
            return
        yield from self._energies.within(f"the planned level of {what}", planned, level.least, level.most)
        for end in (level.least, level.most):
            yield from devices.check_levels(self.rules, f"the allowance of {what}", store, time, end)
        if store.energy.shortfall_cost is not None:
            paid_for = self.allowances[*place, "shortfall"].least[-1]
            yield from self._energies.within(f"shortfall of {what}", paid_for, final.min - level.least[-1])
        if (*place, "charge") in self.allowances:
            charge, discharge = self.allowances[*place, "charge"], self.allowances[*place, "discharge"]
            yield from devices.check_modes(
                self.rules, f"the allowance of {what}", store, charge.most, discharge.most
            )
            for mode, rate in ((charge, store.charge), (discharge, store.discharge)):
                yield from self.rules.within(
                    f"the least rate of {what}", mode.least, rate.min * (mode.most > 0)
                )

    def _ramps(self, layout: str, name: str, unit: Converter) -> Faults:
        """A start, a stop and the first step's ramp each concern one step, so they need no allowance."""
        on = self.commitment.on.get((layout, name), np.ones(self.plant.time.steps))
        place = layout, "converter", name
        band = self.allowances.get((*place, "scheduled"), self.allowances.get((*place, "input")))
        least, most = band[:2] if band else (end * np.ones(len(on)) for end in unit.input_range)
        linked = replace(unit, initial_input=None, ramp=Ramp(unit.ramp.up, unit.ramp.down))
        what = f"the allowance of {name} in {layout}"
        hours, forced = self.plant.time.step_hours, devices.forced_falls(unit, self.plant.time)
        yield from devices.check_ramps(self.rules, what, linked, hours, on, (least, most), forced)

    def _flexible_load(self, layout: str, name: str, load: FlexibleLoad) -> Faults:
        intake, skipped = (self.allowances[layout, "flexible_load", name, q] for q in ("intake", "skipped"))
        for flows in zip(intake[:2], skipped[:2], strict=True):
            yield from devices.check_flexible(
                self.rules, f"{name} in {layout}", load, self.plant.time, *flows
            )

    def _paid_excess(self, constraint: WeightedSum) -> Floats:
        excess = self.allowances.get(("", "constraint", constraint.name, "excess"))
        return excess.least if excess else np.zeros(self.plant.time.steps)

    def _allowed_so_far(self, constraint: WeightedSum) -> tuple[Floats, Floats]:
        """The range of a total after each step, apart from its excess. It is infinite where there is none."""
        low, high = (self.allowances.get(("", "constraint", constraint.name, end)) for end in _TOTALS)
        unlimited = np.full(self.plant.time.steps, np.inf)
        return low.least if low else -unlimited, high.most if high else unlimited

    def _total(self, constraint: WeightedSum) -> Faults:
        """One with no allowance reads only what the plan fixes, so any day under the plan checks it."""
        least, most = (end[-1] for end in self._allowed_so_far(constraint))
        if np.isinf(least) and np.isinf(most):
            return
        limits = constraint.least[-1], constraint.most[-1]
        size = max(abs(limit) for limit in limits if np.isfinite(limit))
        noise = constraint.noise(self.rules, dict.fromkeys(constraint.weights, np.zeros(1)))[-1] + 1e-7 * size
        if not (limits[0] - noise <= least and most <= limits[1] + noise):
            yield f"the allowance of {constraint.what} passes its limit"
        yield from where(
            f"the excess of {constraint.what} is negative", self._paid_excess(constraint) < -noise
        )

    def _limit_on_level(self, constraint: WeightedSum) -> Faults:
        """A step that reads a free level cannot know it, so the limit must hold at the ends of the ranges.

        A sum with a term that has no range of its own, such as a purchase, is left to the plan's bound.
        """
        lowest, highest = self.commitment.rows(self.plant), self.commitment.rows(self.plant)
        reads_level = np.zeros(self.plant.time.steps, bool)
        for row, weight in constraint.weights.items():
            layout, kind, name, _, quantity = row
            if band := self.allowances.get((layout, kind, name, quantity)):
                lowest[row] = np.where(weight > 0, band.least, band.most)
                highest[row] = np.where(weight > 0, band.most, band.least)
            elif row not in lowest:
                return
            if quantity == "level":
                energy = self.plant.layouts[layout].storages[name].energy
                is_free = energy.final_level.min < energy.final_level.max or energy.shortfall_cost is not None
                reads_level |= is_free & (weight != 0)
        for rows in (lowest, highest):
            margin = constraint.noise(self.rules, rows) + self._paid_excess(constraint)
            is_kept = constraint.usage(rows).slack >= -margin
            yield from where(f"the allowances break {constraint.what}", reads_level & ~is_kept)

    def _reserved_peak(self, layout: str, carrier: str) -> Floats:
        """In each step, that of its own billing period."""
        charge, reserved = (
            self.plant.layouts[layout].inputs[carrier].demand_charge,
            np.zeros(self.plant.time.steps),
        )
        assert charge is not None
        for number, (steps, _) in enumerate(devices.billing_periods(charge, self.plant.time), 1):
            quantity = "peak" if number == 1 else f"peak {number}"
            reserved[steps] = self.allowances[layout, "input", carrier, quantity].most[steps]
        return reserved

    def _peak(self, layout: str, carrier: str, charge: DemandCharge) -> Faults:
        rise = self.allowances[layout, "input", carrier, "peak_rise"].least
        what, paid_for = f"the peak of {carrier} in {layout}", np.zeros(len(rise))
        for steps, start in devices.billing_periods(charge, self.plant.time):
            paid_for[steps] = start + np.cumsum(rise[steps])
        yield from self.rules.within(f"the rise of {what}", rise)
        yield from self.rules.within(what, self._reserved_peak(layout, carrier), most=paid_for)


def _in_words(key: tuple[str, ...]) -> str:
    layout, _, name, quantity = key
    return f"{quantity} of {name} in {layout}" if layout else f"{quantity} of constraint {name}"
