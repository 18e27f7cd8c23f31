"""Share equal work between jobs, through files named by a digest of all that the work depends on."""

import hashlib
import io
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import numpy as np

from armeo.core.digests import code_digest, fingerprint
from armeo.core.files import write_atomic
from armeo.engine.lp.sparse import Floats


def code_version() -> str:
    """Equal wherever the same work gives the same figures."""
    return fingerprint(code_digest(), [metadata.version(name) for name in ("highspy", "numpy")])


class Cache:
    """The work is deterministic, so a result is the same whether it was found here or done anew."""

    def __init__(self, directory: Path | None, subject: str) -> None:
        self.directory = directory
        self.subject = repr((subject, code_version())) if directory else ""

    def get(self, key: tuple[object, ...], work: Callable[[], Floats]) -> Floats:
        if self.directory is None:
            return work()
        path = self.directory / f"{hashlib.sha256(repr((self.subject, key)).encode()).hexdigest()}.npy"
        try:
            return np.load(path)
        except (OSError, ValueError, EOFError):
            values, buffer = work(), io.BytesIO()
        np.save(buffer, values)
        write_atomic(path, buffer.getvalue())
        return values
