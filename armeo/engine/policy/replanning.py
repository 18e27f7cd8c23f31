"""Find a plan from a similar one. Most of a search goes into the switches, which can often stay."""

import math

from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.policy.bound import evaluate_plan
from armeo.engine.policy.master import PlanProgram
from armeo.engine.problem.outcome import Plan


def plan_like(program: PlanProgram, tolerance: Tolerance, other: Plan) -> Plan | None:
    """The best plan with the other's switches, with a proven bound."""
    with program.fixing_switches(program.stepwise.allowances.planned(other)):
        if (value := program.generate(tolerance)) == math.inf:
            return None
        decision = program.program.values()[program.first]
    return evaluate_plan(program.separation, decision, tolerance.highest_upper(value))[0]
