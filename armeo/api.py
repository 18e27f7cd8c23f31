"""The public functions that do work. Each checks its input before it loads the solver."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from armeo.core.options import DEFAULT_GAP, DEFAULT_SAMPLES, Progress, check_sampling, check_settings
from armeo.plant.data import Plant
from armeo.plant.load import plant_for
from armeo.plant.source import PlantLike

if TYPE_CHECKING:
    import pandas as pd

    from armeo.result.data import Result


def solve(
    plant: Plant | PlantLike,
    budget: float = 0,
    deviation: float | str = 0,
    method: str = "certified",
    *,
    date: datetime.date | str | None = None,
    set: Mapping[str, Any] | None = None,
    margin: float | str = 0,
    commitment: Result | Path | str | None = None,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    out: Path | str | None = None,
    progress: Progress | None = None,
) -> Result:
    """Find the commitment whose worst day is cheapest, and write the result to `out` if that is given.

    Each load and price may move by `deviation` of its forecast, and all together by `budget` such moves.
    The search ends at `gap`. If that stays open it ends after a fixed amount of work or, with a
    `time_limit` in seconds, when that runs out. `progress` is called with each line of the log.
    `date` moves the plant to that day, and `set` changes its keys by their dotted paths.
    A rival method picks the commitment its own way, `deterministic` with loads raised and sources lowered
    by `margin`. That one, or a stored `commitment`, gets its worst day and upper bounds.
    """
    settings = check_settings(
        budget, deviation, method, gap, time_limit, margin, has_commitment=commitment is not None
    )
    plant = plant_for(plant, date, set)

    from armeo.result.solving import solve_plant
    from armeo.result.storage import check_destination

    if out is not None:
        check_destination(Path(out))
    result = solve_plant(plant, settings, progress, commitment=commitment)
    if out is not None:
        result.save(out)
    return result


def evaluate(
    result: Result | Path | str,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    *,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Cost a result's commitment on `samples` seeded days of each kind, and return a row for each.

    Given a directory, this also writes the rows there, and the deterministic commitment's beside them.
    """
    samples, seed = check_sampling(samples, seed)

    from armeo.analysis.evaluate.run import evaluate_directory, evaluate_result

    if isinstance(result, Path | str):
        return evaluate_directory(Path(result), samples, seed, progress=progress)
    return evaluate_result(result, samples, seed, progress=progress)
