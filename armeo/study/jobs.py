"""The work of each rule. Every job starts its own Python, so each function imports only what it needs."""

import json
import math
import platform
from pathlib import Path
from typing import TYPE_CHECKING, Any

from armeo.core.digests import file_digest, fingerprint
from armeo.core.directories import held
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.core.options import BACKTEST_METHODS, check_settings
from armeo.core.version import __version__
from armeo.study.cluster import solver_deadline
from armeo.study.grid import ROBUST, BacktestBlock, PlantCopy, Point, SweepRun, Value
from armeo.study.ownership import announce
from armeo.study.study import ResolvedStudy

if TYPE_CHECKING:
    from armeo.figures.style import FigureStyle

MANIFEST_FORMAT = 1
_CHANGED = "The plant or its data changed while the sweep ran. Run the same command again."
_LIBRARIES = ("highspy", "matplotlib", "numpy", "pandas", "pyarrow", "pyomo", "scipy", "seaborn", "snakemake")


def resolve_plant(study: ResolvedStudy, copy: PlantCopy) -> None:
    from armeo.plant.file.stored import plant_to_yaml
    from armeo.plant.load import plant_for

    variant = next(name for name in study.config.variants if study.plants[name] == copy.name)
    text = plant_to_yaml(plant_for(study.config.plant, overrides=study.config.overrides(variant)))
    if fingerprint(text) != copy.name:
        raise ArmeoError(_CHANGED)
    write_atomic(study.outputs("resolve_plant", copy)[0], text)


def solve(study: ResolvedStudy, run: SweepRun, minutes: float = math.inf) -> None:
    """`minutes` is the run time that a cluster allows the job."""
    from armeo.planning.solving import solve_plant
    from armeo.plant.load import load_plant
    from armeo.result.files import check_destination, keep_operated_day

    directory, config = study.folder(run), study.config
    settings = check_settings(
        run.budget, run.deviation, run.method, config.gap, config.time_limit, solver=config.solver
    )
    plant = load_plant(study.resolved_plant(run))
    with held(directory):
        _remove_remains(study, run)
        check_destination(directory)
        result = solve_plant(plant, settings, print, deadline=solver_deadline(minutes))
        if result.status == "interrupted":
            raise KeyboardInterrupt  # an unfinished run must not be marked as done
        check_destination(directory)
        if kept := keep_operated_day(directory):
            announce(kept)
        result.save(directory)


def _remove_remains(study: ResolvedStudy, run: SweepRun) -> None:
    """Remove the files of a run whose summary was deleted, which check_destination would refuse."""
    summary, plant, *tables = study.outputs("solve", run)
    is_foreign = plant.exists() and file_digest(plant) != file_digest(study.resolved_plant(run))
    if not (summary.exists() or is_foreign or (summary.parent / "operation.parquet").exists()):
        for path in [*tables, *study.outputs("evaluate", run), plant]:
            path.unlink(missing_ok=True)


def evaluate(study: ResolvedStudy, run: SweepRun) -> None:
    from armeo.evaluation.samples import evaluate_directory

    config, cache = study.config, study.scratch / "evaluations"
    with held(study.folder(run)):
        evaluate_directory(study.folder(run), config.samples, config.seed, cache, print, study.recourses(run))


def tables(study: ResolvedStudy) -> None:
    from armeo.plant.load import load_plant
    from armeo.study.tables.files import write_tables

    config = study.config
    directories = {run: study.folder(run) if study.succeeded(run) else None for run in config.runs}
    plant = load_plant(study.resolved_plant(study.highlight))
    write_tables(plant, config, directories, study.results)


def run_figures(study: ResolvedStudy) -> None:
    from armeo.figures.render import draw_run_figures

    draw_run_figures(_shown(study)[0], study.results / "figures", style=_style(study))


def study_figures(study: ResolvedStudy) -> None:
    from armeo.figures.render import draw_study_figures

    folder, variant = _shown(study)
    draw_study_figures(study.results, folder, study.results / "figures", variant, style=_style(study))


def report(study: ResolvedStudy) -> None:
    from armeo.report.page import write_report

    folder, variant = _shown(study)
    write_report(study.results, folder, study.outputs("report")[0], variant)


def _style(study: ResolvedStudy) -> "FigureStyle":
    from armeo.figures.style import FigureStyle

    figures = study.config.figures
    return FigureStyle(width=figures.width, font_size=figures.font_size, labels=figures.labels or None)


def _shown(study: ResolvedStudy) -> tuple[Path, dict[str, Value]]:
    """The highlighted run or, if that failed, the nearest that did not: its folder and its varied keys."""
    from armeo.study.tables.frames import cells_of

    run = next(filter(study.succeeded, study.config.runs_nearest_highlight))
    return study.folder(run), cells_of(study.config.variants)[run.variant]


def backtest_block(study: ResolvedStudy, block: BacktestBlock) -> None:
    from armeo.evaluation.backtest.loop import run_backtest
    from armeo.evaluation.backtest.summary import setting_names
    from armeo.planning.solvers import using_solver
    from armeo.plant.load import source_of

    config = study.config
    assert config.backtest is not None
    options: dict[str, Any] = {"reliability" if block.method in ROBUST else "margin": block.level}
    options |= {"method": block.method, "gap": config.gap, "solver": config.solver}
    settings = check_settings(**options, methods=BACKTEST_METHODS)
    source = source_of(config.plant, config.backtest.overrides(block.variant))
    with using_solver(config.solver):
        days, bill = run_backtest(source, source.read_date(block.start), block.days, settings, None, print)
    if any(file_digest(Path(path)) != digest for path, digest in study.inputs.items()):
        raise ArmeoError(_CHANGED)
    if block.variant:
        days = days.assign(variant=config.backtest.variants[block.variant])
    bill = bill.assign(setting=setting_names(days)[0])
    for path, table in zip(study.outputs("backtest_block", block), (days, bill), strict=True):
        write_atomic(path, table.to_parquet(index=False))


def backtest(study: ResolvedStudy) -> None:
    from armeo.evaluation.backtest.notes import backtest_notes
    from armeo.plant.load import load_plant, source_of
    from armeo.report.backtest import write_backtest_report
    from armeo.study.tables.files import write_backtest_tables

    plant, folder = load_plant(study.config.plant), study.results / "backtest"
    blocks = [study.outputs("backtest_block", block) for block in study.blocks]
    write_backtest_tables(plant, blocks, folder)
    trial, notes = study.config.backtest, []
    assert trial is not None
    for source in (source_of(plant, trial.overrides(variant)) for variant in trial.variants):
        notes += backtest_notes(source, source.read_date(trial.start), trial.days)
    write_backtest_report(folder, plant, style=_style(study), notes=list(dict.fromkeys(notes)))


def manifest(study: ResolvedStudy) -> None:
    """Records what is needed to repeat the sweep, and the digest of each file that it wrote."""
    from importlib import metadata

    finished = [job for job in study.jobs(*study.rules) if study.is_done(*job)]
    outputs = sorted(
        path for job in finished for path in study.outputs(*job) if study.work not in path.parents
    )
    record = {
        "format": MANIFEST_FORMAT,
        "config": study.config.model_dump(by_alias=True),
        "seed": study.config.seed,
        "versions": {"armeo": __version__, "python": platform.python_version()}
        | {name: metadata.version(name) for name in _LIBRARIES},
        "platform": f"{platform.system()} {platform.machine()}",
        "code": study.code,
        "inputs": study.inputs,
        "outputs": {path.relative_to(study.results).as_posix(): file_digest(path) for path in outputs},
        "failures": [
            {"job": rule, **_keys_of(study, point), "error": failure["error"]}
            for rule, point, failure in study.failures()
            if rule != "manifest"
        ],
    }
    write_atomic(study.outputs("manifest")[0], json.dumps(record, indent=2) + "\n")


def _keys_of(study: ResolvedStudy, point: Point | None) -> dict[str, Any]:
    keys = point._asdict() if point else {}
    if isinstance(point, BacktestBlock) and study.config.backtest:
        name = study.config.backtest.variants[keys.pop("variant")]
        return ({"variant": name} if name else {}) | keys
    return study.config.variants.get(keys.pop("variant", None), {}) | keys
