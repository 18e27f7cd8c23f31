"""Carry a day's policy over from the state that was expected at its start to the true one."""

from dataclasses import replace

import numpy as np

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.plan import plan_alone
from armeo.engine.problem.outcome import NoFeasibleDecision
from armeo.engine.problem.two_stage import Columns
from armeo.model.compiled import CompiledPlant
from armeo.operation.policy import Policy
from armeo.planning.baselines.best_for_days import best_for_scenario, runs_the_forecast

_NOISE = 1e-6


def from_true_state(planned: Policy, compiled: CompiledPlant, gap: float) -> Policy:
    """The policy for `compiled`, which is the planned day with the same ranges and another initial state.

    It keeps the commitment as far as that state allows, and has a new plan if one is found.
    Raises NoFeasibleDecision if no commitment can run the forecast.
    """
    decision = _nearest(compiled, compiled.first_stage(planned.compiled.decisions(planned.decision)))
    tolerance = Tolerance(gap, compiled.zero_cost).share(0.3)
    found = planned.plan and plan_alone(compiled.with_budget(planned.budget), tolerance, decision)
    return Policy(compiled, planned.budget, decision, found[1] if found else None)


def _nearest(compiled: CompiledPlant, wanted: Floats) -> Floats:
    """The commitment with the fewest changes from `wanted` that keeps minimum times, ramps and limits."""
    problem, declared = compiled.every_day, compiled.declared
    is_rule = [label not in declared.symmetry_breaking for label, _ in compiled.first_row_labels]
    rules = problem.first_rows[np.array(is_rule, bool)]
    sums = rules.x @ wanted
    is_allowed = ((rules.lower - _NOISE <= sums) & (sums <= rules.upper + _NOISE)).all()
    if is_allowed and runs_the_forecast(compiled, wanted):
        return wanted
    lower, upper = (side.copy() for side in problem.first.bounds)
    for label in compiled.decisions(wanted):
        if not declared.variables[label].binary:  # A nomination has been made.
            columns = compiled.columns[label]
            lower[columns] = upper[columns] = wanted[columns]
    changes = Columns(problem.integer * (1 - 2 * wanted), lower, upper)
    nearest = replace(problem.costing_only(np.zeros(len(problem.second))), first=changes, first_rows=rules)
    forecast = problem.uncertainty.forecast
    if (decision := best_for_scenario(nearest, forecast, Tolerance(0.0, 0.5), Clock())) is None:
        raise NoFeasibleDecision([forecast])
    return compiled.first_stage(compiled.decisions(decision))
