"""The work of each rule. Each imports what it needs and no more, as it is a process of its own."""

from __future__ import annotations

import json
import math
import platform
from dataclasses import asdict
from pathlib import Path

from armeo.core.digests import file_digest, fingerprint
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.core.options import Settings
from armeo.core.version import __version__
from armeo.study.cluster import solver_deadline
from armeo.study.grid import Run
from armeo.study.study import RUN_RULES, SUMMARY_RULES, Study

MANIFEST_FORMAT = 1
_LIBRARIES = ("highspy", "matplotlib", "numpy", "pandas", "pyarrow", "pyomo", "scipy", "seaborn", "snakemake")


def resolve_plant(study: Study) -> None:
    from armeo.plant.load import load_plant
    from armeo.plant.stored import plant_to_yaml

    text = plant_to_yaml(load_plant(study.config.plant))
    if fingerprint(text) != study.plant:
        raise ArmeoError("The plant or its data changed as the sweep began. Run the same command again.")
    write_atomic(study.resolved_plant, text)


def solve(study: Study, run: Run, minutes: float = math.inf) -> None:
    """`minutes` is the run time that a cluster allows the job."""
    from armeo.plant.load import load_plant
    from armeo.result.solving import solve_plant
    from armeo.result.storage import check_destination

    directory = study.folder(run)
    if not (directory / "summary.json").exists():  # without it, the rest would pass for someone else's files
        for path in [*study.outputs("solve", run), *study.outputs("evaluate", run)]:
            path.unlink(missing_ok=True)
    check_destination(directory)
    settings = Settings(run.budget, run.deviation, run.method, study.config.gap, study.config.time_limit)
    result = solve_plant(load_plant(study.resolved_plant), settings, print, solver_deadline(minutes))
    if result.status == "interrupted":
        raise KeyboardInterrupt  # an unfinished run must not pass for a finished job
    result.save(directory)


def evaluate(study: Study, run: Run) -> None:
    from armeo.analysis.evaluate.run import evaluate_directory

    config, cache = study.config, study.scratch / "evaluations"
    evaluate_directory(study.folder(run), config.samples, config.seed, cache=cache, progress=print)


def audit(study: Study, run: Run) -> None:
    from armeo.analysis.audit import audit_cost

    cost = float(audit_cost(study.folder(run)))
    print(f"The dearest day found costs {cost}.")
    write_atomic(study.outputs("audit", run)[0], json.dumps(cost))


def tables(study: Study) -> None:
    from armeo.plant.load import load_plant
    from armeo.study.tables.files import write_tables

    directories = {run: study.folder(run) if study.succeeded(run) else None for run in study.config.runs}
    found_costs = {
        run: json.loads(study.outputs("audit", run)[0].read_bytes()) if study.is_done("audit", run) else None
        for run in study.runs_of("audit")
    }
    write_tables(load_plant(study.resolved_plant), directories, found_costs, study.results)


def run_figures(study: Study) -> None:
    from armeo.figures.render import draw_run_figures

    draw_run_figures(_shown(study), study.results / "figures")


def study_figures(study: Study) -> None:
    from armeo.figures.render import draw_study_figures

    draw_study_figures(study.results, _shown(study), study.results / "figures")


def report(study: Study) -> None:
    from armeo.report.page import write_report

    write_report(study.results, _shown(study), study.outputs("report")[0])


def _shown(study: Study) -> Path:
    """The highlighted run or, if that failed, the nearest that did not."""
    return study.folder(next(filter(study.succeeded, study.config.runs_nearest_highlight)))


def manifest(study: Study) -> None:
    """What a referee needs to repeat a sweep, and to see that its files are the ones it wrote."""
    from importlib import metadata

    finished = [job for job in study.jobs(*RUN_RULES, *SUMMARY_RULES) if study.is_done(*job)]
    outputs = sorted(path for job in finished for path in study.outputs(*job) if job[0] != "audit")
    record = {
        "format": MANIFEST_FORMAT,
        "config": asdict(study.config),
        "seed": study.config.seed,
        "versions": {"armeo": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
        "code": study.code,
        "inputs": study.inputs,
        "outputs": {path.relative_to(study.results).as_posix(): file_digest(path) for path in outputs},
        "failures": [
            {"job": rule, **(run._asdict() if run else {}), "error": failure["error"]}
            for rule, run, failure in study.failures()
            if rule != "manifest"
        ],
    }
    write_atomic(study.outputs("manifest")[0], json.dumps(record, indent=2) + "\n")
