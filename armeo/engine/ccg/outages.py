"""A master over one scenario and each single outage added to it, in little space (docs/proofs.md, lemma 5).

An outage may come in any step, so an ordinary master would need a copy of the recourse for each. Here the
rows that link steps are priced instead. An outage then changes one step's cost, which is tabulated for each
of that step's on/off choices.
"""

import math

import numpy as np

from armeo.engine.ccg.blocks import add_first_stage, add_mapped_rows
from armeo.engine.limits import WORK
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program, Solution
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.step_cuts import Choices, Steps
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import TwoStageProblem

_NOISE = 1e-7


def with_each_outage(problem: TwoStageProblem, scenario: Floats) -> list[Floats]:
    """The scenario without its heaviest step's outages, then that with each outage that fits the set."""
    box, outages, base = problem.uncertainty, problem.outages, scenario.copy()
    steps = box.step_of[outages]
    base[outages[steps == np.bincount(steps, scenario[outages]).argmax()]] = 0.0
    lost = np.minimum(box.upper - base, box.room(base))
    return [base, *(base + lost * (np.arange(len(box)) == i) for i in outages if lost[i] > _NOISE)]


class OutageMaster:
    """Its optimum is at most that of a `Master` over the same scenarios. The cuts depend on those alone."""

    def __init__(self, problem: TwoStageProblem, scenarios: list[Floats], clock: Clock) -> None:
        """The scenarios must be such that `fits` is true."""
        self.problem, self.scenarios, self.clock = problem, scenarios, clock
        self.program = Program(clock)
        self.x = add_first_stage(self.program, problem)
        self.worst = self.program.add_columns([1.0], -np.inf, np.inf)
        self.day, self.steps = self._day(base := scenarios[0])
        self.choices = Choices(self.program, self.steps) if 0 < self.steps.units <= WORK.few_units else None
        # Steps are independent, so one LP can hold an outage in each: its first, its second, and so on.
        lost, step_of = np.max(scenarios, axis=0) - base, problem.uncertainty.step_of
        self.variants: list[Steps] = []
        while len(left := np.flatnonzero(lost > _NOISE)):
            chosen = np.isin(np.arange(len(lost)), left[np.unique(step_of[left], return_index=True)[1]])
            self.variants.append(self._day(base + lost * chosen)[1])
            lost = lost * ~chosen

    @staticmethod
    def fits(problem: TwoStageProblem, scenarios: list[Floats]) -> bool:
        """Whether every scenario after the first is that with one more outage."""
        added = np.array(scenarios)[1:] - scenarios[0]
        is_single = ((np.abs(added) > _NOISE).sum(axis=1) == 1).all()
        return len(added) > 0 and bool(is_single and (added[:, problem.outages] > _NOISE).any(axis=1).all())

    def _day(self, scenario: Floats) -> tuple[Program, Steps]:
        """One scenario's LP, whose columns are x and then y, and its Lagrangian relaxation."""
        problem, program = self.problem, Program(self.clock)
        assert problem.timeline is not None
        x = program.add_columns(0.0, *problem.first.bounds)
        y = program.add_columns(problem.second_cost(scenario), *problem.second.bounds)
        add_mapped_rows(program, problem.rows, x, y, problem.rows.z @ scenario)
        return program, Steps(program, x[problem.integer], [(y, problem.timeline.step_of_y)], x[:0])

    def solve(self, tolerance: Tolerance, enough: float, node_limit: int | None = None) -> Solution:
        """Add a few cuts, and return a dual bound, which need not pass `enough`, and the best x.

        The bound is −∞ if no cut is found.
        """
        problem, found = self.problem, Solution(-math.inf)
        binary, bounds = self.x[problem.integer], problem.first[problem.integer].bounds
        pseudo_costs = np.full((2, len(binary)), np.nan)
        for _ in range(WORK.outage_cuts):
            if found.bound >= enough or not self._add_cut():
                break
            found = Tree(self.program, binary, pseudo_costs, bounds=bounds).search(lambda _: 0.0, 0)
            self._cut_next_at(found)
        if found.values is None:
            return found
        if found.bound < enough:
            (program := self.program.copy()).set_integer(binary)
            found = program.solve_milp(tolerance, (binary, found.values[binary].round()), node_limit, enough)
        return Solution(found.bound, found.value, self._cut_next_at(found))

    def _cut_next_at(self, found: Solution) -> Floats | None:
        """Fix x in the first scenario's LP to the solution's, and return it."""
        if found.values is None:
            return None
        decision = self.problem.rounded(found.values[self.x])
        self.day.set_bounds(self.x, decision, decision)
        return decision

    def _add_cut(self) -> bool:
        """Bound `worst` by the duals of the first scenario's LP. False if that gives no cut."""
        if (choices := self.choices) is None or self.day.solve() == math.inf:
            return False
        duals, steps, program = self.day.duals()[1], self.steps, self.program
        for variant in self.variants:  # One constant must serve for all, so no priced row may hold an outage.
            duals = duals * (variant.limits == steps.limits).all(axis=0)
        prices = steps.prices(duals)
        tables = [each.least_costs(prices, choices) for each in (steps, *self.variants)]
        if any(table is None for table in tables):
            return False
        base, highest = np.array(tables)[0], np.array(tables).max(axis=0)
        constant, slopes = steps.remainder(duals, self.x)
        if not math.isfinite(constant):
            return False
        extra, each = program.add_columns([0.0], 0.0, np.inf), np.arange(len(base))
        program.constrain(
            len(base), 0.0, np.inf, (each, extra, 1.0), (each[:, None], choices.shares, base - highest)
        )
        terms = (0, self.worst, 1.0), (0, extra, -1.0), (0, self.x, -slopes), (0, choices.shares, -base)
        program.constrain(1, constant, np.inf, *terms)
        return True
