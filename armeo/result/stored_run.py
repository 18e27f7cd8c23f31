"""A result's commitment and storage plan, as the engine's vectors again."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Protocol

import pandas as pd

from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compile import CompiledPlant, compile_plant
from armeo.model.dispatch import write_commitment, write_plan
from armeo.plant.data import Plant
from armeo.result.tables import check_fit, series_of_table


class RunTables(Protocol):
    """The parts of a result that say what to run."""

    @property
    def plant(self) -> Plant: ...
    @property
    def summary(self) -> dict: ...
    @property
    def commitment(self) -> pd.DataFrame: ...
    @property
    def storage_plan(self) -> pd.DataFrame: ...


@dataclass(frozen=True, eq=False)
class StoredRun:
    plant: Plant
    budget: float
    deviation: float
    compiled: CompiledPlant
    problem: TwoStageProblem
    decision: Floats
    planned: Floats | None

    @classmethod
    def of(cls, result: RunTables, known_day: Plant | None = None) -> StoredRun:
        """With `known_day`, a copy of the plant whose series hold that day, nothing is uncertain."""
        budget, deviation = result.summary["budget"], 0.0 if known_day else result.summary["deviation"]
        compiled, planned = compile_plant(known_day or result.plant, deviation), None
        steps = compiled.plant.time.steps
        units = [(label.layout, label.name) for label in compiled.x_of if label.symbol == "on"]
        check_fit("commitment", result.commitment, units, steps)
        if result.summary["plan_bound"] is not None:
            storages = [(label.layout, label.name) for label in compiled.y_of if label.symbol == "level"]
            check_fit("storage_plan", result.storage_plan, storages, steps)
            charge, discharge = (
                series_of_table(result.storage_plan, column) for column in ("charge", "discharge")
            )
            planned = write_plan(compiled, {key: (charge[key], discharge[key]) for key in charge})
        decision = write_commitment(compiled, series_of_table(result.commitment, "on"))
        return cls(
            compiled.plant, budget, deviation, compiled, compiled.with_budget(budget), decision, planned
        )

    def with_vectors(self, decision: Floats, planned: Floats) -> StoredRun:
        return replace(self, decision=decision, planned=planned)
