"""The commitments that are best on given days: one with a margin, or a sample of them on average."""

import contextlib
import itertools
from dataclasses import replace

import numpy as np

from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.average import best_on_average
from armeo.engine.methods.deterministic import solve_deterministic
from armeo.engine.problem.outcome import NoFeasibleDecision
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compiled import CompiledPlant
from armeo.planning.draws import draw_scenarios
from armeo.planning.past_errors import replays_for
from armeo.planning.task import Task

SCENARIOS = 20
_FEWEST_PAST_DAYS = 3
_SEED = 2**64  # above any that `evaluate` takes, so that its days are out of sample
_ANY_DISPATCH = Tolerance(1.0, 1.0)


def pick_deterministic(task: Task) -> Floats:
    days = task.compiled.days
    direction = days.each([{"load": 1, "source": -1}.get(series.kind, 0) for series in days.series])
    return _best_for_feasible_days(
        task, [days.possible(days.forecast * (1 + task.settings.margin * direction))]
    )


def pick_stochastic(task: Task) -> Floats:
    """A series with a history misses as it did on recent days, and any other as in the correlated draws."""
    days, plant, weights = task.compiled.days, task.compiled.plant, None
    draws = draw_scenarios(days, "correlated", 0, plant.time.step_hours, _SEED)
    sample = np.array([days.values(z) for z in itertools.islice(draws, SCENARIOS)])
    if plant.histories:
        past = replays_for(plant, days, SCENARIOS, _FEWEST_PAST_DAYS, "the stochastic method")
        sample, weights = np.where(past.has_history, past.days, sample[: len(past.days)]), past.weights
    return _best_for_feasible_days(task, list(sample[:1] if (sample == sample[0]).all() else sample), weights)


def _best_for_feasible_days(task: Task, days: list[Floats], weights: Floats | None = None) -> Floats:
    """The days are moved towards the forecast until one commitment can run both them and the forecast."""
    compiled, forecast = task.compiled, task.compiled.days.forecast
    for share in (1.0, 0.5, 0.25, 0.0):
        nearer = [forecast + share * (day - forecast) for day in days] if share else [forecast]
        decision = best_for_days(compiled, nearer, task.tolerance, task.clock, weights)
        if decision is not None and runs_the_forecast(compiled, decision):
            if share < 1:
                task.warnings.append(
                    f"No commitment was found that can run both the forecast and the {task.settings.method} "
                    f"method's days, so their distance from the forecast was cut to {share:.0%}."
                )
            return decision
    raise NoFeasibleDecision([task.problem.uncertainty.forecast])


def best_for_days(
    compiled: CompiledPlant,
    days: list[Floats],
    tolerance: Tolerance,
    clock: Clock | None = None,
    weights: Floats | None = None,
) -> Floats | None:
    """The commitment of least mean cost. It sheds a `must_serve` load only if every commitment must."""
    scenarios, clock = [compiled.days.offsets(day) for day in days], clock or Clock()
    serving = [compiled.every_day.forbidding(compiled.forbidden)] if len(compiled.forbidden) else []
    for problem in (*serving, compiled.every_day):
        if len(days) == 1:
            decision = best_for_scenario(problem, scenarios[0], tolerance, clock)
        else:
            decision = best_on_average(problem, scenarios, tolerance, clock, weights)
        if decision is not None:
            return decision
        clock.check()
    return None


def best_for_scenario(
    problem: TwoStageProblem, scenario: Floats, tolerance: Tolerance, clock: Clock
) -> Floats | None:
    """What a deterministic solve would pick if this scenario were the forecast."""
    rows, shift = problem.rows, problem.rows.z @ scenario
    moved = replace(
        problem,
        second=replace(problem.second, cost=problem.second_cost(scenario)),
        rows=replace(rows, lower=rows.lower - shift, upper=rows.upper - shift),
    )
    with contextlib.suppress(NoFeasibleDecision):
        if best := solve_deterministic(moved, tolerance, clock, lambda _: None).best:
            return best.decision
        raise Stopped
    return None


def runs_the_forecast(compiled: CompiledPlant, decision: Floats) -> bool:
    problem = compiled.every_day
    return Recourse(problem, decision).solve(problem.uncertainty.forecast, _ANY_DISPATCH).values is not None
