"""Check a plant file and the data files that it names."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace

import armeo
from armeo.commands import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="PLANT")
    parser.add_argument("--series", action="store_true", help="print the resolved series as CSV")


def run(given: Namespace) -> None:
    from armeo.model.listing import describe, series_csv
    from armeo.plant.warnings import plant_warnings

    plant = armeo.load_plant(given.path)
    for warning in plant_warnings(plant):
        tell(f"warning: {warning}")
    sys.stdout.write(series_csv(plant) if given.series else describe(plant) + "\n")
