"""A backtest's day with the temperature as a driver of both loads, beside one without: the least of turns."""

from argparse import Namespace
from datetime import date
from pathlib import Path

from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.plants import SHARED_CASES, absent
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread

PLANT, FIRST_DAY = SHARED_CASES / "steel_year.yaml", date(2018, 3, 12)
TEMPERATURE = '{file: ../data/history/cambridge_bedford_weather_2018.csv, column: "air_temperature [degC]"}'
SETTINGS = {"plan": {"reliability": 0.9}, "deterministic": {}}


def run(options: Namespace, scratch: Path) -> Record:
    if skipped := absent("the backtest of steel_year"):
        return Record([], [], skipped)
    use_one_thread()
    days, rounds, targets = sized(options, 2, 10, 60), sized(options, 1, 3), []
    rows: list[Row] = []
    plants = PLANT, _with_drivers(scratch)
    for method, settings in SETTINGS.items():
        keywords = {"method": method, **settings}
        seconds = [run_job("backtest_days", plant, FIRST_DAY, days, keywords)[0] for plant in plants * rounds]
        without, driven = min(seconds[::2]) / days, min(seconds[1::2]) / days
        say(f"  {method}: {without:.2f} s a day without drivers, and {driven:.2f} s with them")
        rows.append({"method": method, "without (s a day)": without, "with drivers (s a day)": driven})
        targets.append(
            Target(f"a {method} day with drivers, beside one without", driven / without, "×", at_most=1.25)
        )
    return Record(targets, rows)


def _with_drivers(folder: Path) -> Path:
    drivers = f"forecast: history, drivers: {{temperature: {TEMPERATURE}}}"
    text = PLANT.read_text("utf-8").replace("forecast: history", drivers)
    (path := folder / PLANT.name).write_text(
        text.replace("../data", (PLANT.parents[1] / "data").as_posix()), "utf-8"
    )
    return path
