"""A result's commitment and storage plan, as the engine's vectors again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from armeo.engine.lp.sparse import Floats
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.declarations import Label
from armeo.result.tables import check_fit, series_of_table

if TYPE_CHECKING:
    from armeo.result.data import Result


@dataclass(frozen=True, eq=False)
class StoredRun:
    budget: float
    compiled: CompiledPlant
    problem: TwoStageProblem
    decision: Floats
    planned: Floats | None

    @classmethod
    def of(cls, result: Result) -> StoredRun:
        compiled, steps, planned = (
            compile_plant(result.plant, result.deviation),
            result.plant.time.steps,
            None,
        )
        units = compiled.decisions(np.zeros(len(compiled.every_day.first)))
        check_fit("commitment", result.commitment, [(label.layout, label.name) for label in units], steps)
        on = series_of_table(result.commitment, "on")
        decision = compiled.first_stage({label: on[label.layout, label.name] for label in units})
        if result.plan_bound is not None:
            storages = [(label.layout, label.name) for label in compiled.columns if label.symbol == "charge"]
            check_fit("storage_plan", result.storage_plan, storages, steps)
            flows = {
                Label(layout, "storage", name, symbol): values
                for symbol in ("charge", "discharge")
                for (layout, name), values in series_of_table(result.storage_plan, symbol).items()
            }
            planned = compiled.every_day.with_levels(compiled.write(flows)[1])
        return cls(result.budget, compiled, compiled.with_budget(result.budget), decision, planned)
