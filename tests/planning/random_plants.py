"""Solve a random plant, and accept a refusal only if brute force confirms it."""

import math

import armeo
from tests.oracle.bracket import BruteForce


def solve_unless_infeasible(case, method="certified"):
    """The result, or None for a plant on which every commitment fails on some day of the set."""
    print(case)
    try:
        return armeo.solve(case.plant, case.budget, case.deviation, method)
    except (armeo.InfeasibleError, armeo.InputError) as error:  # The reader refuses some hopeless storages.
        assert BruteForce(case.plant, case.budget, case.deviation).optimum.lower == math.inf, error
        return None
