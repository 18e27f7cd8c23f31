"""The least input from which a mix of a unit's points gives as much as each of them."""

from __future__ import annotations

from itertools import combinations, islice

import numpy as np

from armeo.plant.data import Converter

# Enough for 300 points with one output, or 30 with three. Beyond it some mixes go untried.
_MOST_ENTRIES = 700_000
_ROUNDING = 1e-9


def least_inputs(unit: Converter) -> list[float]:
    """For each point p, min Σ λ·input subject to Σ λ·outputs ≥ outputs of p, Σ λ = 1 and λ ≥ 0.

    These LPs are tiny and share their matrix, so each basis is tried: a plant loads without a solver.
    """
    inputs = np.array([point.input for point in unit.points])
    outputs = np.array(
        [[point.outputs.get(carrier, 0.0) for point in unit.points] for carrier in unit.carriers]
    )
    outputs /= np.maximum(outputs.max(axis=1, keepdims=True), np.finfo(float).tiny)
    targets = np.vstack([outputs, np.ones(len(inputs))])
    rows = len(targets)
    matrix = np.hstack([targets, -np.eye(rows, rows - 1)])
    costs = np.append(inputs, np.zeros(rows - 1))
    tried = islice(combinations(range(len(costs)), rows), max(1, _MOST_ENTRIES // rows**2))
    bases = np.array(list(tried), dtype=np.int64)
    squares = matrix[:, bases].transpose(1, 0, 2)
    regular = np.abs(np.linalg.det(squares)) > _ROUNDING
    inverses, basic_costs = np.linalg.inv(squares[regular]), costs[bases[regular]]
    least = []
    for own, target in zip(inputs, targets.T, strict=True):
        shares = inverses @ target
        feasible = (shares >= -_ROUNDING).all(axis=1)
        least.append(float((shares * basic_costs).sum(axis=1).min(initial=own, where=feasible)))
    return least
