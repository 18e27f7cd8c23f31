"""One module for each command, with its `add_arguments` and its `run`. Its docstring is its help.

Each imports the solver only inside `run`, so that errors come quickly.
"""

import csv
import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

from armeo.core.options import DEFAULT_SOLVER
from armeo.core.text import csv_safe, tell

if TYPE_CHECKING:
    import pandas as pd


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


def add_solver_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--solver",
        default=DEFAULT_SOLVER,
        metavar="NAME",
        help=f"the MILP solver: any that Pyomo can drive, such as scip or gurobi ({DEFAULT_SOLVER})",
    )


def as_keywords(given: Namespace) -> dict[str, Any]:
    """A command's options as the keywords of its function, which have the same names."""
    from armeo.plant.file.overrides import parse_overrides

    options = {name: value for name, value in vars(given).items() if name not in ("path", "run")}
    return options | {"set": parse_overrides(given.set), "progress": tell}


def print_rows(table: "pd.DataFrame") -> None:
    """As CSV. The last column is a number, and text stays text in a spreadsheet."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(
        [*(csv_safe(str(cell)) for cell in row[:-1]), f"{row[-1]:.10g}"]
        for row in table.itertuples(index=False)
    )
