"""Turn the engine's answer into a result, in the plant's own units."""

import json
import math
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np

from armeo.core.version import RESULT_FORMAT, __version__
from armeo.engine.problem.outcome import Iteration, Status
from armeo.model.compiled import CompiledPlant
from armeo.model.schedule import Schedule
from armeo.operation.policy import Policy
from armeo.operation.set_points import OperableResult
from armeo.operation.violations import day_totals, violation_warnings
from armeo.planning.off_curve import off_curve_warnings
from armeo.planning.solvers import solver_version
from armeo.planning.task import Sizing, Solved
from armeo.plant.file.stored import plant_to_yaml
from armeo.result.files import text_digest
from armeo.result.scenarios import support_table
from armeo.result.tables import day_table, table_of_rows, table_of_series

_CLAIMS = (
    "status",
    "method",
    "budget",
    "deviation",
    "cost",
    "lower_bound",
    "upper_bound",
    "plan_bound",
    "gap",
)


def claims_digest(summary: Mapping[str, Any]) -> str:
    """A checksum of the figures that only a new search could recheck, so that an edit shows."""
    return text_digest(json.dumps([summary[key] for key in (*_CLAIMS, "gap_tolerance")]))


def relative_gap(lower: float, upper: float, zero: float) -> float:
    """(upper − lower) / |upper|, 0 where they differ by at most `zero`, and NaN where one is unproven."""
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return math.nan
    return 0.0 if upper - lower <= zero else (upper - lower) / max(abs(upper), zero)


def _cost_noise(compiled: CompiledPlant, day: Schedule) -> float:
    """The cost that counts as zero: the solver's noise, capped at a small share of the day's turnover."""
    turnover = sum(float(np.abs(steps).sum()) for steps in day.costs.values()) / compiled.scales.cost
    return min(compiled.zero_cost, 1e-5 * turnover or math.inf)


def assemble_result(solved: Solved, seconds: float, sizing: Sizing | None = None) -> OperableResult:
    compiled, settings, answer = solved.task.compiled, solved.task.settings, solved.answer
    plant, money, steps = compiled.plant, compiled.scales.cost, compiled.plant.time.steps
    x, worst_day = answer.decision, compiled.moves.day(answer.scenario)
    schedules = {
        "forecast": Schedule(
            compiled, *compiled.settled(x, answer.forecast_recourse), compiled.days.forecast
        ),
        "worst": Schedule(compiled, *compiled.settled(x, answer.recourse), worst_day),
    }
    lines = {day: schedule.lines for day, schedule in schedules.items()}
    totals = {day: day_totals(compiled, lines[day]) for day in lines}

    def in_money(value: float) -> float | None:
        return float(value * money) + 0.0 if math.isfinite(value) else None

    gap = relative_gap(answer.lower, answer.upper, _cost_noise(compiled, schedules["worst"]))
    is_still_open = answer.status is Status.OPTIMAL and not gap <= settings.gap
    summary: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "status": str(Status.STALLED if is_still_open else answer.status),
        "method": settings.method,
        "budget": settings.budget,
        "deviation": settings.deviation,
        "cost": in_money(answer.cost),
        "lower_bound": in_money(answer.lower),
        "upper_bound": in_money(answer.upper),
        "plan_bound": answer.plan and in_money(answer.plan.bound),
        "gap": None if math.isnan(gap) else float(gap),
        "no_shed": "shed" in solved.avoided,
        "no_surplus": "surplus" in solved.avoided,
        "seconds": seconds,
        "forecast_cost": in_money(answer.forecast_cost),
        "commitment_cost": in_money(float(compiled.every_day.first.cost @ answer.decision)),
        "budget_price": answer.plan and in_money(answer.plan.budget_price[0]),
        **{key: {day: totals[day][key] for day in totals} for key in totals["worst"]},
        "costs": {
            day: {kind: float(steps.sum()) + 0.0 for kind, steps in schedule.costs.items()}
            for day, schedule in schedules.items()
        },
        "warnings": [
            *solved.task.warnings,
            *(text for day in lines for text in violation_warnings(compiled, f"The {day} day", lines[day])),
            *(text for day in lines for text in off_curve_warnings(compiled, f"The {day} day", lines[day])),
            *(sizing.warnings if sizing else ()),
        ],
        "gap_tolerance": settings.gap,
        "time_limit": settings.time_limit,
        "solver": settings.solver,
        "solver_version": solver_version(settings.solver),
        "scenarios": len(answer.support.scenarios) if answer.support else 0,
        "margin": settings.margin,
        "size": _size(compiled),
        "bcd_iterations": sum(step.inner_iterations for step in solved.iterations),
        "plant_digest": text_digest(plant_to_yaml(plant)),
        "versions": _versions(),
    }
    if answer.support and answer.support.unit > 1:
        summary["scenarios_unit"] = float(answer.support.unit)
    summary["claims_digest"] = claims_digest(summary)
    standings = [(day, *standing) for day in schedules for standing in schedules[day].constraints]
    for day, name, value, slack, excess in standings:
        is_total = plant.constraints[name].over == "horizon"
        step, paid = (-1, excess[-1]) if is_total else (slack.argmin(), plant.time.step_hours * excess.sum())
        figures = {"value": float(value[step]), "slack": float(slack[step]), "excess": float(paid)}
        summary.setdefault("constraints", {}).setdefault(name, {})[day] = figures
    spent = compiled.moves.spent(worst_day).sum(axis=1)
    for number, (name, budget) in enumerate(plant.budgets.items(), 1):
        summary.setdefault("budgets", {})[name] = {
            "total": budget.total,
            "per_step": budget.per_step,
            "spent": float(spent[number]),
            "price": answer.plan and in_money(answer.plan.budget_price[number]),
        }
    if sizing:
        summary["sizing"] = sizing.summary
    return OperableResult(
        plant,
        summary,
        **Policy(compiled, settings.budget, x, answer.plan, solved.avoided).tables(),
        scenarios=support_table(compiled, answer.support),
        constraints=table_of_series("constraints", steps, standings) if standings else None,
        worst_case=day_table(compiled.days, worst_day),
        schedule=table_of_series("schedule", steps, ((day, *line) for day in lines for line in lines[day])),
        coupling=table_of_series(
            "coupling", steps, ((day, *c) for day in lines for c in schedules[day].coupling())
        ),
        iterations=table_of_rows(
            "iterations", (iteration_row(compiled, *pair) for pair in enumerate(solved.iterations, 1))
        ),
    )


def iteration_row(compiled: CompiledPlant, number: int, step: Iteration) -> tuple[Any, ...]:
    money = compiled.scales.cost
    lower, upper = (bound * money if math.isfinite(bound) else math.nan for bound in (step.lower, step.upper))
    gap = relative_gap(step.lower, step.upper, compiled.zero_cost)
    return number, step.stage, lower, upper, step.worst * money, gap, step.seconds


def _size(compiled: CompiledPlant) -> dict[str, int]:
    """Of the model of one day. Each storage mode is a binary too."""
    problem = compiled.every_day
    return {
        "variables": len(problem.first) + len(problem.second) + len(problem.switches),
        "binaries": int(problem.integer.sum()) + len(problem.switches),
        "constraints": len(problem.first_rows) + len(problem.rows),
        "uncertain_values": int(compiled.days.uncertain.sum()),
    }


def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("highspy", "pyomo", "numpy", "pandas", "pyarrow")}
    return {"armeo": __version__, "python": platform.python_version(), **libraries}
