"""Recheck a stored result without searching again."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from armeo.core.text import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")
    parser.add_argument(
        "--full", action="store_true", help="prove the lower bound and cost the samples again too"
    )


def run(given: Namespace) -> None:
    from armeo.verify.checks import verify_directory

    for line in verify_directory(Path(given.path), given.full, tell):
        print(line)
