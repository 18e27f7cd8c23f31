"""Locks that end with their process, so that a kill leaves nothing to unlock."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_SECONDS_BETWEEN_TRIES = 0.05


@contextmanager
def locked(path: Path, *, shared: bool = False, seconds: float = 0) -> Iterator[bool]:
    """Lock the file at `path`, making it if need be. Yields False if the system has no file locks.

    Raises BlockingIOError if another process still holds it after `seconds`.
    """
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    deadline = time.monotonic() + seconds
    while True:
        with path.open("a+") as file:
            try:
                fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
                works = True
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise
                time.sleep(_SECONDS_BETWEEN_TRIES)
                continue
            except OSError:
                works = False
            if not works or _is_at(file.fileno(), path):  # its last holder may have removed it
                yield works
                return


def _is_at(descriptor: int, path: Path) -> bool:
    with suppress(FileNotFoundError):
        return os.path.samestat(os.fstat(descriptor), path.stat())
    return False
