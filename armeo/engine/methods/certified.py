"""The certified method: stages of rising cost, each run only while the proven gap is open.

All limits on work are counts, so a run that the clock does not stop always gives the same answer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from armeo.engine.ccg.bounds import Bracket
from armeo.engine.ccg.master import Master
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import best_planned_decision, likely_corners, prove_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import SplitSet
from armeo.engine.policy.separation import Pricer
from armeo.engine.problem.outcome import Candidate, Iteration, Outcome, Report, Status
from armeo.engine.problem.price_dual import hedge
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.engine.subproblem.affine_rule import bound_by_rule, rule_size
from armeo.engine.subproblem.multistart import Search, plain_starts
from armeo.engine.subproblem.nested_ccg import ExactWorstCase
from armeo.engine.subproblem.vertex_bound import has_few_vertices

_FINE = 0.03  # the share of the gap that any one inner solve may lose
_LOOSE = 0.2  # the share of what scenarios leave open that an early master may lose
_SMALL = 50  # up to this many uncertain loads and sources, the exact stage is part of the default work
_TREE_WORK = 100_000  # nodes of a tree times the recourse's columns
_FEW_NODES = 50  # with fewer than this, a dive does as well as a tree
_RELAXED_ROUNDS = 3
_MASTER_ROUNDS = 12
_MILP_WORK = 40_000  # columns of all the masters that go to branch and cut
_EXACT_ROUNDS = 30
_MODES_SIZE = 2000  # the columns, over all scenarios, at which a master with binary switches stops growing
_SPLITS = 12
_RULE_SIZE = 15_000
_EFFORTS = [4**n for n in range(9)]

Stages = Iterator[tuple[str, float]]
"""Each finished stage's name, and the dearest cost found for its decision."""


def solve_certified(
    problem: TwoStageProblem, tolerance: Tolerance, clock: Clock, report: Report, persist: bool = False
) -> Outcome:
    """With `persist`, an open gap is worked on with ever more effort until the clock runs out."""
    run, status = _Run(problem, tolerance, clock), Status.STALLED
    bracket = run.bracket
    try:
        for stage, worst in run.stages(persist):
            report(Iteration(stage, bracket.lower, bracket.upper, worst, clock.elapsed))
            if bracket.closed:
                break
        run.finish()
    except Stopped:
        status = Status.stopped_by(clock)
    return Outcome(Status.OPTIMAL if bracket.closed else status, bracket.best, bracket.lower)


def strongest_scenario(
    problem: TwoStageProblem, decision: Floats, known: Floats, tolerance: Tolerance
) -> Floats:
    """The dearest scenario that the strong search finds for a decision, from `known` among other starts."""
    run = _Run(problem, tolerance, Clock())
    run.bracket.scenarios.append(known)
    return run.examine(decision, prove=False).scenarios[-1]


class _Run:
    def __init__(self, problem: TwoStageProblem, tolerance: Tolerance, clock: Clock) -> None:
        self.problem, self.clock, self.fine = problem, clock, tolerance.share(_FINE)
        self.bracket, self.hedged = Bracket(problem, tolerance), hedge(problem)
        self.pricer = Pricer(separate_steps(self.hedged), clock)
        self.master = Master(self.hedged.problem, clock)
        self.binary_master = Master(problem, clock)
        self.free_plan = PlanProgram(self.pricer, None, clock)
        self.nodes = _TREE_WORK // max(len(problem.second), 100)
        self.is_large = self.nodes < _FEW_NODES
        self.tree_suffices, self.has_planned = True, False
        self.exact: dict[Candidate, ExactWorstCase] = {}
        self.ruled: set[Candidate] = set()
        self.split: dict[Candidate, SplitSet] = {}
        self.latest: Candidate | None = None
        """The last master's decision."""
        self.master_value = -math.inf

    def stages(self, persist: bool) -> Stages:
        yield from self.relaxed()
        if self.is_large:
            # On a large problem one plan costs less than a master, and often closes the gap alone.
            yield from self.plans(0)
        yield from self.masters(1)
        yield from self.plans(self.nodes)
        # What new scenarios could add may have seemed small only beside a poor upper bound.
        if self._extend_master():
            yield from self.masters(1)
        small = (~self.problem.is_price).sum() <= _SMALL
        for effort in _EFFORTS if persist else _EFFORTS[:1]:
            if effort > 1:
                yield from self.masters(effort)
                yield from self.plans(effort * self.nodes)
            if small or effort > 4 or self.bracket.upper == math.inf:
                yield from self.exact_stage(effort)
            if self.pricer.exhaustive or effort > 1:
                yield from self.splits(self.bracket.best, _SPLITS * effort)
            if effort > 1:
                yield from self.splits(self.bracket.most_promising, _SPLITS * effort)

    def relaxed(self) -> Stages:
        """With x relaxed: the corners that bind, the first scenarios, and a first lower bound."""
        box, trial = self.problem.uncertainty, Master(self.hedged.problem, self.clock)
        starts, decision, scenario = list(plain_starts(self.hedged, 0)), None, box.forecast
        if self.free_plan.generate(self.bracket.tolerance.share(0.1)) < math.inf:
            decision = self.free_plan.program.values()[self.free_plan.x]
            starts += likely_corners(self.free_plan, 6)
        for _ in range(1 if self.is_large else _RELAXED_ROUNDS):
            if decision is not None:
                cost, scenario = Search(self.hedged, decision, self.clock).run(starts)
                if self.fine.closed(self.bracket.lower, cost):
                    break
            if not self._add(trial, scenario):
                break
            self.bracket.raise_lower(found := trial.solve_relaxed())
            decision, binding = found.values, trial.binding()
        for lifted in binding:
            self.master.add(lifted)
        yield "relaxed", math.nan

    def masters(self, effort: int) -> Stages:
        """Column-and-constraint generation with relaxed switches, against the strong search."""
        bracket, nodes = self.bracket, 0 if self.is_large else self.nodes
        finest, work = bracket.tolerance.share(0.2), 0
        for _ in range(_MASTER_ROUNDS * effort):
            goal, start = self._master_goal(self.fine), bracket.promising_decision
            if self.tree_suffices:
                found = self.master.search(goal, nodes, start, bracket.enough_lower)
                bracket.raise_lower(found)
                start = start if found.values is None else found.values
                self.tree_suffices = bracket.closed or self._master_goal(finest).closed(
                    found.bound, found.value
                )
            if not self.tree_suffices:
                if not self.has_planned:
                    # Branch and cut can take long, and a run that stops in it should have an upper bound.
                    yield from self.plans(0)
                if work > _MILP_WORK * effort:
                    return
                goal, work = self._master_goal(finest), work + self.master.program.column_count
                found = self.master.solve_milp(
                    goal, start, node_limit=100 * effort, enough_bound=bracket.enough_lower
                )
                bracket.raise_lower(found)
            yield "master", math.nan
            if found.values is None:
                return
            self.latest, self.master_value = self.examine(found.values), found.value
            yield "search", self.latest.worst
            if not self._extend_master():
                ran_out = not goal.closed(found.bound, found.value)
                if ran_out or goal in (self.fine, finest) or self.fine.closed(found.bound, found.value):
                    return

    def _master_goal(self, finest: Tolerance) -> Tolerance:
        """While scenarios are missing, a master need only be solved to a part of what they leave open."""
        room = _LOOSE * (self.bracket.ceiling - self.bracket.lower)
        return Tolerance(0.0, room) if finest.slack(self.bracket.ceiling) < room < math.inf else finest

    def _extend_master(self) -> bool:
        """Add the last worst scenario, unless that can gain only a small part of what the gap needs."""
        if self.latest is None:
            return False
        ceiling, value = self.bracket.ceiling, self.master_value
        small = max(self.fine.slack(ceiling), 0.1 * (self.bracket.enough_lower - ceiling))
        is_settled = ceiling - value <= (small if small < math.inf else self.fine.slack(value))
        return not is_settled and self._add(self.master, self.latest.scenarios[-1])

    def plans(self, node_limit: int) -> Stages:
        """The decision whose plan is best, which may keep more in reserve than foresight needs."""
        start, rates = self.bracket.best.decision if self.bracket.best else None, self.master.rates.copy()
        self.has_planned = True
        decision = best_planned_decision(self.free_plan, rates, self.fine, node_limit, start)
        if decision is not None:
            yield "plan", self.examine(decision, prove=True).worst

    def examine(self, decision: Floats, prove: bool | None = None) -> Candidate:
        """Search for the decision's worst scenario from the corners that bind, and prove a plan for it.

        By default the proof is left out where it cannot improve the upper bound.
        """
        bracket, candidate = self.bracket, self.bracket.candidate(decision)
        starts = [scenario[~self.problem.is_price] for scenario in bracket.scenarios]
        program = None
        if candidate.plan is None:
            program = PlanProgram(self.pricer, decision, self.clock)
            value = program.generate(self.fine)
            starts += likely_corners(program, 10) if value < math.inf else list(program.corners)
            starts += plain_starts(self.hedged, 6)
        candidate.meet(*Search(self.hedged, decision, self.clock).run(starts))
        if program and (value < bracket.upper if prove is None else prove):
            candidate.adopt(prove_plan(program, self.fine, bracket.enough_upper))
        return candidate

    def exact_stage(self, effort: int) -> Stages:
        """Binary switches in the master, and the true worst case of its decision."""
        bracket, master = self.bracket, self.binary_master
        for scenario in [*bracket.scenarios, *(self.latest.scenarios[-1:] if self.latest else [])]:
            master.add(scenario)
        for round_number in range(_EXACT_ROUNDS * effort):
            candidate, value = bracket.most_promising, -math.inf
            if candidate is None or candidate.worst > bracket.halfway:
                if (
                    round_number > 1
                    and len(master.scenarios) * len(self.problem.second) > _MODES_SIZE * effort
                ):
                    return
                start, unknown = self.latest.decision if self.latest else None, [None] * len(master.scenarios)
                found = master.solve_milp(self.fine, start, unknown, node_limit=1000 * effort)
                bracket.raise_lower(found)
                yield "modes", math.nan
                assert found.values is not None
                candidate = self.latest = self.examine(found.values)
                value = found.value + self.fine.slack(found.value)
            if candidate not in self.exact:
                self.exact[candidate] = ExactWorstCase(self.problem, candidate, self.fine, self.clock)
            refuted = max(value, bracket.halfway)
            if candidate.worst <= refuted and not has_few_vertices(self.problem):
                self._bound_by_rule(candidate, effort)
            self.exact[candidate].decide(refuted, max(bracket.enough_upper, refuted), effort)
            yield "exact", candidate.worst
            if candidate.worst <= refuted:
                return
            if master.add(candidate.scenarios[-1]):
                bracket.scenarios.append(candidate.scenarios[-1])
            elif value > -math.inf:
                return

    def splits(self, candidate: Candidate | None, count: int) -> Stages:
        """Give each part of the set a plan of its own, which tightens the decision's upper bound."""
        if candidate is None or candidate.upper == math.inf:
            return
        if candidate not in self.split:
            program = PlanProgram(self.pricer, candidate.decision, self.clock)
            self.split[candidate] = SplitSet(program, candidate.upper, self.fine)
        parts, search = self.split[candidate], Search(self.hedged, candidate.decision, self.clock)
        for _ in range(count):
            is_tight = self.fine.share(3).closed(candidate.worst, parts.upper)
            if is_tight or self.bracket.closed or not parts.split():
                break
            candidate.upper = min(candidate.upper, parts.upper)
            candidate.meet(*search.run([parts.corner]))
        yield "split", candidate.worst

    def _bound_by_rule(self, candidate: Candidate, effort: int) -> None:
        if candidate not in self.ruled and rule_size(self.hedged) <= _RULE_SIZE * min(effort, 4):
            self.ruled.add(candidate)
            planned = candidate.plan.planned if candidate.plan else None
            bound = bound_by_rule(self.hedged, candidate.decision, planned, self.clock)
            candidate.upper = min(candidate.upper, bound)

    def finish(self) -> None:
        """Give the chosen decision its due: a plan, and the scenarios that were found after its turn."""
        if (best := self.bracket.best) and (best.plan is None or best.worst < self.bracket.lower):
            self.examine(best.decision, prove=best.plan is None)

    def _add(self, master: Master, scenario: Floats) -> bool:
        if not any(np.array_equal(scenario, known) for known in self.bracket.scenarios):
            self.bracket.scenarios.append(scenario)
        return master.add(self.hedged.lift(scenario))
