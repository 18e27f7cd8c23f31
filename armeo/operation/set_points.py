"""Run the plan: one step's set-points from that step's actual loads and prices."""

import logging
import math
import numbers
from collections.abc import Mapping
from typing import Any

import pandas as pd

from armeo.core.errors import ArmeoError, InfeasibleError, InputError, Problem
from armeo.core.text import did_you_mean, plain, printable, quote
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import Line
from armeo.model.uncertainty import Days, Moves
from armeo.operation.policy import Policy
from armeo.result.data import Result

NO_PLAN = "This result has no storage plan. Solve with `certified` or `plan` until it has a plan_bound."

_log = logging.getLogger("armeo")


class OperableResult(Result):
    """The result that the public functions return. It can also run its plan."""

    def set_points(self, step: int, actual: Mapping[str, float] | None = None) -> pd.DataFrame:
        """One step's dispatch under the storage plan, from that step's actual values alone.

        `actual` has keys such as "load:L1:heat". A series that it leaves out is at its forecast.
        """
        # The plan separates the steps, so the forecasts of the others have no effect on this one.
        day, policy = _actual_day(self, step, actual or {}), Policy.of(self)
        if policy.plan is None:
            raise ArmeoError(NO_PLAN)
        if (schedule := policy.planned_day(day)) is None:
            raise InfeasibleError(
                f"The plan has no dispatch in step {step}: a source gives less than the set allows for. "
                "Solve again with a larger deviation, or use `armeo operate`."
            )
        lines = schedule.set_points
        for line in lines:
            if line.quantity == "shed" and (shed := line.values[step - 1]) > policy.compiled.zero_power:
                _log.warning(
                    "This step sheds %s %s of %s, with the storages held to the plan. "
                    "`armeo operate` lets them react.",
                    plain(shed),
                    printable(self.plant.units.power),
                    printable(f"{line.carrier} at {line.layout}"),
                )
        rows = [(*line[:-1], line.values[step - 1]) for line in lines]
        return pd.DataFrame(rows, columns=[*Line._fields[:-1], "value"])


def _actual_day(result: Result, step: int, actual: Mapping[str, Any]) -> Floats:
    days, steps = Days(result.plant, result.summary["deviation"]), result.plant.time.steps
    problems: list[Problem] = []
    if not isinstance(step, numbers.Integral) or not 1 <= step <= steps:
        raise InputError("set-points", [Problem("step", f"{quote(step)} is not a step. Use 1 to {steps}.")])
    rows, day = {series.name: row for row, series in enumerate(days.series)}, days.forecast.copy()
    for name, value in actual.items():
        if name not in rows:
            fix = did_you_mean(str(name), rows) or " `armeo check --series` lists the names."
            problems.append(Problem(printable(str(name)), f"The plant has no such series.{fix}"))
            continue
        place = rows[name], step - 1
        try:
            day[place] = float(value)
        except (TypeError, ValueError, OverflowError):
            day[place] = math.nan
        least, most = days.series[rows[name]].possible
        if not least <= day[place] <= most:
            fix = "Use a number with a decimal point, and none below 0 for a load or a source."
            if days.is_outage[place]:
                fix = "Use the share of the unit that is lost, from 0 to 1."
            problems.append(Problem(printable(name), f"{quote(value)} is not a possible value. {fix}"))
    if problems:
        raise InputError("set-points", problems)
    _warn_if_outside(days, day, result.summary["budget"])
    return day


def _warn_if_outside(days: Days, day: Floats, budget: float) -> None:
    """Only this step's spending is known here: the steps of a day can still exceed the budget together."""
    moves = Moves(days)
    causes = [
        printable(series.name)
        for series, row in zip(days.series, moves.beyond(day), strict=True)
        if row.any()
    ]
    if not causes and moves.steps_inside(day, budget) < day.shape[1]:
        causes = ["The sum of these deviations"]
    for cause in causes:
        _log.warning(
            "%s is outside the set that was planned for, so the plan's bound does not cover today.", cause
        )
