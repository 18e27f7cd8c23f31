"""Cost a result on random days or your own, and write DIR/samples.parquet."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import armeo
from armeo.core.options import DEFAULT_SAMPLES
from armeo.core.text import printable, tell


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
    print(f"{'draws':<12}{'recourse':<11}{'days':>9}{'infeasible':>12}{'mean cost':>16}{'max cost':>16}")
    for (draws, recourse), days in samples.groupby(["draws", "recourse"], sort=False):
        share, cost = 1 - days["feasible"].mean(), days["cost"]
        print(
            f"{draws!s:<12}{recourse!s:<11}{len(days):>9,}{share:>12.1%}{cost.mean():>16,.2f}{cost.max():>16,.2f}"
        )
    print(f"wrote {printable(str(Path(given.path) / 'samples.parquet'))}")
