"""Digests of files, of code and of settings."""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType

PACKAGE = Path(__file__).resolve().parent.parent


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(*settings: object) -> str:
    """Short enough for a file name, and different for different settings."""
    return hashlib.sha256(json.dumps(settings, sort_keys=True, default=str).encode()).hexdigest()[:16]


def file_stamp(path: Path) -> str:
    """Changes whenever the file is written, even with the same content."""
    return str(path.stat().st_mtime_ns)


@cache
def code_digest() -> str:
    """The digest of all of ARMEO, as this process first found it."""
    return package_digest()


def package_digest(
    package: ModuleType | None = None,
    without: tuple[ModuleType, ...] = (),
    of_file: Callable[[Path], str] = file_digest,
) -> str:
    """The digest of every module and template in a package, or in all of ARMEO.

    It takes packages and not their names, so that a moved package is an import error.
    """
    files = _sources(Path(package.__path__[0]) if package else PACKAGE)
    files = files.difference(*(_sources(Path(other.__path__[0])) for other in without))
    return fingerprint({path.relative_to(PACKAGE).as_posix(): of_file(path) for path in files})


def _sources(folder: Path) -> set[Path]:
    paths = folder.resolve().rglob("[!.]*")
    return {path for path in paths if path.parent.name != "__pycache__" and path.is_file()}
