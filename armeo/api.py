"""The public functions that do work. Each checks its input before it loads the solver."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from armeo.core.directories import held, read_whole
from armeo.core.options import (
    BACKTEST_METHODS,
    DEFAULT_GAP,
    DEFAULT_RECOURSES,
    DEFAULT_SAMPLES,
    DEFAULT_SOLVER,
    Progress,
    check_options,
    check_recourses,
    check_sampling,
    check_settings,
)
from armeo.plant.data import Plant
from armeo.plant.load import load_plant as load_plant
from armeo.plant.load import plant_for, source_of
from armeo.plant.source import PlantLike

if TYPE_CHECKING:
    import pandas as pd
    from pyomo.core import ConcreteModel

    from armeo.operation.set_points import OperableResult
    from armeo.result.data import Result


def solve(
    plant: Plant | PlantLike,
    budget: float = 0,
    deviation: float | str = 0,
    method: str | None = None,
    *,
    date: datetime.date | str | None = None,
    set: Mapping[str, Any] | None = None,
    reliability: float | str | None = None,
    after: Result | Path | str | None = None,
    margin: float | str = 0,
    commitment: Result | Path | str | None = None,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    out: Path | str | None = None,
    progress: Progress | None = None,
) -> OperableResult:
    """Find the commitment whose worst day is cheapest, and write the result to `out` if that is given.

    Each load and price may move by `deviation` of its forecast, and all together by `budget` such moves.
    The search ends at `gap`. If that stays open it ends after a fixed amount of work or, with a
    `time_limit` in seconds, when that runs out. `progress` is called with each line of the log.
    `date` moves the plant to that day, and `set` changes its keys by their dotted paths.
    A `reliability` sizes the ranges and the budget from history. It makes plan the default method.
    With `after`, it starts from where that result's day ended.
    A baseline method picks the commitment its own way, `deterministic` with loads raised and sources lowered
    by `margin`. That one, or a stored `commitment`, gets its worst day and upper bounds.
    `solver` takes the MILPs that go to branch and cut. It may be any that Pyomo can drive.
    """
    settings = check_settings(
        budget,
        deviation,
        method,
        gap,
        time_limit,
        margin,
        reliability,
        solver,
        has_commitment=commitment is not None,
    )
    plant = plant_for(plant, date, set)
    with held(out):
        if after is not None:
            from armeo.operation.after import plant_after

            plant = plant_after(plant, _opened(after), set)
        if isinstance(commitment, Path | str):
            read_whole(Path(commitment), str)  # brings back a directory that a kill left hidden

        from armeo.planning.solving import solve_plant
        from armeo.result.files import check_destination

        if out is not None:
            check_destination(Path(out))
        result = solve_plant(plant, settings, progress, commitment=commitment)
        if out is not None:
            result.save(out)
    return result


def backtest(
    plant: Plant | PlantLike,
    start: datetime.date | str,
    days: int,
    method: str | None = None,
    *,
    reliability: float | str | None = None,
    margin: float | str = 0,
    budget: float = 0,
    deviation: float | str = 0,
    set: Mapping[str, Any] | None = None,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    solver: str = DEFAULT_SOLVER,
    out: Path | str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Plan each day from the readings before it, operate it on its own, and return a row for each.

    The options are those of `solve`, and the method may be `perfect` or `metered`. With `out`, all tables
    are written there, and a run that was killed resumes. `progress` is called with a line for each day.
    """
    settings = check_settings(
        budget, deviation, method, gap, time_limit, margin, reliability, solver, methods=BACKTEST_METHODS
    )
    days, source = check_options(days=days)["days"], source_of(plant, set)
    first = source.read_date(start)

    from armeo.evaluation.backtest.loop import run_backtest
    from armeo.planning.solvers import using_solver

    with using_solver(settings.solver), held(out):
        return run_backtest(source, first, days, settings, None if out is None else Path(out), progress)[0]


def to_pyomo(
    plant: Plant | PlantLike, day: pd.DataFrame | Path | str | Mapping[str, Any] | None = None
) -> ConcreteModel:
    """A Pyomo model of one day, in the plant's own units, to read, extend and solve.

    `day` is a table of readings, or a mapping of series names to values. All else is at its forecast.
    """
    plant = plant_for(plant)

    from armeo.planning.day_model import day_model

    return day_model(plant, day)


def load_result(directory: Path | str) -> OperableResult:
    """Open a result directory that this or any earlier version wrote."""
    from armeo.operation.set_points import OperableResult

    return OperableResult.load(directory)


def _opened(result: Result | Path | str) -> Result:
    from armeo.result.data import Result

    return result if isinstance(result, Result) else load_result(result)


def operate(
    result: Result | Path | str,
    readings: pd.DataFrame | Path | str,
    recourse: str = "react",
    *,
    out: Path | str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The set-points and the cost of each step that has a reading. `out` keeps the day, for `after`."""
    recourse = check_options(recourse=recourse)["recourse"]

    from armeo.operation.operate import operate_result

    with held(out):
        return operate_result(
            _opened(result), readings, recourse, None if out is None else Path(out), progress
        )


def evaluate(
    result: Result | Path | str,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    *,
    recourse: str | Sequence[str] = DEFAULT_RECOURSES,
    days: pd.DataFrame | Path | str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Cost a result's commitment on `samples` seeded days of each kind, and return a row for each.

    `days`, a table of readings with a `day` column, takes the place of the seeded ones.
    Given a directory, this also writes the rows there, and the deterministic commitment's beside them.
    """
    (samples, seed), recourses = check_sampling(samples, seed), check_recourses(recourse)

    from armeo.evaluation.own_days import read_own_days
    from armeo.evaluation.samples import Evaluation, evaluate_directory
    from armeo.result.data import Result

    if not isinstance(result, Result):
        with held(result):
            return evaluate_directory(result, samples, seed, None, progress, recourses, days)
    return Evaluation(
        result, samples, seed, None, progress, recourses, read_own_days(days, result)
    ).of_result()
