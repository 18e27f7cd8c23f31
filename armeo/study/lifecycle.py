"""What the Snakefile does around the jobs: open the study, guard its folder, and say how it ended."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from armeo.core.errors import ArmeoError, InputError, Problem
from armeo.core.files import write_atomic
from armeo.core.money import gap_text
from armeo.study import study_jobs
from armeo.study.cluster import refuse_shell_signs
from armeo.study.config import parse_config
from armeo.study.config_file import check_config_file
from armeo.study.digests import PACKAGE
from armeo.study.disk import check_writable, remove_drafts
from armeo.study.grid import FINISHED, Run
from armeo.study.locks import Lock
from armeo.study.receipts import discard_void_receipts, read_receipt
from armeo.study.runner import run_job
from armeo.study.study import RUN_JOBS, STUDY_JOBS, Study

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_MOST_LISTED = 10


def _say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except ArmeoError as error:
        _say(error)
        raise SystemExit(error.exit_status) from None


def job_environment() -> dict[str, str]:
    """Jobs run on one thread, in the Python and the copy of the package that read the Snakefile."""
    search = [str(PACKAGE.parent), *filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))]
    return dict.fromkeys(_THREAD_VARIABLES, "1") | {
        "ARMEO_PYTHON": sys.executable,
        "PYTHONPATH": os.pathsep.join(dict.fromkeys(search)),
        "PYTHONSAFEPATH": "1",  # a study's own files must not shadow a library
    }


def check_before_reading(config_file: str) -> None:
    """Snakemake's own messages for these faults name neither the cause nor the line."""
    with _plain_errors():
        if os.name != "posix":
            raise ArmeoError("A sweep needs a POSIX shell. On Windows, run it in WSL.")
        if Path(config_file).is_file():
            check_config_file(Path(config_file))


def open_study(settings: Mapping[str, Any], config_files: Iterable[str | Path], leading: bool) -> Study:
    """`leading` is false where Snakemake reads the workflow again to run a job on a cluster's node."""
    with _plain_errors():
        files = list(dict.fromkeys(os.path.relpath(path) for path in config_files))
        for path in files:
            check_config_file(Path(path))
        source = ", ".join(files) or "config"
        config = parse_config(settings, source)
        try:
            study = Study.of(config)
        except OSError as error:
            _check_plant(Path(config.plant))  # its message has the key and the line
            raise InputError(
                source, [Problem("plant", f"Cannot read {error.filename}: {error.strerror}.")]
            ) from None
        if leading:
            if not study.resolved_plant.exists():
                _check_plant(Path(config.plant), max(config.deviations))
            _note_highlight(study)
            # A sweep that is under way still needs its records of what failed.
            with suppress(OSError), Lock(study.folder.sweep_lock) as lock:
                if lock.acquire():
                    discard_void_receipts(study.folder)
                    _discard_dependent_receipts(study)
        return study


def _discard_dependent_receipts(study: Study) -> None:
    """Snakemake would not redo a job whose receipt is missing if the one that the user asks for exists."""
    for job in study.jobs(*RUN_JOBS, *STUDY_JOBS):
        if not all(path.exists() for path in study.needs(*job)):
            study.receipt(*job).unlink(missing_ok=True)


def _check_plant(path: Path, deviation: float = 0.0) -> None:
    from armeo.plant.load import load_plant
    from armeo.plant.warnings import plant_warnings

    for warning in plant_warnings(load_plant(path), deviation):
        _say(f"Warning: {warning}")


def _note_highlight(study: Study) -> None:
    wanted, shown = study.config.highlight, study.highlight
    if (wanted.budget, wanted.deviation) != (shown.budget, shown.deviation):
        _say(f"The highlight is not on the grid, so the figures show the nearest run: {shown}.")


def begin(study: Study, submitted: Iterable[str]) -> None:
    """Takes the results folder for this sweep, until the process ends."""
    folder = study.folder
    with _plain_errors():
        refuse_shell_signs(submitted)
        for directory in (folder.root, folder.work):
            check_writable(directory)
        if not Lock(folder.sweep_lock).acquire():
            raise ArmeoError(
                f"Another sweep is writing to {folder.root}. Let it end, or add --config results=FOLDER."
            )
        with Lock(folder.jobs_lock) as lock:
            if not lock.acquire():
                _say("Waiting for the jobs that a killed sweep left running.")
                lock.acquire(wait=True)
            shutil.rmtree(folder.scratch, ignore_errors=True)
            remove_drafts(folder)
        write_atomic(folder.study, study.model_dump_json())


def end(study: Study) -> None:
    """After every job has left a receipt. Exits with an error if any of them records one."""
    shutil.rmtree(study.folder.scratch, ignore_errors=True)
    _list("stopped before closing the gap", list(_open_gaps(study)))
    failures = [
        (job, run, receipt)
        for job, run, receipt in study.failures([*RUN_JOBS, *STUDY_JOBS])
        if _was_started(study, job, run)
    ]
    _list("failed", [f"{job}{f' ({run})' if run else ''}: {receipt.error}" for job, run, receipt in failures])
    if failures:
        _say(f"The logs are in {study.folder.root / 'logs'}. The same command tries the failed jobs again.")
        raise SystemExit(failures[0][2].exit_status)
    if not study.read("report").error:
        _say(f"Open {study.folder.report} to read the results.")


def end_after_errors(study: Study) -> None:
    """If jobs were killed, Snakemake skips all that follows them: make the tables show which."""
    with suppress(OSError), Lock(study.folder.jobs_lock) as lock:
        lock.acquire(wait=True)  # after Ctrl-C, jobs that are still ending have their marks too
    killed = {path for path in study.receipts(*RUN_JOBS) if study.folder.running_mark(path).exists()}
    ran_to_the_end = all(
        study.receipt(*job).exists() or killed.intersection([study.receipt(*job), *study.needs(*job)])
        for job in study.jobs(*RUN_JOBS)
    )
    if not (killed and ran_to_the_end):
        return  # the sweep was interrupted, or the disk is at fault: the earlier tables stay
    with _plain_errors():
        for path in killed:
            read_receipt(path).write(path)
    _say("Some jobs were killed. Gathering the other runs.")
    for job in STUDY_JOBS:
        if run_job(partial(getattr(study_jobs, job), study), study.receipt(job), study.folder.log(job)):
            return
    end(study)


def _was_started(study: Study, job: str, run: Run | None) -> bool:
    """Not so where the user asked for only a part of the sweep."""
    return study.receipt(job, run.name if run else None).exists()


def _open_gaps(study: Study) -> Iterator[str]:
    for run in study.config.runs:
        if not study.read("solve", run).error:
            summary = json.loads((study.folder.run(run) / "summary.json").read_bytes())
            if summary["status"] not in FINISHED:
                gap = "" if summary["gap"] is None else f", gap {gap_text(summary['gap'])}"
                yield f"{run}: {summary['status']}{gap}"


def _list(what: str, lines: list[str]) -> None:
    if lines:
        _say(f"{len(lines)} {'job' if len(lines) == 1 else 'jobs'} {what}:")
        rest = [f"and {len(lines) - _MOST_LISTED} more"] if len(lines) > _MOST_LISTED else []
        _say("\n".join(f"  {line}" for line in [*lines[:_MOST_LISTED], *rest]))
