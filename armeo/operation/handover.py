"""What is known of a day when the next is planned, and how it is then expected to end.

`run` and a backtest both use this, so that a backtest replays the daily routine.
"""

from collections.abc import Mapping
from datetime import datetime

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.engine.lp.sparse import Floats
from armeo.forecast.history import History
from armeo.keys.time import Time
from armeo.model.compiled import Line
from armeo.model.schedule import Schedule
from armeo.model.uncertainty import Days
from armeo.operation.controller import Controller
from armeo.operation.policy import Policy
from armeo.operation.readings import Reading

_LONGEST_DAY_HOURS = 25


def check_daily(time: Time, who: str) -> None:
    if (hours := time.steps * time.step_hours) > _LONGEST_DAY_HOURS:
        message = f"{who} plans one day at a time, and this horizon has {hours:g} hours. Use 24 or fewer."
        raise InputError("plant", [Problem("time.steps", message)])


def seconds_until_planned(time: Time, following: Time) -> float:
    """From the start of one day until the following day is planned."""
    first, second = time.moment(0), following.moment(0)
    assert first and second
    return second.timestamp() - first.timestamp() - 3600 * following.notice_hours


def steps_ended(time: Time, seconds: float) -> int:
    """How many steps have ended that long after the day's start."""
    return int(np.clip(np.floor(seconds / round(3600 * time.step_hours)), 0, time.steps))


def actual_day(histories: Mapping[str, History], time: Time, days: Days, known: float = np.inf) -> Floats:
    """The day's readings, `known` seconds after its start. NaN where one is missing, faulty or to come."""
    day, start = days.forecast.copy(), datetime.fromisoformat(str(time.start))
    for row, series in enumerate(days.series):
        if series.name in histories:
            day[row] = histories[series.name].actual(start, time.steps, known)
    return day


def expected_day(controller: Controller) -> list[Line]:
    """The steps that the controller has run, and then the ordinary outlook of its last lookahead."""
    if not controller.steps_done:
        controller.step(controller.expected())
    compiled, steps = controller.compiled, controller.day.shape[1]
    is_done = np.arange(len(controller.y)) % steps < controller.steps_done
    y = np.where(is_done, controller.y, controller.lookahead)
    x, y = compiled.settled(controller.reaction.expected, y, clip=False)
    return Schedule(compiled, x, y, controller.day).set_points


def replay_day(
    planned: Policy, policy: Policy, actual: Floats, noon: float, is_plain: bool = False
) -> tuple[Controller | None, list[Line]]:
    """The controller at the day's end, and the day as it was expected `noon` seconds after its start.

    There is no controller if a step has no exact dispatch. Before the day starts, only `planned` is known.
    """
    plant, days = policy.compiled.plant, policy.compiled.days
    known = actual_day(plant.histories, plant.time, days, noon)[:, : steps_ended(plant.time, noon)]

    def runs(controller: Controller, day: Floats) -> bool:
        later = day.T[controller.steps_done :]
        return all(controller.step(Reading(values)) and controller.reaction.is_exact for values in later)

    controller = Controller(policy if noon > 0 else planned, is_plain=is_plain)
    has_run = runs(controller, np.where(np.isnan(known), days.forecast[:, : known.shape[1]], known))
    expected = expected_day(controller)
    if not (has_run and known.size and np.isfinite(known).all()):  # It has not run the day's own readings.
        controller = Controller(policy, is_plain=is_plain)
    return controller if runs(controller, actual) else None, expected
