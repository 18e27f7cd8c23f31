"""The same solves by this checkout and by the earlier version, in turn. None may take a tenth longer."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import yaml

from benchmarks import release
from benchmarks.agreement import gap_percent, require_agreement
from benchmarks.generator import SIZES, chained_plant
from benchmarks.jobs import timed_solves
from benchmarks.parts import say, sized
from benchmarks.plants import CASES, REFERENCE_PLANT
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE, Trees
from benchmarks.tolerances import MOST_SLOWDOWN

Options = dict[str, Any]
GRID_POINTS = (0, 0.1), (24, 0.1), (48, 0.2), (72, 0.05), (120, 0.1), (192, 0.15)
OTHER_METHODS = "plan", "paper", "deterministic", "stochastic"


def run(options: Namespace, scratch: Path) -> Record:
    trees = release.trees(scratch)
    if RELEASE not in trees:
        return Record([], [], release.skipped(trees))
    rows = [
        row
        for plant, solves in _batches(scratch, trees[RELEASE] / "examples")
        for row in _measure(plant, sized(options, solves[:1], solves), trees, sized(options, 1, 3, 7))
    ]
    targets = [Target(row["solve"], row["ratio"], "×", at_most=MOST_SLOWDOWN) for row in rows]
    return Record(targets, rows)


def _batches(scratch: Path, examples: Path) -> list[tuple[Path, list[Options]]]:
    """Each batch is a plant and its solves, which one process runs. Both versions can read `examples`."""
    generated = scratch / "96_steps.yaml"
    generated.write_text(yaml.safe_dump(chained_plant(*SIZES["96 steps"]), sort_keys=False), encoding="utf-8")
    return [
        (REFERENCE_PLANT, [{"budget": budget, "deviation": deviation} for budget, deviation in GRID_POINTS]),
        (REFERENCE_PLANT, [{"method": method, "budget": 48, "deviation": 0.2} for method in OTHER_METHODS]),
        (
            examples / "starter" / "plant.yaml",
            [{"method": "plan", "reliability": 0.95, "date": "2025-03-12"}],
        ),
        (examples / "paper_mill.yaml", [{"budget": 24, "deviation": 0.1, "gap": 0.005}]),
        (CASES / "peak_shaving_quarter_hours.yaml", [{"budget": 6, "deviation": 0.2}]),
        (generated, [{"budget": 120, "deviation": 0.1, "gap": 0.01}]),
    ]


def _measure(plant: Path, solves: list[Options], trees: Trees, rounds: int) -> list[Row]:
    """A row for each solve, with each version's least CPU time. They take turns to go first."""
    runs: dict[str, list[Any]] = {name: [] for name in trees}
    for count in range(rounds):
        for name in sorted(trees, reverse=count % 2 == 1):
            runs[name].append(timed_solves(plant, solves, trees[name], clock="process_time"))
    rows = []
    for k, solve in enumerate(solves):
        ours, earlier = (runs[name][0][k][0] for name in ("ARMEO", RELEASE))
        new, old = (min(batch[k][1] for batch in runs[name]) for name in ("ARMEO", RELEASE))
        label = ", ".join([_plant_name(plant), *(f"{key} {value}" for key, value in solve.items())])
        row: Row = {"solve": label, "ARMEO (s)": new, f"{RELEASE} (s)": old, "ratio": new / old}
        row |= {"ARMEO, gap (%)": gap_percent(ours), f"{RELEASE}, gap (%)": gap_percent(earlier)}
        row["brackets"] = require_agreement(ours, earlier)
        say(f"  {label}: {new:.2f} s beside {old:.2f} s; brackets: {row['brackets']}")
        rows.append(row)
    return rows


def _plant_name(plant: Path) -> str:
    return "starter" if plant.parent.name == "starter" else plant.stem
