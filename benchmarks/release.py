"""An earlier release of ARMEO, as one more baseline."""

import compileall
import io
import subprocess
import tarfile
from pathlib import Path

from benchmarks.plants import ROOT

RELEASE = "1399c5f"
ABSENT = f"Nothing was measured beside {RELEASE}: git does not have that commit here."

Trees = dict[str, Path]
"""The folder that holds the package, for each version that is timed."""


def trees(scratch: Path) -> Trees:
    """This checkout as "ARMEO" and, if git has it, the release."""
    # With no benchmarks of its own, the release is timed by the same code as the checkout.
    command = ["git", "-C", str(ROOT), "archive", RELEASE, "--", ":!benchmarks", ":!tests"]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return {"ARMEO": ROOT}
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / RELEASE, filter="data")
    compileall.compile_dir(scratch / RELEASE / "armeo", quiet=1)
    return {"ARMEO": ROOT, RELEASE: scratch / RELEASE}


def skipped(versions: Trees) -> list[str]:
    return [] if RELEASE in versions else [ABSENT]
