"""Print one step's set-points under a result's plan, as CSV."""

from argparse import ArgumentParser, Namespace

import armeo
from armeo.commands import print_rows
from armeo.core.errors import InputError, Problem
from armeo.core.text import quote


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument("--step", required=True, type=int, metavar="N", help="counted from 1")
    parser.add_argument(
        "--actual",
        action="append",
        default=[],
        metavar="SERIES=VALUE",
        help="such as load:L1:heat=2.4; repeat it for each series that is not at its forecast",
    )


def run(given: Namespace) -> None:
    actual: dict = {}
    for entry in given.actual:
        name, equals, value = entry.rpartition("=")
        if not equals or name in actual:
            fix = "Give each series once, as SERIES=VALUE, such as load:L1:heat=2.4."
            raise InputError("options", [Problem("actual", f"{quote(entry)} is not allowed. {fix}")])
        actual[name] = value
    print_rows(armeo.load_result(given.path).set_points(given.step, actual))
