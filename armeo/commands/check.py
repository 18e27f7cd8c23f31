"""Check a plant file and the data files that it names."""

import sys
from argparse import ArgumentParser, Namespace
from datetime import date

from armeo.commands import add_plant_arguments
from armeo.core.text import tell


def add_arguments(parser: ArgumentParser) -> None:
    add_plant_arguments(parser)
    parser.add_argument("--series", action="store_true", help="print the resolved series as CSV")


def run(given: Namespace) -> None:
    from armeo.plant.file.overrides import parse_overrides
    from armeo.plant.load import plant_for, source_of
    from armeo.plant.warnings import plant_warnings
    from armeo.report.plant_text import describe, series_csv

    plant = plant_for(given.path, given.date, parse_overrides(given.set))
    source = source_of(plant)
    for name in source.measured:
        source.read_measured(name, date.fromisoformat(str(plant.time.start)[:10]))
    for warning in plant_warnings(plant):
        tell(f"warning: {warning}")
    sys.stdout.write(series_csv(plant) if given.series else describe(plant) + "\n")
