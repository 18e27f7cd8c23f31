"""The decision of least expected cost over given scenarios (sample average approximation)."""

from collections.abc import Sequence

import numpy as np

from armeo.engine.ccg.master import Master
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import TwoStageProblem

_DRAFT_GAPS = 10  # times the tolerance


def best_on_average(
    problem: TwoStageProblem,
    scenarios: Sequence[Floats],
    tolerance: Tolerance,
    clock: Clock | None = None,
    weights: Floats | None = None,
    is_draft: bool = False,
) -> Floats | None:
    """That decision, or None if none has a recourse in all the scenarios. It proves nothing of others.

    Most of a search only proves its first good decision, so for a draft it is cut short.
    """
    weights = np.full(len(scenarios), 1 / len(scenarios)) if weights is None else weights / weights.sum()
    master, half = Master(problem, clock or Clock(), weights), tolerance.share(0.5)
    for scenario in scenarios:
        master.add(scenario)
    goal = half if len(problem.switches) else tolerance
    found = master.search(goal, WORK.draft_nodes if is_draft else WORK.paper_nodes)
    if is_draft and not goal.closed(found.bound, found.value):
        goal, tolerance = goal.share(_DRAFT_GAPS), tolerance.share(_DRAFT_GAPS)
        if not goal.closed(found.bound, found.value):
            found = master.search(goal, WORK.paper_nodes, found.values)
    if not goal.closed(found.bound, found.value):
        found = master.solve_milp(goal, found.values, node_limit=WORK.exact_nodes)
    if found.values is None or not len(problem.switches):
        return found.values
    recourse = Recourse(problem, found.values, master.clock)
    solutions = [recourse.solve(scenario, half) for scenario in scenarios]
    if tolerance.closed(found.bound, float(weights @ [solution.value for solution in solutions])):
        return found.values
    return master.solve_milp(
        tolerance, found.values, [solution.values for solution in solutions], WORK.master_nodes
    ).values
