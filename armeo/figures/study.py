"""A study's tables, as its figures and its report read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.figures import wording
from armeo.result.data import Result

GRID = ["budget", "deviation"]


@dataclass(frozen=True)
class StudyTables:
    """`payoff` and the first three tables hold the grid at `variant`, the varied keys' highlighted values.

    `variants` holds the highlighted method and point for all values of those keys.
    """

    costs: pd.DataFrame
    feasibility: pd.DataFrame
    audit: pd.DataFrame
    methods: pd.DataFrame
    variants: pd.DataFrame
    variant: Mapping[str, Any]
    highlight: Result
    payoff: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def failed(self) -> pd.DataFrame:
        return self.costs[self.costs["status"] == wording.FAILED]

    @property
    def loose(self) -> pd.DataFrame:
        """The runs that ended with their bounds far apart, or with no upper bound."""
        return self.costs.loc[list(map(wording.is_loose, self.costs["status"], self.costs["gap"]))]


def read_study(directory: Path, highlight: Result, variant: Mapping[str, Any] | None = None) -> StudyTables:
    variant = variant or {}
    costs, feasibility, audit = (
        read_table(directory / f"{name}.parquet").sort_values(GRID, kind="stable")
        for name in ("cost_table", "feasibility", "audit")
    )
    methods = read_table(path) if (path := directory / "methods.parquet").exists() else pd.DataFrame()
    point = {"method": highlight.method, "budget": highlight.budget, "deviation": highlight.deviation}
    variants = where(costs, point)
    costs, feasibility, audit = (where(table, variant) for table in (costs, feasibility, audit))
    payoff = (
        where(read_table(path), variant)
        if (path := directory / "payoff.parquet").exists()
        else pd.DataFrame()
    )
    return StudyTables(costs, feasibility, audit, methods, variants, variant, highlight, payoff)


def where(table: pd.DataFrame, values: Mapping[str, Any]) -> pd.DataFrame:
    for column, value in values.items():
        table = table[table[column] == value]
    return table


def read_table(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path)
    except (OSError, ValueError) as error:
        problem = Problem("", f"This table cannot be read ({error}). Delete it and run the sweep again.")
        raise InputError(path, [problem]) from error
