"""Tell the sweep's own tables, figures and reports from the user's files, by the digests of what it wrote."""

import hashlib
import json
import sys
from contextlib import suppress
from pathlib import Path

from armeo.core.digests import file_digest
from armeo.core.errors import InputError, Problem
from armeo.core.files import write_atomic
from armeo.study.study import POINTS, ResolvedStudy


def refuse_foreign_files(study: ResolvedStudy) -> None:
    """Raises an InputError if a file is in the place of a result that no sweep has ever written."""
    listed, foreign = _listed_in_manifest(study), []
    is_new = not (listed or study.work.exists() or (study.results / "runs").exists())
    has_digests = (study.work / "written").exists()
    for rule in (rule for rule in study.rules if rule not in POINTS):
        mark, log = study.mark(rule), study.log(rule)
        foreign += [log] if is_new and log.exists() else []
        has_run = mark.exists() or (log.exists() and not is_new)
        for path in filter(Path.exists, study.outputs(rule)):
            if not path.is_file() or not (has_run or path in listed or _is_ours(study, path)):
                foreign.append(path)
                continue
            with suppress(OSError):  # Earlier versions kept no digests but those of the manifest.
                if path in listed:
                    _record(study, listed[path])
                manifest = study.outputs("manifest")[0] if path in listed else None
                if not has_digests and _is_dated_by(mark, path, manifest):
                    _record(study, file_digest(path))
    if foreign:
        fix = "Move it elsewhere, or add --config results=FOLDER with a new folder."
        message = f"No sweep wrote this, and one would replace it. Nothing was changed. {fix}"
        raise InputError(study.results, [Problem(str(path), message) for path in foreign])


def _is_dated_by(mark: Path, path: Path, manifest: Path | None) -> bool:
    """Whether the file is unchanged since its job, and no later manifest can vouch for it."""
    done = mark.stat().st_mtime_ns
    return path.stat().st_ctime_ns <= done and not (manifest and done <= manifest.stat().st_mtime_ns)


def _listed_in_manifest(study: ResolvedStudy) -> dict[Path, str]:
    path = study.outputs("manifest")[0]
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        manifest = json.loads(path.read_bytes())
        if "armeo" in manifest["versions"]:
            outputs = {study.results / name: digest for name, digest in manifest["outputs"].items()}
            return outputs | {path: file_digest(path)}
    return {}


def claim(study: ResolvedStudy, rule: str, path: Path, content: bytes) -> None:
    """Called before a job writes a file. If the user has changed the one that is there, a copy is kept."""
    if rule in POINTS or path not in study.outputs(rule):
        return
    if path.is_file() and not _is_ours(study, path):
        copy = path.with_stem(f"{path.stem}.edited-{file_digest(path)[:8]}")
        write_atomic(copy, path.read_bytes())
        announce(f"{path} is not as the sweep wrote it, and is made again. Your version is now {copy}.")
    _record(study, hashlib.sha256(content).hexdigest())


def announce(message: str) -> None:
    """Tell the user from inside a job, whose other output goes to its log."""
    print(message, file=sys.__stderr__, flush=True)


def _is_ours(study: ResolvedStudy, path: Path) -> bool:
    return (study.work / "written" / file_digest(path)).exists()


def _record(study: ResolvedStudy, digest: str) -> None:
    (study.work / "written").mkdir(parents=True, exist_ok=True)
    (study.work / "written" / digest).touch()
