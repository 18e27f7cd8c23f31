"""The result of a solve: its plant, summary and tables."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import pandas as pd

from armeo.engine.problem.outcome import Status
from armeo.plant.data import Plant
from armeo.result import files

T = TypeVar("T")


class _FromSummary(Generic[T]):
    """An attribute that is the summary's key of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._key = name

    def __get__(self, result: Any, owner: type) -> T:
        return self if result is None else result.summary[self._key]  # type: ignore[return-value]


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
    constraints: pd.DataFrame | None = field(default=None, repr=False)
    own_days: pd.DataFrame | None = field(default=None, repr=False)
    reserves: pd.DataFrame | None = field(default=None, repr=False)

    method = _FromSummary[str]()
    budget = _FromSummary[float]()
    deviation = _FromSummary[float]()
    cost = _FromSummary[float]()
    lower_bound = _FromSummary[float | None]()
    upper_bound = _FromSummary[float | None]()
    plan_bound = _FromSummary[float | None]()
    gap = _FromSummary[float | None]()
    seconds = _FromSummary[float]()

    @property
    def status(self) -> Status:
        return Status(self.summary["status"])

    @property
    def steps_read(self) -> int:
        """How many steps of its operated day have had their readings."""
        table = self.operation
        return 0 if table is None else int(table["step"][~table["expected"]].nunique())

    def save(self, directory: Path | str) -> None:
        """Write a result directory. An earlier result there is replaced; anything else is refused."""
        tables = {name: getattr(self, name) for name in files.TABLES}
        files.write_result(Path(directory), self.plant, self.summary, tables)

    @classmethod
    def load(cls, directory: Path | str) -> Self:
        plant, summary, tables = files.read_result(Path(directory))
        return cls(plant, summary, **tables)


load_result = Result.load
