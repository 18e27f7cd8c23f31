"""The state that the stages of one solve share, and the loop that runs them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from armeo.engine.ccg.bounds import Bracket
from armeo.engine.ccg.master import Master
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.highs import Program
from armeo.engine.lp.sparse import Floats, Mask
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import likely_vertices, prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import Partition
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Candidate, Iteration, Outcome, Report, Status
from armeo.engine.problem.price_dual import dualise_prices
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.engine.subproblem.multistart import Search, plain_starts
from armeo.engine.subproblem.overshoot import Overshoot
from armeo.engine.subproblem.vertex_bound import Cells

_INNER_SHARE = 0.03  # the share of the gap's tolerance that any one inner solve may use
_MIN_PROGRESS = 0.1  # the share of the open gap that a few rounds must close for their stage to go on

Progress = Iterator[tuple[str, float]]
"""For each finished piece of work, its name and the highest cost found for its decision."""


@dataclass(frozen=True)
class Stage:
    """A part of a method, and the condition under which it runs."""

    work: Callable[[SolverState], Progress]
    when: Callable[[SolverState], bool] = lambda state: True


class SolverState:
    """The bounds, masters and caches of one solve.

    `master` has the prices dualised and the switches relaxed. `binary_master` has fixed prices and binary
    switches. `fine` is the tolerance of inner solves, and `effort` multiplies the limits on work.
    """

    def __init__(
        self, problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, needs_plan: bool = False
    ) -> None:
        """With `needs_plan`, only a decision that has a plan counts."""
        self.problem, self.clock, self.fine = problem, clock, tolerance.share(_INNER_SHARE)
        self.dual = dualise_prices(problem)
        self.bracket = Bracket(self.dual, tolerance, needs_plan)
        self.separation = Separation(separate_steps(problem), clock)
        self.master, self.binary_master = Master(self.dual.problem, clock), Master(problem, clock)
        self.effort, self.milp_columns, self.is_large = 1, 0, len(problem.second) > WORK.few_columns
        self.tree_suffices, self.has_planned = True, False
        self.cells: dict[Candidate, Cells] = {}
        self.partitions: dict[Candidate, Partition] = {}
        self.bounded_by_rule: set[Candidate] = set()
        self.bounded_by_overshoot: set[Candidate] = set()
        self.latest: Candidate | None = None
        """The last master's decision."""
        self.master_value = -math.inf
        self.relaxed_starts: list[Floats] = []
        self.first_vertices: list[tuple[Floats, Mask]] = []
        """The vertices that bind with x relaxed, each with its steps. Most bind any good decision too."""

    @cached_property
    def free_plan(self) -> PlanProgram:
        """The plan's master problem with x free."""
        return PlanProgram(self.separation, None, self.clock)

    @cached_property
    def overshoot(self) -> Overshoot:
        return Overshoot(self.problem, self.clock)

    def nodes_for(self, program: Program) -> int:
        """The node limit for a program. It is 0 at first on a large problem, where diving does as well."""
        return 0 if self.is_large and self.effort == 1 else WORK.tree_nodes(program.row_count, self.effort)

    def rounds_with_progress(self, rounds: int, idle: int) -> Iterator[int]:
        """Count up to `rounds`, but stop once `idle` in a row have closed little of the gap."""
        gaps, idle = [], idle * self.effort
        for done in range(rounds * self.effort):
            gaps.append(self.bracket.upper - self.bracket.enough_upper)
            if done >= idle and (1 - _MIN_PROGRESS) * gaps[-1 - idle] < gaps[-1]:
                return
            yield done

    def _rounds(self, first: Sequence[Stage], further: Sequence[Stage]) -> Iterator[Stage]:
        yield from first
        # A decision that is the only one, and lacks a recourse, has nothing left to prove.
        while further and self.bracket.lower < math.inf:
            self.clock.check()
            self.effort = min(WORK.effort_growth * self.effort, WORK.most_effort)
            self.fine = self.bracket.tolerance.share(_INNER_SHARE / self.effort**0.25)
            yield from further

    def run_stages(
        self, first: Sequence[Stage], report: Report, otherwise: Status, further: Sequence[Stage] = ()
    ) -> Outcome:
        """Run the stages while the gap is open. `otherwise` is the status if it stays open.

        The `further` ones repeat, with more effort each round, until the clock runs out.
        """
        bracket, stages, shown = self.bracket, self._rounds(first, further), (-math.inf, math.inf)
        try:
            for name, worst in (done for stage in stages if stage.when(self) for done in stage.work(self)):
                if self.effort == WORK.most_effort and shown == (bracket.lower, bracket.upper):
                    continue
                shown = bracket.lower, bracket.upper
                report(Iteration(name, bracket.lower, bracket.upper, worst, self.clock.elapsed))
                if bracket.closed:
                    break
            # The best decision may still lack a plan, or a search from the scenarios found after it.
            if (best := bracket.best) and (best.plan is None or best.worst < bracket.lower):
                self.examine(best.decision, prove=best.plan is None)
        except Stopped:
            otherwise = Status.stopped_by(self.clock)
        status = Status.OPTIMAL if bracket.closed else otherwise
        return Outcome(status, bracket.best, bracket.lower, bracket.support)

    def examine(self, decision: Floats, prove: bool | None = None) -> Candidate:
        """The decision's candidate, after a search for its worst scenario and, with `prove`, for a plan.

        By default the plan is proven only where it could improve the upper bound.
        """
        bracket, candidate = self.bracket, self.bracket.candidate(decision)
        starts = [scenario[~self.problem.is_price] for scenario in bracket.scenarios]
        program = None
        if candidate.plan is None or not candidate.scenarios:
            program = PlanProgram(self.separation, decision, self.clock)
            for vertex, steps in self.first_vertices:
                program.add_vertex(vertex, steps)
            value = program.generate(self.fine)
            starts += (
                likely_vertices(program, WORK.search_starts) if value < math.inf else list(program.vertices)
            )
            starts += plain_starts(self.dual, WORK.search_windows)
        candidate.record(*Search(self.dual, decision, self.clock).run(starts))
        if program and (value < bracket.upper or bracket.needs_plan if prove is None else prove):
            candidate.adopt(prove_plan(program, self.fine, bracket.enough_upper))
        return candidate

    def add_scenario(self, master: Master, scenario: Floats) -> bool:
        """Add a scenario to a master with dualised prices. False if it is there already."""
        if not any(np.array_equal(scenario, known) for known in self.bracket.scenarios):
            self.bracket.scenarios.append(scenario)
        return master.add(self.dual.lift(scenario))
