"""One search on one set: compile the plant, run the method, log it, and explain a failure."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.core.money import gap_text
from armeo.core.options import Progress, Settings
from armeo.core.text import printable
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import SolverError
from armeo.engine.problem.outcome import Iteration, NoFeasibleDecision
from armeo.keys.findings import dotted
from armeo.keys.mapping import with_value
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.diagnosis import explain_infeasibility
from armeo.model.scaling.oversize import advised_limits, check_for_leaks, naming_extremes, refuse_oversize
from armeo.model.unserved import explain_unserved
from armeo.operation.policy import Policy
from armeo.planning.assemble import iteration_row
from armeo.planning.baselines.given import read_given
from armeo.planning.lower_bound_milp import NamedMaster
from armeo.planning.methods import METHODS, bound_policy
from armeo.planning.past_errors import history_warnings
from armeo.planning.serving import prefer_serving
from armeo.planning.task import Solved, Task
from armeo.plant.data import Plant
from armeo.plant.warnings import plant_warnings
from armeo.result.data import Result

_ASSEMBLY_PER_COMPILE = 2.5


def run_method(
    plant: Plant,
    settings: Settings,
    progress: Progress | None,
    deadline: float,
    commitment: Result | Path | str | None,
    policy: Policy | None = None,
) -> Solved:
    """With a `policy`, its commitment and plan are only bounded, and the method is not run."""
    clock = Clock(min(deadline, settings.time_limit or math.inf))
    compiled = policy.compiled if policy else compile_plant(plant, settings.deviation)
    # Costing and tabulating the answer takes a few times as long as compiling, and is within the limit too.
    clock.limit -= min(_ASSEMBLY_PER_COMPILE * clock.elapsed, clock.limit / 4)
    iterations: list[Iteration] = []

    def report(iteration: Iteration) -> None:
        iterations.append(iteration)
        if progress:
            _log(compiled, iterations, progress)

    own = None if commitment is None else read_given(compiled, commitment)
    warnings = [*plant_warnings(plant, settings.deviation), *history_warnings(plant)]
    task = Task(compiled, settings, clock, report, own, warnings)
    refuse_oversize(compiled)
    try:
        try:
            with clock.catching_interrupts():
                answer = bound_policy(policy, task) if policy else METHODS[settings.method].solve(task)
                answer, avoided = prefer_serving(task, answer, may_replan=not settings.reliability)
        except NoFeasibleDecision as error:
            set_size = settings.budget, settings.deviation
            unserved = task.must_serve and explain_unserved(compiled, *set_size, foresight_serves=False)
            raise unserved or explain_infeasibility(compiled, task.allowing_shed, error.scenarios) from None
        check_for_leaks(compiled, answer.decision, answer.recourse)
    except SolverError:
        again = partial(run_method, settings=settings, progress=progress, deadline=deadline)
        if not policy and (solved := _with_lower_limits(compiled, partial(again, commitment=commitment))):
            return solved
        with naming_extremes(compiled):
            raise
    # A commitment that serves may have replaced the one with the least upper bound.
    iterations = [replace(step, upper=max(step.upper, answer.upper)) for step in iterations]
    if task.must_serve and answer.plan is None:
        task.warnings.append(
            "There is no plan, so nothing shows that must_serve can be kept on every day of the set."
        )
    return Solved(task, answer, iterations, avoided)


def _with_lower_limits(compiled: CompiledPlant, run: Callable[[Plant], Solved]) -> Solved | None:
    """The answer with moderate limits in place of huge ones, if its bounds hold for those too.

    Its upper bounds do, since it only uses less. Its lower bound is proven again with no limits at all.
    """
    lowered = unlimited = compiled.plant
    for path, limit in (limits := advised_limits(compiled)).items():
        lowered, unlimited = with_value(lowered, path, limit), with_value(unlimited, path, math.inf)
    if not limits:
        return None
    try:
        task, answer, *_ = solved = run(lowered)
        if answer.support:
            relaxed = compile_plant(unlimited, task.settings.deviation)
            claim = answer.lower * task.compiled.scales.cost / relaxed.scales.cost - relaxed.zero_cost
            milp = NamedMaster(relaxed, task.settings.budget, answer.support)
            if milp.solve_until(claim, answer.decision).bound < claim:
                return None
        elif answer.lower > -math.inf:
            return None
    except ArmeoError:
        return None
    task.warnings.extend(
        f"{dotted(path)}: This was too large for the solver, so the result is for {limit:.12g}. "
        "Its bounds hold for your value too, but the forecast day may cost less with that. "
        "Give the most that could really flow."
        for path, limit in limits.items()
    )
    return solved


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
