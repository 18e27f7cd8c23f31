"""The stages that close what a plan leaves open: the value of foresight, and the binary switches."""

from __future__ import annotations

import math

from armeo.engine.limits import WORK
from armeo.engine.methods.run import Progress, Run
from armeo.engine.policy.master import PlanProgram
from armeo.engine.policy.partition import SplitSet
from armeo.engine.problem.outcome import Candidate
from armeo.engine.subproblem.affine_rule import bound_by_rule, rule_size
from armeo.engine.subproblem.multistart import Search
from armeo.engine.subproblem.overshoot import stocks_that_may_overshoot
from armeo.engine.subproblem.vertex_bound import Cells, has_few_vertices


def generate_with_switches(run: Run) -> Progress:
    """Column-and-constraint generation with binary switches, and a subproblem that proves its bound."""
    bracket, master = run.bracket, run.binary_master
    for scenario in [*bracket.scenarios, *(run.latest.scenarios[-1:] if run.latest else [])]:
        master.add(scenario)
    for done in range(WORK.exact_rounds * run.effort):
        candidate, refuted = bracket.most_promising, bracket.halfway
        needs_master = candidate is None or candidate.worst > refuted
        if needs_master:
            if done > 1 and len(master.scenarios) * len(run.problem.second) > WORK.exact_columns * run.effort:
                return
            start, unknown = run.latest.decision if run.latest else None, [None] * len(master.scenarios)
            found = master.solve_milp(run.fine, start, unknown, node_limit=WORK.exact_nodes * run.effort)
            bracket.raise_lower(found, master)
            yield "modes", math.nan
            assert found.values is not None
            candidate = run.latest = run.examine(found.values)
            refuted = max(found.value + run.fine.slack(found.value), bracket.halfway)
        assert candidate is not None
        bound_worst_case(run, candidate, refuted, max(bracket.enough_upper, refuted))
        yield "exact", candidate.worst
        if candidate.worst <= refuted:
            return
        if master.add(candidate.scenarios[-1]):
            bracket.scenarios.append(candidate.scenarios[-1])
        elif needs_master:
            return


def bound_worst_case(run: Run, candidate: Candidate, refuted: float, target: float) -> None:
    """Work until a scenario costs more than `refuted`, none can pass `target`, or the effort is spent."""
    if candidate not in run.cells:
        run.cells[candidate] = Cells(run.problem, candidate, run.fine, run.clock)
    cells = run.cells[candidate]

    def is_open() -> bool:
        is_known = run.fine.closed(candidate.worst, candidate.upper)
        return (
            candidate.worst <= refuted
            and candidate.worst < math.inf
            and candidate.upper > target
            and not is_known
        )

    if has_few_vertices(run.problem, run.effort):
        while is_open() and cells.work < WORK.cell_work * run.effort and cells.refine():
            candidate.upper = min(candidate.upper, cells.upper)
    elif (
        is_open()
        and candidate not in run.ruled
        and rule_size(run.hedged) <= WORK.rule_size * min(run.effort, 4)
    ):
        run.ruled.add(candidate)
        planned = candidate.plan.most if candidate.plan else None
        candidate.upper = min(
            candidate.upper, bound_by_rule(run.hedged, candidate.decision, planned, run.clock)
        )


def bound_best(run: Run) -> Progress:
    """Close in on the worst case of the decision that would be returned."""
    if best := run.bracket.best:
        bound_worst_case(run, best, math.inf, run.bracket.enough_upper)
        yield "exact", best.worst


def _worth_bounding(run: Run) -> list[Candidate]:
    """The decision with the best bound, and the one whose worst scenario so far is cheapest."""
    candidates = dict.fromkeys([run.bracket.best, run.bracket.most_promising])
    return [each for each in candidates if each and not run.fine.share(3).closed(each.worst, each.upper)]


def allow_overshoot(run: Run) -> Progress:
    """Give allowances to the stocks that a plan must freeze."""
    for candidate in _worth_bounding(run) if stocks_that_may_overshoot(run.problem) else ():
        if candidate not in run.overshot and candidate.worst < run.bracket.upper:
            run.overshot.add(candidate)
            bound = run.overshoot.bound(candidate.decision, run.fine, run.bracket.enough_upper)
            candidate.upper = min(candidate.upper, bound)
            yield "reserve", candidate.worst


def partition_set(run: Run) -> Progress:
    """Give each part of the set a plan of its own, which tightens a decision's upper bound."""
    bracket = run.bracket
    for candidate in _worth_bounding(run):
        if candidate.plan is None or (candidate is not bracket.best and run.effort == 1):
            continue
        if candidate not in run.partitions:
            program = PlanProgram(run.pricer, candidate.decision, run.clock)
            run.partitions[candidate] = SplitSet(program, candidate.plan, run.fine.share(2))
        parts, search = run.partitions[candidate], Search(run.hedged, candidate.decision, run.clock)
        for _ in run.while_it_pays(WORK.splits, WORK.idle_splits):
            is_tight = run.fine.share(3).closed(candidate.worst, candidate.upper)
            if is_tight or bracket.closed or not parts.split(bracket.enough_upper):
                break
            candidate.upper = min(candidate.upper, parts.upper)
            candidate.meet(*search.run([parts.corner]))
        yield "split", candidate.worst
