"""Time a call, or the time and peak memory of a command in a process of its own."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
ROOT = Path(__file__).resolve().parent.parent


class BenchmarkError(Exception):
    """A command failed, or two answers disagree. No time is reported."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float
    output: str


def timed(function: Callable[..., T], *args: Any, **kwargs: Any) -> tuple[T, float]:
    """The function's value and its wall time."""
    start = time.perf_counter()
    value = function(*args, **kwargs)
    return value, time.perf_counter() - start


def run_module(
    module: str, *args: object, cwd: Path | None = None, cores: Sequence[int] = (), tree: Path = ROOT
) -> Usage:
    """Run `python -m module args` with the ARMEO in `tree`, pinned to `cores` if any are given."""
    command = [sys.executable, "-m", module, *map(str, args)]
    # A child's peak memory starts from its parent's, so a small launcher stands between the two.
    launcher = [sys.executable, "-P", __file__, json.dumps(list(cores)), *command]
    search_path = [str(tree), str(ROOT), os.environ.get("PYTHONPATH")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, search_path))}
    # Without cached bytecode, much of a short run would be spent compiling libraries.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    done = subprocess.run(launcher, cwd=cwd or tree, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise BenchmarkError(f"`python {' '.join(command[1:])}` failed:\n{done.stderr[-3000:]}")
    return Usage(**json.loads(done.stdout))


def _launch(cores: list[int], command: list[str]) -> int:
    import resource

    if cores:
        os.sched_setaffinity(0, cores)
    done, seconds = timed(subprocess.run, command, stdout=subprocess.PIPE, text=True)
    peak_bytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps({"seconds": seconds, "peak_mb": peak_bytes / 1e6, "output": done.stdout}))
    return done.returncode


if __name__ == "__main__":
    sys.exit(_launch(json.loads(sys.argv[1]), sys.argv[2:]))
