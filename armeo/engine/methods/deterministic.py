"""The deterministic problem: the set is one point, so the master is the whole problem."""

import math

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.highs import Solution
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

EXACT = 1e-6
"""Small problems are solved to this gap whatever was asked, as it costs them little."""
_START_GAP = Tolerance(1e-2)


def solve_deterministic(
    problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, report: Report
) -> Outcome:
    exact = Tolerance(min(EXACT, tolerance.relative), tolerance.absolute / 100)
    small = problem.integer.sum() + len(problem.switches) <= WORK.few_binaries
    master, forecast = Master(problem, clock), problem.uncertainty.forecast
    master.add(forecast)
    best, lower, status = None, -math.inf, Status.STALLED

    def take(stage: str, found: Solution) -> None:
        nonlocal best, lower
        if found.bound == math.inf:
            raise NoFeasibleDecision([forecast])
        lower = max(lower, found.bound)
        if found.values is not None:
            decision, y = found.values[: len(problem.first)], found.values[len(problem.first) :]
            recourse = Recourse(problem, decision, clock if stage == "relaxed" else Clock())
            if stage == "relaxed":
                # On a small problem this is only a start for the master's MILP, so it needs none of its own.
                solution = recourse.solve(
                    forecast, *((_START_GAP, exact) if small else (tolerance.share(0.5),))
                )
            else:
                solution = recourse.under_pattern_of(y, found.bound)
            if solution.values is not None and (best is None or solution.value < best.upper):
                best = Candidate(decision, [forecast], solution.value)
                best.adopt(Plan.exactly(solution.values, solution.value, problem.uncertainty.budgets))
        upper = best.upper if best else math.inf
        report(Iteration(stage, lower, upper, upper, clock.elapsed))

    try:
        relaxed_goal, nodes = (exact, WORK.deterministic_nodes) if small else (tolerance, 0)
        take("relaxed", master.search(relaxed_goal.share(0.5), nodes))
        attempts: list[tuple[Tolerance, int | None]] = [(tolerance, None)]
        if small and tolerance.relative > EXACT:
            attempts.insert(0, (exact, WORK.deterministic_nodes))
        for goal, node_limit in attempts:
            if best is None or not goal.closed(lower, best.upper):
                decision, y = (best.decision, best.plan.least) if best and best.plan else (None, None)
                take("exact", master.solve_milp(goal, decision, [y], node_limit, with_recourse=True))
        clock.check()
    except Stopped:
        status = Status.stopped_by(clock)
    status = Status.OPTIMAL if best and tolerance.closed(lower, best.upper) else status
    return Outcome(status, best, lower, Support([forecast]))
