"""Care of a results folder: disk faults, temporary files, and the runs of an earlier plant."""

import errno
import os
import re
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from armeo.core.digests import fingerprint
from armeo.core.directories import discard, held
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.core.text import tell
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


def remove_partial_files(results: Path) -> None:
    """Recovers from what a job was writing when it was killed. No job may be running."""
    folders = [results / name for name in ("runs", EARLIER_RUNS, "figures", "backtest", ".work")]
    for path in [*results.glob(".*"), *(path for folder in folders for path in folder.rglob(".*"))]:
        if (draft := re.fullmatch(r"\.(.+)\.[0-9a-f]{8}\.(part|old)", path.name)) and path.exists():
            with suppress(ArmeoError), held(path.parent / draft[1]):
                pass


def runs_of_other_plants(study: ResolvedStudy) -> list[Path]:
    """Their folders, relative to runs/."""
    runs, record, found = study.results / "runs", study.work / "plant", []
    # A variant that the config no longer lists is of the plant as the last sweep read it.
    is_unchanged = record.exists() and record.read_text() == study.plants[""]
    pattern = re.sub(r"{\w+}", "*", RUN_FOLDER) + "/plant.yaml"
    for plant in [*runs.glob(pattern), *runs.glob(f"*/{pattern}")]:
        folder = plant.parent.relative_to(runs)
        wanted = study.plants.get("".join(folder.parts[:-3]))
        if fingerprint(plant.read_text("utf-8", errors="replace")) != wanted and (wanted or not is_unchanged):
            found.append(folder)
    return found


def move_earlier_runs(study: ResolvedStudy) -> int:
    """Move the runs of any other plant out of runs/, over any that were moved before. Returns how many."""
    runs, folders = study.results / "runs", runs_of_other_plants(study)
    for folder in folders:
        try:
            _make_room(study.results / EARLIER_RUNS / folder)
            with held(runs / folder):
                os.renames(runs / folder, study.results / EARLIER_RUNS / folder)
            with suppress(OSError):
                os.removedirs((runs / folder).parent)
        except OSError as error:
            raise cannot_write(runs, error) from error
    write_atomic(study.work / "plant", study.plants[""])
    return len(folders)


def _make_room(earlier: Path) -> None:
    """Remove an earlier run, or rename it if it holds an operated day or a file of the user's."""
    from armeo.result.files import foreign_to_a_result

    if not earlier.exists():
        return
    if foreign_to_a_result(earlier) or (earlier / "operation.parquet").exists():
        names = (earlier.with_name(f"{earlier.name}.kept-{number}") for number in count(1))
        kept = earlier.rename(next(name for name in names if not name.exists()))
        tell(f"{earlier} held an operated day or files of yours. It is kept in {kept}")
    else:
        discard(earlier)
