"""Work that is timed in a process of its own, by this checkout or by the release.

Each job first pays for lazy imports on other data. A job that the release runs uses only the public API.
"""

import json
import sys
import tempfile
import time
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import armeo
from benchmarks.measure import ROOT, BenchmarkError, run_module, timed

_WARM_UP = ROOT / "examples" / "hubs_in_series.yaml"


def run_job(job: str, *arguments: Any, tree: Path = ROOT) -> tuple[Any, float]:
    """What the function `job` of this module returns, and the peak memory in MB."""
    usage = run_module(__name__, job, json.dumps(arguments, default=str), tree=tree)
    package, value = json.loads(usage.output)
    if Path(package).resolve().parent.parent != tree.resolve():
        raise BenchmarkError(f"The job imported {package}, and not the package in {tree}.")
    return value, usage.peak_mb


def timed_solves(
    plant: Path, options: list[dict[str, Any]], tree: Path = ROOT, clock: str = "perf_counter"
) -> list[tuple[Any, float]]:
    """A result for each set of options, and the seconds from the loaded plant to that result in memory.

    `clock` names a function of the module `time`.
    """
    with tempfile.TemporaryDirectory() as out:
        seconds, _ = run_job("solves", plant, options, out, clock, tree=tree)
        return [(armeo.load_result(Path(out, str(k))), spent) for k, spent in enumerate(seconds)]


def solves(
    plant_file: str, options: list[dict[str, Any]], out: str, clock: str = "perf_counter"
) -> list[float]:
    for method in {settings.get("method", "certified") for settings in options}:
        armeo.solve(_WARM_UP, 1, 0.1, method, gap=0.05)
    plant, now, seconds = armeo.load_plant(plant_file), getattr(time, clock), []
    for k, settings in enumerate(options):
        start = now()
        result = armeo.solve(plant, **settings)
        seconds.append(now() - start)
        result.save(Path(out, str(k)))
    return seconds


def sampled_days(stored: str, count: int, shown: int) -> tuple[float, dict[str, list[float]]]:
    """The seconds for `count` days of each kind with foresight, and each kind's first `shown` costs."""
    result = armeo.load_result(stored)
    armeo.evaluate(result, 1, 1, recourse="foresight")
    table, seconds = timed(armeo.evaluate, result, count, 0, recourse="foresight")
    return seconds, {str(draws): rows["cost"].head(shown).tolist() for draws, rows in table.groupby("draws")}


def operated_days(
    plant_file: str, budget: float, deviation: float, keys: dict[str, Any], count: int
) -> list[Any]:
    """The seconds of a `plan` solve and of one day of `react`, the plan's bound, and the days' costs."""
    from armeo.evaluation.samples import sample_days

    def readings(day: Any) -> Any:
        named = day.assign(series=day["kind"] + ":" + day["layout"] + ":" + day["carrier"])
        return named.pivot(index="step", columns="series", values="value").reset_index()

    other = armeo.solve(_WARM_UP, 1, 0.1, "plan", gap=0.05)
    armeo.operate(other, readings(other.worst_case))
    plant = armeo.solve(plant_file, set=keys).plant
    result, solve_seconds = timed(armeo.solve, plant, budget, deviation, "plan")
    days = list(map(readings, sample_days(result, "budget", count, 0)))
    tables, seconds = timed(lambda: [armeo.operate(result, day) for day in days])
    costs = [rows.loc[rows["kind"] == "total", "value"].sum() for rows in tables]
    return [solve_seconds, seconds / count, result.plan_bound, costs]


def backtest_days(plant_file: str, start: str, days: int, options: dict[str, Any]) -> float:
    """The seconds that it takes, after a day of the week before has read the data files.

    A day that is not scored takes no time, so it counts as much as the others do.
    """
    plant = armeo.load_plant(plant_file)
    armeo.backtest(
        plant, date.fromisoformat(start) - timedelta(7), 1, "deterministic", set=options.get("set")
    )
    table, seconds = timed(armeo.backtest, plant, start, days, **options)
    return seconds / table["cost"].notna().mean()


def forecast_days(plant_file: str, start: str, days: int) -> dict[str, list[list[float]]]:
    """Each series' forecast for the first 24 steps of each day. No public function gives these alone."""
    source: Any = armeo.load_plant(plant_file).source
    midnights = [datetime.fromisoformat(start) + timedelta(day) for day in range(days)]
    return {
        name: [history.forecast(midnight, 24).tolist() for midnight in midnights]
        for name, history in source.histories.items()
    }


if __name__ == "__main__":
    print(json.dumps([armeo.__file__, globals()[sys.argv[1]](*json.loads(sys.argv[2]))]))
