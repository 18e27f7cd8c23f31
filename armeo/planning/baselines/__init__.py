"""The rival methods. Each only picks a commitment, which `bounding` then treats like any other."""

from __future__ import annotations

from armeo.core.options import Settings
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant
from armeo.planning.baselines.by_layout import pick_by_layout
from armeo.planning.baselines.days import pick_deterministic, pick_stochastic
from armeo.planning.task import Task

BASELINES = {"deterministic": pick_deterministic, "stochastic": pick_stochastic, "by_layout": pick_by_layout}


def pick_commitment(compiled: CompiledPlant, settings: Settings) -> tuple[Floats, list[str]]:
    """A rival's commitment and its warnings, with no bounds. Raises NoFeasibleDecision if there is none."""
    task = Task(compiled, settings, Clock())
    return compiled.first_stage(compiled.decisions(BASELINES[settings.method](task))), task.warnings
