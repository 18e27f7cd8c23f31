"""Every day-ahead decision that a plant allows."""

from itertools import groupby, pairwise, product
from math import inf
from typing import NamedTuple

from tests.oracle.mapping import at, batch_length, parts, ramp_of, step_count, step_hours

_COMMITTING_KEYS = (
    *("min", "points", "min_up_hours", "min_down_hours"),
    *("startup_cost", "shutdown_cost", "running_cost", "switched"),
)


class Commitment(NamedTuple):
    """Each field is a sorted tuple of ((layout, name), choice). Steps count from 0."""

    on: tuple = ()
    starts: tuple = ()
    nominations: tuple = ()
    """An input that is left out announces whatever suits the day."""


def is_committed(unit):
    return any(map(unit.get, _COMMITTING_KEYS)) or min(ramp_of(unit)[key] for key in ("start", "stop")) < inf


def all_commitments(plant):
    """With the nominations, which are continuous, left open."""
    schedules = [
        [
            (key, states)
            for states in product((0, 1), repeat=step_count(plant))
            if _keeps_minimum_times(unit, states, step_hours(plant))
            and (_may_stop(unit, states) or 0 in forced_falls(unit, plant))
        ]
        for key, unit in sorted(parts(plant, "converters").items())
        if is_committed(unit)
    ]
    starts = [
        [
            (key, start)
            for start in range(batch.get("earliest", 1) - 1, step_count(plant))
            if start + batch_length(batch) <= batch.get("latest", step_count(plant))
        ]
        for key, batch in sorted(parts(plant, "batches").items())
    ]
    return [Commitment(*choice) for choice in product(product(*schedules), product(*starts))]


def commitment_cost(plant, commitment):
    total = 0.0
    for key, states in commitment.on:
        unit = parts(plant, "converters")[key]
        for before, now in pairwise([unit.get("initially_on", False), *states]):
            total += (now > before) * unit.get("startup_cost", 0)
            total += (now < before) * unit.get("shutdown_cost", 0)
        total += sum(states) * step_hours(plant) * unit.get("running_cost", 0)
    return total


def input_range(unit):
    inputs = [point["input"] for point in unit.get("points", [])] or [unit.get("min", 0), unit["max"]]
    return min(inputs), max(inputs)


def _first_outage(unit, steps):
    least, most = input_range(unit)
    usable = [most * at(unit.get("available", 1), t) for t in range(steps)]
    return next((t for t in range(steps) if not usable[t] or usable[t] < least), steps)


def forced_falls(unit, plant):
    """The steps whose fall no ramp limits: a unit that ramps down from the start is still too high there."""
    if is_committed(unit) and not unit.get("initially_on"):
        return []
    (least, most), ramp, hours = input_range(unit), ramp_of(unit), step_hours(plant)
    outage, power, forced = _first_outage(unit, step_count(plant)), unit.get("initial_input"), []
    for t in range(min(outage + 1, step_count(plant)) if least else step_count(plant)):
        owes = t < outage and unit.get("initial_hours", inf) + t * hours < unit.get("min_up_hours", 0) - 1e-9
        if is_committed(unit) and not owes and (power is None or power <= ramp["stop"]):
            break
        power = least if power is None else max(least, power - hours * ramp["down"])
        if power > most * at(unit.get("available", 1), t):
            forced, power = [*forced, t], least
    return forced


def _may_stop(unit, states):
    stops_at_once = unit.get("initially_on") and not states[0]
    return not stops_at_once or unit.get("initial_input", 0) <= ramp_of(unit)["stop"]


def _keeps_minimum_times(unit, states, hours):
    """Each unbroken run must last its minimum, except the last, which the horizon cuts off."""
    runs_into_an_outage = unit.get("initially_on") and all(states[: _first_outage(unit, len(states))])
    before = inf if runs_into_an_outage else unit.get("initial_hours", inf)
    history = [(int(unit.get("initially_on", False)), before)]
    history += [(state, hours) for state in states]
    runs = [(state, sum(spent for _, spent in run)) for state, run in groupby(history, lambda pair: pair[0])]
    return all(
        spent >= unit.get("min_up_hours" if state else "min_down_hours", 0) - 1e-9
        for state, spent in runs[:-1]
    )
