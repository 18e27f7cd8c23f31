"""One day of a backtest: plan it without its readings, then operate it on them."""

from dataclasses import replace

import numpy as np

from armeo.core.errors import InfeasibleError, InputError
from armeo.core.options import HINDSIGHT, Settings
from armeo.core.text import printable
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import NoFeasibleDecision
from armeo.evaluation.backtest.bill import money_columns
from armeo.evaluation.backtest.files import Record
from armeo.keys.time import Time
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant, Line
from armeo.model.scaling.oversize import refuse_oversize
from armeo.model.schedule import Schedule
from armeo.model.uncertainty import Days
from armeo.operation.handover import actual_day, replay_day
from armeo.operation.operate import operation_table
from armeo.operation.policy import Policy
from armeo.planning.baselines.best_for_days import best_for_days
from armeo.planning.solving import find_policy
from armeo.planning.true_state import from_true_state
from armeo.plant.data import Plant

_PLACE = ("layout", "kind", "name", "carrier", "quantity")


def score_day(plant: Plant, settings: Settings, expected: Plant, noon: float) -> Record:
    """A day that has no good readings or no dispatch gets only the reason, as `unscored`.

    It is planned for the plant in its `expected` state. The next day is planned `noon` seconds into it.
    """
    compiled = compile_plant(plant, settings.deviation)
    refuse_oversize(compiled)
    actual = actual_day(plant.histories, plant.time, compiled.days)
    if faults := _faulty_readings(compiled.days, actual, plant.time):
        return unscored(faults)
    if is_plain := settings.method == "mpc":  # It commits as `deterministic` does, and keeps no reserve.
        settings = replace(settings, method="deterministic")
    try:
        if settings.method in HINDSIGHT:
            planned = policy = _with_hindsight(compiled, actual, settings.gap)
        elif expected == plant:
            planned = policy = find_policy(compiled, settings)
        else:
            planned = find_policy(compile_plant(expected, settings.deviation), settings)
            policy = from_true_state(planned, replace(compiled, days=planned.compiled.days), settings.gap)
    except (InfeasibleError, InputError) as error:
        return unscored(cause_of(error))
    except NoFeasibleDecision:
        return unscored("No commitment has a dispatch.")
    if settings.method in HINDSIGHT:
        x, y, outlook = policy.decision, _foresee(policy, actual, settings.gap), list[Line]()
    else:
        controller, outlook = replay_day(planned, policy, actual, noon, is_plain)
        x, y = (controller.x, controller.y) if controller else (policy.decision, None)
    if y is None:
        return unscored("A step has no dispatch under the commitment.")

    compiled = policy.compiled
    schedule, money = Schedule(compiled, x, y, actual), compiled.scales.cost
    energies = compiled.violations @ y
    shed, surplus = np.where(energies > compiled.zero_power * plant.time.steps, energies, 0.0).tolist()
    costs = {kind: float(by_step.sum()) for kind, by_step in schedule.costs.items()}
    row = {**money_columns(costs), "shed": shed, "surplus": surplus}
    if policy.plan:
        row["plan_bound"], row["budget"] = policy.plan.bound * money, policy.budget
        row["kept"] = bool(row["cost"] <= (policy.plan.bound + 10 * compiled.zero_cost) * money)
        row["inside"] = compiled.moves.steps_inside(actual, policy.budget) == plant.time.steps
    elif planned.plan:  # The promise could not be proven again from the true state.
        row["kept"] = False
    return {
        "days": {name: [value] for name, value in row.items()},
        "operation": {str(name): column.tolist() for name, column in operation_table(schedule).items()},
        "forecasts": _forecasts(compiled.days, actual),
        "outlook": {"lines": [[*line[:-1], line.values.tolist()] for line in outlook]},
        "bill": {"kind": list(costs), "cost": list(costs.values())},
    }


def unscored(cause: str) -> Record:
    return {"days": {"unscored": [cause]}}


def cause_of(error: Exception) -> str:
    if isinstance(error, InputError):
        return " ".join(f"{each.key}: {each.message}".removeprefix(": ") for each in error.problems)
    return " ".join(str(error).split())


def lines_of(record: Record) -> list[Line]:
    """The day's operation, from which the next day starts."""
    rows, values = record["operation"], dict[tuple[str, str, str, str, str], list[float]]()
    for place, value in zip(zip(*(rows[key] for key in _PLACE), strict=True), rows["value"], strict=True):
        values.setdefault(place, []).append(value)
    return [Line(*place, np.array(each)) for place, each in values.items()]


def expected_lines_of(record: Record) -> list[Line]:
    """The day as it was expected when the next was planned. With hindsight, that is the day itself."""
    lines = [Line._make([*place, np.array(values)]) for *place, values in record["outlook"]["lines"]]
    return lines or lines_of(record)


def _with_hindsight(compiled: CompiledPlant, actual: Floats, gap: float) -> Policy:
    """This is a reference and not one of planning's methods, which never see the day's readings."""
    if (decision := best_for_days(compiled, [actual], Tolerance(gap, compiled.zero_cost))) is None:
        raise NoFeasibleDecision([])
    return Policy(compiled, 0.0, compiled.first_stage(compiled.decisions(decision)))


def _foresee(policy: Policy, actual: Floats, gap: float) -> Floats | None:
    y = policy.foresee(actual, Tolerance(gap / 10, policy.compiled.zero_cost)).values
    return None if y is None else policy.compiled.settled(policy.decision, y)[1]


def _faulty_readings(days: Days, actual: Floats, time: Time) -> str:
    return " ".join(
        f"{printable(series.name)} has a gap or a dead meter {time.when(steps)}."
        for series, row in zip(days.series, actual, strict=True)
        if (steps := np.flatnonzero(np.isnan(row)).tolist())
    )


def _forecasts(days: Days, actual: Floats) -> dict[str, list]:
    steps = range(1, actual.shape[1] + 1)
    values = {"forecast": days.forecast, "low": days.low, "high": days.high, "actual": actual}
    return {
        "series": [series.name for series in days.series for _ in steps],
        "step": list(steps) * len(days.series),
        **{name: table.ravel().tolist() for name, table in values.items()},
    }
