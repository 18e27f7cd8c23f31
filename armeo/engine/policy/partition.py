"""Tighten a decision's upper bound by splitting the set into boxes, each with a plan of its own.

The recourse knows the scenario, and so knows which box's plan to follow (docs/proofs.md, theorem 2).
"""

from __future__ import annotations

import heapq
import itertools
import math
from contextlib import nullcontext
from dataclasses import dataclass, field

import numpy as np

from armeo.engine.limits import WORK
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import likely_corners, prove_plan
from armeo.engine.policy.master import PlanProgram
from armeo.engine.problem.box import Box
from armeo.engine.problem.outcome import Plan

_MODES_MATTER = 10  # tolerances


@dataclass(order=True)
class _Part:
    minus_bound: float
    order: int
    box: Box = field(compare=False)
    plan: Plan | None = field(compare=False)


class SplitSet:
    """The parts always cover the set, so `upper` holds whenever the work stops."""

    def __init__(self, program: PlanProgram, plan: Plan, tolerance: Tolerance) -> None:
        self.program, self.tolerance, self.order = program, tolerance, itertools.count()
        self.parts = [_Part(-plan.bound, next(self.order), program.pricer.box, plan)]
        self.gains: dict[tuple[int, float, float], float] = {}
        self.corner: Floats = program.pricer.box.nearest(0.0)
        """The adversary's favourite in the part that was split last: a start for the search."""

    @property
    def upper(self) -> float:
        return -self.parts[0].minus_bound

    def split(self, enough: float = -math.inf) -> bool:
        """Halve the dearest part across an element that the adversary leaves to chance. False if none is."""
        program, box = self.program, self.parts[0].box
        is_held = not self.tolerance.share(_MODES_MATTER).closed(self._relaxed(box), self.upper)
        # Where the modes cause much of a part's bound, what to split shows only with them fixed.
        plan = self.parts[0].plan
        with (
            program.holding(program.stepwise.allowances.planned(plan)) if plan and is_held else nullcontext()
        ):
            element = self._choose(box, is_held)
        if element is None:
            return False
        parts = []
        for half in self._halves(box, element):
            program.restrict(half)
            plan = prove_plan(program, self.tolerance, enough, mode_nodes=0)
            parts.append(
                _Part(-min(self.upper, plan.bound if plan else math.inf), next(self.order), half, plan)
            )
        heapq.heappop(self.parts)
        for part in parts:
            heapq.heappush(self.parts, part)
        return True

    def _choose(self, box: Box, is_held: bool) -> int | None:
        program, value = self.program, self._relaxed(box)
        if value == math.inf:
            return None
        self.corner = likely_corners(program, 1)[0]
        odds = program.mixture()[:, program.stepwise.step_of_z]
        spread = (odds * (program.corners - (odds * program.corners).sum(axis=0)) ** 2).sum(axis=0)
        choices = [
            (int(i), box.low[i], box.high[i]) for i in np.argsort(-spread, kind="stable") if spread[i] > 1e-7
        ]
        for choice in [choice for choice in choices if choice not in self.gains][: WORK.split_probes]:
            falls = [max(value - self._relaxed(half), 1e-6) for half in self._halves(box, choice[0])]
            self.gains[choice] = math.prod(falls)
        if choices:
            return max(choices, key=lambda choice: self.gains.get(choice, 0.0))[0]
        # A part that is held by its modes alone gains from any split that frees them.
        width = (box.high - box.low) * (1 + np.abs(self.corner))
        return int(width.argmax()) if is_held and width.max(initial=0.0) > 1e-6 else None

    def _relaxed(self, box: Box) -> float:
        self.program.restrict(box)
        return self.program.generate(self.tolerance)

    def _halves(self, box: Box, element: int) -> list[Box]:
        """Those that hold a scenario of the set."""
        low, high = box.low[element], box.high[element]
        halves = box.split(element, 0.0 if low < 0 < high else (low + high) / 2)
        budget = self.program.stepwise.original.uncertainty.budget
        return [half for half in halves if np.abs(half.nearest(0.0)).sum() <= budget]
