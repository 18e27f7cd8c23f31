"""Write a file so that it appears whole or not at all."""

import errno
import glob
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from armeo.core.digests import fingerprint
from armeo.core.errors import ArmeoError

_FIXES = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some space, or write to another disk.",
    errno.EACCES: "Make the directory writable, or choose another.",
    errno.EROFS: "Make the directory writable, or choose another.",
}
_LONGEST_NAME_BYTES = 200  # leaves room for the endings of hidden names
_before_write: ContextVar[Callable[[Path, bytes], None] | None] = ContextVar("before_write", default=None)


@contextmanager
def explaining_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = _FIXES.get(error.errno or 0, "Check the path, or choose another.")
        raise ArmeoError(
            f"{path}: cannot write: {error.strerror or error}. {fix} Earlier results are unchanged."
        ) from error


def hidden_beside(path: Path, ending: str) -> Path:
    name = path.name if len(os.fsencode(path.name)) <= _LONGEST_NAME_BYTES else fingerprint(path.name)
    return path.parent / f".{name}.{ending}"


def new_draft(path: Path, ending: str = "part") -> Path:
    return hidden_beside(path, f"{uuid.uuid4().hex[:8]}.{ending}")


def leftovers_of(path: Path, ending: str = "part") -> list[Path]:
    """The existing files and folders that `new_draft` named."""
    return list(path.parent.glob(glob.escape(hidden_beside(path, "").name) + "[0-9a-f]" * 8 + f".{ending}"))


@contextmanager
def before_each_write(check: Callable[[Path, bytes], None]) -> Iterator[None]:
    """Has `write_atomic` call `check` with each file's path and new content."""
    token = _before_write.set(check)
    try:
        yield
    finally:
        _before_write.reset(token)


def write_synced(path: Path, data: bytes | str) -> None:
    with path.open("wb") as file:
        file.write(data.encode() if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())


def write_atomic(path: Path | str, data: bytes | str) -> None:
    path, data = Path(path), data.encode() if isinstance(data, str) else data
    draft = new_draft(path)
    with explaining_failure(path):
        if check := _before_write.get():
            check(path, data)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_synced(draft, data)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def check_writable(directory: Path) -> None:
    """Fail now, not after a long solve, if `directory` cannot be made or replaced."""
    probe = new_draft(directory.resolve())
    while not probe.parent.exists():
        probe = probe.parent.with_name(probe.name)
    with explaining_failure(directory):
        probe.touch()
        probe.unlink()
        if directory.exists() and not os.access(directory, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
