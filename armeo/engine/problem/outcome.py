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
    stage: str
    lower: float
    upper: float
    worst: float
    seconds: float


Report = Callable[[Iteration], None]


@dataclass(frozen=True)
class Plan:
    """A range for each column of y that a plan limits, within which no scenario costs more than `bound`."""

    least: Floats
    most: Floats
    reserves: Floats
    """Two rows: how much of a stock's range, below and above, is held back for the budget."""
    budget_price: float
    bound: float

    @classmethod
    def exactly(cls, y: Floats, bound: float) -> Plan:
        return cls(y, y, np.zeros((2, len(y))), 0.0, bound)


@dataclass(eq=False)
class Candidate:
    """A first-stage decision and all that is known of it."""

    decision: Floats
    scenarios: list[Floats] = field(default_factory=list)
    """Those that have been its dearest, the latest last."""
    worst: float = -math.inf
    upper: float = math.inf
    plan: Plan | None = None

    def meet(self, cost: float, scenario: Floats) -> None:
        if cost > self.worst:
            self.worst = cost
            self.scenarios.append(scenario)

    def adopt(self, plan: Plan | None) -> None:
        if plan and (self.plan is None or plan.bound < self.plan.bound):
            self.plan, self.upper = plan, min(self.upper, plan.bound)


@dataclass(frozen=True)
class Support:
    """The scenarios of the master that proved a lower bound. Its optimum is at least that bound."""

    scenarios: list[Floats]
    at_worst_prices: bool = False
    """Switches are then relaxed, and each scenario's own prices are ignored. Otherwise they are binary."""
    unit: float = 1.0
    """Of the master's costs, where some are so far above the others that they needed a larger one."""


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
