"""The audit of the paper's method: what the strong search makes a stored commitment cost."""

from __future__ import annotations

from pathlib import Path

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import lowered_to
from armeo.engine.methods.finalize import DAY_GAP
from armeo.engine.methods.run import Run
from armeo.operation.policy import Policy
from armeo.result.data import load_result
from armeo.result.tables import day_of_table


def audit_cost(directory: Path | str) -> float:
    """The cost, with binary modes, of the dearest day found in the set. It is a real day's, and no bound."""
    result = load_result(directory)
    run = Policy.of(result)
    if run.problem.uncertainty.is_point:
        return result.cost
    compiled, tolerance = run.compiled, Tolerance(DAY_GAP, run.compiled.zero_cost)
    search = Run(lowered_to(run.problem, 1.0), tolerance, Clock())
    search.bracket.scenarios.append(compiled.moves.scenario(day_of_table(compiled.days, result.worst_case)))
    scenario = search.examine(run.decision, prove=False).scenarios[-1]
    found = Recourse(run.problem, run.decision).solve(scenario, tolerance)
    # Only a day that is proven dearer counts against the claim.
    return (
        found.value * compiled.scales.cost
        if found.bound * compiled.scales.cost > result.cost
        else result.cost
    )
