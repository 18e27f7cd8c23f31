"""Backtest the sites of benchmarks/sites, and print the tables of docs/history.md. A rerun resumes."""

import argparse
import sys
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import armeo
from armeo.core.digests import code_digest, file_digest, fingerprint
from armeo.evaluation.backtest.summary import summarise
from armeo.plant.source import PlantSource
from benchmarks.parts import say
from benchmarks.records import markdown_table
from benchmarks.threads import use_one_thread

FOLDER = Path(__file__).parent
GAP = 0.01
SETTINGS: dict[str, dict[str, Any]] = {
    "metered": {"method": "metered"},
    "perfect": {"method": "perfect"},
    "plan": {"reliability": 0.9},
    "mpc": {"method": "mpc"},
    "deterministic": {"method": "deterministic"},
    "margin": {"method": "deterministic", "margin": 0.2},
    "stochastic": {"method": "stochastic"},
}


class Trial(NamedTuple):
    start: str
    days: int
    settings: tuple[str, ...]


_AGAINST_BASELINES = ("perfect", "plan", "mpc", "deterministic")
TRIALS = {
    "research_centre": Trial("2022-03-01", 92, ("metered", *_AGAINST_BASELINES)),
    "steel_works": Trial("2018-09-01", 61, _AGAINST_BASELINES),
    "campus": Trial("2018-04-01", 61, _AGAINST_BASELINES),
}


def backtest_days(site: str, trial: Trial, setting: str) -> pd.DataFrame:
    """A finished backtest is read again, unless ARMEO, the plant, its data or the options have changed."""
    plant, options = FOLDER / "sites" / f"{site}.yaml", SETTINGS[setting]
    files = [file_digest(path) for path in (plant, *PlantSource(plant).files)]
    key = fingerprint(code_digest(), files, trial.start, trial.days, options, GAP)[:8]
    out = FOLDER / "results" / "savings" / f"{site}_{setting}_{key}"
    if not out.exists():
        say(f"{site}, {setting}:")
        armeo.backtest(plant, trial.start, trial.days, **options, gap=GAP, out=out, progress=say)
    return pd.read_parquet(out / "days.parquet")


def table(days: pd.DataFrame) -> str:
    summary = summarise(days)
    promises = days.groupby("method")["plan_bound"].mean()

    def estimate(row: Any, name: str) -> str:
        value, low, high = (getattr(row, name + end) for end in ("", "_low", "_high"))
        return f"{value:,.0f}" + (f" ({low:,.0f} to {high:,.0f})" if low < high else "")

    against = "paid_saving" if summary["paid_saving"].notna().any() else "excess"
    heading = {"paid_saving": "paid less than metered", "excess": "cost above the best"}[against]
    settings: Any = summary.itertuples()
    rows = [
        {
            "setting": row.setting,
            "paid": f"{row.mean_paid:,.0f}",
            "penalties": f"{row.mean_penalty:,.0f}",
            heading: estimate(row, against),
            "days that shed": f"{100 * row.shed_days:.0f} %",
            "promise kept": "" if pd.isna(row.kept) else f"{100 * row.kept:.0f} %",
            "mean promise": "" if pd.isna(row.kept) else f"{promises[row.method]:,.0f}",
        }
        for row in settings
    ]
    span = f"{summary['days'][0]} of the days from {days['date'].min()} to {days['date'].max()}"
    return f"EUR a day, on {span}\n\n{markdown_table(rows)}"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.savings", description=__doc__)
    parser.add_argument("--site", action="append", choices=TRIALS, help="default: all")
    parser.add_argument("--setting", action="append", choices=SETTINGS, help="default: those of the docs")
    parser.add_argument("--days", type=int, metavar="N", help="default: those of the docs")
    options = parser.parse_args(arguments)
    use_one_thread()
    for site in options.site or TRIALS:
        trial = TRIALS[site]._replace(days=options.days or TRIALS[site].days)
        try:
            days = pd.concat(backtest_days(site, trial, name) for name in options.setting or trial.settings)
        except armeo.InputError as error:
            say(f"{error}\nbenchmarks/sites/README.md says where to get the data.")
            return 2
        print(f"{site}: {table(days)}\n", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
