"""Price a plan: θ_t = max over step t's corners v of q_t(v) − μ|v|, for every step."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.enumeration import ListedCorners
from armeo.engine.policy.step_affine import bound_corners
from armeo.engine.policy.step_lp import Box, Step

_LEAST_SLACK = 1e-6


class Pricer:
    def __init__(self, stepwise: Stepwise, clock: Clock, few_corners: int = WORK.few_corners) -> None:
        self.stepwise, problem = stepwise, stepwise.problem
        self.box = Box(problem.uncertainty.lower, problem.uncertainty.upper)
        self.elements = [np.flatnonzero(stepwise.step_of_z == t) for t in range(stepwise.steps)]
        self.steps: list[Step] = []
        for t, elements in enumerate(self.elements):
            y, rows, box = (
                stepwise.step_of_y == t,
                problem.rows[stepwise.step_of_row == t],
                self.box[elements],
            )
            step = problem.second[y], replace(rows, y=rows.y.columns(y), z=rows.z.columns(elements))
            listed = math.prod(map(len, box.ends())) <= few_corners
            self.steps.append(ListedCorners(*step, clock) if listed else Step(*step, clock))
        self.exhaustive = all(step.exhaustive for step in self.steps)

    def search(self, decision: Floats, box: Box) -> tuple[Floats, Floats]:
        """The value of the dearest corner found in each step, and those corners."""
        values, corner = np.empty(len(self.steps)), np.empty(len(box.low))
        for t, (step, elements) in enumerate(zip(self.steps, self.elements, strict=True)):
            values[t], corner[elements] = step.worst(decision, box[elements])
        return values, corner

    def prove(self, decision: Floats, box: Box, enough: float) -> tuple[Floats, Floats, Floats]:
        """Upper bounds on every θ_t, with the dearest corners' values and the corners.

        Where corners are many, the search for tighter bounds ends once they would sum to `enough`.
        """
        values, corner = self.search(decision, box)
        bounds = values.copy()
        for t, (step, elements) in enumerate(zip(self.steps, self.elements, strict=True)):
            if not step.exhaustive and np.isfinite(values).all():
                slack = max((enough - bounds.sum()) / (len(self.steps) - t), _LEAST_SLACK)
                found = values[t], corner[elements]
                bounds[t], values[t], corner[elements] = bound_corners(
                    step, decision, box[elements], found, slack
                )
        return bounds, values, corner
