"""The earlier version of ARMEO that this checkout is timed beside."""

import compileall
import io
import subprocess
import tarfile
from pathlib import Path

from benchmarks.plants import ROOT

RELEASE, COMMIT = "version 0.2.0", "78e2e5d"
ABSENT = f"Nothing was measured beside {RELEASE}: git does not have its commit, {COMMIT}."

Trees = dict[str, Path]
"""The folder that holds the package, for each version that is timed."""


def trees(scratch: Path) -> Trees:
    """This checkout as "ARMEO" and, if git has it, the release."""
    # With no benchmarks of its own, the release is timed by the same code as the checkout.
    command = ["git", "-C", str(ROOT), "archive", COMMIT, "--", ":!benchmarks", ":!tests"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return {"ARMEO": ROOT}
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / COMMIT, filter="data")
    compileall.compile_dir(scratch / COMMIT / "armeo", quiet=1)
    return {"ARMEO": ROOT, RELEASE: scratch / COMMIT}


def skipped(versions: Trees) -> list[str]:
    return [] if RELEASE in versions else [ABSENT]
