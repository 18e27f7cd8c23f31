"""What every method is given, and what a solve hands on to be assembled."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from armeo.core.options import Settings
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import Search, is_ordinary, search_by_tiers
from armeo.engine.methods.finalize import Answer
from armeo.engine.methods.plan import plan_alone
from armeo.engine.problem.outcome import Iteration, Outcome, Report
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compiled import CompiledPlant


@dataclass(frozen=True, eq=False)
class Task:
    compiled: CompiledPlant
    settings: Settings
    clock: Clock
    report: Report = lambda iteration: None
    commitment: Floats | None = None
    """The user's own commitment, if one was given."""
    warnings: list[str] = field(default_factory=list)
    unused: Indices = field(default_factory=lambda: np.zeros(0, int))
    """Columns of y to hold at 0, beyond those that the plant forbids."""

    @cached_property
    def problem(self) -> TwoStageProblem:
        return self.compiled.with_budget(self.settings.budget).forbidding(self.unused)

    def search(self, search: Search, bounds_above: bool = True) -> Outcome:
        """Run `search` on the problem, rescaling its costs where they span many orders of magnitude."""
        outcome = search_by_tiers(search, self.problem, self.tolerance, self.clock, self.report, bounds_above)
        best = outcome.best
        if bounds_above and best and not best.plan and self.clock.remaining and not is_ordinary(self.problem):
            # Foresight may avoid a penalty that every plan must pay.
            found = plan_alone(self.problem, self.tolerance, best.decision)
            best.adopt(found and found[1])
        return outcome

    def report_without_upper(self, iteration: Iteration) -> None:
        self.report(replace(iteration, upper=math.inf))

    @property
    def allowing_shed(self) -> TwoStageProblem:
        """The problem as if no load had `must_serve`."""
        return replace(self.problem, second=self.compiled.every_day.second)

    @property
    def tolerance(self) -> Tolerance:
        return Tolerance(self.settings.gap, self.compiled.zero_cost)

    @property
    def must_serve(self) -> bool:
        return len(self.compiled.forbidden) > 0

    @property
    def has_time_limit(self) -> bool:
        """With one, an open gap gets more than the default amount of work."""
        return self.settings.time_limit is not None


class Solved(NamedTuple):
    task: Task
    answer: Answer
    iterations: list[Iteration]
    avoided: tuple[str, ...]
    """Which of shed and surplus the plan is proven to avoid."""


class Sizing(NamedTuple):
    """How a set was sized from history: `sizing` in summary.json, and any warnings."""

    summary: dict[str, Any]
    warnings: list[str]
