"""Run parts of the benchmark, store their figures, and report them against the targets."""

import argparse
import importlib
import os
import sys
import tempfile
from argparse import Namespace
from pathlib import Path

from benchmarks import records
from benchmarks.measure import BenchmarkError
from benchmarks.parts import PARTS, say
from benchmarks.plants import ROOT

STEPS = (*PARTS, "report")


def parse(arguments: list[str] | None) -> Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(STEPS)} (default: all)")
    size = parser.add_mutually_exclusive_group()
    size.add_argument(
        "--full", action="store_true", help="whole grids and long runs, in place of a part of each"
    )
    size.add_argument("--quick", action="store_true", help="a smoke test; its figures are stored apart")
    parser.add_argument("--workers", type=int, default=1, metavar="N", help="processes for the part `grid`")
    options = parser.parse_args(arguments)
    if unknown := [part for part in options.parts if part not in STEPS]:
        parser.error(f"unknown part {unknown[0]!r}. Choose from {', '.join(STEPS)}.")
    if options.workers < 1:
        parser.error("--workers must be 1 or more.")
    return options


def run_part(part: str, options: Namespace, folder: Path) -> None:
    say(f"{part}:")
    with tempfile.TemporaryDirectory(prefix="armeo-benchmark-") as scratch:
        record = importlib.import_module(f"benchmarks.parts.{part}").run(options, Path(scratch))
    records.save(
        record, folder / f"{part}.json", {k: getattr(options, k) for k in ("quick", "full", "workers")}
    )
    table = records.markdown_table([target.as_row() for target in record.targets])
    print(table, *record.skipped, sep="\n", end="\n\n", flush=True)


def main(arguments: list[str] | None = None) -> int:
    """Exit status 1 means that a part failed or answers disagreed. A missed target is only reported."""
    options = parse(arguments)
    # Set before NumPy loads, here and in every child: all tools get one thread.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    folder, plot = ROOT / "benchmarks" / "results", ROOT / "docs" / "images" / "benchmarks.png"
    if options.quick:
        folder, plot = folder / "quick", folder / "quick" / plot.name
    status = 0
    for part in options.parts or STEPS:
        try:
            if part == "report":
                print(importlib.import_module("benchmarks.report").report(folder, plot))
            else:
                run_part(part, options, folder)
        except BenchmarkError as error:
            say(f"{part} failed. {error}")
            status = 1
        except ModuleNotFoundError as error:
            say(f"{part} needs {error.name}. Install the peers with: pip install -e '.[benchmark]'")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
