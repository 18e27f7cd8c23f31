"""Cost a result on random days or your own, and write DIR/samples.parquet."""

from __future__ import annotations

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

import armeo
from armeo.core.options import DEFAULT_SAMPLES
from armeo.core.text import printable, tell

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument(
        "--samples", default=DEFAULT_SAMPLES, metavar="N", help="days of each kind (%(default)s)"
    )
    parser.add_argument(
        "--recourse", default="foresight,plan", help="any of foresight, plan and react (%(default)s)"
    )
    parser.add_argument("--seed", default=0, metavar="S", help="of the random days (0)")
    parser.add_argument(
        "--days", metavar="FILE", help="your own days instead: the table of check --series, with a day column"
    )


def run(given: Namespace) -> None:
    samples = armeo.evaluate(
        given.path, given.samples, given.seed, recourse=given.recourse, days=given.days, progress=tell
    )
    _print_summary(samples, Path(given.path))
    print(f"wrote {printable(str(Path(given.path) / 'samples.parquet'))}")


def _print_summary(samples: pd.DataFrame, directory: Path) -> None:
    from armeo.evaluation.statistics import days_by_kind, paired_difference
    from armeo.result.files import read_table

    name = "deterministic_samples"
    deterministic = days_by_kind(read_table(name, directory / f"{name}.parquet"))
    print(
        f"{'draws':<12}{'recourse':<11}{'days':>9}{'infeasible':>12}{'mean cost':>16}{'max cost':>16}"
        "  mean less the deterministic commitment's (95 % interval)"
    )
    for (draws, recourse), days in days_by_kind(samples).items():
        share, cost = 1 - days["feasible"].mean(), days["cost"]
        mean, low, high = paired_difference(days, deterministic[draws, recourse]).values()
        difference = "-" if math.isnan(mean) else f"{mean:+,.2f}"
        interval = f" ({low:+,.2f} to {high:+,.2f})" if low < high else ""
        print(
            f"{draws:<12}{recourse:<11}{len(days):>9,}{share:>12.1%}{cost.mean():>16,.2f}{cost.max():>16,.2f}"
            f"  {difference}{interval}"
        )
