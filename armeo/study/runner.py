"""Run one job: keep its log, and decide what its failure means for the sweep."""

from __future__ import annotations

import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.study.disk import cannot_write, disk_fault
from armeo.study.folder import ResultsFolder
from armeo.study.locks import Lock
from armeo.study.receipts import Receipt, read_receipt

INTERRUPTED = 130


def run_job(work: Callable[[], Receipt], receipt: Path, log: Path, after: Path | None = None) -> int:
    """Returns the exit status.

    An error in the work itself goes into the receipt and the job succeeds, so that the other runs and
    the tables go on, and so that a cluster neither repeats it nor drops the rest of its group. Only
    a fault of the machine fails the job. `after` is a receipt whose failure leaves nothing to do.
    """
    folder = ResultsFolder.holding(receipt)
    mark = folder.running_mark(receipt)
    status = 0
    try:
        for path in (mark, log, receipt):
            path.parent.mkdir(parents=True, exist_ok=True)
        with Lock(folder.jobs_lock) as lock:
            lock.acquire(shared=True, wait=True)
            mark.touch()
            _outcome(work, log, after).write(receipt)
    except MemoryError:
        print(f"The job ran out of memory. Its log is {log}.", file=sys.stderr)
        return 1  # the mark stays, as after a kill
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:
        if not (fault := disk_fault(error)):
            raise
        print(
            cannot_write(Path(fault.filename).parent if fault.filename else folder.root, fault),
            file=sys.stderr,
        )
        status = 1
    with suppress(OSError):
        mark.unlink()
    return status


def _outcome(work: Callable[[], Receipt], log: Path, after: Path | None) -> Receipt:
    with log.open("w", encoding="utf-8", buffering=1) as file, redirect_stdout(file), redirect_stderr(file):
        if after and (earlier := read_receipt(after)).error:
            print(f"Skipped, as the job before it failed: {earlier.error}")
            return replace(earlier, skipped=True)
        try:
            return work()
        except Exception as error:
            if isinstance(error, MemoryError) or disk_fault(error):
                raise
            if isinstance(error, ArmeoError):
                print(error)
                return Receipt(error=str(error), exit_status=error.exit_status)
            traceback.print_exc()
            return Receipt(error=f"{type(error).__name__}: {error}", exit_status=1)
