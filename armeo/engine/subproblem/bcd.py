"""The paper's inner loop: block coordinate descent (BCD) from the forecast. It is a local search."""

import math

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance


def descend(recourse: Recourse, tolerance: Tolerance) -> tuple[float, Floats]:
    """The most expensive scenario visited, with its cost. Each iterate maximises the last linearisation."""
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
    return max(seen, key=lambda pair: pair[0])
