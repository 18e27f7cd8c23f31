"""`certified` and `paper` beside the plain baseline and the release, over the default grid."""

import multiprocessing
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import armeo
from benchmarks import baseline, release
from benchmarks.agreement import gap_percent, require_consistent, require_overlap
from benchmarks.generator import chained_plant
from benchmarks.jobs import timed_solves
from benchmarks.measure import timed
from benchmarks.parts import BUDGETS, DEVIATIONS, say, sized
from benchmarks.plants import REFERENCE_PLANT
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE, Trees
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import DETERMINISTIC_GAP, NO_SLOWER, ROBUST_GAP

METHODS = "certified", "paper"


def run(options: Namespace, scratch: Path) -> Record:
    trees = release.trees(scratch)
    budgets, deviations = sized(options, ((120,), (0.05,)), (BUDGETS, DEVIATIONS))
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        rows = [row for line in pool.map(partial(_measure, trees, budgets), deviations) for row in line]

    def ratio(other: str, ours: str) -> float:
        return sum(row[f"{other} (s)"] for row in rows) / sum(row[f"{ours} (s)"] for row in rows)

    least = min(row["baseline (s)"] / row["certified (s)"] for row in rows)
    left_open = sum(row["status"] != "optimal" for row in rows)
    targets = [
        Target("the grid, `certified` beside the baseline", ratio("baseline", "certified"), "×", at_least=10),
        Target("its least favourable point", least, "×", at_least=1),
        Target(f"points left open, of {len(rows)}", left_open, "", at_most=0),
        Target("the grid, `paper` beside the baseline", ratio("baseline", "paper"), "×", at_least=10),
    ]
    targets += [
        Target(f"the grid, `{m}` beside {RELEASE}", ratio(f"{m}, {RELEASE}", m), "×", at_least=NO_SLOWER)
        for m in METHODS
        if RELEASE in trees
    ]
    return Record(targets, rows, release.skipped(trees))


def _measure(trees: Trees, budgets: Sequence[int], deviation: float) -> list[Row]:
    """One deviation's points, by each tool in turn."""
    use_one_thread()
    baseline.solve(armeo.load_plant(chained_plant(layouts=1, steps=2)), 1, 0.1)  # Pays for lazy imports.
    plant, runs = armeo.load_plant(REFERENCE_PLANT), list(product(budgets, METHODS))
    gaps = {budget: ROBUST_GAP if budget else DETERMINISTIC_GAP for budget in budgets}
    settings = [{"budget": b, "deviation": deviation, "method": m, "gap": gaps[b]} for b, m in runs]
    solved = {
        name: dict(zip(runs, timed_solves(REFERENCE_PLANT, settings, tree), strict=True))
        for name, tree in trees.items()
    }
    rows = []
    for budget in budgets:
        plain, seconds = timed(baseline.solve, plant, budget, deviation, gap=gaps[budget])
        certified, paper = (solved["ARMEO"][budget, method][0] for method in METHODS)
        require_consistent(certified, paper, plain)
        row: Row = {"budget": budget, "deviation": deviation, "baseline (s)": seconds}
        row |= {f"{method} (s)": solved["ARMEO"][budget, method][1] for method in METHODS}
        if RELEASE in trees:
            require_overlap(certified, solved[RELEASE][budget, "certified"][0])
            row |= {f"{method}, {RELEASE} (s)": solved[RELEASE][budget, method][1] for method in METHODS}
        say(f"  {budget, deviation}: baseline {seconds:.1f} s, certified {row['certified (s)']:.1f} s")
        rows.append(row | {"gap (%)": gap_percent(certified), "status": str(certified.status)})
    return rows
