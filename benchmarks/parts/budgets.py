"""The reference plant with one budget, with another for its prices, and with another for an outage."""

from argparse import Namespace
from pathlib import Path
from statistics import median

import armeo
from benchmarks.agreement import gap_percent, require_at_most
from benchmarks.jobs import run_job
from benchmarks.parts import sized
from benchmarks.plants import REFERENCE_PLANT, committed_units
from benchmarks.records import Record, Row, Target

POINT = {"budget": 24, "deviation": 0.1}
GAP, OUTAGE_GAP = 0.0025, 0.01


def run(options: Namespace, scratch: Path) -> Record:
    outages = [
        f"outage:{layout}:{name}" for layout, name in committed_units(armeo.load_plant(REFERENCE_PLANT))
    ]
    cases = {
        "none": ({}, GAP, 1),
        "12 for prices": ({"market": {"series": ["price:*"], "total": 12}}, GAP, 2),
        "one outage": ({"trips": {"series": outages, "total": 1}}, OUTAGE_GAP, 10),
    }
    rows: list[Row] = []
    targets, results = [], []
    for name, (budgets, gap, most_time) in cases.items():
        rounds = [POINT | {"gap": gap, "set": {"budgets": budgets}}] * sized(options, 1, 3)
        seconds, peak = run_job("solves", REFERENCE_PLANT, rounds, scratch / name)
        results.append(result := armeo.load_result(scratch / name / "0"))
        row = {"time (s)": median(seconds), "peak (MB)": peak, "gap (%)": gap_percent(result)}
        rows.append({"named budget": name, **row, "worst day's cost": result.cost})
        if budgets:
            targets += [
                Target(f"with {name}, gap", row["gap (%)"], " %", at_most=100 * gap),
                Target(
                    "its time, beside that without",
                    row["time (s)"] / rows[0]["time (s)"],
                    "×",
                    at_most=most_time,
                ),
                Target("its peak memory", peak, " MB", at_most=500),
            ]
    # Outages only add days to the set.
    require_at_most("The lower bound without outages", results[0].lower_bound, results[2].upper_bound)
    return Record(targets, rows)
