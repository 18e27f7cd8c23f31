"""One day of a backtest: plan it without its readings, then operate it on them."""

import numpy as np

from armeo.core.errors import InfeasibleError, InputError
from armeo.core.options import HINDSIGHT, Settings
from armeo.core.text import printable, steps_in_words
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import NoFeasibleDecision
from armeo.evaluation.backtest.bill import money_columns
from armeo.evaluation.backtest.files import Record
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant, Line
from armeo.model.scaling.oversize import refuse_oversize
from armeo.model.schedule import Schedule
from armeo.model.uncertainty import Days
from armeo.operation.controller import operate_day
from armeo.operation.operate import operation_table
from armeo.operation.policy import Policy
from armeo.planning.baselines.best_for_days import best_for_days
from armeo.planning.past_errors import start_of
from armeo.planning.solving import find_policy
from armeo.plant.data import Plant

_PLACE = ("layout", "kind", "name", "carrier", "quantity")


def score_day(plant: Plant, settings: Settings) -> Record:
    """A day that has no good readings or no dispatch gets only the reason, as `unscored`."""
    compiled = compile_plant(plant, settings.deviation)
    refuse_oversize(compiled)
    actual = _actual_day(plant, compiled.days)
    if faults := _faulty_readings(compiled.days, actual):
        return unscored(faults)
    try:
        is_perfect = settings.method in HINDSIGHT
        policy = (
            _with_hindsight(compiled, actual, settings.gap) if is_perfect else find_policy(compiled, settings)
        )
    except (InfeasibleError, InputError) as error:
        return unscored(cause_of(error))
    except NoFeasibleDecision:
        return unscored("No commitment has a dispatch.")
    if (y := _operate(policy, settings, actual)) is None:
        return unscored("A step has no dispatch under the commitment.")

    compiled = policy.compiled
    schedule, money = Schedule(compiled, policy.decision, y, actual), compiled.scales.cost
    energies = compiled.violations @ y
    shed, surplus = np.where(energies > compiled.zero_power * plant.time.steps, energies, 0.0).tolist()
    costs = {kind: float(by_step.sum()) for kind, by_step in schedule.costs.items()}
    row = {**money_columns(costs), "shed": shed, "surplus": surplus}
    if policy.plan:
        row["plan_bound"], row["budget"] = policy.plan.bound * money, policy.budget
        row["kept"] = bool(row["cost"] <= (policy.plan.bound + 10 * compiled.zero_cost) * money)
        row["inside"] = compiled.moves.steps_inside(actual, policy.budget) == plant.time.steps
    return {
        "days": {name: [value] for name, value in row.items()},
        "operation": {str(name): column.tolist() for name, column in operation_table(schedule).items()},
        "forecasts": _forecasts(compiled.days, actual),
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


def _actual_day(plant: Plant, days: Days) -> Floats:
    """What happened, with NaN where a reading is missing or faulty."""
    histories, day = plant.histories, days.forecast.copy()
    for row, series in enumerate(days.series):
        if series.name in histories:
            day[row] = histories[series.name].actual(start_of(plant), plant.time.steps)
    return day


def _with_hindsight(compiled: CompiledPlant, actual: Floats, gap: float) -> Policy:
    """This is a reference and not one of planning's methods, which never see the day's readings."""
    if (decision := best_for_days(compiled, [actual], Tolerance(gap, compiled.zero_cost))) is None:
        raise NoFeasibleDecision([])
    return Policy(compiled, 0.0, compiled.first_stage(compiled.decisions(decision)))


def _operate(policy: Policy, settings: Settings, actual: Floats) -> Floats | None:
    if settings.method in HINDSIGHT:
        y = policy.foresee(actual, Tolerance(settings.gap / 10, policy.compiled.zero_cost)).values
        return None if y is None else policy.compiled.settled(policy.decision, y)[1]
    controller = operate_day(policy, actual)
    return controller.y if controller else None


def _faulty_readings(days: Days, actual: Floats) -> str:
    return " ".join(
        f"{printable(series.name)} has a gap or a dead meter in {steps_in_words(steps)}."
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
