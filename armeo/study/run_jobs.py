"""The jobs of one grid point. Each imports what it needs and no more, as it is a process of its own."""

from __future__ import annotations

import math
import sys
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.study.cluster import solver_deadline
from armeo.study.folder import ResultsFolder
from armeo.study.grid import Run
from armeo.study.receipts import Receipt

_SAMPLES_FILES = ("samples.parquet", "deterministic_samples.parquet")


def _log(line: object) -> None:
    print(line, file=sys.stderr, flush=True)


def resolve_plant(plant_file: Path, inputs_fingerprint: str, out: Path) -> None:
    from armeo.plant.load import load_plant
    from armeo.plant.stored import plant_to_yaml
    from armeo.study.digests import fingerprint
    from armeo.study.study import input_digests

    plant = load_plant(plant_file)
    if fingerprint(list(input_digests(plant_file).values())) != inputs_fingerprint:
        raise ArmeoError(f"{plant_file} or its data changed as the sweep began. Run the same command again.")
    write_atomic(out, plant_to_yaml(plant))


def solve(
    folder: ResultsFolder, run: Run, plant: Path, gap: float, time_limit: float | None, minutes: float | None
) -> Receipt:
    """`minutes` is the run time that a cluster allows the job."""
    from armeo.core.options import Settings
    from armeo.plant.load import load_plant
    from armeo.result.solving import solve_plant
    from armeo.result.storage import check_destination

    directory = folder.run(run)
    check_destination(directory)
    settings = Settings(run.budget, run.deviation, run.method, gap, time_limit)
    result = solve_plant(load_plant(plant), settings, _log, solver_deadline(minutes or math.inf))
    if result.status == "interrupted":
        raise KeyboardInterrupt  # an unfinished run must not pass for a finished job
    result.save(directory)
    return Receipt.listing(
        folder, (path for path in directory.glob("[!.]*") if path.name not in _SAMPLES_FILES)
    )


def evaluate(folder: ResultsFolder, run: Run, samples: int, seed: int) -> Receipt:
    from armeo.analysis.evaluate.run import evaluate_directory

    cache = folder.scratch / "evaluations"
    cache.mkdir(parents=True, exist_ok=True)
    evaluate_directory(folder.run(run), samples, seed, cache=cache, progress=_log)
    return Receipt.listing(folder, (folder.run(run) / name for name in _SAMPLES_FILES))


def audit(folder: ResultsFolder, run: Run) -> Receipt:
    from armeo.analysis.audit import audit_cost

    cost = float(audit_cost(folder.run(run)))
    _log(f"The dearest day found costs {cost}.")
    return Receipt(found_cost=cost)
