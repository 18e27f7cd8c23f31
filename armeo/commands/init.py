"""Make a study to edit: plant, data and config."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from armeo.core.text import printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")


def run(given: Namespace) -> None:
    from armeo.study.scaffold import init_study

    for path in init_study(Path(given.path)):
        print(f"wrote {printable(str(path))}")
    print("Next, in that directory: `armeo check plant.yaml`, then `armeo sweep --cores 2`.")
