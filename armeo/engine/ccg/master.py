"""The master problem: the best first stage against the scenarios so far. Its dual bound is a lower bound."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows, add_first_stage, add_mapped_rows
from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.lp.branch_and_bound import Tree
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program, Solution
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.lp.step_cuts import StepCuts
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import TwoStageProblem


class Master:
    """min first.cost·x + worst, where worst ≥ the cost of each scenario's own copy of y.

    Solutions hold the values of x alone. Switches are relaxed unless `solve_milp` is told otherwise.
    """

    def __init__(self, problem: TwoStageProblem, clock: Clock, weights: Floats | None = None) -> None:
        """With `weights`, one for each scenario to come, it minimises the weighted sum, not the worst."""
        self.problem, self.clock, self.weights = problem, clock, weights
        self.single = SingleColumnRows(problem.rows, switched=problem.switches.column)
        self.core = problem.rows[~self.single.chosen]
        self.pseudo_costs = np.full((2, problem.integer.sum()), np.nan)
        self.scenarios: list[Floats] = []
        self.cuts: list[int] = []
        self.program = self._empty()
        self.step_cuts = StepCuts(self.program, self.x[problem.integer])
        self.copies: list[Indices] = []
        self.was_tightened = False

    def _empty(self) -> Program:
        program = Program(self.clock)
        self.x = add_first_stage(program, self.problem)
        self.worst = program.add_columns([float(self.weights is None)], -np.inf, np.inf)
        return program

    def _add_copy(self, program: Program, scenario: Floats, number: int) -> Indices:
        cost = self.problem.second_cost(scenario)
        weight = 0.0 if self.weights is None else self.weights[number]
        y = program.add_columns(weight * cost, *self.single.bounds(self.problem.second, scenario))
        add_mapped_rows(program, self.core, self.x, y, self.core.z @ scenario)
        if self.weights is None:
            program.constrain(1, 0.0, np.inf, (0, self.worst, 1.0), (0, y, -cost))
        return y

    def add(self, scenario: Floats) -> bool:
        """Add a copy of the recourse for the scenario. False if it is there already."""
        if self.weights is None and any(
            np.allclose(scenario, known, rtol=0, atol=1e-9) for known in self.scenarios
        ):
            return False
        self.copies.append(self._add_copy(self.program, scenario, len(self.scenarios)))
        self.scenarios.append(scenario)
        self.cuts.append(self.program.row_count - 1)
        return True

    def solve_relaxed(self) -> Solution:
        value = self.program.solve()
        return Solution(value) if value == math.inf else Solution(value, value, self.program.values()[self.x])

    def binding(self) -> list[Floats]:
        """The scenarios with a positive dual in the last relaxed solution."""
        weights = self.program.duals()[1][self.cuts]
        return [scenario for scenario, weight in zip(self.scenarios, weights, strict=True) if weight > 1e-9]

    def weight_mean_cost(self, weight: float) -> None:
        """Give the scenarios' mean cost this weight beside the worst. The optimum is still a lower bound.

        Without it, the copies of scenarios that do not bind have no cost, and the LP is highly degenerate.
        """
        for y, scenario in zip(self.copies, self.scenarios, strict=True):
            self.program.set_costs(y, weight / len(self.copies) * self.problem.second_cost(scenario))
        self.program.set_costs(self.worst, 1 - weight)

    def tighten(self, enough: float) -> None:
        """Add step cuts, towards a bound of `enough`."""
        self.was_tightened = True
        if timeline := self.problem.timeline:
            self.step_cuts.tighten([(y, timeline.step_of_y) for y in self.copies], enough)

    def search(
        self,
        tolerance: Tolerance,
        node_limit: int,
        start: Floats | None = None,
        cutoff: float = math.inf,
        separate: Callable[[Floats, float], bool] | None = None,
    ) -> Solution:
        """Solve by our own branch and bound. A `node_limit` of 0 only dives.

        `separate` gets each new incumbent x and its value. It may add a scenario, and says whether it did.
        """

        def refine() -> bool:
            decision = self.problem.rounded(self.program.values()[self.x])
            return separate is not None and separate(decision, self.program.objective())

        integer = self.problem.integer
        bounds = self.problem.first[integer].bounds
        tree = Tree(self.program, self.x[integer], self.pseudo_costs, refine, bounds, self.tighten)
        if start is not None:
            tree.offer(start[integer])
        return self._decision(tree.search(tolerance.slack, node_limit, cutoff), self.x[:0])

    def solve_milp(
        self,
        tolerance: Tolerance,
        start: Floats | None,
        recourses: Sequence[Floats | None] | None = None,
        node_limit: int | None = None,
        with_recourse: bool = False,
        enough_bound: float = math.inf,
    ) -> Solution:
        """Solve by branch and cut.

        With `recourses`, a starting y or None for each scenario, the switches are binary. `with_recourse`
        appends the last scenario's y to the solution.
        """
        program, integer = self._empty(), self.problem.integer
        program.set_integer(self.x[integer])
        columns, values = [self.x[integer]], [np.zeros(0) if start is None else start[integer]]
        for number, scenario in enumerate(self.scenarios):
            y = self._add_copy(program, scenario, number)
            if recourses is not None:
                switched = SwitchedColumns.of(program, self.problem, y)
                binaries = switched.add_binaries()
                if (recourse := recourses[number]) is not None:
                    columns.append(binaries)
                    values.append(self.problem.switches.pattern(recourse).astype(float))
        known = None if start is None else (np.concatenate(columns), np.concatenate(values))
        found = program.solve_milp(tolerance, known, node_limit, enough_bound)
        return self._decision(found, y if with_recourse else y[:0])

    def _decision(self, found: Solution, y: Indices) -> Solution:
        if found.values is None:
            return found
        values = np.append(self.problem.rounded(found.values[self.x]), found.values[y])
        return Solution(found.bound, found.value, values)
