"""The certified method: stages of rising cost, each run only while the proven gap is open."""

from __future__ import annotations

import math
from collections.abc import Iterator

from armeo.engine.limits import WORK
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.exact_stages import bound_best, generate_with_switches, partition_set
from armeo.engine.methods.relaxed_stages import (
    choose_by_plan,
    choose_by_plan_exactly,
    dive_for_plan,
    extend_master,
    generate_scenarios,
    relax_first_stage,
)
from armeo.engine.methods.run import Run, Stage
from armeo.engine.problem.outcome import Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem


def exact_work_can_pay(run: Run) -> bool:
    is_small = (~run.problem.is_price).sum() <= WORK.few_elements
    return is_small or run.effort > 4 or run.bracket.upper == math.inf


FIRST_ROUND = (
    Stage(relax_first_stage),
    # On a large problem one plan costs less than a master, and often closes the gap alone.
    Stage(dive_for_plan, when=lambda run: run.is_large),
    Stage(generate_scenarios),
    Stage(choose_by_plan),
    Stage(choose_by_plan_exactly, when=lambda run: run.bracket.needs_plan and run.bracket.upper == math.inf),
    # What a new scenario could add may have seemed small only beside a poor upper bound.
    Stage(generate_scenarios, when=extend_master),
    Stage(generate_with_switches, when=exact_work_can_pay),
    Stage(bound_best, when=lambda run: run.bracket.needs_plan and exact_work_can_pay(run)),
    Stage(partition_set, when=lambda run: run.pricer.exhaustive),
)
FURTHER_ROUND = (
    Stage(generate_scenarios),
    Stage(choose_by_plan),
    Stage(generate_with_switches, when=exact_work_can_pay),
    Stage(bound_best, when=lambda run: run.bracket.needs_plan and exact_work_can_pay(run)),
    Stage(partition_set),
)


def solve_certified(
    problem: TwoStageProblem,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    persist: bool = False,
    needs_plan: bool = False,
) -> Outcome:
    """With `persist`, an open gap gets further rounds, each with four times the effort."""
    run = Run(problem, tolerance, clock, needs_plan)

    def stages() -> Iterator[Stage]:
        yield from FIRST_ROUND
        for _ in range(8 * persist):
            run.effort *= 4
            yield from FURTHER_ROUND

    return run.through(stages(), report, Status.STALLED)
