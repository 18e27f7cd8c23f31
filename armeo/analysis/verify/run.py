"""`armeo verify`: every claim of a result that can be rechecked without a new search."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.analysis.verify.equations import NOISE, check_commitment, check_flows, y_of_schedule
from armeo.core.errors import ArmeoError
from armeo.core.text import printable
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.finalize import DAY_GAP
from armeo.engine.policy.bound import price_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.separation import Pricer
from armeo.engine.problem.price_dual import hedge
from armeo.model.series import plant_on_day
from armeo.result.assemble import claims_digest, day_totals, relative_gap
from armeo.result.data import load_result
from armeo.result.schedule import Schedule
from armeo.result.stored_run import StoredRun
from armeo.result.tables import check_fit, day_of_table, series_of_table

_MOST_FAULTS_SHOWN = 10
_OTHER_DAY = {"forecast": "worst", "worst": "forecast"}


def verify_directory(directory: Path) -> Iterator[str]:
    """Yield a line for each check, then raise ArmeoError if any failed."""
    failed = 0
    try:
        for title, check in _Verifier(directory).checks():
            faults = list(check())
            failed += bool(faults)
            yield f"{'FAILED' if faults else 'ok':<8}{title}"
            yield from (f"          {printable(fault)}" for fault in faults[:_MOST_FAULTS_SHOWN])
    except ArmeoError:
        raise
    except (KeyError, ValueError, IndexError, TypeError) as error:
        raise ArmeoError(
            f"{directory}: its tables do not fit its plant. It was edited or damaged."
        ) from error
    if failed:
        raise ArmeoError(
            f"{directory}: {failed} of the checks failed. Do not rely on this result: solve again."
        )
    yield (
        "The lower bound, and an upper bound below the plan's, rest on the search: "
        "only a new solve rechecks them."
    )


class _Verifier:
    def __init__(self, directory: Path) -> None:
        self.result = load_result(directory)
        self.summary, self.run = self.result.summary, StoredRun.of(self.result)
        compiled = self.run.compiled
        self.money, self.noise = compiled.scales.cost, 10 * compiled.zero_cost * compiled.scales.cost
        self.worst_day = day_of_table(compiled.days, self.result.worst_case)

    def checks(self) -> Iterator[tuple[str, Callable[[], Iterator[str]]]]:
        yield "the plant and the summary are as they were written", self.digests
        yield "the bounds are in order, and give the gap and the status", self.bounds
        yield "the commitment keeps its minimum times, and costs what it says", self.commitment
        yield "the worst day lies in the set", self.membership
        yield (
            "the forecast day's balances, limits, levels and cost",
            lambda: self.day("forecast", "forecast_cost"),
        )
        yield "the worst day's balances, limits, levels and cost", lambda: self.day("worst", "cost")
        if self.run.planned is not None:
            yield "the storage plan is feasible, and its bound holds at every corner", self.plan

    def digests(self) -> Iterator[str]:
        # Loading the result has checked the plant's.
        if claims_digest(self.summary) != self.summary["claims_digest"]:
            yield "a figure or the status in summary.json has changed"

    def bounds(self) -> Iterator[str]:
        result = self.result
        lower = -math.inf if result.lower_bound is None else result.lower_bound
        upper, plan = (
            math.inf if bound is None else bound for bound in (result.upper_bound, result.plan_bound)
        )
        if not (max(lower, result.cost) <= upper + self.noise and upper <= plan + self.noise):
            yield "lower_bound and cost must be at most upper_bound, and that at most plan_bound"
        gap = relative_gap(lower, upper, self.noise / 10)
        if not np.isclose(gap, math.nan if result.gap is None else result.gap, atol=1e-9, equal_nan=True):
            yield f"the bounds give a gap of {gap:.4%}"
        if result.status == "optimal" and not gap <= self.summary["gap_tolerance"] + 1e-9:
            yield "the status is optimal, but the gap is not within the tolerance"
        log = result.iterations
        if (log["lower_bound"] > lower + self.noise).any() or (log["upper_bound"] < upper - self.noise).any():
            yield "iterations.parquet holds a tighter bound than the summary"
        if (samples := result.samples) is not None:
            days = samples[samples["draws"] == "budget"]
            if not (days["cost"] <= np.where(days["recourse"] == "plan", plan, upper) + self.noise).all():
                yield "samples.parquet holds a day of the set that passes its bound"

    def commitment(self) -> Iterator[str]:
        yield from check_commitment(self.run)
        cost = self.run.problem.first.cost @ self.run.decision * self.money
        if not abs(cost - self.summary["commitment_cost"]) <= self.noise:
            yield f"commitment_cost comes to {cost:,.4f}"

    def membership(self) -> Iterator[str]:
        days = self.run.compiled.days
        if not np.array_equal(day_of_table(days, self.result.worst_case, "forecast"), days.forecast):
            yield "its forecasts are not the plant's"
        inside = np.abs(self.worst_day - days.forecast) <= days.width + 1e-9 * np.abs(days.forecast)
        for series, fine in zip(days.series, inside & ((self.worst_day >= 0) | ~days.is_power), strict=True):
            if not fine.all():
                yield f"{series.name} is outside its range"
        if (spent := np.abs(days.scenario(self.worst_day)).sum()) > self.result.budget + 1e-6:
            yield f"it spends a budget of {spent:g}"

    def day(self, name: str, cost_key: str) -> Iterator[str]:
        day = self.worst_day if name == "worst" else self.run.compiled.days.forecast
        run = StoredRun.of(self.result, plant_on_day(self.result.plant, day))
        compiled, problem, stated = run.compiled, run.problem, self.summary[cost_key]
        stored = {table: getattr(self.result, table) for table in ("schedule", "coupling")}
        stored = {table: rows[rows["day"] != _OTHER_DAY[name]] for table, rows in stored.items()}
        y = y_of_schedule(compiled, stored["schedule"])
        yield from check_flows(run, y)

        schedule = Schedule(compiled, day, y)
        for table, lines in (("schedule", schedule.lines()), ("coupling", schedule.coupling())):
            expected = {(name, *line[:-1]): line[-1] for line in lines}
            check_fit(table, stored[table], expected, day.shape[1])
            yield from _differences(stored[table], expected, NOISE * min(compiled.scales.power, 1.0))
        energy_noise = compiled.zero_power * day.shape[1] * compiled.plant.time.step_hours
        for key, total in day_totals(self.run.compiled, list(schedule.lines())).items():
            if not math.isclose(total, self.summary[key][name], rel_tol=1e-6, abs_tol=energy_noise):
                yield f"its {key} comes to {total:,.4f}"

        cost = (problem.first.cost @ run.decision + problem.second.cost @ y) * compiled.scales.cost
        if not abs(cost - stated) <= self.noise + 1e-7 * abs(stated):
            yield f"its schedule costs {cost:,.4f}, not {stated:,.4f}"
        # A deterministic run's day is only as close to the optimum as its gap says.
        gap = (
            max(DAY_GAP, self.summary["gap_tolerance"]) if self.run.problem.uncertainty.is_point else DAY_GAP
        )
        tolerance = Tolerance(gap, 10 * compiled.zero_cost)
        best = Recourse(problem, run.decision).solve(problem.uncertainty.forecast, tolerance).value
        if self.result.status in ("optimal", "converged", "stalled") and stated > compiled.scales.cost * (
            best + 2 * tolerance.slack(best)
        ):
            yield f"the day can be run for {best * compiled.scales.cost:,.4f}, less than {stated:,.4f}"

    def plan(self) -> Iterator[str]:
        run, stated, budget_price = self.run, self.summary["plan_bound"], self.summary["budget_price"]
        assert run.planned is not None
        if faults := list(check_flows(run, run.planned, planned_only=True)):
            yield from faults
        elif budget_price < 0:
            yield "budget_price is negative"
        else:
            pricer = Pricer(separate_steps(hedge(run.problem)), Clock())
            decision = pricer.stepwise.decision(run.decision, run.planned, budget_price / self.money)
            bound = price_plan(pricer, decision, pricer.box, -math.inf)[0].bound * self.money
            if not bound <= stated + self.noise:
                yield f"the plan's bound comes to {bound:,.4f}, above {stated:,.4f}"


def _differences(stored: pd.DataFrame, expected: dict[tuple, Floats], noise: float) -> Iterator[str]:
    found = series_of_table(stored, "value")
    for key, values in expected.items():
        if not np.allclose(found[key], values, rtol=1e-6, atol=noise):
            yield f"{' / '.join(key[1:])} does not follow from the flows"
