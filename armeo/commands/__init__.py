"""One module for each command, with its `add_arguments` and its `run`. Its docstring is its help.

Each imports the solver only inside `run`, so that errors come quickly.
"""

import sys
from argparse import ArgumentParser


def tell(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def add_plant_arguments(parser: ArgumentParser, dated: bool = True) -> None:
    parser.add_argument("path", metavar="PLANT")
    if dated:
        parser.add_argument("--date", metavar="DAY", help="move the plant to this date, today or tomorrow")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key of the plant, such as layouts.site.storages.tank.energy.max=8; may be repeated",
    )
