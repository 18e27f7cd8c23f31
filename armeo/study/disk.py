"""Care of a results folder: disk faults, locks, temporary files, and the runs of an earlier plant."""

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from armeo.core.digests import fingerprint
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.study.study import RUN_FOLDER, ResolvedStudy

EARLIER_RUNS = "earlier_runs"
_NO_SPACE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_NO_PERMISSION = {errno.EROFS, errno.EACCES, errno.EPERM}
_PROBE_BYTES = 256 * 1024  # enough for Snakemake's own records, as it crashes if it cannot write them


def disk_fault(error: BaseException | None) -> OSError | None:
    """The full or read-only disk behind an error, if that is its cause."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_SPACE | _NO_PERMISSION:
            return error
        error = error.__cause__ or error.__context__
    return None


def cannot_write(place: Path | str, error: OSError) -> ArmeoError:
    fix = "Free some space" if error.errno in _NO_SPACE else "Make it a writable folder"
    return ArmeoError(
        f"Cannot write in {place}: {error.strerror}. Earlier results are unchanged. "
        f"{fix}, then run the same command again."
    )


def check_writable(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=directory) as probe:
            probe.write(os.urandom(_PROBE_BYTES))
            probe.flush()
    except OSError as error:
        raise cannot_write(directory, error) from error


@contextmanager
def locked(path: Path, *, shared: bool = False, wait: bool = False) -> Iterator[bool]:
    """A lock that ends with its process. Snakemake's own outlives a kill, and then needs `--unlock`.

    Raises BlockingIOError if another process holds it. Yields False if the file system has no locks.
    """
    import fcntl  # here, so that Windows gets as far as a clear message

    with path.open("a+") as file:
        try:
            fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
            works = True
        except BlockingIOError:
            raise
        except OSError:
            works = False
        yield works


def remove_partial_files(results: Path) -> None:
    """Removes what armeo.core.files was writing when a job was killed. No job may be running."""
    folders = [results / name for name in ("runs", "figures", "backtest", ".work")]
    for path in [*results.glob(".*"), *(path for folder in folders for path in folder.rglob(".*"))]:
        if not (draft := re.fullmatch(r"\.(.+)\.[0-9a-f]{8}\.(part|old)", path.name)):
            continue
        with suppress(OSError):
            if draft[2] == "old" and not path.with_name(draft[1]).exists():
                path.rename(path.with_name(draft[1]))  # the job was killed before it moved the new one in
            elif path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()


def move_earlier_runs(study: ResolvedStudy) -> int:
    """Move the runs of any other plant out of runs/, over any that were moved before. Returns how many."""
    runs, record, moved = study.results / "runs", study.work / "plant", 0
    # A variant that the config no longer lists is of the plant as the last sweep read it.
    is_unchanged = record.exists() and record.read_text() == study.plants[""]
    pattern = re.sub(r"{\w+}", "*", RUN_FOLDER) + "/plant.yaml"
    for plant in [*runs.glob(pattern), *runs.glob(f"*/{pattern}")]:
        folder = plant.parent.relative_to(runs)
        wanted = study.plants.get("".join(folder.parts[:-3]))
        if fingerprint(plant.read_text("utf-8", errors="replace")) == wanted or (is_unchanged and not wanted):
            continue
        try:
            shutil.rmtree(study.results / EARLIER_RUNS / folder, ignore_errors=True)
            os.renames(runs / folder, study.results / EARLIER_RUNS / folder)
        except OSError as error:
            raise cannot_write(runs, error) from error
        moved += 1
    write_atomic(record, study.plants[""])
    return moved
