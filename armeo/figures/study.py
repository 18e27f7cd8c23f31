"""A study's three tables, as its figures and its report read them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.figures import wording
from armeo.result.data import Result

GRID = ["budget", "deviation"]


@dataclass(frozen=True)
class Study:
    costs: pd.DataFrame
    feasibility: pd.DataFrame
    audit: pd.DataFrame
    highlight: Result

    @property
    def failed(self) -> pd.DataFrame:
        return self.costs[self.costs["status"] == wording.FAILED]

    @property
    def unfinished(self) -> pd.DataFrame:
        """The runs that gave a result but missed their gap, or did not converge."""
        return self.costs[~self.costs["status"].isin([*wording.FINISHED, wording.FAILED])]


def read_study(directory: Path, highlight: Result) -> Study:
    costs, feasibility, audit = (
        _read(directory / f"{name}.parquet") for name in ("cost_table", "feasibility", "audit")
    )
    return Study(costs, feasibility, audit, highlight)


def _read(path: Path) -> pd.DataFrame:
    try:
        table = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        problem = Problem("", f"This table cannot be read ({error}). Delete it and run the sweep again.")
        raise InputError(path, [problem]) from error
    return table.sort_values(GRID, kind="stable", ignore_index=True)
