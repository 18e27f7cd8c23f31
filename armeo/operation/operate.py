"""`armeo operate`: a result's set-points for the readings so far, and whether its promise still holds."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.core.errors import ArmeoError, InputError, Problem
from armeo.core.options import Progress
from armeo.core.text import plain, printable, quote
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.finalize import DAY_GAP
from armeo.keys.time import Time
from armeo.model.compiled import Line
from armeo.model.schedule import Schedule
from armeo.model.uncertainty import Moves
from armeo.operation.controller import Controller
from armeo.operation.idle_units import idle_unit_warnings
from armeo.operation.policy import Policy
from armeo.operation.readings import Reading, ReadingsLike, ReadingsTable, meter_warnings
from armeo.operation.set_points import NO_PLAN
from armeo.operation.status import is_below_promise, status_in_words
from armeo.operation.violations import broken_constraints, violation_warnings
from armeo.result.data import Result
from armeo.result.files import check_destination
from armeo.result.tables import table_of_series

_log = logging.getLogger("armeo")


@dataclass(frozen=True)
class Operated:
    schedule: Schedule
    day: Floats
    """The values that it ran on, with a whole outage for each trip that a budget covered."""
    steps: int
    """How many steps have set-points."""
    keeps_promise: bool = True
    notes: Sequence[str] = ()
    trips: Sequence[Line] = ()
    voided: tuple[int, str] | None = None
    """The step from which the promise is void, and why."""
    is_whole: bool = True
    """Whether the later steps were run too, as they are expected."""


def operate_result(
    result: Result, source: ReadingsLike, recourse: str, out: Path | None, progress: Progress | None
) -> pd.DataFrame:
    policy = Policy.of(result)
    given = ReadingsTable(source, policy.compiled)
    readings = given.day()
    if out is not None:
        check_destination(out)
    if recourse == "react":
        operated = react(Controller(policy), readings, to_the_end=out is not None)
    else:
        operated = _dispatch(policy, readings, recourse)
    readings = readings[: operated.steps]
    warnings = [*given.gap_warnings(), *meter_warnings(policy.compiled, readings)]
    table = operated_day(result, policy, operated, warnings)
    if out is not None:
        replace(result, operation=table).save(out)
    for warning in table.attrs["warnings"]:
        _log.warning("warning: %s", printable(warning))
    if progress:
        for line in status_in_words(result, table.attrs):
            progress(line)
    rows = operation_table(operated.schedule).query(f"step <= {len(readings)}")
    rows.attrs = {
        key: value for key, value in table.attrs.items() if key not in ("warnings", "expected_cost")
    }
    return rows


def operated_day(result: Result, policy: Policy, operated: Operated, warnings: Sequence[str]) -> pd.DataFrame:
    """The table of `operation.parquet`. Its `attrs` hold the day's status, and these and its own warnings."""
    table, time = operation_table(operated.schedule, operated.trips), result.plant.time
    table["expected"] = table["step"] > operated.steps
    costs = table["value"][table["kind"] == "total"].to_numpy()
    cost, expected_cost = (
        float(costs[: operated.steps].sum()),
        float(costs.sum()) if operated.is_whole else None,
    )

    moves, notes, read = policy.compiled.moves, list(warnings), np.arange(time.steps) < operated.steps
    day = np.where(read, operated.day, policy.compiled.days.forecast)
    steps_inside = moves.steps_inside(day, policy.budget)
    if not (inside := steps_inside == time.steps):
        notes.append(_why_outside(moves, day, policy.budget, steps_inside, time))
    if operated.voided:
        step, cause = operated.voided
        state = "no longer proven" if is_below_promise(result, expected_cost) else "void"
        notes.append(f"The promise is {state} from {time.name(step)}: {cause}. Load is now served first.")
    so_far = [line._replace(values=line.values * read) for line in operated.schedule.lines]
    left = np.maximum(moves.days.sizes(result.budget)[0] - moves.spent(day).sum(axis=1), 0.0).tolist()
    table.attrs = {
        "steps": operated.steps,
        "cost": cost,
        "inside": inside,
        "promise_holds": inside and operated.keeps_promise and result.plan_bound is not None,
        "budget_left": left[0],
        "budgets_left": {
            name: each if each < np.inf else None
            for name, each in zip(result.plant.budgets, left[1:], strict=True)
        },
        "promise_left": None if result.plan_bound is None else result.plan_bound - cost,
        "expected_cost": expected_cost,
        "warnings": [*notes, *operated.notes, *violation_warnings(policy.compiled, "The day", so_far)],
    }
    return table


def operation_table(schedule: Schedule, trips: Sequence[Line] = ()) -> pd.DataFrame:
    """The rows of `dispatch` and the cost, step by step."""
    steps = schedule.plant.time.steps
    total = Line("", "total", "", "", "cost", sum(schedule.costs.values(), np.zeros(steps)))
    table = table_of_series(
        "operation", steps, ((*line, np.zeros(steps)) for line in [*schedule.set_points, *trips, total])
    )
    return table[["step", *Line._fields[:-1], "value"]].sort_values("step", kind="stable", ignore_index=True)


def react(
    controller: Controller, readings: list[Reading], to_the_end: bool, present: Reading | None = None
) -> Operated:
    """Run the steps that the controller has not yet done, and the later ones if they are needed.

    Of the `present` step, which follows the readings, only the levels and trips are known.
    """
    plant, done, notes = controller.compiled.plant, controller.steps_done, []
    time = plant.time
    while done < len(readings) and controller.step(readings[done]):
        done += 1
    if done < len(readings):
        if not done:
            raise SolverError(f"it found no dispatch for {time.name(0)}")
        notes.append(f"The solver found no dispatch for {time.name(done)}, so the set-points end before it.")
    if failed := sorted(t for t in controller.reaction.failed_steps if t < done):
        used = (
            "The best dispatch that was found" if not controller.reaction.promise else "The last proven plan"
        )
        notes.append(f"The solver failed {time.when(failed)}. {used} is used there.")
    voided = controller.voided
    if present and done == len(readings):
        controller.step(replace(present, values=controller.expected().values))
        # A value that is only expected to leave the set voids nothing yet.
        is_inside = controller.compiled.moves.steps_inside(controller.day, controller.policy.budget) > done
        voided = controller.voided if is_inside or min(present.shares.values(), default=1) < 1 else voided
    if to_the_end or voided or (done and controller.expects_trouble()):
        while controller.steps_done < plant.time.steps:
            controller.step(controller.expected())
    notes += controller.shortfalls.in_words(done)
    schedule = controller.schedule()
    notes += broken_constraints(controller.compiled, schedule, controller.steps_done)
    notes += idle_unit_warnings(controller.compiled, schedule, controller.trips(), done)
    is_whole = controller.steps_done == time.steps
    missed = controller.missed() if is_whole else {}
    end = f"at {time.clock(time.steps)}" if time.start else f"in step {time.steps}"
    verb = "ends" if done == plant.time.steps else "is expected to end"
    notes += [
        f"{label.name} in {label.layout} {verb} {plain(abs(off))} {plant.units.power}·h "
        f"{'short of' if off > 0 else 'above'} its target, {end}."
        for label, off in missed.items()
    ]
    keeps_promise = not voided and not (missed and done == plant.time.steps)
    return Operated(
        schedule, controller.day, done, keeps_promise, notes, controller.trips(), voided, is_whole
    )


def _dispatch(policy: Policy, readings: list[Reading], recourse: str) -> Operated:
    """The day under `plan` or `foresight`. Steps that have no reading yet are at their forecast.

    From a step that has no dispatch on, it reacts with no promise.
    """
    if any(reading.levels or reading.shares for reading in readings):
        fix = "Only react takes measured levels and trips. Use it, or remove those columns."
        raise InputError("options", [Problem("recourse", fix)])
    if recourse == "plan" and policy.plan is None:
        raise ArmeoError(NO_PLAN)
    compiled, day = policy.compiled, policy.compiled.days.forecast.copy()
    y, done = np.zeros(len(compiled.every_day.second)), 0
    with suppress(SolverError):
        if recourse == "foresight":
            day[:, : len(readings)] = np.transpose([reading.values for reading in readings])
            if (best := policy.foresee(day, Tolerance(DAY_GAP, compiled.zero_cost)).values) is not None:
                return _settled(policy, best, day, len(readings))
        elif (planned := policy.follow(day)) is not None:
            y = planned
            # One step at a time, so that not even a tie is broken by a later reading.
            for reading in readings:
                day[:, done] = reading.values
                if (later := policy.follow(day)) is None:
                    break
                y, done = np.where(np.arange(len(y)) % day.shape[1] >= done, later, y), done + 1
            else:
                return _settled(policy, y, day, done)
    controller = Controller(replace(policy, plan=None), day if recourse == "foresight" else None)
    controller.resume(compiled.every_day.with_levels(y), readings[:done])
    cause = "the plan gives no dispatch there" if recourse == "plan" else "the day has no exact dispatch"
    controller.voided = done, cause
    return react(controller, readings, to_the_end=True)


def _settled(policy: Policy, y: Floats, day: Floats, steps: int) -> Operated:
    compiled = policy.compiled
    x, y = compiled.settled(policy.decision, compiled.every_day.with_levels(y))
    return Operated(Schedule(compiled, x, y, day), day, steps)


def _why_outside(moves: Moves, day: Floats, budget: float, t: int, time: Time) -> str:
    beyond = moves.beyond(day)[:, t]
    names = [series.name for series, is_out in zip(moves.days.series, beyond, strict=True) if is_out]
    budgets = ["the budget", *(f"the budget {quote(name)}" for name in moves.days.budgets)]
    spent = [f"{name} is spent" for name in compress(budgets, moves.overspent(day, budget)[:, t])]
    cause = f"{' and '.join(names)} outside the range" if names else " and ".join(spent)
    return f"The day leaves the set {'at' if time.start else 'in'} {time.name(t)}: {cause}."
