"""Evaluate a result on every kind of draws or on the user's own days, beside the deterministic commitment."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.core.directories import update_directory
from armeo.core.errors import ArmeoError, InfeasibleError
from armeo.core.files import check_writable
from armeo.core.options import DEFAULT_RECOURSES, Progress, Settings
from armeo.engine.lp.highs import SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.methods.finalize import DAY_GAP
from armeo.engine.problem.outcome import Plan
from armeo.evaluation.audit import audit_cost, search_worst_day
from armeo.evaluation.cache import Cache, code_version
from armeo.evaluation.costing import DayCoster, DayTotals, sampled_days
from armeo.evaluation.own_days import read_own_days
from armeo.keys.mapping import with_value
from armeo.model.scaling.oversize import naming_extremes
from armeo.model.uncertainty import Days
from armeo.operation.policy import Policy
from armeo.operation.readings import ReadingsLike
from armeo.operation.set_points import NO_PLAN
from armeo.planning.draws import DRAWS
from armeo.planning.solving import solve_plant
from armeo.plant.data import Plant
from armeo.result.data import Result, load_result
from armeo.result.tables import COLUMNS, day_table, days_of_table

OWN = "own"  # the draws that are the user's own days
_COST_NOISE = 2e-5
_SECONDS_BETWEEN_REPORTS = 5


def evaluate_directory(
    directory: Path | str,
    samples: int,
    seed: int,
    cache: Path | None = None,
    progress: Progress | None = None,
    recourses: Sequence[str] = DEFAULT_RECOURSES,
    days: ReadingsLike | None = None,
) -> pd.DataFrame:
    """Write the samples of a stored result. Jobs that share `cache` cost equal commitments once."""
    directory = Path(directory)
    result = load_result(directory)
    check_writable(directory / "samples.parquet")
    own_days = read_own_days(days, result)
    evaluation = Evaluation(result, samples, seed, cache, progress, recourses, own_days)
    table, deterministic = evaluation.of_result(), evaluation.of_deterministic()
    if own_days is None:
        deterministic.attrs |= evaluation.deterministic_costs()
    if result.method == "paper":
        with suppress(SolverError):  # A search that fails must not lose the samples.
            table.attrs["audited_cost"] = float(audit_cost(evaluation.policy, result))
    tables = {"samples": table, "deterministic_samples": deterministic, "own_days": own_days}
    update_directory(
        directory,
        {f"{name}.parquet": None if t is None else t.to_parquet(index=False) for name, t in tables.items()},
    )
    return table


def sample_days(result: Result, draws: str, samples: int, seed: int) -> list[pd.DataFrame]:
    """The sampled days themselves, each as a table like `worst_case`."""
    policy = Policy.of(result)
    return [day_table(policy.compiled.days, day) for day in sampled_days(policy, draws, samples, seed)]


class Evaluation:
    def __init__(
        self,
        result: Result,
        samples: int,
        seed: int,
        cache: Path | None = None,
        progress: Progress | None = None,
        recourses: Sequence[str] = (),
        own_days: pd.DataFrame | None = None,
    ) -> None:
        """`own_days` take the place of the random ones."""
        self.result, self.policy, self.samples, self.seed = result, Policy.of(result), samples, seed
        self.own_days: list[Floats] = []
        if own_days is not None:
            self.own_days = days_of_table("own_days", self.policy.compiled.days, own_days.drop(columns="day"))
            self.samples, cache = len(self.own_days), None
        self.cache, self.progress = Cache(cache, repr(result.plant)), progress or (lambda _: None)
        if list(recourses) == ["plan"] and result.plan_bound is None:
            raise ArmeoError(NO_PLAN)
        self.recourses = [each for each in recourses if each != "plan" or result.plan_bound is not None]
        self.cases = [
            (draws, each) for draws in ([OWN] if self.own_days else DRAWS) for each in self.recourses
        ]

    def days(self, draws: str, count: int) -> Iterator[Floats]:
        return (
            iter(self.own_days[:count])
            if draws == OWN
            else sampled_days(self.policy, draws, count, self.seed)
        )

    def days_for(self, recourse: str) -> int:
        """An operated day takes a hundred times as long as another, so `react` gets only the first few."""
        is_slow = recourse == "react" and not self.own_days
        return min(self.samples, max(20, self.samples // 20)) if is_slow else self.samples

    def of_result(self) -> pd.DataFrame:
        tables = []
        for draws, recourse in self.cases:
            totals = self.totals(self.policy, draws, recourse)
            self._check_bound(draws, recourse, totals)
            tables.append(_table(draws, recourse, totals))
        return self._joined(tables)

    @cached_property
    def deterministic(self) -> Policy:
        """The deterministic commitment. Its plan is the frozen forecast schedule, which has no bound."""

        def solve() -> Floats:
            self.progress("solving the deterministic commitment, for comparison")
            settings = Settings(gap=self.result.summary["gap_tolerance"])
            certain = Policy.of(_solve_for_forecast(self.result.plant, settings))
            assert certain.plan is not None, "a deterministic solve is its own plan"
            return np.append(certain.decision, certain.plan.least)

        vectors = self.cache.get(("deterministic", self.result.summary["gap_tolerance"]), solve)
        decision, planned = np.split(vectors, [len(self.policy.decision)])
        frozen = Plan.exactly(planned, math.inf, self.policy.problem.uncertainty.budgets)
        return Policy(self.policy.compiled, self.policy.budget, decision, frozen)

    def of_deterministic(self) -> pd.DataFrame:
        tables = []
        for draws, recourse in self.cases:
            name = "frozen forecast schedule" if recourse == "plan" else "deterministic commitment"
            tables.append(
                _table(draws, recourse, self.totals(self.deterministic, draws, recourse, f"{name}, "))
            )
        return self._joined(tables)

    def deterministic_costs(self) -> dict[str, float]:
        """What the deterministic commitment costs on the forecast day, and at least on its worst day.

        The second is sought only where the result has an upper bound to set against it.
        """
        result, policy, compiled = self.result, self.deterministic, self.policy.compiled

        def search() -> Floats:
            self.progress("searching for the deterministic commitment's worst day")
            return np.array([search_worst_day(policy, result).bound * compiled.scales.cost])

        costs = {}
        # A search that fails proves nothing, and must not lose the samples.
        with suppress(SolverError):
            costs["forecast_cost"] = (
                result.summary["forecast_cost"]
                if np.array_equal(policy.decision, self.policy.decision)
                else DayCoster(policy, "foresight").totals(compiled.days.forecast, DAY_GAP)[0]
            )
            if result.upper_bound is not None:
                start = result.worst_case["value"].to_numpy().tobytes()
                key = "worst day", policy.decision.tobytes(), result.deviation, result.budget, start
                costs["worst_cost"] = self.cache.get(key, search).item()
        return costs

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """One table, whose attrs hold all that `verify` needs to make it again."""
        table = pd.concat(tables, ignore_index=True).astype(COLUMNS["samples"])
        table.attrs = {
            "seed": self.seed,
            "samples": self.samples,
            "recourses": self.recourses,
            "code": code_version(),
        }
        return table

    def totals(self, policy: Policy, draws: str, recourse: str, label: str = "") -> Floats:
        """A row a day: cost, shed and surplus."""
        samples = self.days_for(recourse)

        def rows() -> Iterator[DayTotals]:
            coster, reported = DayCoster(policy, recourse), time.monotonic()
            for done, day in enumerate(self.days(draws, samples), 1):
                row = coster.totals(day)
                if done == samples or time.monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
                    self.progress(f"{label}{draws} draws, {recourse}: {done:,} of {samples:,} days")
                    reported = time.monotonic()
                yield row

        plan = policy.plan if recourse != "foresight" else None
        ranges = plan and (np.concatenate([[plan.least, plan.most], *plan.reserves]).tobytes(), plan.bound)
        depends_on_budget = (
            draws == "budget"
            or len(policy.compiled.forbidden)
            or (plan and plan.bound < math.inf and (recourse == "react" or plan.reserves.any()))
            or (plan and policy.avoided)
        )
        days = draws, self.result.deviation, policy.budget if depends_on_budget else None, samples, self.seed
        key = policy.decision.tobytes(), recourse, ranges, plan and policy.avoided, days
        with naming_extremes(policy.compiled):
            return self.cache.get(key, lambda: np.fromiter(rows(), np.dtype((float, 3)), samples))

    def _check_bound(self, draws: str, recourse: str, totals: Floats) -> None:
        """Solve again each day of the set that seems to exceed its bound. One that does is a bug."""
        name = "upper_bound" if recourse == "foresight" else "plan_bound"
        if (bound := self.result.summary[name]) is None:
            return
        compiled = self.policy.compiled
        limit = bound + _COST_NOISE * max(
            abs(bound), _cost_scale(compiled.days, compiled.plant.time.step_hours)
        )
        if totals[:, 0].max() <= limit:
            return
        coster, by_plan = DayCoster(self.policy, recourse), DayCoster(self.policy, "plan")
        for number, day in enumerate(self.days(draws, len(totals))):
            if (
                totals[number, 0] > limit
                and compiled.moves.steps_inside(day, self.policy.budget) == day.shape[1]
            ):
                # The plan's dispatch is a real one too, and takes an LP where the optimum takes a long MILP.
                planned = by_plan.totals(day) if self.policy.plan else (math.inf,)
                totals[number] = (
                    planned if planned[0] <= limit and recourse != "react" else coster.totals(day, gap=0.0)
                )
                if totals[number, 0] > limit:
                    raise ArmeoError(
                        f"Day {number + 1} of the {draws} draws lies inside the set, yet with {recourse} "
                        f"recourse it costs {totals[number, 0]:,.4f}, above {name} = {bound:,.4f}. "
                        "Do not rely on this result: it was edited, or ARMEO has a bug."
                    )


def _solve_for_forecast(plant: Plant, settings: Settings) -> Result:
    """Like the deterministic baseline, it sheds a `must_serve` load only if every commitment must."""
    plant = replace(plant, budgets={name: replace(each, total=0.0) for name, each in plant.budgets.items()})
    with suppress(InfeasibleError):
        return solve_plant(plant, settings)
    shedding = plant
    for device in plant.devices:
        if getattr(device.data, "must_serve", False):
            shedding = with_value(shedding, (*device.path, "must_serve"), False)
    return replace(solve_plant(shedding, settings), plant=plant)


def _cost_scale(days: Days, step_hours: float) -> float:
    """The least load at the least price: a size for costs, independent of the solver's scales."""
    sizes = [(series.is_power, np.abs(series.forecast).mean()) for series in days.series]
    power, price = (
        min((size for kind, size in sizes if kind is wanted and size), default=1.0)
        for wanted in (True, False)
    )
    return float(power * price * step_hours * days.forecast.shape[1])


def _table(draws: str, recourse: str, totals: Floats) -> pd.DataFrame:
    cost, shed, surplus = totals.T
    columns = draws, recourse, np.arange(1, len(cost) + 1), cost, shed, surplus, (shed == 0) & (surplus == 0)
    return pd.DataFrame(dict(zip(COLUMNS["samples"], columns, strict=True)))
