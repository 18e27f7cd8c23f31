"""A call of `armeo run` that has no plan to make, beside a deterministic solve, both from process start."""

import shutil
import statistics
from argparse import Namespace
from datetime import date, timedelta
from pathlib import Path

from benchmarks.measure import BenchmarkError, run_module
from benchmarks.parts import say, sized
from benchmarks.plants import STARTER
from benchmarks.records import Record, Row, Target

DAY = date(2025, 3, 12)
# The first also closes the day before. The others come before and after the next day is planned.
HOURS = 1, 8, 20


def run(options: Namespace, scratch: Path) -> Record:
    def call(days: Path, hour: int, day: date = DAY) -> tuple[float, str]:
        now = f"{day} {hour:02}:05"
        usage = run_module("armeo", "run", STARTER, "--dir", days, "--reliability", "95%", "--now", now)
        return usage.seconds, usage.output

    def solve() -> float:
        return run_module("armeo", "solve", STARTER, "--date", DAY, "--out", scratch / "solved").seconds

    few, many = scratch / "few", scratch / "many"
    call(few, 23, DAY - timedelta(days=1))
    rows: list[Row] = []
    for hour in sized(options, HOURS[:1], HOURS):
        say(f"  {hour:02}:05")
        call(few, hour - 1)
        shutil.rmtree(many, ignore_errors=True)
        shutil.copytree(few, many)
        for age in range(2, (count := sized(options, 30, 1000)) + 2):
            (many / str(DAY - timedelta(days=age))).symlink_to(few / str(DAY - timedelta(days=1)))
        (short, printed), (long, again) = call(few, hour), call(many, hour)
        if printed != again:
            raise BenchmarkError(
                f"At {hour:02}:05, the earlier days in the directory changed the set-points."
            )
        rows.append(
            {"time": f"{hour:02}:05", "solve (s)": solve(), "run (s)": short, "with more days (s)": long}
        )
    usual = statistics.median(row["solve (s)"] for row in rows)
    slowest = max(row[column] for row in rows for column in ("run (s)", "with more days (s)"))
    name = f"a call of `run` with no plan to make and up to {count:,} earlier days, in deterministic solves"
    return Record([Target(name, slowest / usual, "×", at_most=2)], rows)
