"""The separation problem of a plan:  θ_t = max over step t's vertices v of q_t(v) − μ|v|,  for every step.

q_t is the step's least cost under the plan, μ the dual of the budget row, and |v| the budget that v spends.
The difference is convex in each orthant, so a vertex attains its maximum (docs/proofs.md, theorem 2).
"""

import copy
import math
from typing import Self

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.enumeration import EnumeratedStep
from armeo.engine.policy.step_affine import bound_vertices
from armeo.engine.policy.step_lp import Step
from armeo.engine.problem.sets import BudgetSet

_LEAST_SLACK = 1e-6


class Separation:
    """Steps with few vertices are enumerated. The others are searched locally and bounded by affine rules.

    `decision` holds x, the plan and μ, as in `Stepwise`. The steps' vertices are returned joined, as one z.
    """

    def __init__(
        self, stepwise: Stepwise, clock: Clock, few_step_vertices: int = WORK.few_step_vertices
    ) -> None:
        self.stepwise, self.clock = stepwise, clock
        self.elements = [np.flatnonzero(stepwise.step_of_z == t) for t in range(stepwise.steps)]
        self.steps: list[Step] = []
        for t, elements in enumerate(self.elements):
            own = stepwise.problem.uncertainty[elements]
            combinations = math.prod(map(len, own.ends()))
            is_few = combinations <= few_step_vertices or own.has_vertices_at_most(few_step_vertices)
            self.steps.append((EnumeratedStep if is_few else Step)(stepwise, t, clock))
        self.exhaustive = all(step.exhaustive for step in self.steps)

    def within(self, box: BudgetSet) -> Self:
        """The separation problem on a box of the set."""
        other = copy.copy(self)
        other.steps = [step.within(box[own]) for step, own in zip(self.steps, self.elements, strict=True)]
        return other

    def worst_vertices(self, decision: Floats, first_step: int = 0) -> tuple[Floats, Floats]:
        """The highest value found in each step, and the vertices. Steps before `first_step` get 0."""
        values, vertex = np.zeros(len(self.steps)), self.stepwise.problem.uncertainty.forecast
        for t in range(first_step, len(self.steps)):
            values[t], vertex[self.elements[t]] = self.steps[t].worst(decision)
        return values, vertex

    def prove(self, decision: Floats, enough: float, first_step: int = 0) -> tuple[Floats, Floats, Floats]:
        """Proven upper bounds on every θ_t, then the highest values found and their vertices.

        Where a step is not enumerated, its bound is tightened only until the sum would be `enough`.
        """
        values, vertex = self.worst_vertices(decision, first_step)
        bounds = values.copy()
        for t, (step, elements) in enumerate(zip(self.steps, self.elements, strict=True)):
            if t >= first_step and not step.exhaustive and np.isfinite(values).all():
                slack = max((enough - bounds.sum()) / (len(self.steps) - t), _LEAST_SLACK)
                found = values[t], vertex[elements]
                bounds[t], values[t], vertex[elements] = bound_vertices(step, decision, found, slack)
        return bounds, values, vertex
