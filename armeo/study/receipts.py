"""A job's record of what it wrote, which is the only output that Snakemake is told of.

Snakemake deletes a job's outputs before it starts, so a full disk or a kill would cost the earlier
result. Jobs therefore swap their results in by rename, and write a receipt last. A receipt's name
holds a fingerprint of all that the job depends on, and its body holds the digests of what it wrote.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path

from armeo.core.files import write_atomic
from armeo.study.digests import file_digest
from armeo.study.folder import ResultsFolder


@dataclass(frozen=True)
class Receipt:
    files: dict[str, str] = field(default_factory=dict)  # path within the results folder: SHA-256
    found_cost: float | None = None  # an audit's whole result
    error: str | None = None
    exit_status: int = 0
    skipped: bool = False  # the error is that of a job before it

    @classmethod
    def listing(cls, folder: ResultsFolder, paths: Iterable[Path]) -> Receipt:
        return cls({path.relative_to(folder.root).as_posix(): file_digest(path) for path in sorted(paths)})

    def write(self, path: Path) -> None:
        write_atomic(path, json.dumps(asdict(self), indent=1))

    def matches(self, folder: ResultsFolder) -> bool:
        try:
            return all(file_digest(folder.root / name) == digest for name, digest in self.files.items())
        except OSError:
            return False


def read_receipt(path: Path) -> Receipt:
    """A receipt that is missing, or whose files have since changed, reads as a failure."""
    try:
        receipt = Receipt(**json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return Receipt(error="The job was killed, as happens for want of memory or time.", exit_status=1)
    if not receipt.matches(ResultsFolder.holding(path)):
        return Receipt(error="The job's files were changed while the sweep ran.", exit_status=1)
    return receipt


def discard_void_receipts(folder: ResultsFolder) -> None:
    """Have Snakemake redo the jobs that failed, and those whose files are gone or replaced."""
    for path in folder.receipts.glob("*.json"):
        if read_receipt(path).error:
            path.unlink()
