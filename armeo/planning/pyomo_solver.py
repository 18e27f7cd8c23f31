"""Solve the engine's MILPs through Pyomo's solver interfaces, and keep only the bounds that are proven."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from armeo.core.errors import ArmeoError, InputError, Problem
from armeo.core.text import did_you_mean, printable, quote
from armeo.engine.lp.backend import Milp, Solution
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.highs import FEASIBILITY
from armeo.engine.lp.sparse import Floats, Sparse
from armeo.engine.lp.tolerance import FIRST_SOLUTION, Tolerance

_End = pyo.TerminationCondition
_SECONDS_FOR_NODES = 30  # in place of a node limit that cannot be set
_MOST_VIOLATION = 1e-5


@dataclass(frozen=True)
class _Dialect:
    """A solver's names for its options. Pyomo's own time limit serves where `seconds` has none."""

    relative_gap: str = ""
    absolute_gap: str = ""
    nodes: str = ""
    seconds: str = ""
    fixed: dict[str, Any] = field(default_factory=dict)
    reports_bound: bool = True
    """False where Pyomo gives the objective, or a rounded figure from the log, as the dual bound."""


_DIALECTS = {
    "gurobi": _Dialect(
        "MIPGap",
        "MIPGapAbs",
        "NodeLimit",
        "TimeLimit",
        {"Threads": 1} | dict.fromkeys(("FeasibilityTol", "IntFeasTol", "OptimalityTol"), FEASIBILITY),
    ),
    "scip": _Dialect(
        "limits/gap", "limits/absgap", "limits/totalnodes", "limits/time", {"numerics/feastol": FEASIBILITY}
    ),
    "cplex": _Dialect(
        "mip_tolerances_mipgap",
        "mip_tolerances_absmipgap",
        "mip_limits_nodes",
        "timelimit",
        {"threads": 1}
        | dict.fromkeys(("mip_tolerances_integrality", "simplex_tolerances_feasibility"), FEASIBILITY),
    ),
    "cbc": _Dialect(
        "ratioGap",
        "allowableGap",
        "maxNodes",
        "seconds",
        {"integerTolerance": FEASIBILITY, "increment": 1e-9, "timeMode": "elapsed"},
        reports_bound=False,
    ),
    "glpk": _Dialect("mipgap", seconds="tmlim", reports_bound=False),
}
_PREFERRED = {"gurobi": "gurobi_direct_v2", "scip": "scip_direct", "cplex": "cplex_direct"}
"""These use the solver's Python package, and so need no program on the path."""


class PyomoSolver:
    def __init__(self, name: str, interface: str) -> None:
        self.name, self.interface = name, interface
        self.dialect = next((_DIALECTS[word] for word in name.split("_") if word in _DIALECTS), _Dialect())
        self.licence_holder = pyo.SolverFactory(interface)  # Gurobi returns its licence with its last user.

    @property
    def version(self) -> str:
        return f"{'.'.join(map(str, self.licence_holder.version() or ['unknown']))} ({self.interface})"

    def solve(self, milp: Milp, tolerance: Tolerance, node_limit: int | None, clock: Clock) -> Solution:
        is_empty = milp.matrix.row_counts() == 0  # Some interfaces refuse such rows.
        if (milp.limits[0, is_empty] > FEASIBILITY).any() or (milp.limits[1, is_empty] < -FEASIBILITY).any():
            return Solution(math.inf)
        model = _as_model(milp)
        found, end = self._run(model, milp, tolerance, node_limit, clock)
        if found is None and node_limit is not None:
            found, end = self._run(model, milp, FIRST_SOLUTION, None, clock)
        if found is None:
            clock.check()
            raise self._failure(milp, f"it ended with no solution ({end})")
        return found

    def _run(
        self, model: Any, milp: Milp, tolerance: Tolerance, node_limit: int | None, clock: Clock
    ) -> tuple[Solution | None, str]:
        """What was proven, or None if a limit came before any solution; and how the solver ended."""
        clock.check()
        dialect, seconds = self.dialect, clock.remaining
        if node_limit is not None and not dialect.nodes:
            seconds = min(seconds, _SECONDS_FOR_NODES)
        if not dialect.reports_bound:  # so that what the gap proves is within the tolerance
            tolerance = Tolerance(min(tolerance.relative / 2, 0.1), tolerance.absolute / 2)
        began = clock.elapsed
        try:
            with _quietly():
                results = self._call(model, tolerance, node_limit, seconds)
                values = _values(model, milp, results)
        except Exception as error:  # Each solver's package has its own kinds.
            clock.check()
            raise self._failure(milp, str(error) or type(error).__name__) from None
        end, is_in_time = results.solver.termination_condition, clock.elapsed - began < seconds
        clock.interrupted |= end in (_End.userInterrupt, _End.resourceInterrupt)
        if end in (_End.infeasible, _End.infeasibleOrUnbounded):
            # CBC says so too when its time runs out in presolve.
            return Solution(math.inf) if is_in_time else None, str(end)
        if values is None:
            return None, str(end)
        value, bound = float(milp.cost @ values), results.problem.lower_bound
        if end == _End.optimal and not milp.integer.any():
            bound = value
        elif not dialect.reports_bound:
            # The gap may be relative to the bound, which is larger in size where costs are negative.
            slack = tolerance.slack(value + milp.constant) / (1 - tolerance.relative)
            # GLPK says `feasible` both at its gap and at its time limit.
            is_closed = end == _End.optimal or (end == _End.feasible and is_in_time and not dialect.nodes)
            bound = value - slack if is_closed else -math.inf
        elif isinstance(bound, int | float) and math.isfinite(bound):
            bound -= milp.constant
        else:
            bound = -math.inf
        return Solution(min(bound, value) + milp.constant, value + milp.constant, values), str(end)

    def _call(self, model: Any, tolerance: Tolerance, node_limit: int | None, seconds: float) -> Any:
        solver, dialect = pyo.SolverFactory(self.interface), self.dialect
        whole_seconds = math.ceil(min(seconds, 1e6)) if seconds < math.inf else None
        limits = {
            dialect.relative_gap: tolerance.relative,
            dialect.absolute_gap: tolerance.absolute,
            dialect.nodes: None if node_limit is None else max(node_limit, 1),
            dialect.seconds: whole_seconds,
        }
        options = {name: value for name, value in limits.items() if name and value is not None}
        keywords: dict[str, Any] = {} if dialect.seconds else {"timelimit": whole_seconds}
        if "warmstart_discrete_vars" in getattr(solver, "config", ()):
            solver.config.warmstart_discrete_vars = any(x.value is not None for x in model.x.values())
        return solver.solve(model, options=options | dialect.fixed, load_solutions=False, **keywords)

    def _failure(self, milp: Milp, cause: str) -> ArmeoError:
        rows, columns = milp.matrix.shape
        is_licence = any(word in cause.lower() for word in ("licens", "community edition"))
        fix = "Use a licence that allows this size" if is_licence else "Check the solver"
        return ArmeoError(
            f"The solver {self.name} failed on a problem of {columns:,} variables and {rows:,} constraints: "
            f"{printable(' '.join(cause.split()).rstrip('.'))}.\n{fix}, or use the solver highs."
        )


@cache
def find_solver(name: str) -> PyomoSolver:
    """The solver, once it has proven the optimum of a small MILP. That also tests its licence."""

    def refusal(message: str) -> InputError:
        return InputError("options", [Problem("solver", message)])

    interfaces = [each for each in (_PREFERRED.get(name), name) if each in pyo.SolverFactory]
    if not interfaces:
        fix = did_you_mean(name, [*_DIALECTS, "highs"]) or " `pyomo help --solvers` lists them."
        raise refusal(f"Pyomo has no solver {quote(name)}.{fix}")
    with _quietly():
        found = next((each for each in interfaces if pyo.SolverFactory(each).available(False)), None)
    if found is None:
        raise refusal(f"{name} is not installed, or has no valid licence. Install both, or use highs.")
    # Minimise x, a whole number with 2 x ≥ 3.
    bounds, limits = np.array([[0.0], [5.0]]), np.array([[3.0], [np.inf]])
    milp = Milp(Sparse.of((1, 1), (0, 0, 2.0)), np.ones(1), bounds, limits, np.ones(1, bool))
    try:
        solver = PyomoSolver(name, found)
        bound = solver.solve(milp, Tolerance(0.0), None, Clock()).bound
    except (ArmeoError, Stopped) as error:
        raise refusal(" ".join(str(error).split())) from None
    if not abs(bound - 2) < 1e-3:
        raise refusal(f"{name} gives Pyomo no proven bound on a MILP. Use another solver, such as highs.")
    return solver


@contextmanager
def _quietly() -> Iterator[None]:
    """Pyomo logs each limit that is reached, and each error that it then raises."""
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        yield


def _as_model(milp: Milp) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(milp.cost)))
    x = list(model.x.values())
    for each, bounds, integer in zip(x, milp.bounds.T.tolist(), milp.integer, strict=True):
        each.domain, each.bounds = pyo.Integers if integer else pyo.Reals, bounds
    for column, value in zip(*milp.start or ((), ()), strict=True):
        x[column].value = round(value)
    terms: list[list[Any]] = [[] for _ in range(milp.matrix.shape[0])]
    for row, column, value in zip(
        *(part.tolist() for part in (milp.matrix.row, milp.matrix.column, milp.matrix.value)), strict=True
    ):
        terms[row].append(value * x[column])
    model.rows = pyo.ConstraintList()
    for some, (lower, upper) in zip(terms, milp.limits.T.tolist(), strict=True):
        body = pyo.quicksum(some)
        if some and lower == upper:
            model.rows.add(body == lower)
        elif some:
            for limit, side in ((lower, body >= lower), (upper, body <= upper)):
                if math.isfinite(limit):
                    model.rows.add(side)
    costs = (cost * each for cost, each in zip(milp.cost.tolist(), x, strict=True) if cost)
    model.cost = pyo.Objective(expr=pyo.quicksum(costs) + milp.constant)
    return model


def _values(model: Any, milp: Milp, results: Any) -> Floats | None:
    """The solver's solution, if it is one. A solver that was stopped may return a relaxation's."""
    if not len(results.solution):
        return None
    results.solver.status = pyo.SolverStatus.ok  # or Pyomo would not load what was found before a limit
    model.solutions.load_from(results, default_variable_value=0)
    values = np.clip([each.value or 0.0 for each in model.x.values()], *milp.bounds)
    matrix, rows = milp.matrix, milp.matrix @ values
    sizes = 1 + np.bincount(matrix.row, np.abs(matrix.value * values[matrix.column]), len(rows))
    broken = np.abs(rows - np.clip(rows, *milp.limits)) / sizes
    fractions = np.abs(values - values.round())[milp.integer]
    return values if (np.append(broken, fractions) <= _MOST_VIOLATION).all() else None
