"""Write a result's plan for the control room, the MILP behind its lower bound, or a backtest's bill."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import armeo
from armeo.core.directories import held, read_whole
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
        help="the plan as a workbook (.xlsx), a table (.csv) or a page to print (.html), the MILP (.mps), "
        "or a backtest's bill (.xlsx)",
    )


def run(given: Namespace) -> None:
    is_backtest = read_whole(Path(given.path), lambda folder: (folder / "days.parquet").exists())
    content = (_bill if is_backtest else _plan)(given.path, given.to)
    with held(given.to):
        write_atomic(given.to, content)
    print(f"wrote {printable(str(given.to))}")


def _plan(directory: str, to: Path) -> bytes | str:
    from armeo.planning.lower_bound_milp import master_as_mps
    from armeo.report.control_room import control_plan
    from armeo.report.export import WRITERS

    suffix = to.suffix.lower()
    if suffix not in (*WRITERS, ".mps"):
        message = f"{quote(to.name)} is not a known kind of file."
        fix = f"End its name with one of {', '.join(WRITERS)}, .mps."
        raise InputError("options", [Problem("to", f"{message} {fix}")])
    result = armeo.load_result(directory)
    return master_as_mps(result) if suffix == ".mps" else WRITERS[suffix](control_plan(result))


def _bill(directory: str, to: Path) -> bytes:
    from armeo.report.bill import bill_workbook, read_bill

    if to.suffix.lower() != ".xlsx":
        fix = f"A backtest's bill is a workbook, and {quote(to.name)} is none. End its name with .xlsx."
        raise InputError("options", [Problem("to", fix)])
    return bill_workbook(read_whole(Path(directory), read_bill))
