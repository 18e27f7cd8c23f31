"""A fixed commitment's worst day, by the certified method's search and with none of its bounding."""

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import lowered_to
from armeo.engine.methods.finalize import DAY_GAP
from armeo.engine.methods.state import SolverState
from armeo.operation.policy import Policy
from armeo.result.data import Result
from armeo.result.tables import day_of_table


def search_worst_day(policy: Policy, result: Result) -> Solution:
    """The dispatch, in scaled units, of the most expensive day found in the set for the policy's commitment.

    One start of the search is the result's own worst day.
    """
    compiled, tolerance = policy.compiled, Tolerance(DAY_GAP, policy.compiled.zero_cost)
    scenario = compiled.moves.scenario(day_of_table(compiled.days, result.worst_case))
    if not policy.problem.uncertainty.is_point:
        search = SolverState(lowered_to(policy.problem, 1.0), tolerance, Clock())
        search.bracket.scenarios.append(scenario)
        scenario = search.examine(policy.decision, prove=False).scenarios[-1]
    return Recourse(policy.problem, policy.decision).solve(scenario, tolerance)


def audit_cost(policy: Policy, result: Result) -> float:
    """The cost, with binary modes, of the most expensive day found in the set. It is not a bound."""
    if policy.problem.uncertainty.is_point:
        return result.cost
    found, money = search_worst_day(policy, result), policy.compiled.scales.cost
    # Only a day that is proven more expensive counts against the claim.
    return found.value * money if found.bound * money > result.cost else result.cost
