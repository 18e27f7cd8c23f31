"""Every day-ahead decision that a plant allows."""

from itertools import groupby, pairwise, product
from math import inf
from typing import NamedTuple

from tests.oracle.mapping import batch_length, parts, ramp_of, step_count, step_hours

_COMMITTING_KEYS = (
    *("min", "points", "min_up_hours", "min_down_hours"),
    *("startup_cost", "shutdown_cost", "running_cost"),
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
            if _keeps_minimum_times(unit, states, step_hours(plant)) and _may_stop(unit, states)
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


def _may_stop(unit, states):
    stops_at_once = unit.get("initially_on") and not states[0]
    return not stops_at_once or unit.get("initial_input", 0) <= ramp_of(unit)["stop"]


def _keeps_minimum_times(unit, states, hours):
    """Each unbroken run must last its minimum, except the last, which the horizon cuts off."""
    history = [(int(unit.get("initially_on", False)), unit.get("initial_hours", inf))]
    history += [(state, hours) for state in states]
    runs = [(state, sum(spent for _, spent in run)) for state, run in groupby(history, lambda pair: pair[0])]
    return all(
        spent >= unit.get("min_up_hours" if state else "min_down_hours", 0) - 1e-9
        for state, spent in runs[:-1]
    )
