"""Each layout's robust commitment on its own, before that of the layouts that it draws from."""

import contextlib
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from armeo.core.errors import InputError, Problem
from armeo.core.text import quote_all
from armeo.devices.terms import Values
from armeo.engine.lp.clock import Stopped
from armeo.engine.lp.sparse import Floats
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.engine.methods.cost_scaling import in_unit
from armeo.engine.methods.deterministic import solve_deterministic
from armeo.engine.methods.fixed import fixing
from armeo.engine.problem.outcome import Candidate, NoFeasibleDecision
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.operation.policy import Policy
from armeo.planning.baselines.alone import Draw, draw_as_load, layout_alone
from armeo.planning.baselines.best_for_days import best_for_scenario, runs_the_forecast
from armeo.planning.task import Task
from armeo.plant.data import Plant

_NOISE = 1e-6


def pick_by_layout(task: Task) -> Floats:
    plant, settings = task.compiled.plant, task.settings
    share = settings.budget / max(_values_in_psi(task.compiled), 1)
    decisions: Values = {}
    draws: list[Draw] = []
    names = _upstream_first(plant)
    for name in reversed(names):
        alone = compile_plant(layout_alone(plant, name, settings.deviation, draws), settings.deviation)
        budget = share * _values_in_psi(alone)
        if (best := _solve_alone(task, alone, budget)) is not None:
            decisions |= alone.decisions(best.decision)
            draws += _draws(Policy(alone, budget, best.decision, best.plan), name)
    return _joined(task, decisions, names)


def _origins(plant: Plant, name: str) -> dict[str, str]:
    """By carrier, the other layout from which this one draws it."""
    inputs = plant.layouts[name].inputs
    return {key: origin for key, inlet in inputs.items() if (origin := inlet.drawn_from) and origin != name}


def _upstream_first(plant: Plant) -> list[str]:
    """The layouts in the file's order, except that each waits for those that it draws from."""
    waiting = {name: list(_origins(plant, name).values()) for name in plant.layouts}
    try:
        TopologicalSorter(waiting).prepare()
    except CycleError as error:
        text = (
            f"by_layout commits one layout after another, but {quote_all(error.args[1][:-1])} draw from "
            "each other in a loop. Use another method, or make them one layout."
        )
        raise InputError("options", [Problem("method", text)]) from None
    names = []
    while waiting:
        names.append(next(name for name, origins in waiting.items() if waiting.keys().isdisjoint(origins)))
        del waiting[names[-1]]
    return names


def _solve_alone(task: Task, alone: CompiledPlant, budget: float) -> Candidate | None:
    """The layout's robust commitment. If it has none, `must_serve` is dropped, and then the uncertainty."""
    tolerance, robust = Tolerance(task.settings.gap, alone.zero_cost), alone.with_budget(budget)
    problems = [robust, replace(robust, second=alone.every_day.second), alone.every_day]
    for problem in problems:
        solve = solve_deterministic if problem.uncertainty.is_point else solve_certified
        with contextlib.suppress(NoFeasibleDecision):
            best = solve(in_unit(problem, 1.0), tolerance, task.clock, lambda _: None).best
            if best is None:
                raise Stopped
            if runs_the_forecast(alone, best.decision):
                return best
    return None


def _values_in_psi(compiled: CompiledPlant) -> int:
    """The layouts share Ψ by these counts. Each plans for the whole of a named budget."""
    return int((compiled.days.uncertain & (compiled.days.budget_of == 0)).sum())


def _draws(policy: Policy, name: str) -> list[Draw]:
    """What it draws on the forecast day, and with all loads and sources moved to either side."""
    alone, days = policy.compiled, policy.compiled.days
    inlets = _origins(alone.plant, name)
    if not inlets:
        return []
    kinds = np.array([[series.kind] for series in days.series])
    more = np.where(kinds == "load", days.up, np.where(kinds == "source", -days.down, 0.0))
    less = np.where(kinds == "load", -days.down, np.where(kinds == "source", days.up, 0.0))
    flows = []
    for move in (0.0, more, less):
        day = days.possible(days.forecast + days.reach(policy.budget) * move)
        y = policy.follow(day) if policy.plan else None
        if y is None:
            y = policy.foresee(day, Tolerance(1e-3, alone.zero_cost)).values
        if y is not None:
            lines = alone.lines(*alone.settled(policy.decision, y), day)
            flows.append({i.name: i.values for i in lines if (i.layout, i.quantity) == (name, "flow")})
    return [
        Draw(name, (origin, key), draw_as_load(alone.plant, name, key, np.array([day[key] for day in flows])))
        for key, origin in inlets.items()
    ]


def _keeps_first_rows(compiled: CompiledPlant, decision: Floats) -> bool:
    rows = compiled.every_day.first_rows
    sums = rows.x @ decision
    broken = np.flatnonzero((sums < rows.lower - _NOISE) | (sums > rows.upper + _NOISE))
    return all(compiled.first_row_labels[row][0] in compiled.declared.symmetry_breaking for row in broken)


def _joined(task: Task, decisions: Values, names: list[str]) -> Floats:
    """The plant's commitment. If the layouts' own cannot run together, the last ones are chosen again."""
    compiled = task.compiled
    decision, problem = compiled.first_stage(decisions), compiled.every_day
    missing = {label.layout for label in compiled.decisions(decision) if label not in decisions}
    if not missing and _keeps_first_rows(compiled, decision) and runs_the_forecast(compiled, decision):
        return decision
    for kept in reversed(range(len(names) + bool(missing))):
        again = [name for name in names if name in missing or name in names[kept:]]
        is_kept = np.ones(len(compiled.unit), bool)
        for label, columns in compiled.columns.items():
            is_kept[columns] = label.layout in names and label.layout not in again
        partly = fixing(problem, decision, is_kept[: len(decision)])
        found = best_for_scenario(partly, problem.uncertainty.forecast, task.tolerance, task.clock)
        if found is not None and _keeps_first_rows(compiled, found):
            if again:  # or else only a constraint's own variables were chosen
                task.warnings.append(
                    "The layouts' own commitments cannot run the forecast day together, "
                    f"so that of {quote_all(again)} was chosen again to fit the rest."
                )
            return found
    raise NoFeasibleDecision([task.problem.uncertainty.forecast])
