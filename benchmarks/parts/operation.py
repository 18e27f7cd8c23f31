"""A whole day of `react`, with no notice, beside one `plan` solve of the same plant."""

from argparse import Namespace
from pathlib import Path

from benchmarks.agreement import require_at_most
from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.plants import REFERENCE_PLANT, STARTER
from benchmarks.records import Record, Row, Target

PLANTS = {
    "the starter": (STARTER, 12, 0.1, {"layouts.dairy.converters.chp.notice_hours": None}),
    "the reference plant": (REFERENCE_PLANT, 48, 0.1, {}),
}


def run(options: Namespace, _scratch: Path) -> Record:
    rows: list[Row] = []
    for name in sized(options, ["the starter"], list(PLANTS)):
        figures, peak = run_job("operated_days", *PLANTS[name], sized(options, 1, 8))
        solve_seconds, day_seconds, plan_bound, costs = figures
        require_at_most(f"The most expensive operated day of {name}", max(costs), plan_bound)
        say(f"  {name}: {day_seconds:.2f} s a day")
        rows.append({"plant": name, "plan (s)": solve_seconds, "a day (s)": day_seconds, "peak (MB)": peak})
    targets = [
        Target(
            f"a day of `react` on {row['plant']}, in `plan` solves",
            row["a day (s)"] / row["plan (s)"],
            "×",
            at_most=1,
        )
        for row in rows
    ]
    targets.append(
        Target("peak memory of `react`", max(row["peak (MB)"] for row in rows), " MB", at_most=400)
    )
    return Record(targets, rows)
