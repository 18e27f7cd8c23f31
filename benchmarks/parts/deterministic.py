"""A deterministic solve from process start to written result, beside the release and both peers."""

import json
import pickle
import statistics
from argparse import Namespace
from pathlib import Path
from typing import Any

import armeo
from benchmarks import release
from benchmarks.agreement import require_close
from benchmarks.measure import Usage, run_module
from benchmarks.parts import say
from benchmarks.peers import PEERS
from benchmarks.plants import REFERENCE_PLANT, ROOT
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE
from benchmarks.tolerances import DETERMINISTIC_GAP, NO_SLOWER


def run(options: Namespace, scratch: Path) -> Record:
    # The peers have no reader for plant files, so they are spared reading and checking one.
    plant_file = scratch / "plant.pickle"
    plant_file.write_bytes(pickle.dumps(armeo.load_plant(REFERENCE_PLANT)))
    trees = release.trees(scratch)
    solve = ["armeo", "solve", REFERENCE_PLANT, "--gap", DETERMINISTIC_GAP, "--out"]
    commands: dict[str, list[Any]] = dict.fromkeys(trees, solve)
    commands |= {name: ["benchmarks.peers", module, plant_file] for name, module in PEERS.items()}

    runs: dict[str, list[Usage]] = {name: [] for name in commands}
    for repeat in range(1 if options.quick else 3):
        say(f"  round {repeat + 1}")
        costs = {}
        for name, command in commands.items():
            out = scratch / f"{name}_{repeat}"
            runs[name].append(run_module(*command, out, tree=trees.get(name, ROOT)))
            costs[name] = json.loads((out / "summary.json").read_text(encoding="utf-8"))["cost"]
        for name in commands:
            require_close(f"The optimum in ARMEO and {name}", costs["ARMEO"], costs[name], DETERMINISTIC_GAP)

    seconds = {name: statistics.median(usage.seconds for usage in runs[name]) for name in runs}
    rows: list[Row] = [
        {"tool": name, "seconds": seconds[name], "peak (MB)": max(usage.peak_mb for usage in runs[name])}
        for name in runs
    ]
    ratio = min(seconds[name] for name in PEERS) / seconds["ARMEO"]
    targets = [Target("a deterministic solve beside the faster peer", ratio, "×", at_least=3)]
    if RELEASE in trees:
        ratio = seconds[RELEASE] / seconds["ARMEO"]
        targets.append(Target(f"a deterministic solve beside {RELEASE}", ratio, "×", at_least=NO_SLOWER))
    return Record(targets, rows, release.skipped(trees))
