"""`armeo operate`: a result's set-points for the readings so far, and whether its promise still holds."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.core.errors import ArmeoError, InputError, Problem
from armeo.core.money import Money
from armeo.core.options import Progress
from armeo.core.text import printable, quote, steps_in_words
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.finalize import DAY_GAP
from armeo.model.compiled import Line
from armeo.model.schedule import Schedule
from armeo.model.uncertainty import Moves
from armeo.operation.controller import Controller
from armeo.operation.policy import Policy
from armeo.operation.readings import Reading, ReadingsLike, ReadingsTable
from armeo.operation.set_points import NO_PLAN
from armeo.operation.violations import broken_constraints, violation_warnings
from armeo.result.data import Result
from armeo.result.files import check_destination
from armeo.result.tables import table_of_series

_log = logging.getLogger("armeo")


@dataclass(frozen=True)
class _Operated:
    schedule: Schedule
    steps: int
    """How many steps have set-points."""
    keeps_promise: bool = True
    notes: Sequence[str] = ()
    trips: Sequence[Line] = ()


def operate_result(
    result: Result, source: ReadingsLike, recourse: str, out: Path | None, progress: Progress | None
) -> pd.DataFrame:
    policy, steps = Policy.of(result), result.plant.time.steps
    given = ReadingsTable(source, policy.compiled)
    readings = given.day()
    if out is not None:
        check_destination(out)
    if recourse == "react":
        operated = _react(Controller(policy), readings, to_the_end=out is not None)
    else:
        operated = _dispatch(policy, readings, recourse)
    schedule, notes = operated.schedule, list(operated.notes)
    readings = readings[: operated.steps]
    if out is not None:
        table = operation_table(schedule, operated.trips)
        replace(result, operation=table.assign(expected=table["step"] > len(readings))).save(out)

    moves, day = policy.compiled.moves, policy.compiled.days.forecast.copy()
    for t, reading in enumerate(readings):
        day[:, t] = reading.values
    steps_inside = moves.steps_inside(day, policy.budget)
    if not (inside := steps_inside == steps):
        notes.insert(0, _why_outside(moves, day, policy.budget, steps_inside))
    read = np.arange(steps) < len(readings)
    so_far = [line._replace(values=line.values * read) for line in schedule.lines]
    for note in [
        *given.meter_warnings(readings),
        *notes,
        *violation_warnings(policy.compiled, "The day", so_far),
    ]:
        _log.warning("warning: %s", printable(note))

    rows = operation_table(schedule).query(f"step <= {len(readings)}")
    cost = float(rows["value"][rows["kind"] == "total"].sum())
    left = np.maximum(moves.days.sizes(result.budget)[0] - moves.spent(day).sum(axis=1), 0.0).tolist()
    rows.attrs = {
        "steps": len(readings),
        "cost": cost,
        "inside": inside,
        "promise_holds": inside and operated.keeps_promise and result.plan_bound is not None,
        "budget_left": left[0],
        "budgets_left": {
            name: each if each < np.inf else None
            for name, each in zip(result.plant.budgets, left[1:], strict=True)
        },
        "promise_left": None if result.plan_bound is None else result.plan_bound - cost,
    }
    if progress:
        for line in _status_in_words(result, rows.attrs):
            progress(line)
    return rows


def operation_table(schedule: Schedule, trips: Sequence[Line] = ()) -> pd.DataFrame:
    """The rows of `dispatch` and the cost, step by step."""
    steps = schedule.plant.time.steps
    total = Line("", "total", "", "", "cost", sum(schedule.costs.values(), np.zeros(steps)))
    table = table_of_series(
        "operation", steps, ((*line, np.zeros(steps)) for line in [*schedule.set_points, *trips, total])
    )
    return table[["step", *Line._fields[:-1], "value"]].sort_values("step", kind="stable", ignore_index=True)


def _react(controller: Controller, readings: list[Reading], to_the_end: bool) -> _Operated:
    """Run the steps that the controller has not yet done, and the later ones if they are needed."""
    plant, done, notes = controller.compiled.plant, controller.steps_done, []
    while done < len(readings) and controller.step(readings[done]):
        done += 1
    if done < len(readings):
        if not done:
            raise SolverError("it found no dispatch for step 1")
        notes.append(f"The solver found no dispatch for step {done + 1}, so the set-points end before it.")
    if failed := sorted(t for t in controller.reaction.failed_steps if t < done):
        used = (
            "The best dispatch that was found" if not controller.reaction.promise else "The last proven plan"
        )
        notes.append(f"The solver failed in {steps_in_words(failed)}. {used} is used there.")
    if voided := controller.voided:
        notes.append(f"The promise is void from step {voided[0] + 1}: {voided[1]}. Load is now served first.")
    if to_the_end or (done and controller.expects_trouble()):
        while controller.steps_done < plant.time.steps:
            controller.step(controller.expected())
    notes += controller.shortfalls.in_words(done)
    schedule = controller.schedule()
    notes += broken_constraints(controller.compiled, schedule, controller.steps_done)
    missed = controller.missed() if controller.steps_done == plant.time.steps else {}
    verb = "ends" if done == plant.time.steps else "is expected to end"
    notes += [
        f"{label.name} in {label.layout} {verb} {abs(off):.4g} {plant.units.power}·h "
        f"{'short of' if off > 0 else 'above'} its target, in step {plant.time.steps}."
        for label, off in missed.items()
    ]
    keeps_promise = not voided and not (missed and done == plant.time.steps)
    return _Operated(schedule, done, keeps_promise, notes, controller.trips())


def _dispatch(policy: Policy, readings: list[Reading], recourse: str) -> _Operated:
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
    return _react(controller, readings, to_the_end=True)


def _settled(policy: Policy, y: Floats, day: Floats, steps: int) -> _Operated:
    compiled = policy.compiled
    x, y = compiled.settled(policy.decision, compiled.every_day.with_levels(y))
    return _Operated(Schedule(compiled, x, y, day), steps)


def _why_outside(moves: Moves, day: Floats, budget: float, t: int) -> str:
    beyond = moves.beyond(day)[:, t]
    names = [series.name for series, is_out in zip(moves.days.series, beyond, strict=True) if is_out]
    budgets = ["the budget", *(f"the budget {quote(name)}" for name in moves.days.budgets)]
    spent = [f"{name} is spent" for name in compress(budgets, moves.overspent(day, budget)[:, t])]
    cause = f"{' and '.join(names)} outside the range" if names else " and ".join(spent)
    return f"The day leaves the set in step {t + 1}: {cause}."


def _status_in_words(result: Result, status: dict) -> Iterator[str]:
    money, currency = Money([result.cost]), printable(result.plant.units.currency)
    paid = money(status["cost"])
    yield f"{status['steps']} of {result.plant.time.steps} steps cost {paid} {currency}."
    yield f"Budget left: {status['budget_left']:.4g} of {result.budget:g}."
    for name, named in result.plant.budgets.items():
        limits = [] if named.total is None else [f"{status['budgets_left'][name]:.4g} of {named.total:g}"]
        limits += [] if named.per_step is None else [f"up to {named.per_step:g} in each step"]
        yield f"Budget {quote(name)} left: {', '.join(limits)}."
    if result.plan_bound is None:
        yield "This result has no plan, so nothing is promised."
    else:
        state = "It holds while the day stays in the set." if status["promise_holds"] else "It is void."
        left, promised = money(status["promise_left"]), money.at_most(result.plan_bound)
        yield f"Promised cost left: {left} of {promised} {currency}. {state}"
