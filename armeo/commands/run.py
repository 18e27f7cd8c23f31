"""Do the daily routine: plan what is due, operate the steps that have ended, and print the set-points."""

from argparse import ArgumentParser, Namespace

import armeo
from armeo.commands import add_plant_arguments, as_keywords, print_rows
from armeo.commands.solve import add_settings
from armeo.core.options import METHODS


def add_arguments(parser: ArgumentParser) -> None:
    add_plant_arguments(parser, dated=False)
    parser.add_argument(
        "--dir",
        dest="directory",
        required=True,
        metavar="DIR",
        help="holds each day's result, and today.html",
    )
    parser.add_argument(
        "--now", metavar="TIME", help="such as '2025-03-12 14:00' (the clock, in the plant's zone)"
    )
    add_settings(parser, METHODS)


def run(given: Namespace) -> None:
    print_rows(armeo.run(given.path, **as_keywords(given)))
