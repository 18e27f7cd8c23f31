"""A backtest's day beside `plan` solves and beside PyPSA, and how a backtest grows with its days."""

from argparse import Namespace
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

import armeo
from armeo.plant.data import Plant
from benchmarks.agreement import require_close
from benchmarks.jobs import run_job
from benchmarks.measure import timed
from benchmarks.parts import ALLOWED_GROWTH, say, sized
from benchmarks.peers import pypsa_model
from benchmarks.plants import SHARED_CASES, absent, commitment_from_table, forecast_day
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread
from benchmarks.tolerances import ROBUST_GAP

PLANT, FIRST_DAY, RELIABILITY = SHARED_CASES / "steel_year.yaml", date(2018, 3, 12), 0.9


def run(options: Namespace, scratch: Path) -> Record:
    if skipped := absent("the backtest of steel_year"):
        return Record([], [], skipped)
    use_one_thread()
    plant, rows = armeo.load_plant(PLANT), []

    def backtest(days: int, **settings: object) -> Row:
        seconds, peak = run_job("backtest_days", PLANT, FIRST_DAY, days, settings)
        work = f"{days} days of {settings['method']}"
        say(f"  {work}: {seconds:.1f} s")
        rows.append({"work": work, "seconds a day": seconds / days, "peak (MB)": peak})
        return rows[-1]

    count = sized(options, 1, 4, 20)
    calibrated = backtest(count, method="plan", reliability=RELIABILITY)
    solve = sum(_plan_seconds(plant, FIRST_DAY + timedelta(k)) for k in range(count)) / count
    few, many = sized(options, (2, 4), (20, 80), (28, 280))
    short, long = (backtest(days, method="deterministic") for days in (few, many))
    peer = _pypsa_seconds(plant, scratch, every=sized(options, 24, 3, 1))
    peak = max(row["peak (MB)"] for row in rows)
    rows.append({"work": "a `plan` solve", "seconds a day": solve, "peak (MB)": ""})
    rows.append({"work": "PyPSA, planned again every hour", "seconds a day": peer, "peak (MB)": ""})

    span = f"{many} backtest days beside {few}"
    targets = [
        Target("a calibrated day, in `plan` solves", calibrated["seconds a day"] / solve, "×", at_most=5),
        Target("a deterministic day beside PyPSA", peer / short["seconds a day"], "×", at_least=50),
        *(
            Target(f"{what}, {span}", long[column] / short[column], "×", at_most=ALLOWED_GROWTH)
            for what, column in (("time a day", "seconds a day"), ("peak memory", "peak (MB)"))
        ),
        Target("peak memory of a backtest", peak, " MB", at_most=500),
    ]
    return Record(targets, rows)


def _plan_seconds(plant: Plant, day: date) -> float:
    """One solve of that day, on the set that its history gave."""
    sized_set = armeo.solve(plant, date=day, reliability=RELIABILITY)
    return timed(armeo.solve, sized_set.plant, sized_set.budget, sized_set.deviation, "plan")[1]


def _pypsa_seconds(plant: Plant, scratch: Path, every: int) -> float:
    """A commitment for the first day's forecast, then a dispatch of the rest of the day in each step.

    Those start from the levels of ARMEO's backtest. One step in `every` is timed, and stands for the others.
    """
    plan = armeo.solve(plant, date=FIRST_DAY, gap=ROBUST_GAP)
    plant, commitment, day = plan.plant, commitment_from_table(plan.commitment), forecast_day(plan.plant)
    pypsa_model.solve(plant, ROBUST_GAP, commitment=commitment)  # Pays for lazy imports.
    (cost, _), seconds = timed(pypsa_model.solve, plant, ROBUST_GAP)
    require_close("The day-ahead optimum in ARMEO and PyPSA", plan.cost, cost, ROBUST_GAP)

    armeo.backtest(PLANT, FIRST_DAY, 1, "deterministic", out=scratch / "day")
    levels = pd.read_parquet(scratch / "day" / "operation.parquet").query("quantity == 'level'")
    readings = pd.read_parquet(scratch / "day" / "forecasts.parquet").set_index(["step", "series"])["actual"]
    for done in range(every // 2, plant.time.steps, every):
        seen = {(*name.split(":"), done + 1): value for name, value in readings[done + 1].items()}
        rest, units = (
            {(*key[:-1], key[-1] - done): v for key, v in m.items()} for m in (day | seen, commitment)
        )
        start = levels[levels["step"] == done].set_index(["layout", "name"])["value"].to_dict()
        seconds += every * timed(pypsa_model.solve, _rest_of(plant, done, start), ROBUST_GAP, rest, units)[1]
    return seconds


def _rest_of(plant: Plant, done: int, levels: dict) -> Plant:
    """The steps after `done`, but for the loads and prices, which the peer takes from a day."""
    layouts = {}
    for name, layout in plant.layouts.items():
        inputs = {key: replace(port, fee=port.fee and port.fee[done:]) for key, port in layout.inputs.items()}
        storages = {
            key: replace(
                store, energy=replace(store.energy, initial=levels.get((name, key), store.energy.initial))
            )
            for key, store in layout.storages.items()
        }
        layouts[name] = replace(layout, inputs=inputs, storages=storages)
    return replace(plant, time=replace(plant.time, steps=plant.time.steps - done), layouts=layouts)
