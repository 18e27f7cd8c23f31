"""Time, peak memory and gap of certified solves on large generated plants, beside the release."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml

import armeo
from benchmarks import release
from benchmarks.agreement import gap_percent, require_overlap, require_same_cost
from benchmarks.generator import SIZES, chained_plant, uncertain_values
from benchmarks.measure import run_module
from benchmarks.parts import say, sized
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE, Trees
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import NO_SLOWER, ROBUST_GAP

DEVIATION, GAP = 0.1, 0.0025


def run(options: Namespace, scratch: Path) -> Record:
    use_one_thread()
    trees, sizes = release.trees(scratch), sized(options, {"12 steps": (2, 12, 2.0)}, SIZES)
    rows = [_measure(name, chained_plant(*size), trees, scratch) for name, size in sizes.items()]
    targets = [
        Target("largest gap on a large plant", max(row["gap (%)"] for row in rows), " %", at_most=100 * GAP),
        Target("peak memory on a large plant", max(row["peak (MB)"] for row in rows), " MB", at_most=1000),
    ]
    if RELEASE in trees:
        least = min(row[f"{RELEASE} (s)"] / row["seconds"] for row in rows)
        targets.append(
            Target(f"the least favourable large plant beside {RELEASE}", least, "×", at_least=NO_SLOWER)
        )
    return Record(targets, rows, release.skipped(trees))


def _measure(name: str, mapping: dict[str, Any], trees: Trees, scratch: Path) -> Row:
    plant_file, out, budget = scratch / f"{name}.yaml", scratch / name, uncertain_values(mapping) / 8
    plant_file.write_text(yaml.safe_dump(mapping, sort_keys=False, default_flow_style=None), encoding="utf-8")
    solve = "armeo", "solve", plant_file, "--budget", budget, "--deviation", DEVIATION, "--gap", GAP
    earlier, beside = None, {}
    if RELEASE in trees:
        old_out = scratch / f"{name}, {RELEASE}"
        seconds = run_module(*solve, "--out", old_out, tree=trees[RELEASE]).seconds
        earlier = armeo.load_result(old_out)
        beside = {f"{RELEASE} (s)": seconds, f"{RELEASE}, gap (%)": gap_percent(earlier)}
    usage = run_module(*solve, "--out", out)
    result = armeo.load_result(out)
    require_same_cost(result, ROBUST_GAP)
    if earlier:
        require_overlap(result, earlier)
    say(f"  {name}: {result.status} after {usage.seconds:.1f} s")
    row: Row = {"plant": name, "budget": budget, "seconds": usage.seconds, "peak (MB)": usage.peak_mb}
    return row | {"gap (%)": gap_percent(result), "status": str(result.status)} | beside
