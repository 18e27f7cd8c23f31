"""What a method returns, and what it reports on the way."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats


class Status(StrEnum):
    OPTIMAL = "optimal"
    """The proven gap is within the tolerance."""
    CONVERGED = "converged"
    """A method that does not try to close the gap has finished."""
    STALLED = "stalled"
    """The gap stayed open after the default amount of work. The bounds hold."""
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"

    @classmethod
    def stopped_by(cls, clock: Clock) -> Status:
        return cls.INTERRUPTED if clock.interrupted else cls.TIME_LIMIT


@dataclass(frozen=True)
class Iteration:
    """One line of the log. `worst` is the highest cost found for that stage's decision, or NaN."""

    stage: str
    lower: float
    upper: float
    worst: float
    seconds: float
    inner_iterations: int = 0
    """Of block coordinate descent, each of which solves one scenario. Only the paper's method has any."""


Report = Callable[[Iteration], None]


@dataclass(frozen=True)
class Plan:
    """Limits on y that separate the steps. Within them no scenario costs more than `bound`.

    `least` and `most` have a value for each column of y. `budget_price` is μ, each budget's dual.
    """

    least: Floats
    most: Floats
    reserves: Floats
    """For each budget two rows: how much of a stock's range, below and above, is held back for it."""
    budget_price: Floats
    bound: float

    @classmethod
    def exactly(cls, y: Floats, bound: float, budgets: int) -> Plan:
        """The plan that fixes every column at y."""
        return cls(y, y, np.zeros((budgets, 2, len(y))), np.zeros(budgets), bound)


@dataclass(eq=False)
class Candidate:
    """A first-stage decision. Its worst-case cost lies between `worst` and `upper`."""

    decision: Floats
    scenarios: list[Floats] = field(default_factory=list)
    """Each was the most expensive one when it was found, so the last costs `worst`."""
    worst: float = -math.inf
    upper: float = math.inf
    plan: Plan | None = None

    def record(self, cost: float, scenario: Floats) -> None:
        """Keep the scenario if it is the most expensive so far."""
        if cost > self.worst:
            self.worst = cost
            self.scenarios.append(scenario)

    def adopt(self, plan: Plan | None) -> None:
        """Keep the plan if its bound is the lowest so far."""
        if plan and (self.plan is None or plan.bound < self.plan.bound):
            self.plan, self.upper = plan, min(self.upper, plan.bound)


@dataclass(frozen=True)
class Support:
    """The scenarios of the master that proved a lower bound. Its optimum is at least that bound."""

    scenarios: list[Floats]
    at_worst_prices: bool = False
    """If true, switches are relaxed and each scenario takes its worst prices. Otherwise they are binary."""
    unit: float = 1.0
    """The unit of the master's costs. It is above 1 only with huge costs: see `cost_scaling`."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    best: Candidate | None
    """None only if the clock ran out before any decision was found."""
    lower: float
    support: Support | None = None


class NoFeasibleDecision(Exception):
    """No first-stage decision has a recourse in all of these scenarios."""

    def __init__(self, scenarios: list[Floats]) -> None:
        super().__init__()
        self.scenarios = scenarios
