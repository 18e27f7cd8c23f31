"""Recheck a stored result without searching again."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="DIR")


def run(given: Namespace) -> None:
    from armeo.analysis.verify.run import verify_directory

    for line in verify_directory(Path(given.path)):
        print(line)
