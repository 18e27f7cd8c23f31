"""The paper's algorithm: column-and-constraint generation around block coordinate descent."""

import math

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import (
    Candidate,
    Iteration,
    NoFeasibleDecision,
    Outcome,
    Report,
    Status,
    Support,
)
from armeo.engine.problem.two_stage import TwoStageProblem


def solve_paper(problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, report: Report) -> Outcome:
    master, lower = Master(problem, clock), -math.inf
    master.add(problem.uncertainty.forecast)
    best: Candidate | None = None
    try:
        while True:
            bound, recourse, best = _solve_master(master, tolerance, best)
            lower, value = max(lower, bound), best.worst
            visited = _descend(recourse, tolerance)
            cost, scenario = max(visited, key=lambda pair: pair[0])
            best.record(cost, scenario)
            report(Iteration("descent", lower, math.inf, best.worst, clock.elapsed, len(visited)))
            if cost <= value + tolerance.slack(value) or not master.add(scenario):
                return Outcome(Status.CONVERGED, best, lower, Support(master.scenarios))
    except Stopped:
        return Outcome(Status.stopped_by(clock), best, lower, Support(master.scenarios))


def _descend(recourse: Recourse, tolerance: Tolerance) -> list[tuple[float, Floats]]:
    """Block coordinate descent from the forecast, a local search: each iteration's cost and scenario."""
    problem = recourse.problem
    scenario, predicted = problem.uncertainty.forecast, math.nan
    seen: list[tuple[float, Floats]] = []
    while not any(np.array_equal(scenario, earlier) for _, earlier in seen):
        found = recourse.solve(scenario, tolerance)
        seen.append((found.value, scenario))
        if found.values is None or abs(predicted - found.value) <= tolerance.slack(found.value):
            break
        gradient = recourse.gradient_under(problem.switches.pattern(found.values))
        following = problem.uncertainty.maximise(gradient)
        scenario, predicted = following, found.value + float(gradient @ (following - scenario))
    return seen


def _solve_master(
    master: Master, tolerance: Tolerance, last: Candidate | None
) -> tuple[float, Recourse, Candidate]:
    """The master's bound with binary switches, and its decision's recourse and candidate.

    The master with relaxed switches usually proves the tolerance already.
    """
    half = tolerance.share(0.5)
    found = master.search(half, WORK.paper_nodes, last.decision if last else None)
    if not half.closed(found.bound, found.value):
        found = master.solve_milp(half, found.values)
    recourse, candidate, starts = _with_switches(master, found, half)
    if not tolerance.closed(found.bound, candidate.worst):
        found = master.solve_milp(tolerance, found.values, starts)
        recourse, candidate, _ = _with_switches(master, found, half)
    return found.bound, recourse, candidate


def _with_switches(
    master: Master, found: Solution, tolerance: Tolerance
) -> tuple[Recourse, Candidate, list[Floats | None]]:
    """What the master's decision truly costs in each of its scenarios, and the recourse in each."""
    if found.values is None:
        raise NoFeasibleDecision(master.scenarios)
    recourse, candidate = Recourse(master.problem, found.values, master.clock), Candidate(found.values)
    solutions = [recourse.solve(scenario, tolerance) for scenario in master.scenarios]
    for solution, scenario in zip(solutions, master.scenarios, strict=True):
        candidate.record(solution.value, scenario)
    return recourse, candidate, [solution.values for solution in solutions]
