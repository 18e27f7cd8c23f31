"""Write a result's plan for the control room, or the MILP behind its lower bound."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import armeo
from armeo.core.directories import held
from armeo.core.errors import InputError, Problem
from armeo.core.files import write_atomic
from armeo.core.text import printable, quote


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument(
        "--to",
        required=True,
        type=Path,
        metavar="FILE",
        help="the plan as a workbook (.xlsx), a table (.csv) or a page to print (.html), or the MILP (.mps)",
    )


def run(given: Namespace) -> None:
    from armeo.planning.lower_bound_milp import master_as_mps
    from armeo.report.control_room import control_plan
    from armeo.report.export import WRITERS

    suffix = given.to.suffix.lower()
    if suffix not in (*WRITERS, ".mps"):
        message = f"{quote(given.to.name)} is not a known kind of file."
        fix = f"End its name with one of {', '.join(WRITERS)}, .mps."
        raise InputError("options", [Problem("to", f"{message} {fix}")])
    result = armeo.load_result(given.path)
    content = master_as_mps(result) if suffix == ".mps" else WRITERS[suffix](control_plan(result))
    with held(given.to):
        write_atomic(given.to, content)
    print(f"wrote {printable(str(given.to))}")
