"""A backtest day in quarter-hours, beside one in hours and beside the release."""

from argparse import Namespace
from itertools import product
from pathlib import Path

from benchmarks import release
from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.plants import SHARED_CASES, absent
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE

PLANT, RELIABILITY = SHARED_CASES / "steel_year.yaml", 0.9
MONDAYS = "2018-03-12", "2018-06-04", "2018-09-10", "2018-11-19"


def run(options: Namespace, scratch: Path) -> Record:
    if skipped := absent("the backtest in quarter-hours"):
        return Record([], [], skipped)
    trees = release.trees(scratch)
    starts, days = sized(options, (MONDAYS[:1], 1), (MONDAYS[::2], 3), (MONDAYS, 7))
    seconds = dict.fromkeys(product(trees, (24, 96)), 0.0)
    for start, (name, steps) in product(starts, seconds):
        settings = {"reliability": RELIABILITY, "set": {"time.steps": steps, "time.step_hours": 24 / steps}}
        spent, _ = run_job("backtest_days", PLANT, start, days, settings, tree=trees[name])
        seconds[name, steps] += spent / days / len(starts)
        say(f"  {name}, {steps} steps from {start}: {spent / days:.2f} s a day")
    rows: list[Row] = [
        {"version": name, "steps": steps, "seconds a day": spent} for (name, steps), spent in seconds.items()
    ]
    ours = seconds["ARMEO", 96]
    targets = [
        Target("a backtest day in 96 steps, in days of 24", ours / seconds["ARMEO", 24], "×", at_most=4.5)
    ]
    if RELEASE in trees:
        speed = seconds[RELEASE, 96] / ours
        targets.append(Target(f"a backtest day in 96 steps beside {RELEASE}", speed, "×", at_least=2))
    return Record(targets, rows, release.skipped(trees))
