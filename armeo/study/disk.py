"""Writing a set of files together, and telling a disk's fault from a run's."""

from __future__ import annotations

import errno
import os
import re
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from armeo.core.errors import ArmeoError
from armeo.study.folder import ResultsFolder

_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_NO_RIGHT = {errno.EROFS, errno.EACCES, errno.EPERM}
_PROBE_BYTES = 256 * 1024  # enough for Snakemake's own records, which it cannot fail to write gracefully


def disk_fault(error: BaseException | None) -> OSError | None:
    """The full or read-only disk behind an error, if that is its cause."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _NO_ROOM | _NO_RIGHT:
            return error
        error = error.__cause__ or error.__context__
    return None


def cannot_write(place: Path, error: OSError) -> ArmeoError:
    fix = "Free some space" if error.errno in _NO_ROOM else "Make it a writable folder"
    return ArmeoError(
        f"Cannot write in {place}: {error.strerror}. Earlier results are unchanged. "
        f"{fix}, then run the same command again."
    )


def check_writable(directory: Path) -> None:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=directory, buffering=0) as probe:
            left = os.urandom(_PROBE_BYTES)
            while left:
                left = left[probe.write(left) :]
    except OSError as error:
        raise cannot_write(directory, error) from error


def remove_drafts(folder: ResultsFolder) -> None:
    """Clear away what armeo.core.files was writing when a job was killed. No job may be running."""
    for place in ("", ".work/*/", "runs/*/*/", "runs/*/*/*/"):
        for path in list(folder.root.glob(f"{place}.*")):
            if not (draft := re.fullmatch(r"\.(.+)\.[0-9a-f]{8}\.(part|old)", path.name)):
                continue
            with suppress(OSError):
                if draft[2] == "old" and not path.with_name(draft[1]).exists():
                    path.rename(path.with_name(draft[1]))  # moved aside, and its successor never arrived
                elif path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


def publish(folder: ResultsFolder, destination: Path, write: Callable[[Path], object]) -> list[Path]:
    """Let `write` fill an empty folder, and only then move its files in over the earlier ones."""
    folder.scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.scratch) as stage:
        write(Path(stage))
        destination.mkdir(exist_ok=True)
        return [path.replace(destination / path.name) for path in sorted(Path(stage).iterdir())]
