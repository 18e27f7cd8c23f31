"""The result of a solve: its plant, summary and tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from armeo.engine.problem.outcome import Status
from armeo.plant.data import Plant
from armeo.result import files


@dataclass(frozen=True, eq=False)
class Result:
    """Its tables and the keys of `summary` are those of a result directory (docs/outputs.md)."""

    plant: Plant = field(repr=False)
    summary: dict[str, Any]
    commitment: pd.DataFrame = field(repr=False)
    worst_case: pd.DataFrame = field(repr=False)
    schedule: pd.DataFrame = field(repr=False)
    coupling: pd.DataFrame = field(repr=False)
    storage_plan: pd.DataFrame = field(repr=False)
    iterations: pd.DataFrame = field(repr=False)
    decisions: pd.DataFrame = field(repr=False)
    allowances: pd.DataFrame = field(repr=False)
    scenarios: pd.DataFrame = field(repr=False)
    samples: pd.DataFrame | None = field(default=None, repr=False)
    deterministic_samples: pd.DataFrame | None = field(default=None, repr=False)
    operation: pd.DataFrame | None = field(default=None, repr=False)
    own_days: pd.DataFrame | None = field(default=None, repr=False)

    @property
    def status(self) -> Status:
        return Status(self.summary["status"])

    @property
    def method(self) -> str:
        return self.summary["method"]

    @property
    def budget(self) -> float:
        return self.summary["budget"]

    @property
    def deviation(self) -> float:
        return self.summary["deviation"]

    @property
    def cost(self) -> float:
        return self.summary["cost"]

    @property
    def lower_bound(self) -> float | None:
        return self.summary["lower_bound"]

    @property
    def upper_bound(self) -> float | None:
        return self.summary["upper_bound"]

    @property
    def plan_bound(self) -> float | None:
        return self.summary["plan_bound"]

    @property
    def gap(self) -> float | None:
        return self.summary["gap"]

    @property
    def seconds(self) -> float:
        return self.summary["seconds"]

    def save(self, directory: Path | str) -> None:
        """Write a result directory. An earlier result there is replaced; anything else is refused."""
        tables = {name: getattr(self, name) for name in files.TABLES}
        files.write_result(Path(directory), self.plant, self.summary, tables)

    @classmethod
    def load(cls, directory: Path | str) -> Self:
        plant, summary, tables = files.read_result(Path(directory))
        return cls(plant, summary, **tables)


load_result = Result.load
