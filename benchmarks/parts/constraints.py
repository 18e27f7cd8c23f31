"""A CO2 cap on the reference plant: what it does to a robust solve, and its optimum beside oemof.solph."""

import importlib
from argparse import Namespace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import armeo
from armeo.plant.data import Plant
from armeo.result.data import Result
from benchmarks.agreement import gap_percent, require_at_most, require_close
from benchmarks.generator import chained_plant
from benchmarks.jobs import run_job
from benchmarks.measure import BenchmarkError
from benchmarks.parts import say, sized
from benchmarks.peers import PEERS
from benchmarks.plants import REFERENCE_PLANT, members
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import DETERMINISTIC_GAP

POINT, GAP = (48, 0.1), 0.005
FACTORS = {"electricity": 40.0, "gas": 20.0}
"""In kg for each p.u. h of 100 kWh: about those of a European grid, and of natural gas."""
_PROHIBITIVE_CO2_PRICE = 100.0

Changes = dict[str, Any]
"""By dotted path, as `armeo.solve` takes them in `set`."""


def run(options: Namespace, scratch: Path) -> Record:
    use_one_thread()
    compare(chained_plant(2, 12, 2.0))
    budget, deviation = sized(options, (0, 0.1), POINT)
    plant = armeo.load_plant(REFERENCE_PLANT)
    cap = halfway_cap(plant, budget, deviation)
    say(f"  the cap is {cap:,g} kg")
    settings = {"budget": budget, "deviation": deviation, "gap": GAP}
    rows, results = [], []
    for name, changes in (("none", with_factors(plant)), (f"{cap:,g}", with_cap(plant, cap))):
        rounds = [settings | {"set": changes}] * sized(options, 1, 3)
        seconds, peak = run_job("solves", REFERENCE_PLANT, rounds, scratch / name)
        results.append(armeo.load_result(scratch / name / "0"))
        rows.append({"cap (kg)": name, "time (s)": median(seconds), "peak (MB)": peak} | _row(results[-1]))
    require_at_most("The lower bound without the cap", results[0].lower_bound, results[1].upper_bound)
    free, capped = rows
    targets = [
        Target("with a CO2 cap, gap", capped["gap (%)"], " %", at_most=100 * GAP),
        Target("its time, beside that without", capped["time (s)"] / free["time (s)"], "×", at_most=3),
        Target("its peak memory with the cap", capped["peak (MB)"], " MB", at_most=400),
    ]
    return Record(targets, rows)


def _row(result: Result) -> Row:
    return {
        "gap (%)": gap_percent(result),
        "worst day's cost": result.cost,
        "its CO2 (kg)": result.summary["co2"]["worst"],
        "its shed": result.summary["shed"]["worst"],
    }


def with_factors(plant: Plant) -> Changes:
    return {f"layouts.{layout}.inputs.{carrier}.co2": FACTORS[carrier] for layout, carrier in _bought(plant)}


def with_cap(plant: Plant, cap: float) -> Changes:
    emitted = {f"co2:{layout}:{carrier}": 1 for layout, carrier in _bought(plant)}
    return with_factors(plant) | {"constraints": {"permit": {"sum": emitted, "over": "horizon", "max": cap}}}


def _bought(plant: Plant) -> list[tuple[str, str]]:
    return [key for key, port in members(plant, "inputs").items() if port.price is not None]


def halfway_cap(plant: Plant, budget: int, deviation: float) -> float:
    """Halfway between what the cheapest and the cleanest way to serve a heavy day of the set emit.

    That day has its `budget` largest load values raised by the deviation.
    """
    ports = {key: port for key, port in members(plant, "outputs").items() if port.load is not None}
    loads = np.array([port.load for port in ports.values()])
    loads.flat[np.argsort(-loads, axis=None, kind="stable")[:budget]] *= 1 + deviation
    day = with_factors(plant)
    for (layout, carrier), load in zip(ports, loads, strict=True):
        day[f"layouts.{layout}.outputs.{carrier}.load"] = load.tolist()
        day[f"layouts.{layout}.outputs.{carrier}.must_serve"] = True
    results = [armeo.solve(plant, set=day | {"co2_price": price}) for price in (0, _PROHIBITIVE_CO2_PRICE)]
    return round(sum(result.summary["co2"]["forecast"] for result in results) / 2)


def compare(mapping: dict[str, Any]) -> tuple[float, float]:
    """The deterministic optimum under such a cap, in ARMEO and in oemof.solph."""
    plant = armeo.load_plant(mapping)
    free = armeo.solve(plant, gap=DETERMINISTIC_GAP)
    ours = armeo.solve(plant, gap=DETERMINISTIC_GAP, set=with_cap(plant, halfway_cap(plant, 0, 0)))
    theirs, _ = importlib.import_module(PEERS["oemof.solph"]).solve(ours.plant, DETERMINISTIC_GAP)
    require_close("The optimum with a CO2 cap in ARMEO and oemof.solph", ours.cost, theirs, DETERMINISTIC_GAP)
    if ours.cost - free.cost <= 100 * DETERMINISTIC_GAP * abs(free.cost):
        raise BenchmarkError("The cap does not change the optimum, so agreeing on it shows nothing.")
    say(f"  a CO2 cap: {ours.cost:.4f} and {theirs:.4f}, and {free.cost:.4f} without")
    return ours.cost, theirs
