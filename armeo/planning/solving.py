"""The two entries to planning: a whole result, or only a day's policy."""

import contextlib
import math
from dataclasses import replace
from functools import partial
from pathlib import Path

from armeo.core.errors import InputError
from armeo.core.options import Progress, Settings
from armeo.engine.lp.clock import Clock
from armeo.model.compiled import CompiledPlant
from armeo.model.uncertainty import Days
from armeo.operation.policy import Policy
from armeo.operation.set_points import OperableResult
from armeo.planning.assemble import assemble_result
from armeo.planning.methods import METHODS
from armeo.planning.past_errors import replays_for, with_typical_errors
from armeo.planning.reliability.sizing import SetSizer
from armeo.planning.reliability.solving import solve_on_sized_set
from armeo.planning.search import run_method
from armeo.planning.solvers import using_solver
from armeo.planning.task import Task
from armeo.plant.data import Plant
from armeo.result.data import Result

_BASELINE_RESERVE = 2.0  # typical errors


def solve_plant(
    plant: Plant,
    settings: Settings,
    progress: Progress | None = None,
    deadline: float = math.inf,
    commitment: Result | Path | str | None = None,
) -> OperableResult:
    """`deadline`, in seconds, stops a search as a time limit does, but never asks for more work.

    A user's `commitment` is checked against the plant, and gets a new plan.
    """
    clock, search = Clock(), partial(run_method, progress=progress, deadline=deadline, commitment=commitment)
    with using_solver(settings.solver):
        if settings.reliability:
            solved, sizing = solve_on_sized_set(plant, settings, search, progress)
        else:
            solved, sizing = search(plant, settings), None
    return assemble_result(solved, clock.elapsed, sizing)


def with_reserve(plant: Plant, days: Days) -> Days:
    """The ranges against which a baseline keeps a reserve. With no history, they stay as they are."""
    with contextlib.suppress(InputError):
        return with_typical_errors(days, replays_for(plant, days, 1, 1, ""), _BASELINE_RESERVE)
    return days


def find_policy(compiled: CompiledPlant, settings: Settings) -> Policy:
    """The method's policy, without the bounds that it does not need. May raise NoFeasibleDecision."""
    method, plant = METHODS[settings.method], compiled.plant
    if method.pick:
        decision = compiled.first_stage(compiled.decisions(method.pick(Task(compiled, settings, Clock()))))
        return Policy(replace(compiled, days=with_reserve(plant, compiled.days)), settings.budget, decision)
    if settings.reliability and not method.reliability_rounds:
        return SetSizer(compiled, settings).choose().policy
    return Policy.of(solve_plant(plant, settings))
