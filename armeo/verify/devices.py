"""What each device's own numbers must obey, on one day or across a plan."""

from itertools import groupby

import numpy as np

from armeo.devices.batch import Batch
from armeo.devices.converter.keys import Converter
from armeo.devices.flexible_load import FlexibleLoad
from armeo.devices.storage import Storage
from armeo.engine.lp.sparse import Floats
from armeo.keys.time import Time
from armeo.verify.rules import Faults, Rules, where


def check_minimum_times(what: str, unit: Converter, hours: float, on: Floats) -> Faults:
    """Each unbroken run lasts its minimum, except the last, which the horizon cuts off."""
    spells = [(unit.initially_on, unit.initial_hours), *((state > 0, hours) for state in on)]
    runs = [(state, sum(spent for _, spent in run)) for state, run in groupby(spells, lambda spell: spell[0])]
    for state, spent in runs[:-1]:
        if spent < (unit.min_up_hours if state else unit.min_down_hours) - 1e-9:
            yield f"{what} stays {'on' if state else 'off'} for only {spent:g} h"


def switching_costs(unit: Converter, hours: float, on: Floats) -> dict[str, Floats]:
    change = np.diff(on, prepend=float(unit.initially_on))
    return {
        "startup": unit.startup_cost * np.maximum(change, 0),
        "shutdown": unit.shutdown_cost * np.maximum(-change, 0),
        "running": unit.running_cost * hours * on,
    }


def check_ramps(
    rules: Rules, what: str, unit: Converter, hours: float, on: Floats, least: Floats, most: Floats
) -> Faults:
    """For every input between `least` and `most`, which are equal on a known day."""
    ramp, first = unit.ramp, np.nan if unit.initial_input is None else unit.initial_input
    was_on, is_on = np.append(unit.initially_on or not unit.committed, on[:-1]) > 0, on > 0
    least_before, most_before = np.append(first, least[:-1]), np.append(first, most[:-1])
    for name, applies, value, limit in (
        ("up", was_on & is_on, most - least_before, hours * ramp.up),
        ("down", was_on & is_on, most_before - least, hours * ramp.down),
        ("start", ~was_on & is_on, most, ramp.start),
        ("stop", was_on & ~is_on, most_before, ramp.stop),
    ):
        yield from where(
            f"ramp.{name} of {what} is broken", applies & ~np.isnan(value) & rules.exceeds(value, limit)
        )


def check_points(rules: Rules, what: str, unit: Converter, on: Floats, flows: list[Floats]) -> Faults:
    """`flows` are its input, then its outputs in the order of `carriers`. The mix's weights sum to on."""
    from scipy.optimize import nnls

    points = np.array(
        [[p.input, *(p.outputs.get(c, 0.0) for c in unit.carriers), 1.0] for p in unit.points]
    ).T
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
    least_last = final.min if energy.shortfall_cost is None else energy.min
    for name, value, least, most in (
        ("level", level, energy.min, energy.max),
        ("the last level", level[-1], least_last, final.max),
    ):
        yield from rules.for_energies(time).within(
            f"{name} of {what}", *(x - energy.initial for x in (value, least, most))
        )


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
