"""One module a part. Each has `run(options, scratch) -> Record`."""

import sys
from argparse import Namespace
from typing import TypeVar

T = TypeVar("T")

PARTS = (
    *("grid", "variations", "samples", "deterministic", "growth", "memory", "sweep"),
    *(
        "hard_plants",
        "fleet",
        "affine_rules",
        "equipment",
        "constraints",
        "budgets",
        "operation",
        "backtest",
        "quarter_hours",
        "drivers",
        "notice",
        "routine",
        "versions",
    ),
)

# The workflow's default highlight: (budget, deviation).
HIGHLIGHT = 120, 0.1
# Its default grid.
BUDGETS = tuple(range(0, 193, 24))
DEVIATIONS = 0.05, 0.1, 0.15, 0.2
# The kinds of day that an evaluation draws, in equal numbers.
DRAWS = "box", "budget", "correlated"
# What "linear" and "flat" allow between the smallest and the largest count of days.
ALLOWED_GROWTH = 1.25


def sized(options: Namespace, quick: T, usual: T, full: T | None = None) -> T:
    """The amount of work that the command line asked for."""
    return quick if options.quick else full if options.full and full is not None else usual


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
