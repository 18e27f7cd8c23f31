"""Tighten a decision's upper bound by splitting the set into boxes, each with a plan of its own.

The recourse knows the scenario, and so knows which box's plan to follow (docs/proofs.md, theorem 2).
"""

import heapq
import itertools
import math
from contextlib import nullcontext

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import likely_vertices, plan_like, prove_plan
from armeo.engine.policy.master import PlanProgram
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.sets import BudgetSet

_SWITCHES_MATTER = 10  # tolerances between a box's bound and its value with the switches relaxed


class Partition:
    """The boxes always cover the set, so `upper` holds whenever the work stops."""

    def __init__(self, program: PlanProgram, plan: Plan, tolerance: Tolerance) -> None:
        self.program, self.tolerance, self.order = program, tolerance, itertools.count()
        whole = program.stepwise.problem.uncertainty
        self.boxes: list[tuple[float, int, BudgetSet, Plan | None]] = [
            (-plan.bound, next(self.order), whole, plan)
        ]
        self.scores: dict[tuple[int, float, float], float] = {}
        """From strong branching, for an element and its range."""
        self.vertex = whole.forecast
        """The most likely vertex of the box that was split last: a start for the scenario search."""

    @property
    def upper(self) -> float:
        return -self.boxes[0][0]

    def split(self, enough: float = -math.inf) -> bool:
        """Halve the box with the highest bound. False if no element of it is worth splitting."""
        program, (_, _, box, plan) = self.program, self.boxes[0]
        switches_matter = not self.tolerance.share(_SWITCHES_MATTER).closed(self._value(box), self.upper)
        # Where the switches cause much of the bound, the best element shows only with them fixed.
        planned = program.stepwise.allowances.planned(plan) if plan and switches_matter else None
        with nullcontext() if planned is None else program.fixing_switches(planned):
            element = self._choose(box, switches_matter)
        if element is None:
            return False
        halves = []
        for half in _halves(box, element):
            own = self._plan_for(half, plan, enough)
            halves.append((-min(self.upper, own.bound if own else math.inf), next(self.order), half, own))
        # The box is replaced only now, since the clock may stop either proof.
        heapq.heappop(self.boxes)
        for entry in halves:
            heapq.heappush(self.boxes, entry)
        return True

    def polish(self, enough: float) -> None:
        """Search for the switches of the highest boxes, which may still have those of their parents."""
        polished = set()
        while self.upper > enough and self.boxes[0][1] not in polished:
            _, number, box, _ = self.boxes[0]
            polished.add(number)
            self.program.restrict(box)
            plan = prove_plan(self.program, self.tolerance, enough, mode_nodes=0)
            if plan and plan.bound < self.upper:
                heapq.heapreplace(self.boxes, (-plan.bound, number, box, plan))

    def _plan_for(self, box: BudgetSet, parent: Plan | None, enough: float) -> Plan | None:
        """It keeps the parent's switches, unless they cause much of what is left above `enough`."""
        program, tolerance = self.program, self.tolerance
        program.restrict(box)
        if parent and (plan := plan_like(program, tolerance, parent)):
            if plan.bound <= enough:
                return plan
            relaxed = program.generate(tolerance)
            left = relaxed - enough if enough > -math.inf else 0.0
            if plan.bound - relaxed <= max(2 * tolerance.slack(relaxed), left / 2):
                return plan
        return prove_plan(program, tolerance, enough, mode_nodes=0)

    def _choose(self, box: BudgetSet, switches_matter: bool) -> int | None:
        """The element to split, by strong branching on those that vary most among the binding vertices."""
        program, value = self.program, self._value(box)
        if value == math.inf:
            return None
        self.vertex = likely_vertices(program, 1)[0]
        weights = program.vertex_probabilities()[:, program.stepwise.step_of_z]
        variance = (weights * (program.vertices - (weights * program.vertices).sum(axis=0)) ** 2).sum(axis=0)
        ranked = np.argsort(-variance, kind="stable")
        choices = [(int(i), box.lower[i], box.upper[i]) for i in ranked if variance[i] > 1e-7]
        for choice in [choice for choice in choices if choice not in self.scores][: WORK.split_probes]:
            gains = [max(value - self._value(half), 1e-6) for half in _halves(box, choice[0])]
            self.scores[choice] = math.prod(gains)
        if choices:
            return max(choices, key=lambda choice: self.scores.get(choice, 0.0))[0]
        # If the switches alone keep the bound high, any split may allow a better pattern.
        width = (box.upper - box.lower) * (1 + np.abs(self.vertex))
        return int(width.argmax()) if switches_matter and width.max(initial=0.0) > 1e-6 else None

    def _value(self, box: BudgetSet) -> float:
        """The value of the plan's LP on a box. It guides the choice, and is no bound."""
        self.program.restrict(box)
        return self.program.generate(self.tolerance)


def _halves(box: BudgetSet, element: int) -> list[BudgetSet]:
    """The box's halves across an element, without any that lies beyond the budget."""
    lower, upper = box.lower[element], box.upper[element]
    halves = box.split(element, 0.0 if lower < 0 < upper else (lower + upper) / 2)
    return [half for half in halves if half.unspent(half.nearest(0.0)) >= 0]
