"""One HiGHS model that is changed and solved again in place. Every solver status is checked here."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from armeo.core.errors import ArmeoError
from armeo.engine.limits import WORK
from armeo.engine.lp.backend import BACKEND, Milp
from armeo.engine.lp.backend import Solution as Solution
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.lp.tolerance import Tolerance

FEASIBILITY = 1e-7
"""HiGHS's primal and dual tolerance, on a problem scaled so that typical values are near 1."""

_Model = highspy.HighsModelStatus
_NO_SOLUTION = (_Model.kInfeasible, _Model.kUnboundedOrInfeasible)
_FINISHED = (_Model.kOptimal, _Model.kTimeLimit, _Model.kInterrupt, _Model.kObjectiveTarget)
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    # The problem is scaled already, and Devex weights are cheap to restart.
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    # These LPs have many ties. A larger perturbation reorders them in each warm start, which takes pivots.
    "dual_simplex_cost_perturbation_multiplier": 0.01,
    "simplex_iteration_limit": WORK.simplex_slice,
    "mip_feasibility_tolerance": FEASIBILITY,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 1,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

Basis = tuple[Any, int, int]
Bounds = tuple[Floats, Floats]


class SolverError(ArmeoError):
    def __init__(self, what: str) -> None:
        super().__init__(
            f"HiGHS failed: {what}. The usual cause is numbers of very different sizes in one problem. "
            "Replace huge stand-ins for 'no limit' or 'never' by realistic values."
        )


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, float)


def _array(values: list[float]) -> Floats:
    """Twice as quick as numpy's own conversion, which matters beside a hot-started solve."""
    return np.frombuffer(bytearray(struct.pack(f"{len(values)}d", *values)))


class Program:
    """A minimisation whose objective is bounded below."""

    def __init__(self, clock: Clock | None = None, **options: Any) -> None:
        self.clock = clock or Clock()
        self.highs = highspy.Highs()
        self.set_options(**{**_OPTIONS, **options})
        self.column_count = 0
        self.row_count = 0
        self.has_integers = self.is_timed = False
        self.cutoff = math.inf

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self._check(self.highs.setOptionValue(name, value), f"setting {name}")

    def add_columns(
        self, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike, integer: bool = False
    ) -> Indices:
        count = np.broadcast(cost, lower, upper).size
        empty = np.zeros(0, np.int32)
        arrays = [_spread(values, count) for values in (cost, lower, upper)]
        self._check(self.highs.addCols(count, *arrays, 0, empty, empty, np.zeros(0)), "adding columns")
        columns = np.arange(self.column_count, self.column_count + count)
        self.column_count += count
        if integer:
            self.set_integer(columns)
        return columns

    def add_columns_with(self, cost: Floats, entries: Sparse) -> Indices:
        """Add non-negative columns to rows that exist. Each row of `entries` is a new column."""
        count, (starts, rows, values) = len(cost), entries.compressed()
        bounds = np.zeros(count), np.full(count, np.inf)
        self._check(
            self.highs.addCols(count, cost, *bounds, len(rows), starts, rows, values), "adding columns"
        )
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, matrix: Sparse, lower: ArrayLike, upper: ArrayLike) -> Indices:
        count = matrix.shape[0]
        starts, columns, values = matrix.compressed()
        limits = _spread(lower, count), _spread(upper, count)
        self._check(self.highs.addRows(count, *limits, len(values), starts, columns, values), "adding rows")
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def constrain(
        self, count: int, lower: ArrayLike, upper: ArrayLike, *entries: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> Indices:
        """Add `count` rows from (row among the new ones, column, coefficient) triples."""
        return self.add_rows(Sparse.of((count, self.column_count), *entries), lower, upper)

    def equate(self, these: Indices, those: Indices) -> None:
        row = np.arange(len(these))
        self.constrain(len(row), 0.0, 0.0, (row, these, 1.0), (row, those, -1.0))

    def truncate(self, columns: int, rows: int) -> None:
        """Delete all but the first `columns` columns and `rows` rows."""
        later_columns, later_rows = np.arange(columns, self.column_count), np.arange(rows, self.row_count)
        self._check(self.highs.deleteRows(len(later_rows), later_rows), "deleting rows")
        self._check(self.highs.deleteCols(len(later_columns), later_columns), "deleting columns")
        self.column_count, self.row_count = columns, rows

    def set_integer(self, columns: Indices) -> None:
        if len(columns):
            kinds, self.has_integers = np.ones(len(columns), np.uint8), True
            self._check(self.highs.changeColsIntegrality(len(columns), columns, kinds), "marking integers")

    def set_constant(self, constant: float) -> None:
        self._check(self.highs.changeObjectiveOffset(constant), "setting the objective's constant")

    def set_costs(self, columns: Indices, cost: ArrayLike) -> None:
        count = len(columns)
        self._check(self.highs.changeColsCost(count, columns, _spread(cost, count)), "changing costs")

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._check(self.highs.changeColsBounds(len(columns), columns, lower, upper), "changing bounds")

    @contextmanager
    def bounding(self, columns: Indices, during: Bounds, after: Bounds) -> Iterator[None]:
        """Give the columns the bounds `during` inside the block, and `after` once it ends."""
        self.set_bounds(columns, *during)
        try:
            yield
        finally:
            self.set_bounds(columns, *after)

    def set_row_bounds(self, rows: Indices, lower: Floats, upper: Floats) -> None:
        self._check(self.highs.changeRowsBounds(len(rows), rows, lower, upper), "changing limits")

    def release(self, rows: Indices) -> None:
        """Let the rows take any value."""
        self.set_row_bounds(rows, np.full(len(rows), -np.inf), np.full(len(rows), np.inf))

    def set_coefficients(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        for row, column, value in np.broadcast(rows, columns, values):
            self._check(self.highs.changeCoeff(row, column, value), "changing a coefficient")

    def basis(self) -> Basis:
        return self.highs.getBasis(), self.column_count, self.row_count

    def fits(self, basis: Basis) -> bool:
        return basis[1:] == (self.column_count, self.row_count)

    def start_from(self, basis: Basis) -> None:
        """Warm-start from the basis, unless the program has grown since it was taken."""
        if self.fits(basis):
            self._check(self.highs.setBasis(basis[0]), "restoring a basis")

    def solve(self, cutoff: float = math.inf) -> float:
        """The LP's optimum from the last basis, +∞ if it is infeasible, or `cutoff` once it passes that."""
        if cutoff != self.cutoff:
            self.set_options(objective_bound=cutoff)
            self.cutoff = cutoff
        status = self._run_simplex()
        if status not in (_Model.kOptimal, _Model.kObjectiveBound, *_NO_SOLUTION):
            # A warm start can end in numerical trouble that a cold one avoids.
            self.highs.clearSolver()
            self.set_options(simplex_scale_strategy=2)
            status = self._run_simplex()
        if status == _Model.kObjectiveBound:
            return cutoff
        if status in _NO_SOLUTION:
            return math.inf
        if status == _Model.kModelEmpty:
            return 0.0
        if status != _Model.kOptimal:
            raise SolverError(self.highs.modelStatusToString(status))
        return self.objective()

    def solve_large(self) -> float:
        """The optimum by interior point, for an LP too degenerate for simplex. +∞ if it reaches none."""
        self.clock.check()
        limit = self.highs.getRunTime() + self.clock.remaining
        self.set_options(solver="ipm", presolve="on", run_crossover="off", time_limit=limit)
        self._run()
        self.clock.check()
        return self.objective() if self.highs.getModelStatus() == _Model.kOptimal else math.inf

    def _run(self) -> None:
        if self.highs.run() == highspy.HighsStatus.kError and self.highs.getModelStatus() == _Model.kNotset:
            # The calling program started HiGHS with another number of threads.
            highspy.Highs.resetGlobalScheduler(True)
            self.highs.run()
        highspy.Highs.resetGlobalScheduler(True)  # so that the caller's next run may choose its own

    def _run_simplex(self) -> Any:
        while True:
            self.clock.check()
            if self.clock.limit < math.inf or self.is_timed:
                # The limit counts all runs together.
                self.set_options(time_limit=self.highs.getRunTime() + self.clock.remaining)
                self.is_timed = True
            self._run()
            status = self.highs.getModelStatus()
            if status not in (_Model.kIterationLimit, _Model.kTimeLimit):
                return status

    def solve_milp(
        self,
        tolerance: Tolerance,
        start: tuple[Indices, Floats] | None = None,
        node_limit: int | None = None,
        enough_bound: float = math.inf,
    ) -> Solution:
        """Solve by branch and cut, after which the program has no warm start.

        At a limit it returns what is proven so far. `node_limit` and `enough_bound` end the search only once
        there is an incumbent. A backend, if one is set, solves it in place of HiGHS.
        """
        self.clock.check()
        if (backend := BACKEND.get()) and self.row_count:
            return backend(self._as_milp(start), tolerance, node_limit, self.clock)
        self.set_options(
            presolve="choose", simplex_iteration_limit=2**31 - 1, time_limit=self.clock.remaining
        )
        self.set_options(mip_rel_gap=tolerance.relative, mip_abs_gap=tolerance.absolute)
        if start is not None and len(start[0]):
            self._check(self.highs.setSolution(len(start[0]), start[0].astype(np.int32), start[1]), "a start")
            # RINS and RENS can take half the time when the start is good already. But a large
            # program with a poor start would branch for hours without them.
            if node_limit is not None or self.row_count <= WORK.few_rows:
                self.set_options(
                    mip_heuristic_run_rins=False, mip_heuristic_run_rens=False, mip_heuristic_effort=0.0
                )

        def interrupt_if_due(event: Any) -> None:
            state = event.data_out
            spent = node_limit is not None and state.mip_node_count >= node_limit
            spent = spent or state.mip_dual_bound >= enough_bound
            event.interrupt(not self.clock.remaining or (spent and state.mip_primal_bound < math.inf))

        self.highs.cbMipInterrupt.subscribe(interrupt_if_due)
        self._run()
        if self.highs.getModelStatus() not in _FINISHED:
            # Presolve can call a feasible problem infeasible, or fail on it.
            self.highs.clearSolver()
            self.set_options(presolve="off", time_limit=self.clock.remaining)
            self._run()
        self.highs.cbMipInterrupt.unsubscribe(interrupt_if_due)
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        if status in _NO_SOLUTION:
            return Solution(math.inf)
        if status == _Model.kModelEmpty:
            return Solution(0.0, 0.0, np.zeros(0))
        if status not in _FINISHED:
            raise SolverError(self.highs.modelStatusToString(status))
        if not self.has_integers:
            if status != _Model.kOptimal:
                raise Stopped
            return Solution(info.objective_function_value, info.objective_function_value, self.values())
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            raise Stopped
        value = info.objective_function_value
        return Solution(min(info.mip_dual_bound, value), value, self.values())

    def copy(self) -> Program:
        other = Program(self.clock)
        self._check(other.highs.passModel(self.highs.getLp()), "copying a model")
        other.column_count, other.row_count = self.column_count, self.row_count
        return other

    def arrays(self) -> tuple[Sparse, Floats, Floats, Floats]:
        """The matrix, the costs, and two rows each of the columns' bounds and the rows' limits."""
        self.highs.ensureColwise()
        lp, shape = self.highs.getLp(), (self.row_count, self.column_count)
        column = np.repeat(np.arange(self.column_count), np.diff(lp.a_matrix_.start_))
        matrix = Sparse(np.array(lp.a_matrix_.index_, int), column, np.array(lp.a_matrix_.value_), shape)
        bounds, limits = np.array([lp.col_lower_, lp.col_upper_]), np.array([lp.row_lower_, lp.row_upper_])
        return matrix, np.array(lp.col_cost_), bounds, limits

    def bound_by(self, row_duals: Floats) -> float:
        """The lower bound on the LP that any duals give, by weak duality. It may be −∞."""
        matrix, cost, bounds, limits = self.arrays()
        slopes, (lower, upper) = (
            np.append(cost - matrix.T @ row_duals, row_duals),
            np.hstack([bounds, limits]),
        )
        ends = np.where(slopes > 0, lower, upper)
        counts = np.isfinite(ends) | (np.abs(slopes) > FEASIBILITY)
        return float(slopes[counts] @ ends[counts]) + self.highs.getObjectiveOffset()[1]

    def _as_milp(self, start: tuple[Indices, Floats] | None) -> Milp:
        lp, integer = self.highs.getLp(), np.zeros(self.column_count, bool)
        integer[: len(lp.integrality_)] = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
        return Milp(*self.arrays(), integer, lp.offset_, start)

    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def values(self) -> Floats:
        return _array(self.highs.getSolution().col_value)

    def reduced_costs(self) -> Floats:
        return _array(self.highs.getSolution().col_dual)

    def duals(self) -> tuple[Floats, Floats]:
        """Reduced costs and row duals: the optimum's slope in each binding bound and limit."""
        solution = self.highs.getSolution()
        return _array(solution.col_dual), _array(solution.row_dual)

    def basic_variables(self) -> Indices:
        """The last solve's basis: columns by their number, and rows numbered on after them."""
        status, basic = self.highs.getBasicVariables()
        self._check(status, "reading a basis")
        return np.where(basic >= 0, basic, self.column_count - 1 - basic)

    @staticmethod
    def _check(status: Any, what: str) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError(f"an error while {what}")
