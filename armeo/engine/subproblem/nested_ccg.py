"""Close in on one decision's true worst cost, with binary switches.

Both ways generate the recourse's patterns as they are needed (Zhao and Zeng, 2012). Cells suit a set
with few vertices. The adversary's MILP reaches larger sets, but needs proven limits on the slopes.
"""

from __future__ import annotations

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.outcome import Candidate
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.engine.subproblem.dual_milp import can_challenge, challenge
from armeo.engine.subproblem.vertex_bound import Cells, has_few_vertices

_CELL_WORK = 1_000_000
_MILP_NODES = 300
_MILP_ROUNDS = 4
_MOST_DIGITS = 18


class ExactWorstCase:
    """It records what it learns in the candidate."""

    def __init__(
        self, problem: TwoStageProblem, candidate: Candidate, tolerance: Tolerance, clock: Clock
    ) -> None:
        self.problem, self.candidate, self.tolerance, self.clock = problem, candidate, tolerance, clock
        self.recourse = Recourse(problem, candidate.decision, clock)
        self.cells = (
            Cells(problem, candidate.decision, self._meet, clock) if has_few_vertices(problem) else None
        )
        self.patterns: list[Mask] = []
        self.digits = 0
        self._add_pattern(candidate.scenarios[-1] if candidate.scenarios else problem.uncertainty.forecast)

    def decide(self, refuted: float, target: float, effort: int) -> None:
        """Work until a scenario costs more than `refuted`, none can pass `target`, or the effort is spent."""
        candidate, cells = self.candidate, self.cells

        def is_open() -> bool:
            return candidate.worst <= refuted and candidate.upper > target

        while cells and is_open() and cells.work < _CELL_WORK * effort and cells.refine():
            candidate.upper = min(candidate.upper, cells.upper)
        for _ in range(_MILP_ROUNDS * effort if can_challenge(self.problem) else 0):
            if not is_open() or not self._challenge(target, _MILP_NODES * effort):
                break

    def _challenge(self, target: float, node_limit: int) -> bool:
        """One round of the adversary's MILP. False if another like it would lead nowhere."""
        candidate = self.candidate
        found = challenge(
            self.problem,
            candidate.decision,
            self.patterns,
            self.digits,
            target,
            self.tolerance,
            node_limit,
            self.clock,
        )
        candidate.upper = min(candidate.upper, found.upper)
        is_new = self._add_pattern(found.scenario)
        if found.upper - found.cost > 0.5 * (found.upper - target):
            return False  # it ran out of nodes, and more patterns or digits would only need more
        if is_new:
            return True
        # No better pattern, so the remainders misled the adversary.
        if self.digits >= _MOST_DIGITS:
            return False
        self.digits += 3
        return True

    def _meet(self, scenario: Floats) -> Mask | None:
        day = self.recourse.solve(scenario, self.tolerance)
        self.candidate.meet(day.bound, scenario)
        return None if day.values is None else self.problem.switches.pattern(day.values)

    def _add_pattern(self, scenario: Floats) -> bool:
        """False if a known pattern serves the scenario as well as its own does."""
        if (pattern := self._meet(scenario)) is None:
            return False
        own, *others = (self.recourse.under(each) for each in (pattern, *self.patterns))
        if self.patterns and not min(others) > own + self.tolerance.slack(own):
            return False
        self.patterns.append(pattern)
        return True
