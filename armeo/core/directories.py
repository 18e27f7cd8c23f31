"""Change a directory whole or not at all, one command at a time, and recover from a kill.

A new directory is written as a hidden draft, and moved in with two renames. Files that join a directory are
first gathered in a hidden folder inside it. Whoever next holds the directory undoes the first kind of change
if it was cut short, and finishes the second.
"""

import logging
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from armeo.core.errors import ArmeoError
from armeo.core.files import explaining_failure, hidden_beside, leftovers_of, new_draft, write_synced
from armeo.core.locks import locked

T = TypeVar("T")

_WAIT_SECONDS = 3.0
_UPDATE = ".armeo-update"
_held: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def held(path: Path | str | None, seconds: float | None = None) -> Iterator[None]:
    """Keep other commands from changing `path`, and clear what a killed one left. Calls may be nested.

    It waits for a command that holds the path: briefly, or for `seconds`.
    """
    target = None if path is None else Path(os.path.realpath(path))
    with ExitStack() as stack:
        if target and target not in _held.get():
            try:
                is_locked = _lock(target, stack, seconds or _WAIT_SECONDS)
            except BlockingIOError:
                fix = "Nothing was changed. Let it end, then run this command again."
                raise ArmeoError(f"{path}: another ARMEO command is using it. {fix}") from None
            except OSError:  # No file can be made beside it. If it is unwritable too, the write says why.
                is_locked = not os.access(target, os.W_OK)
            if not is_locked:
                logging.getLogger("armeo").warning(
                    "warning: file locks do not work for %s. Run one command at a time on it.", path
                )
            stack.callback(_held.reset, _held.set(_held.get() | {target}))
            _recover(target)
        yield


def _lock(target: Path, stack: ExitStack, seconds: float) -> bool:
    """Whether locks work here. Closing `stack` removes the lock file, and any folder made only for it."""
    for parent in reversed(target.parents):
        if not parent.exists():
            parent.mkdir(exist_ok=True)
            stack.callback(_remove_quietly, parent.rmdir)
    lock = hidden_beside(target, "lock")
    works = stack.enter_context(locked(lock, seconds=seconds))
    stack.callback(_remove_quietly, lock.unlink)
    return works


def _remove_quietly(remove: Callable[[], None]) -> None:
    with suppress(OSError):
        remove()


def read_whole(directory: Path, read: Callable[[Path], T]) -> T:
    """`read(directory)`, of one version of it. It needs no right to write, and waits for no solve."""
    target = Path(os.path.realpath(directory))
    while True:
        before = _version(target)
        with suppress(OSError), ExitStack() as stack:
            if _is_cut_short(target):  # or the command that is changing it is about to end
                _lock(target, stack, _WAIT_SECONDS)
                _recover(target)
            elif (_drafts(target) or hidden_beside(target, "lock").exists()) and _lock(target, stack, 0):
                _recover(target)
        try:
            content = read(_displaced(target) or directory)
        except ArmeoError:
            if _version(target) == before:
                raise
        else:
            if _version(target) == before:
                return content


def _version(target: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = target.stat()
        return status.st_ino, status.st_mtime_ns
    return None


def write_directory(directory: Path, files: Mapping[str, bytes | str]) -> None:
    """Replace `directory`, which the caller holds and has checked, by one that holds `files`."""
    target = directory.resolve()
    with explaining_failure(directory):
        try:
            draft = _write_draft(target, files)
            if target.exists():
                target.rename(new_draft(target, "old"))
            draft.rename(target)
        finally:
            _recover(target)


def update_directory(directory: Path, files: Mapping[str, bytes | None]) -> None:
    """Add all of `files` to `directory`, or none of them. One whose content is None is removed."""
    with held(directory), explaining_failure(directory):
        try:
            contents = {name: data or b"" for name, data in files.items()}
            _write_draft(directory / _UPDATE, contents).rename(directory / _UPDATE)
            _finish_update(directory)
        finally:
            _recover(directory.resolve())


def _write_draft(target: Path, files: Mapping[str, bytes | str]) -> Path:
    draft = new_draft(target)
    draft.mkdir(parents=True)
    for name, data in files.items():
        write_synced(draft / name, data)
    return draft


def _finish_update(target: Path) -> None:
    for path in sorted((target / _UPDATE).iterdir()):
        if path.stat().st_size:
            path.replace(target / path.name)
        else:
            (target / path.name).unlink(missing_ok=True)
            path.unlink()
    (target / _UPDATE).rmdir()


def discard(path: Path) -> None:
    """Remove a file or a directory. It is renamed first, so that a part never passes for the whole."""
    _delete(path.rename(new_draft(path)))


def _delete(draft: Path) -> None:
    if draft.is_dir():
        shutil.rmtree(draft)
    else:
        draft.unlink()


def _displaced(target: Path) -> Path | None:
    """The earlier directory, if it has been moved away and the new one has not been moved in."""
    with suppress(OSError):
        # Snakemake makes the empty folder of a job's outputs.
        if (earlier := leftovers_of(target, "old")) and not (target.exists() and any(target.iterdir())):
            return max(earlier, key=os.path.getmtime)
    return None


def _is_cut_short(target: Path) -> bool:
    return bool(_displaced(target)) or (target / _UPDATE).is_dir()


def _drafts(target: Path) -> list[Path]:
    tables = filter(Path.is_file, target.glob(".*.parquet.????????.part"))
    return [*leftovers_of(target, "old"), *leftovers_of(target), *leftovers_of(target / _UPDATE), *tables]


def _recover(target: Path) -> None:
    """Nothing is deleted until the directory is whole. What cannot be done now is left for the next call."""
    with suppress(OSError):
        if earlier := _displaced(target):
            earlier.rename(target)
        if leftovers_of(target):  # The new directory never moved in, so something else has taken its place.
            for earlier in leftovers_of(target, "old"):
                kept = earlier.rename(earlier.with_name(earlier.name.removeprefix(".")))
                logging.getLogger("armeo").warning("warning: the earlier %s is now %s.", target, kept)
        if (target / _UPDATE).is_dir():
            _finish_update(target)
        for path in _drafts(target):
            _delete(path.rename(new_draft(target)) if path.suffix == ".old" else path)
