"""The forecasts' errors on the sites of benchmarks/sites, or what Chronos-2 saves on the campus."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import armeo
from armeo.plant.source import PlantSource
from benchmarks import release
from benchmarks.jobs import forecast_days, run_job
from benchmarks.parts import say
from benchmarks.records import Row, markdown_table
from benchmarks.savings import GET_THE_DATA, backtest, plant_file
from benchmarks.threads import use_one_thread

PERIODS = {
    "research_centre": ("2022-01-01", 273),
    "steel_works": ("2018-03-01", 306),
    "campus": ("2018-03-01", 306),
}
_NEW_KEYS = "drivers", "measured", "notice_hours"
_WORST_DAYS = 3


def errors(site: str, days: int | None, trees: release.Trees, scratch: Path) -> list[Row]:
    """Each series' mean absolute error, on the steps that were read on that day and a week before."""
    plant, start, days = plant_file(site), PERIODS[site][0], days or PERIODS[site][1]
    histories, dates = PlantSource(plant).histories, pd.date_range(start, periods=days)
    plain = scratch / plant.name
    plain.write_text(yaml.safe_dump(_as_released(yaml.safe_load(plant.read_bytes()), plant.parent)), "utf-8")
    forecasts = {
        name.replace("ARMEO", "no drivers"): run_job("forecast_days", plain, start, days, tree=tree)[0]
        for name, tree in reversed(trees.items())
    } | {"with temperature": forecast_days(str(plant), start, days)}
    rows: list[Row] = []
    for series, history in histories.items():
        actual, last_week = (
            np.array([history.actual(day - pd.Timedelta(days=age), 24) for day in dates]) for age in (0, 7)
        )
        is_read = np.isfinite(actual + last_week)
        guesses = {"last week's day": last_week} | {name: each[series] for name, each in forecasts.items()}
        missed = {name: f"{np.abs(guess - actual)[is_read].mean():.4g}" for name, guess in guesses.items()}
        rows.append({"series": series, "mean": f"{actual[is_read].mean():.4g}", **missed})
    return rows


def _as_released(keys: Any, folder: Path) -> Any:
    """A plant's keys without those that the release lacks, and with whole paths."""
    if not isinstance(keys, dict):
        return keys
    return {
        name: str(folder.resolve() / value) if name == "file" else _as_released(value, folder)
        for name, value in keys.items()
        if name not in _NEW_KEYS
    }


def campus_costs(days: int | None) -> list[Row]:
    """The plan at 90 % with each forecast. The turbines are committed a day ahead, where it matters most."""
    fixed = {f"layouts.campus.converters.turbine_{number}.notice_hours": None for number in (1, 2)}
    perfect = pd.read_parquet(backtest("campus", "perfect", days, fixed) / "days.parquet")
    rows: list[Row] = []
    for forecast in "history", "chronos":
        loads = {f"layouts.campus.outputs.{name}.load.forecast": forecast for name in ("electricity", "heat")}
        out = backtest("campus", "plan", days, fixed | loads)
        plan, steps = (pd.read_parquet(out / f"{name}.parquet") for name in ("days", "forecasts"))
        above = (plan["cost"] - perfect["cost"]).dropna().sort_values()
        missed = (steps["forecast"] - steps["actual"]).abs().groupby(steps["series"]).mean()
        rows.append(
            {
                "forecast": forecast,
                "days": len(above),
                **{f"error of {name}": f"{error:.3g}" for name, error in missed.filter(like="load:").items()},
                "EUR a day": f"{plan['cost'].mean():,.0f}",
                "above perfect": f"{above.mean():,.0f}",
                "without its three worst days": f"{above.iloc[:-_WORST_DAYS].mean():,.0f}",
                "promise kept": f"{100 * plan['kept'].mean():.1f} %",
                "mean promise": f"{plan['plan_bound'].mean():,.0f}",
            }
        )
    return rows


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecasts", description=__doc__)
    parser.add_argument("--chronos", action="store_true", help="needs the extra of that name")
    parser.add_argument("--days", type=int, metavar="N", help="default: those of the docs")
    options = parser.parse_args(arguments)
    use_one_thread()
    try:
        if options.chronos:
            rows = campus_costs(options.days)
        else:
            with tempfile.TemporaryDirectory() as scratch:
                trees = release.trees(Path(scratch))
                rows = [row for site in PERIODS for row in errors(site, options.days, trees, Path(scratch))]
    except armeo.InputError as error:
        say(f"{error}\n{GET_THE_DATA}")
        return 2
    print(markdown_table(rows))
    return 0


if __name__ == "__main__":
    sys.exit(main())
