"""RSOME's upper bound from affine decision rules, and its time, beside a certified solve."""

import math
from argparse import Namespace
from pathlib import Path
from typing import Any

import armeo
from armeo.result.data import Result
from benchmarks.agreement import require_at_most
from benchmarks.baseline import Dispatch
from benchmarks.generator import chained_plant
from benchmarks.measure import timed
from benchmarks.parts import say, sized
from benchmarks.peers import rsome_model
from benchmarks.peers.rsome_model import RuleBound
from benchmarks.plants import REFERENCE_PLANT, day_from_table
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import ROBUST_GAP, SAMPLE_GAP

DEVIATION = 0.1
Cases = dict[str, tuple[Any, int, bool]]
"""By name: the plant, the budget, and whether the rules see the whole day."""
TINY: Cases = {"1 layout, 3 steps": (chained_plant(1, 3, 8.0), 1, True)}
SMALL: Cases = {
    "1 layout, 8 steps": (chained_plant(1, 8, 3.0), 4, True),
    "the reference plant": (REFERENCE_PLANT, 24, False),
}
LARGE: Cases = {
    "1 layout, 12 steps": (chained_plant(1, 12, 2.0), 6, True),
    "3 layouts, 48 steps": (chained_plant(3, 48, 0.5), 60, False),
}


def run(options: Namespace, _scratch: Path) -> Record:
    use_one_thread()
    armeo.solve(chained_plant(1, 2, 12.0), 1, DEVIATION)  # for its imports
    rows, limit = list[Row](), sized(options, 30, 120, 300)
    for name, (source, budget, whole_day) in sized(options, TINY, SMALL, SMALL | LARGE).items():
        plant = armeo.load_plant(source)
        ours, seconds = timed(armeo.solve, plant, budget, DEVIATION, gap=ROBUST_GAP)
        theirs, spent = timed(rsome_model.solve, plant, budget, DEVIATION, ROBUST_GAP, whole_day, limit)
        require_valid(theirs, ours)
        say(f"  {name}: {seconds:.1f} s beside {spent:.1f} s")
        row: Row = {"plant": name, "budget": budget, "rules": "whole day" if whole_day else "step-wise"}
        row |= {"ARMEO (s)": seconds, "RSOME (s)": spent, "finished": "yes" if theirs.has_finished else "no"}
        row |= {"lower bound": ours.lower_bound, "ARMEO's upper": ours.upper_bound, "RSOME's": theirs.bound}
        rows.append(row)
    speed = min(row["RSOME (s)"] / row["ARMEO (s)"] for row in rows)
    excess = max(100 * (row["ARMEO's upper"] / row["RSOME's"] - 1) for row in rows)
    targets = [
        Target("a certified solve beside RSOME, least favourable plant", speed, "×", at_least=1),
        Target(
            "its upper bound above RSOME's, least favourable plant", excess, " %", at_most=100 * ROBUST_GAP
        ),
    ]
    return Record(targets, rows)


def require_valid(theirs: RuleBound, ours: Result) -> None:
    """RSOME's bound must cover ARMEO's lower bound, and its own commitment on ARMEO's worst day."""
    if theirs.bound < math.inf:
        require_at_most("ARMEO's lower bound and RSOME's upper bound", ours.lower_bound, theirs.bound)
        dispatch = Dispatch(ours.plant, SAMPLE_GAP)
        dispatch.commit(theirs.commitment)
        cost = dispatch.cost(day_from_table(ours.plant, ours.worst_case))
        require_at_most("RSOME's commitment on ARMEO's worst day", cost, theirs.bound, SAMPLE_GAP)
