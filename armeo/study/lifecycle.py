"""What the Snakefile does around the jobs: open the study, lock its folder, and say how it ended."""

import json
import math
import os
import shlex
import shutil
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from armeo.core.digests import PACKAGE, file_digest, fingerprint
from armeo.core.errors import ArmeoError, InputError, Problem
from armeo.core.files import write_atomic
from armeo.core.locks import locked
from armeo.core.money import gap_text
from armeo.core.text import tell
from armeo.evaluation.backtest.metered import followed_meters
from armeo.evaluation.backtest.months import PERIODS
from armeo.figures.wording import FINISHED, count
from armeo.planning.solvers import find_backend
from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.source import PlantSource
from armeo.plant.warnings import plant_warnings
from armeo.study.cluster import refuse_shell_characters
from armeo.study.config import StudyConfig, parse_config
from armeo.study.config_file import check_config_file
from armeo.study.disk import (
    EARLIER_RUNS,
    check_writable,
    move_earlier_runs,
    remove_partial_files,
    runs_of_other_plants,
)
from armeo.study.ownership import refuse_foreign_files
from armeo.study.runner import run_job
from armeo.study.study import RUN_RULES, SUMMARY_RULES, ResolvedStudy, code_digests

_MAX_LISTED = 10
# Newer than every result. It is a folder, as Snakemake would compare the contents of a file.
NOW = Path(".snakemake/armeo/now")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except ArmeoError as error:
        tell(error)
        raise SystemExit(error.exit_status) from None


def job_command(study: ResolvedStudy) -> str:
    """The start of each job's shell command. A job uses the same Python and copy of ARMEO as the sweep."""
    search = [str(PACKAGE.parent), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    # With -P, a study's own files cannot shadow a library.
    command = [sys.executable, "-P", "-m", "armeo.study", str(study.snapshot)]
    return f"PYTHONPATH={shlex.quote(os.pathsep.join(dict.fromkeys(search)))} {shlex.join(command)}"


@plain_errors()
def check_before_reading(config_file: str | None) -> None:
    """Snakemake's own messages for these faults name neither the cause nor the line."""
    if os.name != "posix":
        raise ArmeoError("A sweep needs a POSIX shell. On Windows, run it in WSL.")
    if config_file and Path(config_file).is_file():
        check_config_file(Path(config_file))


def with_paths_as_typed(settings: Mapping[str, Any], arguments: Iterable[str]) -> dict[str, Any]:
    """Snakemake reads each value of --config as a number or as YAML, so that 2025.10 becomes 2025.1."""
    from snakemake.cli import parse_config as as_snakemake_reads

    restored = dict(settings)
    for argument in arguments:
        key, _, text = argument.partition("=")
        if key not in ("plant", "results"):
            continue
        # A module may have been given another value than the command line's.
        if repr(settings.get(key)) == repr(as_snakemake_reads([argument])[key]):
            is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
            restored[key] = text[1:-1] if is_quoted else text
    return restored


@plain_errors()
def open_study(
    settings: Mapping[str, Any], config_files: Iterable[str | Path], prefixed: Callable[[str], str] = str
) -> ResolvedStudy:
    """Checks the config and the plant, and saves the snapshot that the jobs load.

    `prefixed` puts a module's prefix before a path.
    """
    files = list(dict.fromkeys(os.path.relpath(path) for path in config_files))
    for path in files:
        check_config_file(Path(path))
    source = ", ".join(files) or "config"
    results = Path(prefixed(f"{parse_config(settings, source).results}/"))
    study = _resolve(parse_config({**settings, "results": results}, source))
    refuse_foreign_files(study)
    if (study.work / "receipts").is_dir():
        tell(f"An earlier ARMEO wrote {study.results}. Run a whole sweep to bring all of it up to date.")
    if (runs := study.results / "runs").is_dir() and not os.access(runs, os.W_OK):
        try:
            check_writable(runs)
        except ArmeoError as error:
            tell(error)  # Snakemake would blame protected files, and a dry run may go on
    write_atomic(study.snapshot, study.to_json())
    NOW.mkdir(exist_ok=True)
    NOW.touch()
    wanted, shown = study.config.highlight, study.highlight
    if (wanted.budget, wanted.deviation) != (shown.budget, shown.deviation):
        tell(f"The highlight is not on the grid, so the figures show the nearest run: {shown}.")
    return study


def _resolve(config: StudyConfig) -> ResolvedStudy:
    """Every variant is read now, so that a wrong path or value stops the sweep before any job."""
    find_backend(config.solver)
    source = PlantSource(config.plant)
    sources = {"": source} | {
        name: source.changed(config.overrides(name)) for name in config.variants if name
    }
    plants, warnings = {}, []
    for name, variant in sources.items():
        plants[name] = fingerprint(plant_to_yaml(plant := variant.on()))
        warnings += plant_warnings(plant, max(config.deviations)) if name in config.variants else []
    for warning in dict.fromkeys(warnings):
        tell(f"Warning: {warning}")
    replayed = _backtest_sources(config, source)
    files = [Path(config.plant), *(path for each in [*sources.values(), *replayed] for path in each.files)]
    inputs = {str(path): file_digest(path) for path in dict.fromkeys(files)}
    period = max((each.billing_period for each in replayed), key=PERIODS.index, default="month")
    return ResolvedStudy(config, plants, inputs, code_digests(), period)


def _backtest_sources(config: StudyConfig, source: PlantSource) -> list[PlantSource]:
    """The plant of each of the backtest's variants, once it is known that it can be replayed."""
    if not (backtest := config.backtest):
        return []
    sources = [source.changed(backtest.overrides(name)) for name in backtest.variants]
    for variant in sources:
        if not variant.histories:
            cause = "No series of the plant has a forecast key, so there are no readings to replay."
            fix = "Add forecast: history to its loads."
            raise InputError(config.plant, [Problem("backtest", f"{cause} {fix}")])
        if "metered" in backtest.methods:
            followed_meters(variant)
    return sources


@plain_errors()
def begin(study: ResolvedStudy, submitted: Iterable[str], locks: ExitStack) -> None:
    """Locks the results folder for as long as `locks` is open, and clears what a killed sweep left."""
    refuse_shell_characters(submitted)
    for folder in (study.results, study.work, study.results / "runs", study.results / "figures"):
        check_writable(folder)
    try:
        if not locks.enter_context(locked(study.work / "sweep.lock")):
            tell(f"Warning: file locks do not work in {study.results}. Start no second sweep there.")
    except BlockingIOError:
        fix = "Let it end, or add --config results=FOLDER."
        raise ArmeoError(f"Another sweep is writing to {study.results}. {fix}") from None
    _wait_for_jobs(study)
    for leftover in (study.scratch, study.work / "receipts"):  # earlier versions wrote receipts
        shutil.rmtree(leftover, ignore_errors=True)
    remove_partial_files(study.results)


@plain_errors()
def touch(study: ResolvedStudy, outputs: Container[str]) -> None:
    """For --touch: mark the jobs with these outputs as done, if their files exist."""
    if runs_of_other_plants(study):
        raise ArmeoError(
            f"The plant has changed, so --touch cannot pass the runs in {study.results} for its own. "
            "Nothing was changed. Undo the change, or leave out --touch."
        )
    for job in study.jobs(*study.rules):
        if str(study.mark(*job)) in outputs and all(map(Path.exists, study.outputs(*job))):
            study.mark_as_done(*job)


@plain_errors()
def set_aside_earlier_runs(study: ResolvedStudy) -> None:
    if moved := move_earlier_runs(study):
        tell(f"The plant has changed. Its earlier runs ({moved}) are now in {study.results / EARLIER_RUNS}.")


def _wait_for_jobs(study: ResolvedStudy) -> None:
    """Jobs can outlive a sweep that is killed or interrupted."""
    try:
        with locked(study.work / "jobs.lock"):
            return
    except BlockingIOError:
        tell("Waiting for the jobs that are still running.")
    with locked(study.work / "jobs.lock", seconds=math.inf):
        return


def end(study: ResolvedStudy) -> None:
    shutil.rmtree(study.scratch, ignore_errors=True)
    _list("stopped before closing the gap", list(_open_gaps(study)))
    for rule in ("report", "backtest"):
        if rule in study.rules and study.is_done(rule):
            tell(f"Open {study.outputs(rule)[0]} to read the results.")


@plain_errors()
def end_after_errors(study: ResolvedStudy) -> None:
    """Snakemake skips all that follows a failed run. Gather the others, so that the tables show which."""
    with suppress(OSError):
        _wait_for_jobs(study)
    failed = {(rule, run) for rule, run, _ in study.failures() if rule in RUN_RULES}
    left = [job for job in study.jobs(*RUN_RULES) if not study.is_done(*job)]
    # If the sweep was stopped, or the disk is at fault, other jobs are left too and the earlier tables stay.
    if failed and all(job in failed or ("solve", job[1]) in failed for job in left):
        tell("Some runs failed. Gathering the others.")
        move_earlier_runs(study)  # Snakemake may have restored one from a backup that a kill left behind
        _gather(
            study, SUMMARY_RULES if any(map(study.succeeded, study.config.grid)) else ("tables", "manifest")
        )
    elif study.is_done("report") and any(rule.startswith("backtest") for rule, _, _ in study.failures()):
        _gather(study, ["manifest"])
    failures = study.failures()
    _list("failed", [f"{rule}{f' ({run})' if run else ''}: {why['error']}" for rule, run, why in failures])
    if failures:
        tell(f"The logs are in {study.results / 'logs'}. The same command tries the failed jobs again.")
        raise SystemExit(failures[0][2]["exit_status"])


def _gather(study: ResolvedStudy, rules: Iterable[str]) -> None:
    """These results are incomplete, so they stay marked as done only until the manifest has listed them."""
    with ExitStack() as marks:
        for rule in rules:
            if rule == "run_figures" and study.is_done(rule) and study.succeeded(study.highlight):
                continue
            if run_job(study, rule):
                return
            marks.callback(study.mark(rule).unlink)
        _list("stopped before closing the gap", list(_open_gaps(study)))


def _open_gaps(study: ResolvedStudy) -> Iterator[str]:
    for run in study.config.runs:
        if study.is_done("solve", run):
            summary = json.loads((study.folder(run) / "summary.json").read_bytes())
            if summary["status"] not in FINISHED:
                gap = "" if summary["gap"] is None else f", gap {gap_text(summary['gap'])}"
                yield f"{run}: {summary['status']}{gap}"


def _list(what: str, lines: list[str]) -> None:
    if lines:
        tell(f"{count(len(lines), 'job')} {what}:")
        rest = [f"and {len(lines) - _MAX_LISTED} more"] if len(lines) > _MAX_LISTED else []
        tell("\n".join(f"  {line}" for line in [*lines[:_MAX_LISTED], *rest]))
