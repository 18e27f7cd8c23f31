"""The recourse problem of one first-stage decision: a warm-started LP, or a MILP where switches need one."""

import math
from contextlib import AbstractContextManager

import numpy as np

from armeo.engine.ccg.blocks import SingleColumnRows, add_mapped_rows
from armeo.engine.ccg.modes import SwitchedColumns
from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Basis, Program, Solution, SolverError
from armeo.engine.lp.sparse import Floats, Indices, Mask
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.problem.two_stage import ZERO, TwoStageProblem


class Recourse:
    """Solves for y in one scenario after another. All costs include the first stage's."""

    def __init__(self, problem: TwoStageProblem, decision: Floats, clock: Clock | None = None) -> None:
        self.problem, self.decision, self.clock = problem, decision, clock or Clock()
        self.first_cost = float(problem.first.cost @ decision)
        rows = problem.rows.given(decision)
        self.single = SingleColumnRows(rows, switched=problem.switches.column)
        self.core = rows[~self.single.chosen]
        self.columns, self.scenario = problem.second, problem.uncertainty.forecast
        self.bounds = self.single.bounds(problem.second, self.scenario)
        self.y, self.rows = np.arange(len(problem.second)), np.arange(len(self.core))
        self.moving_rows = np.unique(self.core.z.row)
        self.has_moving_bounds = np.isin(self.y, self.single.column[self.single.slope.row])
        self.priced = np.unique(problem.prices.column)
        self.program = self._build()
        self.forecast_basis: Basis | None = None
        self.switched = SwitchedColumns.of(self.program, problem, self.y, self.bounds)

    def _build(self) -> Program:
        program = Program(self.clock)
        program.add_columns(self.problem.second_cost(self.scenario), *self.bounds)
        add_mapped_rows(program, self.core, np.zeros(0, int), self.y, self.core.z @ self.scenario)
        program.set_constant(self.first_cost)
        return program

    def _move_to(self, scenario: Floats) -> None:
        self.scenario = scenario
        lower, upper = self.bounds = self.single.bounds(self.columns, scenario)
        rows, columns = self.moving_rows, np.flatnonzero(self.has_moving_bounds)
        shift = (self.core.z @ scenario)[rows]
        self.program.set_row_bounds(rows, self.core.lower[rows] - shift, self.core.upper[rows] - shift)
        self.program.set_bounds(columns, lower[columns], upper[columns])
        self.program.set_costs(self.priced, self.problem.second_cost(scenario)[self.priced])

    def forbid(self, columns: Indices) -> None:
        """Hold these columns at 0, and no others, from the next scenario on."""
        self.columns = self.problem.second.held_at_zero(columns)
        self.has_moving_bounds[columns] = True

    def start_at_forecast(self) -> None:
        """Solve each scenario from the forecast's basis, which is nearer than another random scenario's."""
        if self.relaxed(self.problem.uncertainty.forecast) < math.inf:
            self.forecast_basis = self.program.basis()

    def relaxed(self, scenario: Floats) -> float:
        """The cost with the switches relaxed, which is at most the true cost."""
        self._move_to(scenario)
        if self.forecast_basis:
            self.program.start_from(self.forecast_basis)
        return self.program.solve()

    def uses_both_modes(self, scenario: Floats) -> bool:
        """Whether the relaxation uses a switch along with its opposite."""
        if self.relaxed(scenario) == math.inf:
            return False
        used = self.program.values()[self.switched.columns] > ZERO
        return bool((used & used[self.switched.opposite]).any())

    def gradient(self) -> Floats:
        """A subgradient in z of the LP that was solved last."""
        reduced_costs, row_duals = self.program.duals()
        through_bounds = self.single.gradient(self.scenario, *self.bounds, reduced_costs)
        return self.problem.prices @ self.program.values() - self.core.z.T @ row_duals + through_bounds

    def gradient_under(self, pattern: Mask) -> Floats:
        """A subgradient in z of the last scenario's cost with every switch fixed. 0 if that is infeasible."""
        with self._fixing(pattern):
            return self.gradient() if self.program.solve() < math.inf else self.problem.uncertainty.forecast

    def _fixing(self, pattern: Mask) -> AbstractContextManager[None]:
        columns, (lower, upper) = self.switched.columns, self.switched.free
        fixed = self.problem.switched_under(pattern)
        both = np.maximum(lower, fixed.lower), np.minimum(upper, fixed.upper)
        return self.program.bounding(columns, both, (lower, upper))

    def solve(self, scenario: Floats, tolerance: Tolerance, aim: Tolerance | None = None) -> Solution:
        """The true cost, proven to within `tolerance`, and to within `aim` if a short search can do that."""
        root = self.relaxed(scenario)
        if root == math.inf:
            return Solution(root)
        slack, aimed = (each.highest_upper(root) - root for each in (tolerance, aim or tolerance))
        is_small = len(self.problem.switches) <= WORK.few_switches
        found = self.switched.search(aimed if is_small else slack, WORK.recourse_nodes, aimed)
        if found.value <= tolerance.highest_upper(found.bound) or found.bound == math.inf:
            return found
        program = self._build()
        binaries = SwitchedColumns.of(program, self.problem, self.y, self.bounds).add_binaries()
        switches = self.problem.switches
        start = None if found.values is None else (binaries, switches.pattern(found.values).astype(float))
        found = program.solve_milp(tolerance.share(1 / (1 + tolerance.relative)), start)
        self.clock.check()
        if found.values is None:
            return found
        found = self.under_pattern_of(found.values[self.y], found.bound)
        if found.value > tolerance.share(2).highest_upper(found.bound) + 10 * tolerance.absolute:
            raise SolverError("a switch that is off let a flow through")
        return found

    def without(self, columns: Indices, limit: float) -> Solution | None:
        """The last scenario's solution with `columns` at 0, if a short search finds one within `limit`."""
        (lower, upper), zeros = self.bounds, np.zeros(len(columns))
        with self.program.bounding(columns, (zeros, zeros), (lower[columns], upper[columns])):
            if (root := self.program.solve()) > limit:
                return None
            found = self.switched.search(limit - root, WORK.recourse_nodes)
        return found if found.value <= limit else None

    def under_pattern_of(self, y: Floats, bound: float) -> Solution:
        """Solve the last scenario again with y's switches fixed, since binaries near 0 let flow through."""
        with self._fixing(self.problem.switches.pattern(y)):
            value = self.program.solve()
            return Solution(min(bound, value), value, self.program.values() if value < math.inf else None)
