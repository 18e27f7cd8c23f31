"""One out-of-sample day with binary storage modes, beside a kept LP, the release and both peers."""

import importlib
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import armeo
from armeo.evaluation.samples import sample_days
from benchmarks import release
from benchmarks.agreement import require_at_most, require_close
from benchmarks.jobs import run_job
from benchmarks.measure import run_module, timed
from benchmarks.parts import DRAWS, HIGHLIGHT, sized
from benchmarks.peers import PEERS
from benchmarks.peers.kept_lp import KeptLP
from benchmarks.plants import REFERENCE_PLANT, commitment_from_table, day_from_table
from benchmarks.records import Record, Row, Target
from benchmarks.release import RELEASE
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import NO_SLOWER, SAMPLE_GAP

KEPT = "one kept LP"


def run(options: Namespace, scratch: Path) -> Record:
    use_one_thread()
    trees, count, stored = release.trees(scratch), sized(options, 20, 300), scratch / "result"
    # The oldest version solves, so that every version can open the result.
    arguments = "--budget", HIGHLIGHT[0], "--deviation", HIGHLIGHT[1], "--out", stored
    run_module("armeo", "solve", REFERENCE_PLANT, *arguments, tree=trees.get(RELEASE, trees["ARMEO"]))
    result = armeo.load_result(stored)
    plant, commitment = result.plant, commitment_from_table(result.commitment)
    days = [[day_from_table(plant, day) for day in sample_days(result, draws, count, 0)] for draws in DRAWS]
    rows: dict[str, Row] = {}

    def record(tool: str, seconds: float, costs: list[list[float]], check: Callable[..., None]) -> None:
        for draws, theirs, own in zip(DRAWS, costs, ours, strict=True):
            for pair in zip(theirs, own, strict=False):
                check(f"A day of {draws} draws, in {tool} and in ARMEO", *pair, SAMPLE_GAP)
        done = sum(map(len, costs))
        rows[tool] = {"tool": tool, "days": done, "ms a day": 1000 * seconds / done}

    for name, tree in trees.items():
        (seconds, by_draws), _ = run_job("sampled_days", stored, count, count, tree=tree)
        costs = [by_draws[draws] for draws in DRAWS]
        if name == "ARMEO":
            ours = costs
        record(name, seconds, costs, require_close)

    kept = KeptLP(plant, commitment)
    arrays = [list(map(kept.arrays, kind)) for kind in days]
    kept.cost(*arrays[-1][-1])
    costs, seconds = timed(lambda: [[kept.cost(*day) for day in kind] for kind in arrays])
    record(KEPT, seconds, costs, require_at_most)

    for (name, module), first in zip(PEERS.items(), sized(options, (1, 1), (4, 1)), strict=True):
        solve = partial(importlib.import_module(module).solve, plant, SAMPLE_GAP, commitment=commitment)
        solve()  # Pays for lazy imports.
        solved = [[timed(solve, day) for day in kind[:first]] for kind in days]
        seconds = sum(spent for kind in solved for _, spent in kind)
        record(name, seconds, [[cost for (cost, _), _ in kind] for kind in solved], require_close)

    beside = {tool: row["ms a day"] / rows["ARMEO"]["ms a day"] for tool, row in rows.items()}
    targets = [
        Target("a sampled day, in hot-started LPs", 1 / beside[KEPT], "×", at_most=1.5),
        Target("a sampled day beside the faster peer", min(beside[name] for name in PEERS), "×", at_least=50),
    ]
    if RELEASE in trees:
        targets.append(Target(f"a sampled day beside {RELEASE}", beside[RELEASE], "×", at_least=NO_SLOWER))
    return Record(targets, list(rows.values()), release.skipped(trees))
