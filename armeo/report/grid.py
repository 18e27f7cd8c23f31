"""The runs of a study that failed or ended with a wide gap, and the one that pays most."""

from typing import Any

import pandas as pd

from armeo.figures import wording
from armeo.figures.study import StudyTables

_STOPS = {
    "time_limit": "stopped at its time limit",
    "interrupted": "was interrupted",
    "stalled": "ended above its gap tolerance",
}


def failures(study: StudyTables) -> list[str]:
    """One sentence for each run that failed, and for each audit that failed."""
    unaudited = study.audit[study.audit["found"].isna() & study.audit["claimed"].notna()]
    return [
        *(f"{_name(str(run.method), run)}: the run failed." for run in study.failed.itertuples()),
        *(f"{_name('paper', run)}: the audit failed." for run in unaudited.itertuples()),
    ]


def loose_runs(study: StudyTables) -> list[str]:
    """One sentence for each run that ended with its bounds far apart, the furthest first."""
    runs: Any = study.loose.sort_values("gap", ascending=False, na_position="first", kind="stable")
    sentences = []
    for run in runs.itertuples():
        outcome = _STOPS.get(run.status, f"ended as {run.status}")
        sentences.append(f"{_name(run.method, run)}: the run {outcome}, with {wording.gap_left(run.gap)}.")
    return sentences


def largest_saving(payoff: pd.DataFrame) -> dict[Any, Any] | None:
    """The grid point with the largest proven saving as a share, which is how the figure draws it."""
    paying = payoff[payoff["saving"] > 0]
    # An infinite saving has no share.
    paying = paying.sort_values("saving_share", ascending=False, na_position="first", kind="stable")
    return next(iter(paying.to_dict("records")), None)


def _name(method: str, run: Any) -> str:
    return f"{wording.method_name(method)}, {wording.grid_point(run.budget, run.deviation)}"
