"""A backtest's day with the temperature as a driver of both loads, beside one without."""

from argparse import Namespace
from pathlib import Path

from benchmarks.jobs import run_job
from benchmarks.parts import say, sized
from benchmarks.parts.backtest import FIRST_DAY, PLANT, RELIABILITY
from benchmarks.plants import absent
from benchmarks.records import Record, Row, Target
from benchmarks.threads import use_one_thread

TEMPERATURE = '{file: ../data/history/cambridge_bedford_weather_2018.csv, column: "air_temperature [degC]"}'
SETTINGS = {"plan": {"reliability": RELIABILITY}, "deterministic": {}}


def run(options: Namespace, scratch: Path) -> Record:
    if skipped := absent("the backtest of steel_year"):
        return Record([], [], skipped)
    use_one_thread()
    days, targets = sized(options, 2, 20, 60), []
    rows: list[Row] = []
    plants = PLANT, _with_drivers(scratch)
    for method, settings in SETTINGS.items():
        keywords = {"method": method, **settings}
        without, driven = (
            run_job("backtest_days", plant, FIRST_DAY, days, keywords)[0] / days for plant in plants
        )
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
