"""The nominations whose dearest day, among a few, is cheapest: a MILP in which each day picks a pattern."""

from math import inf

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def best_nominations(dispatch, commitment, patterns, days):
    """The nominations, and a lower bound on their dearest day without the commitment's own cost.

    Every day must have a dispatch. The variables are each day's dispatch and pattern, then the bound.
    """
    cost, rhs, lower, upper = dispatch.programs(commitment, patterns, days)
    count, size = len(days), len(dispatch.column)
    width = size + len(patterns)
    announced = {key[1:]: j for key, j in dispatch.column.items() if key[0] == "nomination"}
    modal = [j for key, j in dispatch.column.items() if key[0] in ("charge", "discharge")]
    pick, rows = np.eye(count * width + 1), []
    for d in range(count):
        x, chosen = pick[d * width :][:size], pick[d * width + size :][: len(patterns)]
        rows += [
            LinearConstraint(dispatch.matrix @ x, rhs[d], rhs[d]),
            LinearConstraint(chosen.sum(axis=0), 1, 1),
            LinearConstraint(x[modal] - lower[d][:, modal].T @ chosen, lb=0),
            LinearConstraint(x[modal] - upper[d][:, modal].T @ chosen, ub=0),
            LinearConstraint((x - pick[:size])[list(announced.values())], 0, 0),
            LinearConstraint(pick[-1] - cost[d] @ x, lb=0),
        ]

    def variables(of_dispatch, of_pattern, of_bound):
        return np.append(np.hstack([of_dispatch, np.full((count, len(patterns)), of_pattern)]), of_bound)

    result = milp(
        pick[-1],
        constraints=rows,
        integrality=variables(np.zeros((count, size)), 1, 0),
        bounds=Bounds(variables(lower.min(axis=1), 0, -inf), variables(upper.max(axis=1), 1, inf)),
        options={"mip_rel_gap": 1e-8},
    )
    assert result.status == 0, result.message
    nominations = tuple(
        (key, tuple(float(result.x[announced[*key, t]]) for t in dispatch.steps))
        for key in sorted({key[:2] for key in announced})
    )
    return nominations, result.mip_dual_bound
