"""The default workflow from nothing, beside the release, and on one core beside two."""

import os
import shutil
from argparse import Namespace
from pathlib import Path

import pandas as pd

from benchmarks import release
from benchmarks.measure import BenchmarkError, run_module
from benchmarks.parts import say, sized
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE


def run(options: Namespace, scratch: Path) -> Record:
    cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else []
    if len(cores) < 2:
        raise BenchmarkError(
            "This part needs two cores, and a system that can pin a process to them (Linux)."
        )
    trees = release.trees(scratch)
    (scratch / "slice.yaml").write_text("deviations: [0.1]\n", encoding="utf-8")
    config = sized(options, "config/quick.yaml", str(scratch / "slice.yaml"), "")
    runs = [(name, 2) for name in trees] + sized(options, [], [], [("ARMEO", 1)])
    minutes = {}
    for name, count in runs:
        study = scratch / f"{name}_{count}"
        for folder in ("config", "examples"):
            # The oldest version's config, which every version takes, so that all solve the same runs.
            shutil.copytree(trees.get(RELEASE, trees[name]) / folder, study / folder)
        arguments = ["sweep", "--cores", count, *(["--configfile", config] if config else [])]
        usage = run_module("armeo", *arguments, cwd=study, cores=cores[:count], tree=trees[name])
        minutes[name, count] = usage.seconds / 60
        say(f"  {name} with --cores {count} is done")

    ours, what = (
        minutes["ARMEO", 2],
        sized(options, "the quick sweep", "the sweep at 10 %", "the default sweep"),
    )
    targets = [Target(f"{what} on two cores", ours, " min", at_most=20)]
    if RELEASE in trees:
        targets.append(Target(f"{what} beside {RELEASE}", minutes[RELEASE, 2] / ours, "×", at_least=1))
    if options.full:
        require_equal_tables(scratch / "ARMEO_1" / "results", scratch / "ARMEO_2" / "results")
        targets.append(
            Target(f"{what} on two cores beside one", minutes["ARMEO", 1] / ours, "×", at_least=1.8)
        )
    rows: list[Row] = [
        {"tool": f"{name}, --cores {count}", "minutes": m} for (name, count), m in minutes.items()
    ]
    return Record(targets, rows, release.skipped(trees))


def require_equal_tables(first: Path, second: Path) -> None:
    """Every Parquet table, the runs' own included, must be equal to the last bit, timings aside."""
    names = [{path.relative_to(folder) for path in folder.rglob("*.parquet")} for folder in (first, second)]
    if not names[0] or names[0] != names[1]:
        raise BenchmarkError("The two sweeps did not write the same tables.")
    for name in sorted(names[0]):
        one, other = (
            pd.read_parquet(f / name).drop(columns="seconds", errors="ignore") for f in (first, second)
        )
        if not one.equals(other):
            columns = [c for c in one.columns if c not in other or not one[c].equals(other[c])]
            raise BenchmarkError(
                f"{name} differs between the two sweeps, in {', '.join(columns)}. "
                "A time limit, or a change to the code while they ran, would explain that."
            )
