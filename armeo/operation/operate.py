"""`armeo operate`: a result's set-points for the readings so far, and whether its promise still holds."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.core.errors import ArmeoError, InfeasibleError, InputError, Problem
from armeo.core.money import Money
from armeo.core.options import Progress
from armeo.core.text import printable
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
from armeo.operation.violations import violation_warnings
from armeo.result.data import Result
from armeo.result.files import check_destination
from armeo.result.tables import table_of_series

_log = logging.getLogger("armeo")


def operate_result(
    result: Result, source: ReadingsLike, recourse: str, out: Path | None, progress: Progress | None
) -> pd.DataFrame:
    policy, steps = Policy.of(result), result.plant.time.steps
    readings = ReadingsTable(source, policy.compiled).day()
    if out is not None:
        check_destination(out)
    if recourse == "react":
        schedule, notes = _react(policy, readings, to_the_end=out is not None)
    else:
        schedule, notes = _dispatch(policy, readings, recourse), []
    table = operation_table(schedule)
    table["expected"] = table["step"] > len(readings)
    if out is not None:
        replace(result, operation=table).save(out)

    moves, day = policy.compiled.moves, policy.compiled.days.forecast.copy()
    for t, reading in enumerate(readings):
        day[:, t] = reading.values
    steps_inside = moves.steps_inside(day, policy.budget)
    if not (inside := steps_inside == steps):
        notes.insert(0, _why_outside(moves, day, steps_inside))
    read = np.arange(steps) < len(readings)
    so_far = [line._replace(values=line.values * read) for line in schedule.lines]
    for note in [*notes, *violation_warnings(policy.compiled, "The day", so_far)]:
        _log.warning("warning: %s", printable(note))

    rows = table[~table["expected"]].drop(columns="expected")
    cost = float(rows["value"][rows["kind"] == "total"].sum())
    rows.attrs = {
        "steps": len(readings),
        "cost": cost,
        "inside": inside,
        "promise_holds": not notes and result.plan_bound is not None,
        "budget_left": max(result.budget - float(moves.spent(day).sum()), 0.0),
        "promise_left": None if result.plan_bound is None else result.plan_bound - cost,
    }
    if progress:
        for line in _status_in_words(result, rows.attrs):
            progress(line)
    return rows


def operation_table(schedule: Schedule) -> pd.DataFrame:
    """The rows of `dispatch` and the cost, step by step."""
    steps = schedule.plant.time.steps
    total = Line("", "total", "", "", "cost", sum(schedule.costs.values(), np.zeros(steps)))
    table = table_of_series(
        "operation", steps, ((*line, np.zeros(steps)) for line in [*schedule.set_points, total])
    )
    return table[["step", *Line._fields[:-1], "value"]].sort_values("step", kind="stable", ignore_index=True)


def _no_dispatch(step: int) -> InfeasibleError:
    return InfeasibleError(
        f"Step {step} has no dispatch: a minimum, a batch or a storage's loss cannot be met. "
        "Check the readings, or solve again for the rest of the day."
    )


def _react(policy: Policy, readings: list[Reading], to_the_end: bool) -> tuple[Schedule, list[str]]:
    """The day, and a sentence for each way in which it has broken the promise."""
    controller, steps = Controller(policy), policy.compiled.plant.time.steps
    for step, reading in enumerate(readings, 1):
        if not controller.step(reading):
            raise _no_dispatch(step)
    notes = []
    if voided := controller.voided:
        notes.append(f"The promise is void from step {voided[0] + 1}: {voided[1]}. Load is now served first.")
    if len(readings) == steps:
        power = policy.compiled.plant.units.power
        notes += [
            f"{label.name} in {label.layout} ends {abs(off):.4g} {power}·h "
            f"{'short of' if off > 0 else 'above'} its target."
            for label, off in controller.missed().items()
        ]
    while to_the_end and controller.steps_done < steps:
        if not controller.step(controller.expected()):
            raise _no_dispatch(controller.steps_done + 1)
    return controller.schedule(), notes


def _dispatch(policy: Policy, readings: list[Reading], recourse: str) -> Schedule:
    """The day under `plan` or `foresight`. Steps that have no reading yet are at their forecast."""
    if any(reading.levels or reading.shares for reading in readings):
        fix = "Only react takes measured levels and trips. Use it, or remove those columns."
        raise InputError("options", [Problem("recourse", fix)])
    if recourse == "plan" and policy.plan is None:
        raise ArmeoError(NO_PLAN)
    compiled, day = policy.compiled, policy.compiled.days.forecast.copy()
    y = policy.follow(day) if recourse == "plan" else None
    for t, reading in enumerate(readings):
        day[:, t] = reading.values
        # One step at a time, so that not even a tie is broken by a later reading.
        if y is not None:
            if (later := policy.follow(day)) is None:
                raise _no_dispatch(t + 1)
            y = np.where(np.arange(len(y)) % day.shape[1] >= t, later, y)
    if y is None and (y := policy.foresee(day, Tolerance(DAY_GAP, compiled.zero_cost)).values) is None:
        raise InfeasibleError("This commitment has no dispatch on that day, even with foresight.")
    return Schedule(compiled, *compiled.settled(policy.decision, compiled.every_day.with_levels(y)), day)


def _why_outside(moves: Moves, day: Floats, t: int) -> str:
    beyond = moves.beyond(day)[:, t]
    names = [series.name for series, is_out in zip(moves.days.series, beyond, strict=True) if is_out]
    cause = f"{' and '.join(names)} outside the range" if names else "the budget is spent"
    return f"The day leaves the set in step {t + 1}: {cause}."


def _status_in_words(result: Result, status: dict) -> Iterator[str]:
    money, currency = Money([result.cost]), printable(result.plant.units.currency)
    paid = money(status["cost"])
    yield f"{status['steps']} of {result.plant.time.steps} steps cost {paid} {currency}."
    yield f"Budget left: {status['budget_left']:.4g} of {result.budget:g}."
    if result.plan_bound is None:
        yield "This result has no plan, so nothing is promised."
    else:
        state = "It holds while the day stays in the set." if status["promise_holds"] else "It is void."
        left, promised = money(status["promise_left"]), money.at_most(result.plan_bound)
        yield f"Promised cost left: {left} of {promised} {currency}. {state}"
