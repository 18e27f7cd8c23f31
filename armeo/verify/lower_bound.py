"""Prove a result's lower bound again, from its stored days alone."""

from armeo.core.errors import InputError
from armeo.engine.problem.outcome import Support
from armeo.operation.policy import Policy
from armeo.planning.lower_bound_milp import NamedMaster
from armeo.result.data import Result
from armeo.result.scenarios import read_support
from armeo.result.tables import day_of_table
from armeo.verify.rules import Faults, Unchecked


def check_lower_bound(result: Result, policy: Policy, noise: float) -> Faults:
    assert result.lower_bound is not None
    claim, compiled, money = result.lower_bound, policy.compiled, policy.compiled.scales.cost
    try:
        stored = read_support(compiled, result)
    except InputError:
        yield "scenarios.parquet lacks a day, or holds one that is not of the set"
        return
    worst = compiled.moves.scenario(day_of_table(compiled.days, result.worst_case))
    support = stored or Support([policy.problem.uncertainty.pull_inside(worst)], at_worst_prices=True)
    goal = (claim - noise) / money
    found = NamedMaster(compiled, result.budget, support).solve_until(goal, policy.decision)
    if found.bound >= goal - compiled.zero_cost:
        return
    if stored is None:
        raise Unchecked("its version stored no days behind the bound, and the worst day alone is too few")
    yield f"a commitment runs each of its days for at most {found.value * money:,.4f}, below {claim:,.4f}"
