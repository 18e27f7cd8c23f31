"""The certified method: stages of rising cost, each run only while the proven gap is open."""

from __future__ import annotations

import math

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.exact_stages import (
    allow_overshoot,
    bound_best,
    generate_with_switches,
    partition_set,
)
from armeo.engine.methods.relaxed_stages import (
    choose_by_plan,
    choose_by_plan_exactly,
    dive_for_plan,
    extend_master,
    generate_scenarios,
    plan_in_haste,
    relax_first_stage,
)
from armeo.engine.methods.run import Run, Stage
from armeo.engine.problem.outcome import Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem


def exact_work_can_pay(run: Run) -> bool:
    is_small = (~run.problem.is_price).sum() <= WORK.few_elements
    return is_small or run.effort > 4 or run.bracket.upper == math.inf


def splits_can_pay(run: Run) -> bool:
    return run.pricer.exhaustive and not run.is_large


def _lacks_its_plan(run: Run) -> bool:
    return run.bracket.needs_plan and run.bracket.upper == math.inf


FIRST_ROUND = (
    Stage(relax_first_stage),
    # On a large problem one plan costs less than a master, and often closes the gap alone.
    Stage(dive_for_plan, when=lambda run: run.is_large),
    Stage(generate_scenarios),
    Stage(choose_by_plan, when=lambda run: not run.is_large),
    Stage(choose_by_plan_exactly, when=_lacks_its_plan),
    Stage(allow_overshoot),
    # What a new scenario could add may have seemed small only beside a poor upper bound.
    Stage(generate_scenarios, when=extend_master),
    Stage(allow_overshoot),
    Stage(partition_set, when=splits_can_pay),
    Stage(generate_with_switches, when=exact_work_can_pay),
    Stage(bound_best, when=exact_work_can_pay),
)
FURTHER_ROUND = (
    Stage(generate_scenarios),
    Stage(choose_by_plan),
    Stage(allow_overshoot),
    Stage(partition_set),
    Stage(generate_with_switches, when=exact_work_can_pay),
    Stage(bound_best, when=exact_work_can_pay),
)


def solve_certified(
    problem: TwoStageProblem,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    persist: bool = False,
    needs_plan: bool = False,
) -> Outcome:
    """With `persist`, the search ends only at its gap or when the clock runs out."""
    run = Run(problem, tolerance, clock, needs_plan)
    if not persist:
        return run.through(FIRST_ROUND, report, Status.STALLED)
    # The clock may run out in the first stage, and there should then be an upper bound.
    first = Stage(plan_in_haste, when=lambda run: run.is_large), *FIRST_ROUND
    return run.through(first, report, Status.STALLED, FURTHER_ROUND)
