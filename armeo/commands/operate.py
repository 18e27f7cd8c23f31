"""Run a result's day on the readings so far, and print the set-points as CSV."""

from argparse import ArgumentParser, Namespace

import armeo
from armeo.commands import print_rows
from armeo.core.text import printable, tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument(
        "readings", metavar="READINGS", help="a table like that of `check --series`, up to any step"
    )
    parser.add_argument("--recourse", default="react", help="react (the default), plan or foresight")
    parser.add_argument(
        "--out", metavar="DIR", help="keep the day, for `solve --after`; it may be DIR itself"
    )


def run(given: Namespace) -> None:
    print_rows(armeo.operate(given.path, given.readings, given.recourse, out=given.out, progress=tell))
    if given.out:
        tell(f"wrote {printable(given.out)}")
