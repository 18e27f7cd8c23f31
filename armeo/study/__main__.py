"""`python -m armeo.study RULE [--run=NAME]`: the private entry for the rules in workflow/rules/."""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
import traceback
from contextlib import redirect_stderr, redirect_stdout, suppress

from armeo.core.digests import fingerprint
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.core.garbage import collect_seldom
from armeo.study import jobs
from armeo.study.disk import cannot_write, disk_fault, locked
from armeo.study.grid import Point
from armeo.study.study import POINTS, Study

_KILLED = "The job was killed, as happens for want of memory or time."


def run_job(study: Study, rule: str, point: Point | None = None, **options: float) -> int:
    """Keeps the job's log and, for the end of the sweep, any cause of failure. Returns the exit status."""
    log, failure = study.log(rule, point), study.failure(rule, point)

    def record(message: str, status: int) -> int:
        write_atomic(failure, json.dumps({"error": message, "exit_status": status}))
        return status

    try:
        record(_KILLED, 1)  # now, as a job that is killed cannot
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
        # This is no failure of the run, so it leaves no record, and the tables stay as they are.
        if not (fault := disk_fault(error)):
            raise
        print(cannot_write(os.path.split(fault.filename or "")[0] or study.results, fault), file=sys.stderr)
        status = 1
    with suppress(OSError):
        failure.unlink()
    return status


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    parser.add_argument("rule")
    parser.add_argument("--run", help="the name of the rule's point")
    parser.add_argument("--minutes", type=float)
    given = vars(parser.parse_args())
    if "run" in given:
        given["point"] = POINTS[given["rule"]].named(given.pop("run"))
    collect_seldom()
    study = Study.from_json(os.environ["ARMEO_STUDY"])
    tempfile.tempdir = str(study.scratch.absolute())  # the sweep clears it, as a job's quick exit does not
    return run_job(study, **given)


if __name__ == "__main__":
    os._exit(main())
