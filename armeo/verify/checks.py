"""`armeo verify`: every claim of a result that can be rechecked without a new search."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from armeo.core.errors import ArmeoError
from armeo.core.options import GIVEN, Progress
from armeo.core.text import printable
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.finalize import DAY_GAP
from armeo.operation.policy import Policy
from armeo.planning.assemble import claims_digest
from armeo.planning.methods import BASELINES
from armeo.result.data import Result, load_result
from armeo.result.tables import COLUMNS, check_fit, day_of_table, series_of_table
from armeo.verify.allowances import Allowance, PlanCheck
from armeo.verify.constraints import Usage
from armeo.verify.equations import Commitment, ScheduleCheck
from armeo.verify.lower_bound import check_lower_bound
from armeo.verify.membership import Values, budgets, check_membership, ranges, spendable
from armeo.verify.operation import check_operation
from armeo.verify.rules import Faults, Unchecked, check_equal
from armeo.verify.samples import check_samples

_MOST_FAULTS_SHOWN = 10
_COST_NOISE = 1e-5
"""Two costs are equal within this share of the sum of a day's payments and receipts."""
_DAYS = {"forecast": ("forecast", "forecast_cost"), "worst": ("value", "cost")}
"""Each day's column in worst_case.parquet, and its cost's key in the summary."""


def verify_directory(directory: Path, full: bool = False, progress: Progress | None = None) -> Iterator[str]:
    """Yield a line for each check, then raise ArmeoError if any failed."""
    failed = 0
    try:
        verifier = _Verifier(directory)
        for title, check in [*verifier.checks(), *(verifier.long_checks(progress) if full else ())]:
            try:
                remarks = list(check())
                verdict = "FAILED" if remarks else "ok"
            except Unchecked as reason:
                verdict, remarks = "unknown", [f"It could not be checked: {reason}."]
            failed += verdict == "FAILED"
            yield f"{verdict:<8}{title}"
            yield from (f"          {printable(remark)}" for remark in remarks[:_MOST_FAULTS_SHOWN])
    except ArmeoError:  # An InputError is a ValueError too, and has a better message.
        raise
    except (KeyError, ValueError, IndexError, TypeError) as error:
        raise ArmeoError(
            f"{directory}: its tables do not fit its plant. It was edited or damaged."
        ) from error
    if failed:
        raise ArmeoError(
            f"{directory}: {failed} of the checks failed. Do not rely on this result: solve again."
        )
    if not full:
        yield "Add --full to recheck the lower bound and the samples too."
    yield "An upper bound below the plan's rests on the search: only a new solve rechecks it."


def commitment_of(result: Result) -> Commitment:
    on, others = _read(result, "commitment", "on"), _read(result, "decisions", "value")
    starts, nominations = (
        {key[:3:2]: row for key, row in others.items() if key[3] == quantity}
        for quantity in ("start", "nomination")
    )
    return Commitment(on, starts, nominations)


def _read(result: Result, name: str, column: str, keys: Iterable[tuple[str, ...]] | None = None) -> Values:
    table = getattr(result, name)
    series = series_of_table(table, column)
    check_fit(name, table, series if keys is None else keys, result.plant.time.steps)
    return series


class _Verifier:
    def __init__(self, directory: Path) -> None:
        self.result = result = load_result(directory)
        self.summary, self.plant = result.summary, result.plant
        self.ranges = ranges(self.plant, result.deviation)
        self.budgets = budgets(self.plant, self.ranges, result.budget)
        self.first_stage = commitment_of(result)
        schedule, self.days = _read(result, "schedule", "value"), {}
        if {key[0] for key in schedule} != set(_DAYS):
            raise KeyError("day")
        may_shed = result.method in (*BASELINES, GIVEN) and result.upper_bound is None
        for name, (column, _) in _DAYS.items():
            rows = {key[1:]: row for key, row in schedule.items() if key[0] == name}
            values = _read(result, "worst_case", column, self.ranges)
            self.days[name] = ScheduleCheck(self.plant, self.first_stage, values, rows, may_shed)
        cells = [(name, *cell) for name, day in self.days.items() for cell in day.coupling]
        self.coupling = _read(result, "coupling", "value", cells)
        self.noise = _COST_NOISE * max(_cost_scale(day) + day.turnover for day in self.days.values())

    @cached_property
    def policy(self) -> Policy:
        """The solver's own model, for the checks that need a dispatch or a price."""
        return Policy.of(self.result)

    def checks(self) -> Iterator[tuple[str, Callable[[], Faults]]]:
        yield "the plant and the summary are as they were written", self.digests
        yield "the bounds are in order, and give the gap and the status", self.bounds
        yield "the commitment keeps its minimum times and windows, and costs what it says", self.commitment
        yield "the worst day lies in the set", self.membership
        for name in _DAYS:
            yield f"the {name} day's balances, limits, levels and cost", partial(self.day, name)
        if self.plant.constraints:
            yield "each constraint's value, slack and excess follow from the schedules", self.constraints
        if self.result.plan_bound is not None:
            yield "the plan is feasible on the whole set, and its bound holds at every vertex", self.plan
        if self.result.operation is not None:
            yield (
                "the operated day keeps its notice and minimum times, and costs what it says",
                self.operation,
            )

    def long_checks(self, progress: Progress | None) -> Iterator[tuple[str, Callable[[], Faults]]]:
        result = self.result
        if result.lower_bound is not None:
            yield (
                "the lower bound is proven again from its days",
                lambda: check_lower_bound(result, self.policy, self.noise),
            )
        for name in ("samples", "deterministic_samples"):
            if getattr(result, name) is not None:
                title = f"the days of {name}.parquet cost what it says"
                yield title, partial(check_samples, result, name, self.noise, progress)

    def digests(self) -> Faults:
        # Loading the result has checked the plant's.
        if claims_digest(self.summary) != self.summary["claims_digest"]:
            yield "a figure or the status in summary.json has changed"

    def bounds(self) -> Faults:
        result = self.result
        lower = -math.inf if result.lower_bound is None else result.lower_bound
        upper, plan = (
            math.inf if bound is None else bound for bound in (result.upper_bound, result.plan_bound)
        )
        if not (max(lower, result.cost) <= upper + self.noise and upper <= plan + self.noise):
            yield "lower_bound and cost must be at most upper_bound, and that at most plan_bound"
        width, size = upper - lower, max(abs(upper), self.noise)
        if result.gap is None or width == math.inf:
            if result.gap is not None or width < math.inf:
                yield "a gap must be given exactly when both bounds are"
        elif width > result.gap * size + self.noise or width < result.gap * abs(upper) - self.noise:
            yield f"the bounds give a gap of {width / size:.4%}"
        closed = width < math.inf and width <= self.summary["gap_tolerance"] * size + self.noise
        if result.status == "optimal" and not closed:
            yield "the status is optimal, but the gap is not within the tolerance"
        log = result.iterations
        if (log["lower_bound"] > lower + self.noise).any() or (log["upper_bound"] < upper - self.noise).any():
            yield "iterations.parquet holds a tighter bound than the summary"
        if (samples := result.samples) is not None:
            days = samples[samples["draws"] == "budget"]
            if not (
                days["cost"] <= np.where(days["recourse"] == "foresight", upper, plan) + self.noise
            ).all():
                yield "samples.parquet holds a day of the set that passes its bound"

    def commitment(self) -> Faults:
        yield from self.first_stage.faults(self.plant)
        cost = self.first_stage.cost(self.plant)
        if not abs(cost - self.summary["commitment_cost"]) <= self.noise:
            yield f"commitment_cost comes to {cost:,.4f}"

    def membership(self) -> Faults:
        stated = self.days["forecast"].values
        if not all(np.array_equal(stated[key], own.forecast) for key, own in self.ranges.items()):
            yield "its forecasts are not the plant's"
        yield from check_membership(self.ranges, self.budgets, self.days["worst"].values)

    def day(self, name: str) -> Faults:
        day, (column, cost_key) = self.days[name], _DAYS[name]
        yield from day.faults
        for cell, values in day.coupling.items():
            yield from check_equal(f"coupling {' / '.join(cell)}", self.coupling[name, *cell], values, 1e-9)
        energy_noise = day.rules.noise * self.plant.time.steps * self.plant.time.step_hours
        for key, total in day.totals.items():
            if not math.isclose(total, self.summary[key][name], rel_tol=1e-6, abs_tol=energy_noise):
                yield f"its {key} comes to {total:,.4f}"
        # Earlier versions did not break the cost down.
        by_kind = self.summary["costs"][name] if "costs" in self.summary else day.costs
        for kind in sorted({*by_kind, *day.costs}):
            if not abs(day.costs.get(kind, 0.0) - by_kind.get(kind, 0.0)) <= self.noise:
                yield f"its cost of {kind} comes to {day.costs.get(kind, 0.0):,.4f}"
        stated = self.summary[cost_key]
        if not abs(day.cost - stated) <= self.noise:
            yield f"its schedule costs {day.cost:,.4f}, not {stated:,.4f}"
        if not day.faults and self.result.status in ("optimal", "converged", "stalled"):
            best, gap = self._solve_day_again(column)
            if stated > best + 2 * (gap * abs(best) + self.noise):
                yield f"the day can be run for {best:,.4f}, less than {stated:,.4f}"

    def constraints(self) -> Faults:
        if self.result.constraints is None:
            yield "constraints.parquet is missing"
            return
        keys = [(day, name) for day in _DAYS for name in self.plant.constraints]
        columns = [_read(self.result, "constraints", column, keys) for column in Usage._fields]
        for name, day in self.days.items():
            for constraint, usage in day.usage.items():
                table = Usage(*(column[name, constraint.name] for column in columns))
                summary = self.summary["constraints"][constraint.name][name]
                faults = constraint.check_stated(usage, constraint.noise(day.rules, day.rows), table, summary)
                yield from (f"on the {name} day, {fault}" for fault in faults)

    def plan(self) -> Faults:
        result, stated, worst = self.result, self.summary["plan_bound"], self.days["worst"]
        ends = [_read(result, "allowances", column) for column in Allowance._fields]
        charge, discharge = (_read(result, "storage_plan", column) for column in ("charge", "discharge"))
        check = PlanCheck(
            self.plant,
            self.first_stage,
            {key: Allowance(*(column[key] for column in ends)) for key in ends[0]},
            {key: (charge[key], discharge[key]) for key in charge},
            np.array([spendable(self.plant, self.ranges, budget) for budget in self.budgets]),
            self._named_reserves(),
            worst.rules,
        )
        prices = [
            self.summary["budget_price"],
            *(self.summary["budgets"][name]["price"] for name in self.plant.budgets),
        ]
        if faults := [*check.faults(), *["a budget's price is negative"] * (min(prices) < 0)]:
            yield from faults
            return
        most = stated + self.noise + _COST_NOISE * abs(stated)
        bound = self.policy.recomputed_bound(self.policy.tier) * self.policy.compiled.scales.cost
        if not bound <= most:
            yield f"the plan's bound comes to {bound:,.4f}, above {stated:,.4f}"
        # The pricing shares the solver's model, so one day under the plan goes through these equations too.
        planned = self.policy.planned_day(day_of_table(self.policy.compiled.days, result.worst_case))
        if planned is None:
            yield "the plan has no dispatch on the worst day"
            return
        schedule: Values = {line[:-1]: line.values for line in planned.lines}
        followed = ScheduleCheck(self.plant, self.first_stage, worst.values, schedule)
        faults = [*followed.faults, *check.check_schedule(schedule)]
        if followed.cost > most:
            faults.append(f"it costs {followed.cost:,.4f}, above {stated:,.4f}")
        yield from (f"on the worst day under the plan, {fault}" for fault in faults)

    def _named_reserves(self) -> list[Values]:
        if self.result.reserves is None:
            return [{} for _ in self.plant.budgets]
        below, above = (_read(self.result, "reserves", column) for column in Allowance._fields[2:])
        return [
            {key[1:]: np.array([below[key], above[key]]) for key in below if key[0] == name}
            for name in self.plant.budgets
        ]

    def operation(self) -> Faults:
        assert self.result.operation is not None
        rows = series_of_table(self.result.operation[list(COLUMNS["operation"])], "value")
        return check_operation(self.plant, self.first_stage, rows, self.noise)

    def _solve_day_again(self, column: str) -> tuple[float, float]:
        """A cost at which the commitment can run that day, and the gap within which the result claims it."""
        policy, compiled = self.policy, self.policy.compiled
        day = day_of_table(compiled.days, self.result.worst_case, column)
        gap = max(DAY_GAP, self.summary["gap_tolerance"]) if policy.problem.uncertainty.is_point else DAY_GAP
        return policy.foresee(day, Tolerance(gap, compiled.zero_cost)).value * compiled.scales.cost, gap


def _cost_scale(day: ScheduleCheck) -> float:
    """The day's usual flow at the plant's least price: a size for its costs even where nothing is paid."""
    prices = [np.abs(row).mean() for key, row in day.values.items() if key[0] in ("price", "sell")]
    prices += [port.shed_cost for layout in day.plant.layouts.values() for port in layout.outputs.values()]
    return day.rules.flow * day.hours * day.plant.time.steps * min(filter(None, prices), default=1.0)
