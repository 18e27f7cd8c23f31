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
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.box import Box, vertices_at_most

_LEAST_SLACK = 1e-6


class Separation:
    def __init__(self, stepwise: Stepwise, clock: Clock, few_corners: int = WORK.few_corners) -> None:
        self.stepwise, self.clock, problem = stepwise, clock, stepwise.problem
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
            budget = problem.uncertainty.budget
            if math.prod(map(len, box.ends())) <= few_corners or vertices_at_most(box, budget, few_corners):
                self.steps.append(ListedCorners(*step, stepwise.per_spending, clock, budget))
            else:
                self.steps.append(Step(*step, stepwise.per_spending, clock))
        self.exhaustive = all(step.exhaustive for step in self.steps)

    def search(self, decision: Floats, box: Box, first_step: int = 0) -> tuple[Floats, Floats]:
        """The value of the dearest corner found in each step, and those corners. Earlier steps get 0."""
        values, corner = np.zeros(len(self.steps)), np.zeros(len(box.low))
        for t in range(first_step, len(self.steps)):
            values[t], corner[self.elements[t]] = self.steps[t].worst(decision, box[self.elements[t]])
        return values, corner

    def prove(
        self, decision: Floats, box: Box, enough: float, first_step: int = 0
    ) -> tuple[Floats, Floats, Floats]:
        """Upper bounds on every θ_t, with the dearest corners' values and the corners.

        Where corners are many, the search for tighter bounds ends once they would sum to `enough`.
        """
        values, corner = self.search(decision, box, first_step)
        bounds = values.copy()
        for t, (step, elements) in enumerate(zip(self.steps, self.elements, strict=True)):
            if t >= first_step and not step.exhaustive and np.isfinite(values).all():
                slack = max((enough - bounds.sum()) / (len(self.steps) - t), _LEAST_SLACK)
                found = values[t], corner[elements]
                bounds[t], values[t], corner[elements] = bound_corners(
                    step, decision, box[elements], found, slack
                )
        return bounds, values, corner
