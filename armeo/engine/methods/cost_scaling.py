"""Solve a problem whose costs differ too much in size for one LP (docs/proofs.md, huge costs).

Lowering a huge cost gives a lower bound, and forbidding its column an upper one. If the two stay apart, the
cost is worth paying, and the search is repeated in a larger unit of cost. Each unit is a *tier*.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import (
    Candidate,
    Iteration,
    NoFeasibleDecision,
    Outcome,
    Plan,
    Report,
    Status,
    Support,
)
from armeo.engine.problem.two_stage import TwoStageProblem

CEILING = 2e4
"""The largest cost coefficient that is left as it is, in a tier's unit."""

_UNIT_GROWTH = 100

Search = Callable[[TwoStageProblem, Tolerance, Report], Outcome]


@dataclass(frozen=True)
class Tier:
    """The problem with its costs counted in `unit`. `lowered` has its huge costs lowered: a relaxation."""

    unit: float
    lowered: TwoStageProblem
    forbidding: TwoStageProblem
    """The same with every lowered column held at 0: a restriction."""

    def noise(self, tolerance: Tolerance) -> float:
        """The error that the larger unit adds to a bound, in the original unit."""
        return (self.unit - 1) * tolerance.absolute

    def true_plan(self, plan: Plan, added: float) -> Plan:
        """The tier's plan in the original unit, with `added` on its bound."""
        return replace(plan, budget_price=plan.budget_price * self.unit, bound=plan.bound * self.unit + added)

    def own_plan(self, plan: Plan) -> Plan:
        """A plan in the original unit, in the tier's."""
        return replace(plan, budget_price=plan.budget_price / self.unit, bound=plan.bound / self.unit)

    def unpaid(self, problem: TwoStageProblem, decision: Floats) -> float:
        """The part of a given decision's first-stage cost that the lowering leaves out."""
        saved = problem.first.cost - self.lowered.first.cost * self.unit
        return float(saved @ (decision * (self.forbidding.first.upper == 0)))


def tiers(problem: TwoStageProblem) -> Iterator[Tier]:
    """From the finest unit to the one that holds every cost. An ordinary problem has one: itself."""
    first, second, prices = problem.first, problem.second, problem.prices
    moved = np.zeros(len(second))
    np.maximum.at(moved, prices.column, np.abs(prices.value))
    costs = np.append(first.cost, second.cost)
    sizes = np.maximum(costs, np.append(np.zeros(len(first)), moved))
    # Lowering a negative cost's size would give no relaxation, so the first unit must hold it.
    unit = max(1.0, -costs.min(initial=0.0) / CEILING)
    while (sizes > unit * CEILING).any():
        lowered, expensive = lowered_to(problem, unit), sizes > unit * CEILING
        held = lowered.first.held_at_zero(np.flatnonzero(expensive[: len(first)]))
        yield Tier(
            unit, lowered, replace(lowered, first=held).forbidding(np.flatnonzero(expensive[len(first) :]))
        )
        unit = min(
            _UNIT_GROWTH * max(unit, sizes[expensive].min() / CEILING / _UNIT_GROWTH**2),
            1.001 * sizes.max() / CEILING,
        )
    whole = problem if unit == 1 else lowered_to(problem, unit)
    yield Tier(unit, whole, whole)


def in_unit(problem: TwoStageProblem, unit: float) -> TwoStageProblem:
    """With the costs counted in `unit`, and those above the ceiling lowered, prices and all."""
    first, second, prices = problem.first, problem.second, problem.prices
    cost = _lowered(second.cost / unit)
    share = np.divide(cost, second.cost, out=np.full(len(cost), 1 / unit), where=second.cost > 0)
    return replace(
        problem,
        first=replace(first, cost=_lowered(first.cost / unit)),
        second=replace(second, cost=cost),
        prices=replace(prices, value=prices.value * share[prices.column]),
    )


def lowered_to(problem: TwoStageProblem, unit: float) -> TwoStageProblem:
    """`in_unit`, with huge price moves lowered too. Every element of z must lie within ±1."""
    prices = (problem := in_unit(problem, unit)).prices
    return replace(
        problem, prices=replace(prices, value=np.sign(prices.value) * _lowered(np.abs(prices.value)))
    )


def _lowered(cost: Floats) -> Floats:
    """The costs, with those above the ceiling compressed logarithmically, so that they keep their order."""
    return np.minimum(cost, CEILING * (1 + np.log10(np.maximum(cost / CEILING, 1.0)) / 4))


def is_ordinary(problem: TwoStageProblem) -> bool:
    """Whether the problem has no huge cost."""
    return next(tiers(problem)).forbidding is problem


def search_by_tiers(
    search: Search,
    problem: TwoStageProblem,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    bounds_above: bool = True,
) -> Outcome:
    """Run `search` on one tier after another. `bounds_above` says whether it gives upper bounds."""
    if is_ordinary(problem):
        return search(problem, tolerance, report)
    tier_search = _TierSearch(search, problem, tolerance, clock, report)
    for tier in tiers(problem):
        if tier_search.settles(tier, bounds_above) or not clock.remaining:
            break
    unclosed = Status.STALLED if tier_search.status is Status.OPTIMAL else tier_search.status
    status = (
        Status.OPTIMAL if tier_search.is_closed else unclosed if clock.remaining else Status.stopped_by(clock)
    )
    return Outcome(status, tier_search.best, tier_search.lower, tier_search.support)


@dataclass
class _TierSearch:
    """The best bounds and decision over the tiers so far, in the original unit."""

    search: Search
    problem: TwoStageProblem
    tolerance: Tolerance
    clock: Clock
    report: Report
    lower: float = -math.inf
    support: Support | None = None
    best: Candidate | None = None
    status: Status = Status.STALLED

    @property
    def is_closed(self) -> bool:
        return self.best is not None and self.tolerance.closed(self.lower, self.best.upper)

    def settles(self, tier: Tier, bounds_above: bool) -> bool:
        """Search one tier. False if it shows that a lowered cost is worth paying."""
        if tier.forbidding is tier.lowered:
            self._search(tier, tier.lowered, self.tolerance.share(0.9))
            return True
        half = self.tolerance.share(0.49)
        if self.problem.uncertainty.is_point:
            self._search(tier, tier.lowered, half)
            return self.is_closed
        try:
            with self.clock.sharing(0.5):
                without = self._search(tier, tier.forbidding, half)
        except NoFeasibleDecision:
            return False
        if not (best := without.best) or (best.upper if bounds_above else best.worst) == math.inf:
            return False
        if without.lower == -math.inf or not self.clock.remaining:
            return True
        lowered = self._search(tier, tier.lowered, half).best
        if without.status is Status.TIME_LIMIT and self.clock.remaining and not self.is_closed:
            without = self._search(tier, tier.forbidding, half)
        return self.is_closed or not lowered or half.closed(lowered.upper, without.lower)

    def _search(self, tier: Tier, version: TwoStageProblem, tolerance: Tolerance) -> Outcome:
        unit, noise = tier.unit, tier.noise(tolerance)
        below, above = version is tier.lowered, version is tier.forbidding

        def report(step: Iteration) -> None:
            lower = max(self.lower, step.lower * unit - noise if below else -math.inf)
            upper = step.upper * unit + noise if above and step.lower > -math.inf else math.inf
            upper = min(upper, self.best.upper if self.best else math.inf)
            worst = step.worst * unit if above else math.nan
            self.report(replace(step, lower=lower, upper=upper, worst=worst))

        outcome = self.search(version, tolerance, report)
        self.status = outcome.status
        if below and outcome.lower * unit - noise > self.lower:
            self.lower = outcome.lower * unit - noise
            self.support = outcome.support and replace(outcome.support, unit=unit)
        found = outcome.best
        if found and found.plan and self.problem.uncertainty.is_point:
            self._keep(self._at_true_costs(found, found.plan.least))
        elif found and above:
            unpaid = tier.unpaid(self.problem, found.decision)
            worst, upper = found.worst * unit + unpaid, found.upper * unit + unpaid + noise
            plan = found.plan and tier.true_plan(found.plan, unpaid + noise)
            self._keep(Candidate(found.decision, found.scenarios, worst, upper, plan))
        return outcome

    def _at_true_costs(self, found: Candidate, y: Floats) -> Candidate:
        """The candidate at the original costs. With one scenario, any tier's solution is feasible."""
        y = np.where(np.abs(y) < 1e-9, 0.0, y)
        cost = float(self.problem.first.cost @ found.decision + self.problem.second.cost @ y)
        return Candidate(
            found.decision,
            found.scenarios,
            cost,
            cost,
            Plan.exactly(y, cost, self.problem.uncertainty.budgets),
        )

    def _keep(self, found: Candidate) -> None:
        self.best = min(self.best or found, found, key=lambda each: (each.upper, each.worst))
