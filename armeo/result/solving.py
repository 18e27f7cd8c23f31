"""From a plant to a result: compile, run the method, settle, assemble."""

from __future__ import annotations

import math
from dataclasses import replace

from armeo.core.errors import ArmeoError
from armeo.core.money import gap_text
from armeo.core.options import Progress, Settings
from armeo.core.text import printable
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.engine.methods.deterministic import solve_certain
from armeo.engine.methods.finalize import Answer, settle, with_fallback
from armeo.engine.methods.paper import solve_paper
from armeo.engine.methods.plan import bound_given, solve_plan
from armeo.engine.problem.outcome import Iteration, NoFeasibleDecision, Outcome, Report, Status
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.diagnosis import explain_infeasibility
from armeo.model.oversize import refuse_leaks, refuse_oversize
from armeo.model.service import explain_unserved
from armeo.plant.data import Plant
from armeo.plant.warnings import plant_warnings
from armeo.result.assemble import assemble_result, iteration_row
from armeo.result.data import Result
from armeo.result.stored_run import StoredRun


def solve_plant(
    plant: Plant,
    settings: Settings,
    progress: Progress | None = None,
    deadline: float = math.inf,
    given: StoredRun | None = None,
) -> Result:
    """`deadline`, in seconds, stops the search as a time limit does, but never asks for more work.

    A `given` commitment and plan are kept, and only bounded.
    """
    clock = Clock(min(deadline, settings.time_limit or math.inf))
    compiled = given.compiled if given else compile_plant(plant, settings.deviation)
    refuse_oversize(compiled)
    problem, tolerance = compiled.with_budget(settings.budget), Tolerance(settings.gap, compiled.zero_cost)
    iterations: list[Iteration] = []
    must_serve, set_size = len(compiled.forbidden) > 0, (settings.budget, settings.deviation)

    def report(iteration: Iteration) -> None:
        iterations.append(iteration if settings.method != "paper" else replace(iteration, upper=math.inf))
        if progress:
            _log(compiled, iterations, progress)

    try:
        with clock.catching_interrupts():
            if given:
                outcome = bound_given(problem, given.decision, given.plan, tolerance, clock, report)
            else:
                outcome = _run_method(problem, settings, tolerance, clock, report, must_serve)
            outcome = with_fallback(problem, outcome)
            if best := outcome.best:
                # A MILP stopped at its gap may have paid for a start-up that its commitment does not make.
                best.decision = compiled.first_stage(compiled.decisions(best.decision))
            answer = settle(problem, outcome, tolerance)
    except NoFeasibleDecision as error:
        unserved = must_serve and explain_unserved(compiled, *set_size, foresight_serves=False)
        allowing_shed = replace(problem, second=compiled.every_day.second)
        raise unserved or explain_infeasibility(compiled, allowing_shed, error.scenarios) from None
    has_finished = outcome.status not in (Status.TIME_LIMIT, Status.INTERRUPTED)
    if (
        must_serve
        and settings.method != "paper"
        and has_finished
        and not (outcome.best and outcome.best.plan)
    ):
        is_proven = outcome.best is not None and outcome.best.upper < math.inf
        if unserved := explain_unserved(compiled, *set_size, foresight_serves=is_proven or None):
            raise unserved
    if answer is None:
        raise ArmeoError(
            f"{printable(plant.name)}: the search ended ({outcome.status}) before it found a commitment "
            "with a dispatch on every day tried. Give it a longer time limit."
        )
    refuse_leaks(compiled, answer.decision, answer.recourse)
    if settings.method == "paper":
        answer = _as_the_paper_reports(answer)
    warnings = plant_warnings(plant, settings.deviation)
    if must_serve and answer.plan is None:
        warnings.append(
            "There is no plan, so nothing shows that must_serve can be kept on every day of the set."
        )
    return assemble_result(compiled, settings, answer, iterations, warnings, clock.elapsed)


def _run_method(
    problem: TwoStageProblem,
    settings: Settings,
    tolerance: Tolerance,
    clock: Clock,
    report: Report,
    needs_plan: bool,
) -> Outcome:
    if problem.uncertainty.is_point:
        return solve_certain(problem, tolerance, clock, report)
    if settings.method == "paper":
        return solve_paper(problem, tolerance, clock, report)
    if settings.method == "plan" and (outcome := solve_plan(problem, tolerance, clock, report)).best:
        return outcome
    # Where no plan exists, the certified method finds the scenarios that say why.
    return solve_certified(problem, tolerance, clock, report, settings.time_limit is not None, needs_plan)


def _as_the_paper_reports(answer: Answer) -> Answer:
    """The paper's method has no plan and no upper bound, even where one comes for free."""
    status = Status.CONVERGED if answer.status is Status.OPTIMAL else answer.status
    return replace(answer, status=status, upper=math.inf, plan=None)


def _log(compiled: CompiledPlant, iterations: list[Iteration], progress: Progress) -> None:
    if len(iterations) == 1:
        lower, upper, worst = (
            printable(f"{word} ({compiled.plant.units.currency})") for word in ("lower", "upper", "worst day")
        )
        progress(f"iter  {'stage':<9}{lower:>16}{upper:>16}{worst:>17}{'gap':>9}  time (s)")
    number, stage, *costs, gap, seconds = iteration_row(compiled, len(iterations), iterations[-1])
    lower, upper, worst = ("-" if math.isnan(cost) else f"{cost:,.2f}" for cost in costs)
    percent = "-" if math.isnan(gap) else gap_text(gap)
    progress(f"{number:>4}  {stage:<9}{lower:>16}{upper:>16}{worst:>17}{percent:>9}{seconds:>10.1f}")
