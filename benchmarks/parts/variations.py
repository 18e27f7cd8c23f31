"""Certified solves of variations of the reference plant, beside the release. No tuning used these seeds."""

from argparse import Namespace
from pathlib import Path

import yaml

from benchmarks import release
from benchmarks.agreement import gap_percent, require_overlap
from benchmarks.jobs import timed_solves
from benchmarks.parts import BUDGETS, DEVIATIONS, say, sized
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE
from benchmarks.variations import varied_reference


def run(options: Namespace, scratch: Path) -> Record:
    trees = release.trees(scratch)
    if RELEASE not in trees:
        return Record([], [], release.skipped(trees))
    rows: list[Row] = []
    for seed in range(sized(options, 1, 10)):
        plant, deviation = scratch / f"{seed}.yaml", DEVIATIONS[seed % len(DEVIATIONS)]
        plant.write_text(yaml.safe_dump(varied_reference(seed), sort_keys=False), encoding="utf-8")
        solves = [{"budget": b, "deviation": deviation} for b in sized(options, (120,), BUDGETS[1::2])]
        solved = {
            name: timed_solves(plant, solves, trees[name]) for name in sorted(trees, reverse=seed % 2 == 1)
        }
        for (ours, _), (earlier, _) in zip(solved["ARMEO"], solved[RELEASE], strict=True):
            require_overlap(ours, earlier)
        row: Row = {"seed": seed, "deviation": deviation}
        for name in trees:
            row[f"{name} (s)"] = sum(seconds for _, seconds in solved[name])
            row[f"{name}, widest gap (%)"] = max(gap_percent(result) for result, _ in solved[name])
        say(f"  seed {seed}: {row['ARMEO (s)']:.1f} s beside {row[f'{RELEASE} (s)']:.1f} s")
        rows.append(row)
    speed = sum(row[f"{RELEASE} (s)"] for row in rows) / sum(row["ARMEO (s)"] for row in rows)
    return Record([Target(f"{len(rows)} variations beside {RELEASE}", speed, "×", at_least=1.3)], rows)
