"""Cost the chosen decision on its worst scenario and on the forecast, with binary switches."""

import math
from dataclasses import dataclass, replace

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Solution, SolverError
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import Candidate, NoFeasibleDecision, Outcome, Plan, Status, Support
from armeo.engine.problem.two_stage import TwoStageProblem

DAY_GAP = 2.5e-4
"""A reported scenario's cost is proven this close to its optimum, or closer if the solve's gap asks."""

_ROUNDING = 1e-7


@dataclass(frozen=True)
class Answer:
    """What a solve reports. `scenario` is the worst one found, `cost` its cost and `recourse` its y."""

    status: Status
    lower: float
    upper: float
    plan: Plan | None
    decision: Floats
    scenario: Floats
    cost: float
    recourse: Floats
    forecast_cost: float
    forecast_recourse: Floats
    support: Support | None


def with_fallback(problem: TwoStageProblem, outcome: Outcome) -> Outcome:
    """If the clock ran out before there was a decision, take a quick one for the forecast."""
    if outcome.best:
        return outcome
    master, loose = Master(problem, Clock()), Tolerance(0.05)
    master.add(problem.uncertainty.forecast)
    found = master.search(loose, 0)
    if (
        found.values is None
        or Recourse(problem, found.values).solve(master.scenarios[0], loose).values is None
    ):
        found = master.solve_milp(loose, None, [None], node_limit=0)
    if found.values is None:
        raise NoFeasibleDecision(master.scenarios)
    if found.bound > outcome.lower:
        outcome = replace(outcome, lower=found.bound, support=Support(master.scenarios))
    return replace(outcome, best=Candidate(found.values))


def settle(problem: TwoStageProblem, outcome: Outcome, tolerance: Tolerance) -> Answer | None:
    """The outcome's answer, checked against its bounds. None if it has no decision with a recourse."""
    if (best := outcome.best) is None:
        return None
    recourse, forecast = Recourse(problem, best.decision, Clock()), problem.uncertainty.forecast
    close = Tolerance(min(DAY_GAP, tolerance.relative / 4), tolerance.absolute / 4)
    exact = Tolerance(0.0, close.absolute)

    def cost_of(scenario: Floats) -> Solution:
        if best.plan and problem.uncertainty.is_point:
            y = best.plan.least
            return Solution(outcome.lower, recourse.first_cost + float(problem.second.cost @ y), y)
        found = recourse.solve(scenario, close, exact)
        return recourse.solve(scenario, exact) if found.value > best.upper + tolerance.absolute else found

    scenario = best.scenarios[-1] if best.scenarios else forecast
    usual = cost_of(forecast)
    worst = cost_of(scenario) if scenario.any() else usual
    if usual.value > worst.value:
        scenario, worst = forecast, usual
    noise = 10 * tolerance.absolute + _ROUNDING * abs(best.upper if best.upper < math.inf else 0.0)
    if worst.value > best.upper + noise:
        raise SolverError("a day of the set costs more than the upper bound")
    if worst.values is None or usual.values is None:
        return None
    # Within the solver's tolerances the three can cross. Widening a bound keeps it true.
    upper, plan = max(best.upper, worst.value), best.plan
    if plan:
        plan = replace(plan, bound=max(plan.bound, upper))
    lower = min(outcome.lower, upper if worst.value < outcome.lower - tolerance.absolute else worst.value)
    if outcome.lower > upper + noise:
        raise SolverError("the lower bound passes the upper bound")
    return Answer(
        outcome.status,
        lower,
        upper,
        plan,
        best.decision,
        scenario,
        worst.value,
        worst.values,
        usual.value,
        usual.values,
        outcome.support if lower > -math.inf else None,
    )
