"""Run one job of a sweep, and record its log and its done-mark or failure."""

import json
import os
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress

from armeo.core.digests import fingerprint
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.study import jobs
from armeo.study.disk import cannot_write, disk_fault, locked
from armeo.study.grid import Point
from armeo.study.study import ResolvedStudy

_KILLED = "The job was killed, as happens for want of memory or time."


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
            locked(study.work / "jobs.lock", shared=True, wait=True),
            log.open("w", encoding="utf-8", buffering=1) as file,
            redirect_stdout(file),
            redirect_stderr(file),
        ):
            try:
                getattr(jobs, rule)(study, *([point] if point else []), **options)
            except Exception as error:
                if disk_fault(error):
                    raise
                if isinstance(error, ArmeoError):
                    print(error)
                    return record(str(error), error.exit_status)
                traceback.print_exc()
                return record(f"{type(error).__name__}: {error}", 1)
        write_atomic(study.mark(rule, point), fingerprint(study.settings(rule, point)))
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
