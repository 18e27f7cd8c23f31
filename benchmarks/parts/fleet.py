"""A certified solve of a hundred different units, beside one of ten and beside the release."""

from argparse import Namespace
from pathlib import Path

import yaml

import armeo
from benchmarks import release
from benchmarks.agreement import gap_percent, require_overlap
from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.plants import CASES
from benchmarks.records import Record, Row, Target

SETTINGS = {"budget": 4, "deviation": 0.1}


def run(options: Namespace, scratch: Path) -> Record:
    trees, rows = release.trees(scratch), list[Row]()
    for units in sized(options, (2, 4), (10, 100)):
        plant, results = _first_units(units, scratch), []
        # The release takes minutes for a hundred.
        for name in trees if options.full or units <= 10 else ["ARMEO"]:
            out = scratch / f"{name}, {units}"
            (seconds,), peak = run_job("solves", plant, [SETTINGS], out, tree=trees[name])
            results.append(armeo.load_result(out / "0"))
            require_overlap(results[0], results[-1])
            say(f"  {name}, {units} units: {seconds:.1f} s")
            row: Row = {"version": name, "units": units, "seconds": seconds}
            rows.append(row | {"gap (%)": gap_percent(results[-1]), "peak (MB)": peak})
    few, many = (row for row in rows if row["version"] == "ARMEO")
    fleet = f"{many['units']} units"
    targets = [
        Target(f"{fleet}, in solves of {few['units']}", many["seconds"] / few["seconds"], "×", at_most=10),
        Target(f"{fleet}, gap", many["gap (%)"], " %", at_most=0.15),
        Target(f"{fleet}, peak memory", many["peak (MB)"], " MB", at_most=700),
    ]
    return Record(targets, rows, release.skipped(trees))


def _first_units(count: int, scratch: Path) -> Path:
    """The fleet cut to that many units, with its load in proportion."""
    plant = yaml.safe_load((CASES / "fleet.yaml").read_bytes())
    works = plant["layouts"]["works"]
    units, heat = list(works["converters"].items()), works["outputs"]["heat"]
    works["converters"], heat["load"] = dict(units[:count]), [x * count / len(units) for x in heat["load"]]
    (path := scratch / f"fleet_{count}.yaml").write_text(yaml.safe_dump(plant, sort_keys=False), "utf-8")
    return path
