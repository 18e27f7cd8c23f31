"""Peak memory of the reference plant's jobs, and how evaluation grows with the count of sampled days."""

from argparse import Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.agreement import require_close
from benchmarks.jobs import run_job
from benchmarks.measure import run_module
from benchmarks.parts import ALLOWED_GROWTH, DRAWS, HIGHLIGHT, say, sized
from benchmarks.plants import REFERENCE_PLANT
from benchmarks.records import Record, Row, Target
from benchmarks.tolerances import SAMPLE_GAP


def run(options: Namespace, scratch: Path) -> Record:
    budget, deviation = HIGHLIGHT
    solve = ["solve", REFERENCE_PLANT, "--budget", budget, "--deviation", deviation]
    stored, counts = scratch / "certified", sized(options, (60, 240), (600, 6000), (1200, 12_000, 120_000))
    jobs = {
        "solve, certified": [*solve, "--out", stored],
        "solve, paper": [*solve, "--method", "paper", "--out", scratch / "paper"],
        "evaluate": ["evaluate", stored, "--samples", sized(options, 10, 100, 500)],
    }
    job_rows: list[Row] = []
    for name, arguments in jobs.items():
        usage = run_module("armeo", *arguments)
        job_rows.append({"job": name, "seconds": usage.seconds, "peak (MB)": usage.peak_mb})
    day_rows = list(_measure_days(stored, counts))

    first, last = day_rows[0], day_rows[-1]
    span = f"{counts[-1]:,} days beside {counts[0]:,}"
    slowdown = (last["seconds"] / counts[-1]) / (first["seconds"] / counts[0])
    targets = [
        Target(
            "peak memory of a reference job", max(row["peak (MB)"] for row in job_rows), " MB", at_most=400
        ),
        Target(f"time a day, {span}", slowdown, "×", at_most=ALLOWED_GROWTH),
        Target(f"peak memory, {span}", last["peak (MB)"] / first["peak (MB)"], "×", at_most=ALLOWED_GROWTH),
    ]
    return Record(targets, job_rows + day_rows)


def _measure_days(stored: Path, counts: Sequence[int]) -> Iterator[Row]:
    expected: list[float] = []
    for count in counts:
        say(f"  {count:,} days")
        (seconds, by_draws), peak = run_job(
            "sampled_days", stored, count // len(DRAWS), counts[0] // len(DRAWS)
        )
        costs = [cost for draws in DRAWS for cost in by_draws[draws]]
        expected = expected or costs
        for cost, other in zip(costs, expected, strict=True):
            require_close(f"A day among {count:,} and among {counts[0]:,}", cost, other, SAMPLE_GAP)
        yield {"job": f"{count:,} sampled days", "seconds": seconds, "peak (MB)": peak}
