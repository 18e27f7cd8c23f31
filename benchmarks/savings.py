"""Backtest the sites of benchmarks/sites, and print the tables of docs/history.md. A rerun resumes."""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import armeo
from armeo.core.digests import code_digest, file_digest, fingerprint
from armeo.evaluation.backtest.summary import compared_days, setting_names, summarise
from armeo.plant.source import PlantSource
from benchmarks.parts import say
from benchmarks.records import markdown_table
from benchmarks.threads import use_one_thread

FOLDER = Path(__file__).parent
GET_THE_DATA = "benchmarks/sites/README.md says where to get the data."
GAP = 0.01
PERIODS = {
    "research_centre": ("2022-01-01", 273),
    "steel_works": ("2018-10-01", 92),
    "campus": ("2018-04-01", 91),
}
SETTINGS: dict[str, dict[str, Any]] = {
    "metered": {"method": "metered"},
    "perfect": {"method": "perfect"},
    "plan": {"reliability": 0.9},
    "mpc": {"method": "mpc"},
    "deterministic": {"method": "deterministic"},
    "margin_10": {"method": "deterministic", "margin": 0.1},
    "margin_40": {"method": "deterministic", "margin": 0.4},
    "stochastic": {"method": "stochastic"},
}


def plant_file(site: str) -> Path:
    return FOLDER / "sites" / f"{site}.yaml"


def backtest(site: str, setting: str, days: int | None, changes: dict[str, Any] | None = None) -> Path:
    """Its directory. It is run again only if ARMEO, the plant, its data or the options have changed."""
    plant, (start, usual_days) = plant_file(site), PERIODS[site]
    options = {**SETTINGS[setting], "days": days or usual_days, "set": changes, "gap": GAP}
    files = [file_digest(path) for path in (plant, *PlantSource(plant).files) if path.exists()]
    key = fingerprint(code_digest(), files, start, options)[:8]
    if not (out := FOLDER / "results" / "savings" / f"{site}_{setting}_{key}").exists():
        say(f"{site}, {setting}:")
        armeo.backtest(plant, start, **options, out=out, progress=say)
    return out


def comparison(days: pd.DataFrame) -> str:
    summary = summarise(days)
    promises = days["plan_bound"].groupby(setting_names(days)).mean()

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
            "promise kept": "" if pd.isna(row.kept) else f"{100 * row.kept:.1f} %",
            "mean promise": "" if pd.isna(row.kept) else f"{promises[row.setting]:,.0f}",
        }
        for row in settings
    ]
    span = f"{summary['days'][0]} of the days from {days['date'].min()} to {days['date'].max()}"
    return f"EUR a day, on {span}\n\n{markdown_table(rows)}"


def paid_by_quarter(days: pd.DataFrame) -> str:
    paid = compared_days(days)["paid"]
    quarters = paid.groupby(pd.to_datetime(paid.index).to_period("Q").astype(str)).mean()
    rows = [
        {"paid in": quarter, **{str(setting): f"{mean:,.0f}" for setting, mean in means.items()}}
        for quarter, means in quarters.iterrows()
    ]
    return markdown_table(rows)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.savings", description=__doc__)
    parser.add_argument("--site", action="append", choices=PERIODS, help="default: all")
    parser.add_argument("--setting", action="append", choices=SETTINGS, help="default: all")
    parser.add_argument("--days", type=int, metavar="N", help="default: those of the docs")
    options = parser.parse_args(arguments)
    use_one_thread()
    for site in options.site or PERIODS:
        try:
            is_metered = bool(PlantSource(plant_file(site)).measured)
            settings = [name for name in options.setting or SETTINGS if is_metered or name != "metered"]
            folders = [backtest(site, name, options.days) for name in settings]
        except armeo.InputError as error:
            say(f"{error}\n{GET_THE_DATA}")
            return 2
        days = pd.concat([pd.read_parquet(folder / "days.parquet") for folder in folders], ignore_index=True)
        print(f"{site}: {comparison(days)}\n\n{paid_by_quarter(days)}\n", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
