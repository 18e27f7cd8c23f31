"""Ramps beside PyPSA, part load beside oemof.solph, and the example site beside the plain baseline."""

import importlib
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import armeo
from armeo.devices.converter.keys import Converter, Point, Ramp
from armeo.plant.data import Plant
from benchmarks import baseline
from benchmarks.agreement import gap_percent, require_close
from benchmarks.generator import chained_plant
from benchmarks.jobs import run_job
from benchmarks.measure import BenchmarkError, timed
from benchmarks.parts import say, sized
from benchmarks.peers import PEERS
from benchmarks.plants import REFERENCE_PLANT, ROOT
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import DETERMINISTIC_GAP

EXAMPLE = ROOT / "examples" / "paper_mill.yaml"
POINT, GAP = (24, 0.1), 0.005


def with_ramps(unit: Converter) -> Converter:
    """PyPSA's rows mean the same only while `start` and `stop` are within one step's ramp of `min`."""
    ramp = Ramp(0.1 * unit.max, 0.15 * unit.max, unit.min + 0.05 * unit.max, unit.min + 0.1 * unit.max)
    initial_input = unit.min if unit.initially_on else None
    return replace(unit, ramp=ramp, initial_input=initial_input, shutdown_cost=unit.startup_cost / 2)


def with_part_load(unit: Converter) -> Converter:
    """A fifth less efficient at its least input."""
    points = tuple(
        Point(intake, {carrier: share * intake * unit.efficiency(carrier, 0) for carrier in unit.outputs})
        for intake, share in ((unit.min, 0.8), (unit.max, 1.0))
    )
    return Converter(
        unit.input, points=points, startup_cost=unit.startup_cost, initially_on=unit.initially_on
    )


CHANGES = {"PyPSA": ("ramps", with_ramps), "oemof.solph": ("part load", with_part_load)}


def run(options: Namespace, scratch: Path) -> Record:
    use_one_thread()
    reference = armeo.load_plant(REFERENCE_PLANT)
    rows = [compare(armeo.load_plant(chained_plant(2, 12, 2.0)), peer) for peer in CHANGES]
    # With part load, the reference plant takes many minutes to reach the gap of this comparison.
    rows += [compare(plant, "PyPSA") for plant in sized(options, [], [reference])]

    budget, deviation = sized(options, (0, 0.1), POINT)
    _, yardstick = timed(baseline.solve, reference, budget, deviation)
    (seconds,), peak = run_job(
        "solves", EXAMPLE, [{"budget": budget, "deviation": deviation, "gap": GAP}], scratch
    )
    gap = gap_percent(armeo.load_result(scratch / "0"))
    targets = [
        Target("the example site, gap", gap, " %", at_most=100 * GAP),
        Target(f"its {seconds:.1f} s, in baselines", seconds / yardstick, "×", at_most=1),
        Target("its peak memory", peak, " MB", at_most=400),
    ]
    return Record(targets, rows)


def compare(plant: Plant, peer: str) -> Row:
    """The deterministic optimum, with the keys that this peer models on every committed unit."""
    keys, change = CHANGES[peer]
    changed = _changed(plant, change)
    plain, ours = (armeo.solve(version, gap=DETERMINISTIC_GAP).cost for version in (plant, changed))
    theirs, _ = importlib.import_module(PEERS[peer]).solve(changed, DETERMINISTIC_GAP)
    require_close(f"The optimum with {keys} in ARMEO and {peer}", ours, theirs, DETERMINISTIC_GAP)
    if abs(ours - plain) <= 100 * DETERMINISTIC_GAP * abs(plain):
        raise BenchmarkError(f"The {keys} do not change the optimum, so agreeing on it shows nothing.")
    say(f"  {keys}: {ours:.4f} and {theirs:.4f}")
    costs = {"without": plain, "ARMEO's optimum": ours, "the peer's": theirs}
    return {"plant": plant.name, "keys": keys, "peer": peer} | {
        k: f"{cost:,.3f}" for k, cost in costs.items()
    }


def _changed(plant: Plant, change: Callable[[Converter], Converter]) -> Plant:
    layouts = {
        name: replace(
            layout, converters={k: change(u) if u.committed else u for k, u in layout.converters.items()}
        )
        for name, layout in plant.layouts.items()
    }
    return replace(plant, layouts=layouts)
