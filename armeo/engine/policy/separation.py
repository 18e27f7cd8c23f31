"""The separation problem of a plan:  θ_t = max over step t's vertices v of q_t(v) − μ|v|,  for every step.

q_t is the step's least cost under the plan, μ has each budget's dual, and |v| what v spends of each.
The difference is convex in each orthant, so a vertex attains its maximum (docs/proofs.md, theorem 2).
"""

import copy
import math
from typing import Self

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.policy.decompose import Stepwise
from armeo.engine.policy.enumeration import EnumeratedStep, Shared, key_of
from armeo.engine.policy.step_affine import bound_vertices
from armeo.engine.policy.step_lp import Step, by_step, step_problems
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
        self.elements = by_step(stepwise.step_of_z, stepwise.steps)
        self.steps: list[Step] = []
        shared, listed = Shared(), dict[bytes, Mask]()
        for elements, (columns, rows) in zip(self.elements, step_problems(stepwise), strict=True):
            box = stepwise.problem.uncertainty[elements]
            if (key := key_of(box)) not in listed:
                listed[key] = _listed(box, few_step_vertices)
            step = stepwise, columns, rows, box, clock, listed[key]
            self.steps.append(EnumeratedStep(*step, shared) if listed[key].all() else Step(*step))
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


def _listed(box: BudgetSet, few: int) -> Mask:
    """The elements of a step whose vertices are listed: all, or else those of small budgets that cut its box.

    An affine rule covers a whole box, and would have every unit fail at once.
    """
    budgets = box.by_budget()
    counts = [math.prod(map(len, box[own].ends())) for own in budgets]
    is_cut = [box[own].is_cut for own in budgets]
    for budget in np.flatnonzero(is_cut):
        counts[budget] = min(counts[budget], box[budgets[budget]].count_vertices(few))
    listed, parts = np.zeros(len(box), bool), 1
    for budget in sorted(np.flatnonzero(is_cut), key=counts.__getitem__):
        if parts * counts[budget] <= few:
            listed, parts = listed | budgets[budget], parts * counts[budget]
    # Enumerating `few` vertices takes about as long as one rule, and each listed vertex would need a rule.
    is_counted = max(counts, default=1) <= few
    return listed | (is_counted and math.prod(counts) <= few * min(parts, WORK.most_enumerations))
