"""Write files and directories so that they appear whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from armeo.core.errors import ArmeoError

_FIXES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some space, or write to another disk.",
    errno.EACCES: "Make the directory writable, or choose another.",
    errno.EROFS: "Make the directory writable, or choose another.",
}


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = _FIXES.get(error.errno or 0, "Check the path, or choose another.")
        raise ArmeoError(
            f"{path}: cannot write: {error.strerror or error}. {fix} Earlier results are unchanged."
        ) from error


def _hidden_beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.{ending}")


def _write(path: Path, data: bytes | str) -> None:
    with path.open("wb") as file:
        file.write(data.encode() if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())


def write_atomic(path: Path | str, data: bytes | str) -> None:
    path = Path(path)
    draft = _hidden_beside(path, "part")
    with explaining_failure(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            _write(draft, data)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def check_writable(directory: Path) -> None:
    """Fail now, not after a long solve, if `directory` cannot be made or replaced."""
    probe = _hidden_beside(directory.resolve(), "part")
    while not probe.parent.exists():
        probe = probe.parent.with_name(probe.name)
    with explaining_failure(directory):
        probe.mkdir()
        probe.rmdir()
        if directory.exists() and not os.access(directory, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def write_directory(directory: Path, files: dict[str, bytes | str]) -> None:
    """Replace `directory`, whose contents the caller has checked, by one that holds `files`."""
    target = directory.resolve()
    draft, old = _hidden_beside(target, "part"), _hidden_beside(target, "old")
    with explaining_failure(directory):
        try:
            draft.mkdir(parents=True)
            for name, data in files.items():
                _write(draft / name, data)
            if target.exists():
                target.rename(old)
            draft.rename(target)
        finally:
            if old.exists() and not target.exists():
                old.rename(target)
            shutil.rmtree(draft, ignore_errors=True)
            shutil.rmtree(old, ignore_errors=True)
