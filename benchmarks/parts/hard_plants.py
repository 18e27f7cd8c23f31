"""Plants whose gap is slow to close, beside the release."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks import release
from benchmarks.agreement import gap_percent, require_overlap
from benchmarks.jobs import timed_solves
from benchmarks.parts import BUDGETS, DEVIATIONS, say, sized
from benchmarks.plants import CASES, REFERENCE_PLANT, SHARED_CASES, absent
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE, Trees
from benchmarks.tolerances import NO_SLOWER


@dataclass
class _Runs:
    trees: Trees
    rows: list[Row] = field(default_factory=list)

    def measure(self, plant: Path, *points: tuple[float, float], beside: bool = True, **options: Any) -> Row:
        """The total time and the largest gap of the points, by each version."""
        settings = [{"budget": budget, "deviation": deviation} | options for budget, deviation in points]
        row: Row = {
            "plant": plant.stem,
            "points": len(points),
            "limit (s)": options.get("time_limit", "none"),
        }
        results = {}
        for name, tree in self.trees.items():
            row[f"{name} (s)"] = row[f"{name}, gap (%)"] = "not run"
            if beside or name == "ARMEO":
                results[name], seconds = zip(*timed_solves(plant, settings, tree), strict=True)
                row[f"{name} (s)"] = sum(seconds)
                row[f"{name}, gap (%)"] = max(map(gap_percent, results[name]))
        row["with both bounds"] = sum(result.gap is not None for result in results["ARMEO"])
        for pair in zip(results["ARMEO"], results.get(RELEASE, ()), strict=False):
            require_overlap(*pair)
        say(f"  {plant.stem}: {row['ARMEO (s)']:.1f} s")
        self.rows.append(row)
        return row


def run(options: Namespace, scratch: Path) -> Record:
    runs = _Runs(release.trees(scratch))
    limit = sized(options, 1, 10)
    targets = [_gap(runs.measure(CASES / "discharge_minimum.yaml", (1.5, 0.5), time_limit=limit), 1)]
    if not options.quick:
        targets.append(_gap(runs.measure(CASES / "peak_shaving_quarter_hours.yaml", (6, 0.2)), 1))
        targets += [*_week(runs), *_ten_days(runs, scratch)]
    if SHARED_CASES.is_dir():
        points = sized(options, [(0, 0.1)], product((24, 120), (0.1, 0.2)), product(BUDGETS, DEVIATIONS))
        district = runs.measure(SHARED_CASES / "district_site.yaml", *points)
        campus = runs.measure(SHARED_CASES / "campus_day.yaml", (sized(options, 0, 24), 0.2))
        targets += [_gap(district, 0.2), *_speed(district), *_speed(campus)]
    return Record(targets, runs.rows, release.skipped(runs.trees) + absent("district_site", "campus_day"))


def _gap(row: Row, most: float) -> Target:
    return Target(f"`{row['plant']}`, gap", row["ARMEO, gap (%)"], " %", at_most=most)


def _speed(row: Row) -> Iterator[Target]:
    if seconds := row.get(f"{RELEASE} (s)"):
        yield Target(
            f"`{row['plant']}` beside {RELEASE}", seconds / row["ARMEO (s)"], "×", at_least=NO_SLOWER
        )


def _week(runs: _Runs) -> Iterator[Target]:
    """With the time of two deterministic solves as its limit."""
    week = CASES / "week_quarter_hours.yaml"
    limit = 2 * runs.measure(week, (0, 0), beside=False)["ARMEO (s)"]
    row = runs.measure(week, (100, 0.1), time_limit=limit)
    yield Target(f"`{week.stem}`, time over its limit", row["ARMEO (s)"] / limit, "×", at_most=1.05)
    yield Target("solves with both bounds in that time", row["with both bounds"], "", at_least=1)


def _ten_days(runs: _Runs, scratch: Path) -> Iterator[Target]:
    """The reference plant's day, ten times over."""
    mapping = yaml.safe_load(REFERENCE_PLANT.read_text("utf-8"))
    table = pd.concat([pd.read_csv(REFERENCE_PLANT.with_name(mapping["data"]))] * 10)
    table.iloc[:, 1:].to_csv(scratch / mapping["data"], index=False)
    mapping["time"]["steps"] = len(table)
    (scratch / "ten_days.yaml").write_text(yaml.safe_dump(mapping, sort_keys=False), "utf-8")
    one = runs.measure(REFERENCE_PLANT, (24, 0.1), beside=False)
    ten = runs.measure(scratch / "ten_days.yaml", (240, 0.1))
    yield _gap(ten, 0.25)
    yield Target("`ten_days`, in one-day solves", ten["ARMEO (s)"] / one["ARMEO (s)"], "×", at_most=15)
