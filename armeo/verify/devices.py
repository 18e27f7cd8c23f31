"""What each device's own numbers must obey, on one day or across a plan."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from armeo.devices.batch import Batch
from armeo.devices.converter.keys import Converter
from armeo.devices.demand_charge import DemandCharge
from armeo.devices.flexible_load import FlexibleLoad
from armeo.devices.storage import Storage
from armeo.engine.lp.sparse import Floats, Mask
from armeo.keys.time import Time
from armeo.verify.rules import Faults, Rules, where


def check_minimum_times(what: str, unit: Converter, hours: float, on: Floats) -> Faults:
    """Each unbroken run lasts its minimum, except the last, and a first one that runs into an outage."""
    before = unit.initial_hours
    if unit.initially_on and on[: _first_outage(unit, len(on))].all():
        before = np.inf
    spells = [(unit.initially_on, before), *((state > 0, hours) for state in on)]
    runs = [(state, sum(spent for _, spent in run)) for state, run in groupby(spells, lambda spell: spell[0])]
    for state, spent in runs[:-1]:
        if spent < (unit.min_up_hours if state else unit.min_down_hours) - 1e-9:
            yield f"{what} stays {'on' if state else 'off'} for only {spent:g} h"


def _first_outage(unit: Converter, steps: int) -> int:
    least, most = unit.input_range
    usable = most * np.array(unit.available or [1.0] * steps)
    return int(np.append((usable == 0) | (usable < least), True).argmax())


def forced_falls(unit: Converter, time: Time) -> Mask:
    """Where a unit that has ramped down all it may since before the horizon is still above what is usable."""
    forced, (least, most) = np.zeros(time.steps, bool), unit.input_range
    if not unit.available or (unit.committed and not unit.initially_on):
        return forced
    outage, value = _first_outage(unit, time.steps), unit.initial_input
    for t, share in enumerate(unit.available):
        is_free = t >= outage or unit.initial_hours + t * time.step_hours >= unit.min_up_hours - 1e-9
        may_stop = unit.committed and is_free and (value is None or value <= unit.ramp.stop)
        if may_stop or (least and t > outage):
            break
        reached = least if value is None else max(least, value - time.step_hours * unit.ramp.down)
        forced[t] = reached > share * most
        value = least if forced[t] else reached
    return forced


def switching_costs(unit: Converter, hours: float, on: Floats) -> dict[str, Floats]:
    change = np.diff(on, prepend=float(unit.initially_on))
    return {
        "startup": unit.startup_cost * np.maximum(change, 0),
        "shutdown": unit.shutdown_cost * np.maximum(-change, 0),
        "running": unit.running_cost * hours * on,
    }


def check_ramps(
    rules: Rules,
    what: str,
    unit: Converter,
    hours: float,
    on: Floats,
    inputs: tuple[Floats, Floats],
    forced: Mask,
) -> Faults:
    """For every input between the two, which are equal on a known day. A `forced` fall has no limit."""
    least, most = inputs
    ramp, first = unit.ramp, np.nan if unit.initial_input is None else unit.initial_input
    was_on, is_on = np.append(unit.initially_on or not unit.committed, on[:-1]) > 0, on > 0
    least_before, most_before = np.append(first, least[:-1]), np.append(first, most[:-1])
    for name, applies, value, limit in (
        ("up", was_on & is_on, most - least_before, hours * ramp.up),
        ("down", was_on & is_on & ~forced, most_before - least, hours * ramp.down),
        ("start", ~was_on & is_on, most, ramp.start),
        ("stop", was_on & ~is_on & ~forced, most_before, ramp.stop),
    ):
        yield from where(
            f"ramp.{name} of {what} is broken", applies & ~np.isnan(value) & rules.exceeds(value, limit)
        )


def check_outage(
    rules: Rules, what: str, intake: Floats, scheduled: Floats, usable: Floats, outage: Floats
) -> Faults:
    """An outage takes its share of what is usable from the maximum, and at most that from the schedule."""
    lost = usable * outage
    least, most = np.maximum(scheduled - lost, 0.0), np.minimum(scheduled, usable - lost)
    return rules.within(f"input of {what}, with its outage,", intake, least, most)


def check_points(
    rules: Rules, what: str, unit: Converter, on: Floats, flows: list[Floats], lost: Floats
) -> Faults:
    """`flows` are its input, then its outputs in the order of `carriers`. An outage took the input `lost`.

    The weights of the points that run and of those that are lost sum to on.
    """
    from scipy.optimize import nnls

    running = [[p.input, *(p.outputs.get(c, 0.0) for c in unit.carriers), 0.0, 1.0] for p in unit.points]
    failed = [[*[0.0] * len(flows), p.input, 1.0] for p in unit.points]
    points, flows = np.array(running + failed).T, [*flows, lost]
    size = np.maximum(points.max(axis=1, keepdims=True), rules.noise)
    stated = np.array([*flows, on])
    mixed = np.array([points @ nnls(points / size, column)[0] for column in (stated / size).T]).T
    allowed = np.append(np.full(len(flows), rules.noise), 0.0)[:, None] + 1e-6 * size
    yield from where(f"{what} runs at no mix of its points", (np.abs(mixed - stated) > allowed).any(axis=0))


def check_modes(rules: Rules, what: str, store: Storage, charge: Floats, discharge: Floats) -> Faults:
    for mode, flow, rate in (("charge", charge, store.charge), ("discharge", discharge, store.discharge)):
        yield from rules.within(f"{mode} of {what}", flow, rate.min * (flow > rules.noise), rate.max)
    yield from where(f"charge of {what} meets a discharge", np.minimum(charge, discharge) > rules.noise)


def levels(store: Storage, hours: float, charge: Floats, discharge: Floats) -> Floats:
    net = hours * (store.charge.efficiency * charge - discharge / store.discharge.efficiency - store.loss)
    level, found = store.energy.initial, []
    for gain in net:
        level = (1 - store.loss_rate) ** hours * level + gain
        found.append(level)
    return np.array(found)


def check_levels(rules: Rules, what: str, store: Storage, time: Time, level: Floats) -> Faults:
    """They are measured from the initial level, so that a huge storage hides nothing."""
    energy, final = store.energy, store.energy.final_level
    least_last = final.min if energy.shortfall_cost is None else 0.0
    idle = np.zeros(time.steps)
    lowest, highest = idle + energy.min, idle + energy.max
    if energy.initial < energy.min:
        lowest = np.clip(levels(store, time.step_hours, idle + store.charge.max, idle), 0.0, energy.min)
    if energy.initial > energy.max:
        highest = np.maximum(levels(store, time.step_hours, idle, idle + store.discharge.max), energy.max)
    for name, value, least, most in (
        ("level", level, lowest, highest),
        ("the last level", level[-1], least_last, final.max),
    ):
        yield from rules.for_energies(time).within(
            f"{name} of {what}", *(x - energy.initial for x in (value, least, most))
        )


def billing_periods(charge: DemandCharge, time: Time) -> Iterator[tuple[Mask, float]]:
    """The steps of each period, and the peak that it starts from."""
    spelling = {"month": "%Y-%m", "year": "%Y", "horizon": ""}[charge.period]
    names = np.array(
        [
            f"{moment:{spelling}}" if spelling and moment else ""
            for moment in map(time.moment, range(time.steps))
        ]
    )
    for name in dict.fromkeys(names):
        is_later = name != names[0] and charge.later_peak is not None
        yield names == name, (charge.later_peak or 0.0) if is_later else charge.peak_so_far


def check_flexible(
    rules: Rules, what: str, load: FlexibleLoad, time: Time, intake: Floats, skipped: Floats
) -> Faults:
    most, energies = np.zeros(time.steps), rules.for_energies(time)
    most[-1] = 0.0 if load.skip_cost is None else load.energy
    yield from rules.within(f"intake of {what}", intake, most=np.array(load.max))
    yield from energies.within(f"skipped of {what}", skipped, most=most)
    taken = time.step_hours * intake.sum()
    yield from energies.sum_is_zero(f"the energy of {what}", taken, skipped[-1], -load.energy)


def check_start(what: str, batch: Batch, start: Floats) -> Faults:
    step = np.arange(1, len(start) + 1)
    fits = (step >= batch.earliest) & (step + batch.length - 1 <= (batch.latest or len(start)))
    if sorted(start) != [0] * (len(start) - 1) + [1] or not fits[start.argmax()]:
        yield f"{what} does not run exactly once within its window"
