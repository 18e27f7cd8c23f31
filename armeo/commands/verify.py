"""Recheck a stored result without searching again."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from armeo.commands import add_solver_argument
from armeo.core.options import check_options
from armeo.core.text import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument(
        "--full", action="store_true", help="prove the lower bound and cost the samples again too"
    )
    add_solver_argument(parser)


def run(given: Namespace) -> None:
    from armeo.planning.solvers import using_solver
    from armeo.verify.checks import verify_directory

    with using_solver(check_options(solver=given.solver)["solver"]):
        for line in verify_directory(Path(given.path), given.full, tell):
            print(line)
