"""The command line: a thin caller of the API. Results go to stdout, progress and warnings to stderr."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from armeo.core.errors import ArmeoError
from armeo.core.text import tell
from armeo.core.version import __version__

_COMMANDS = (
    "init",
    "check",
    "solve",
    "run",
    "operate",
    "dispatch",
    "evaluate",
    "backtest",
    "verify",
    "export",
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="armeo",
        description="Robust day-ahead plans for multi-layout energy hubs, with proven bounds.",
        epilog="Exit status: 0 done, 2 bad input, 3 no feasible plan, 1 anything else.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"armeo {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    for name in _COMMANDS:
        command = importlib.import_module(f"armeo.commands.{name}")
        sub = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(sub)
        sub.set_defaults(run=command.run)
    subparsers.add_parser("sweep", help="Run the workflow in the current study. Options go to Snakemake.")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours, and not a caller's
        # Collecting garbage as the libraries load, and again at exit, is a third of a short run.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # HiGHS runs on one thread, and idle BLAS threads would only slow the jobs beside this one.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        if arguments[:1] == ["sweep"]:
            from armeo.study.sweep import run_sweep

            return run_sweep(arguments[1:])
        given = build_parser().parse_args(arguments)
        given.run(given)
        sys.stdout.flush()
    except ArmeoError as error:
        tell(error)
        return error.exit_status
    except KeyboardInterrupt:
        tell("Interrupted. Nothing was changed.")
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        tell("Out of memory. Use fewer steps or samples, or a larger machine.")
        return 1
    return 0
