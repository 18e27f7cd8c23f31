"""Write a result's plan for the control room, on one page."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

import armeo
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
        help="a workbook (.xlsx), a table (.csv) or a page to print (.html)",
    )


def run(given: Namespace) -> None:
    from armeo.report.control_room import control_plan
    from armeo.report.export import WRITERS

    write = WRITERS.get(given.to.suffix.lower())
    if write is None:
        fix = f"End its name with one of {', '.join(WRITERS)}."
        raise InputError(
            "options", [Problem("to", f"{quote(given.to.name)} is not a known kind of file. {fix}")]
        )
    write_atomic(given.to, write(control_plan(armeo.load_result(given.path))))
    print(f"wrote {printable(str(given.to))}")
