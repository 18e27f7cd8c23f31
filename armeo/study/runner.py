"""Run one job of a sweep, and record its log and its done-mark or failure."""

import json
import math
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from functools import partial

from armeo.core.digests import file_stamp
from armeo.core.errors import ArmeoError
from armeo.core.files import before_each_write, write_atomic
from armeo.core.locks import locked
from armeo.study import jobs
from armeo.study.disk import cannot_write, disk_fault
from armeo.study.grid import Point
from armeo.study.ownership import claim
from armeo.study.study import ResolvedStudy, code_digests

_KILLED = "The job was killed, as happens for want of memory or time."
_EDITED = "ARMEO's code changed while the sweep ran. Run the same command again."


def run_job(study: ResolvedStudy, rule: str, point: Point | None = None, **options: float) -> int:
    """Returns the exit status. The cause of a failure is recorded, for the sweep to list when it ends."""
    log, failure = study.log(rule, point), study.failure(rule, point)

    def record(message: str, status: int) -> int:
        write_atomic(failure, json.dumps({"error": message, "exit_status": status}))
        return status

    try:
        record(_KILLED, 1)  # in advance, because a killed job cannot write it
        log.parent.mkdir(parents=True, exist_ok=True)
        with (
            locked(study.work / "jobs.lock", shared=True, seconds=math.inf),
            log.open("w", encoding="utf-8", buffering=1) as file,
            redirect_stdout(file),
            redirect_stderr(file),
        ):
            try:
                with _same_code(study, rule, point), before_each_write(partial(claim, study, rule)):
                    getattr(jobs, rule)(study, *([point] if point else []), **options)
            except Exception as error:
                if disk_fault(error):
                    raise
                if isinstance(error, ArmeoError):
                    print(error)
                    return record(str(error), error.exit_status)
                traceback.print_exc()
                return record(f"{type(error).__name__}: {error}", 1)
        study.mark_as_done(rule, point)
        status = 0
    except KeyboardInterrupt:
        status = 130
    except Exception as error:
        # A full or read-only disk is not recorded as a failed run, so the tables stay as they are.
        if not (fault := disk_fault(error)):
            raise
        print(cannot_write(os.path.split(fault.filename or "")[0] or study.results, fault), file=sys.stderr)
        status = 1
    with suppress(OSError):
        failure.unlink()
    return status


@contextmanager
def _same_code(study: ResolvedStudy, rule: str, point: Point | None) -> Iterator[None]:
    """Fail the job unless the code that it depends on is the sweep's, from its start to its end."""

    def settings(code: dict[str, str]) -> dict:
        return replace(study, code=code).settings(rule, point)

    before = settings(code_digests(file_stamp))
    if settings(code_digests()) != study.settings(rule, point):
        raise ArmeoError(_EDITED)
    yield
    if settings(code_digests(file_stamp)) != before:
        raise ArmeoError(_EDITED)
