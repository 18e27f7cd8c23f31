"""What the stages of one run share: its bounds, its masters, and the examination of a decision."""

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
from armeo.engine.policy.bound import likely_corners, prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import SplitSet
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Candidate, Iteration, Outcome, Report, Status
from armeo.engine.problem.price_dual import hedge
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.engine.subproblem.multistart import Search, plain_starts
from armeo.engine.subproblem.overshoot import Overshoot
from armeo.engine.subproblem.vertex_bound import Cells

_FINE = 0.03  # the share of the gap that any one inner solve may lose
_PAYS = 0.1  # the share of the open gap that a few rounds must close for their stage to go on
_MOST_EFFORT = 4**10

Progress = Iterator[tuple[str, float]]
"""The name of each finished piece of work, and the dearest cost found for its decision."""


@dataclass(frozen=True)
class Stage:
    work: Callable[[Run], Progress]
    when: Callable[[Run], bool] = lambda run: True


class Run:
    def __init__(
        self, problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, needs_plan: bool = False
    ) -> None:
        """With `needs_plan`, only a decision that has a plan counts."""
        self.problem, self.clock, self.fine = problem, clock, tolerance.share(_FINE)
        self.bracket, self.hedged = Bracket(problem, tolerance, needs_plan), hedge(problem)
        self.pricer = Separation(separate_steps(problem), clock)
        self.master, self.binary_master = Master(self.hedged.problem, clock), Master(problem, clock)
        self.effort, self.milp_columns, self.is_large = 1, 0, len(problem.second) > WORK.few_columns
        self.tree_suffices, self.has_planned = True, False
        self.cells: dict[Candidate, Cells] = {}
        self.ruled: set[Candidate] = set()
        self.overshot: set[Candidate] = set()
        self.partitions: dict[Candidate, SplitSet] = {}
        self.latest: Candidate | None = None
        """The last master's decision."""
        self.master_value = -math.inf
        self.first_corners: list[tuple[Floats, Mask]] = []
        """Those that bind with x relaxed, each with its steps. Most of them bind any good decision too."""

    @cached_property
    def free_plan(self) -> PlanProgram:
        return PlanProgram(self.pricer, None, self.clock)

    @cached_property
    def overshoot(self) -> Overshoot:
        return Overshoot(self.problem, self.clock)

    def nodes_for(self, program: Program) -> int:
        """On a large problem a dive does as well as a tree."""
        return 0 if self.is_large and self.effort == 1 else WORK.tree_nodes(program.row_count, self.effort)

    def while_it_pays(self, rounds: int, idle: int) -> Iterator[int]:
        """Count up to `rounds`, but stop once `idle` in a row have closed little of the gap."""
        bracket, gaps = self.bracket, []
        for done in range(rounds * self.effort):
            gaps.append(bracket.upper - bracket.enough_upper)
            if done >= idle * self.effort and (1 - _PAYS) * gaps[-1 - idle * self.effort] < gaps[-1]:
                return
            yield done

    def _rounds(self, first: Sequence[Stage], further: Sequence[Stage]) -> Iterator[Stage]:
        yield from first
        # A decision that is the only one, and lacks a recourse, has nothing left to prove.
        while further and self.bracket.lower < math.inf:
            self.clock.check()
            self.effort = min(4 * self.effort, _MOST_EFFORT)
            self.fine = self.bracket.tolerance.share(_FINE / self.effort**0.25)
            yield from further

    def through(
        self, first: Sequence[Stage], report: Report, otherwise: Status, further: Sequence[Stage] = ()
    ) -> Outcome:
        """Go through the stages while the gap is open. `otherwise` is the status if it stays open.

        The `further` ones repeat, with four times the effort each round, until the clock runs out.
        """
        bracket, stages, shown = self.bracket, self._rounds(first, further), (-math.inf, math.inf)
        try:
            for name, worst in (done for stage in stages if stage.when(self) for done in stage.work(self)):
                if self.effort == _MOST_EFFORT and shown == (bracket.lower, bracket.upper):
                    continue
                shown = bracket.lower, bracket.upper
                report(Iteration(name, bracket.lower, bracket.upper, worst, self.clock.elapsed))
                if bracket.closed:
                    break
            # Give the chosen decision its due: a plan, and the scenarios that were found after its turn.
            if (best := bracket.best) and (best.plan is None or best.worst < bracket.lower):
                self.examine(best.decision, prove=best.plan is None)
        except Stopped:
            otherwise = Status.stopped_by(self.clock)
        status = Status.OPTIMAL if bracket.closed else otherwise
        return Outcome(status, bracket.best, bracket.lower, bracket.support)

    def examine(self, decision: Floats, prove: bool | None = None) -> Candidate:
        """Search for the decision's worst scenario from the corners that bind, and prove a plan for it.

        By default the proof is left out where it cannot improve the upper bound.
        """
        bracket, candidate = self.bracket, self.bracket.candidate(decision)
        starts = [scenario[~self.problem.is_price] for scenario in bracket.scenarios]
        program = None
        if candidate.plan is None or not candidate.scenarios:
            program = PlanProgram(self.pricer, decision, self.clock)
            for corner, steps in self.first_corners:
                program.add_corner(corner, steps)
            value = program.generate(self.fine)
            starts += likely_corners(program, 10) if value < math.inf else list(program.corners)
            starts += plain_starts(self.hedged, 6)
        candidate.meet(*Search(self.hedged, decision, self.clock).run(starts))
        if program and (value < bracket.upper or bracket.needs_plan if prove is None else prove):
            candidate.adopt(prove_plan(program, self.fine, bracket.enough_upper))
        return candidate

    def add_scenario(self, master: Master, scenario: Floats) -> bool:
        """To a master with relaxed switches. False if it is there already."""
        if not any(np.array_equal(scenario, known) for known in self.bracket.scenarios):
            self.bracket.scenarios.append(scenario)
        return master.add(self.hedged.lift(scenario))
