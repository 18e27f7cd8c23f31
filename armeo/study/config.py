"""The keys of config/config.yaml, checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_GRID_POINTS
from armeo.core.options import CHECKS, DEFAULT_GAP, DEFAULT_SAMPLES, Check, check_options, refusal
from armeo.core.text import closest, printable
from armeo.study.grid import Run

_LONGEST_TIME_LIMIT = 30 * 24 * 3600


@dataclass(frozen=True)
class Highlight:
    budget: float = 120.0
    deviation: float = 0.1


@dataclass(frozen=True)
class StudyConfig:
    plant: str
    budgets: tuple[float, ...] = tuple(24.0 * step for step in range(9))
    deviations: tuple[float, ...] = (0.05, 0.1, 0.15, 0.2)
    methods: tuple[str, ...] = ("certified", "paper")
    samples: int = DEFAULT_SAMPLES
    seed: int = 0
    highlight: Highlight = Highlight()
    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    results: str = "results"

    @property
    def runs(self) -> list[Run]:
        return [Run(*point) for point in product(self.methods, self.deviations, self.budgets)]

    @property
    def runs_nearest_highlight(self) -> list[Run]:
        """Certified runs first. Of two equally near, the more robust one."""
        wanted = self.highlight
        return sorted(
            self.runs,
            key=lambda run: (
                run.method,
                round(abs(run.deviation - wanted.deviation), 12),
                -run.deviation,
                abs(run.budget - wanted.budget),
                -run.budget,
            ),
        )


def _listed(check: Check) -> Check:
    """A repeated value is one grid point, and the order in which values are listed changes nothing."""

    def check_all(value: Any) -> tuple:
        if not (items := _items(value)):
            raise ValueError("The list is empty. Give at least one value.")
        return tuple(sorted(set(map(check, items))))

    return check_all


def _items(value: Any) -> list:
    if isinstance(value, str):  # as in --config budgets=0,24
        return [item.strip() for item in value.split(",")]
    return list(value) if isinstance(value, list | tuple) else [value]


def _deviation(value: Any) -> float:
    """A whole sweep at 500 % is a slip for 5 %."""
    if (fraction := CHECKS["deviation"](value)) > 1:
        raise refusal(value, f"A sweep goes up to 100%. For {fraction:g} %, write {fraction:g}%.")
    return fraction


def _deviations(value: Any) -> tuple:
    if ("0", "1") in pairwise(map(str, _items(value))):
        raise ValueError("0,1 may be 0.1, or 0 and 1. Write 0.1, or else 100% for the 1.")
    return _listed(_deviation)(value)


def _time_limit(value: Any) -> float | None:
    if (seconds := CHECKS["time_limit"](value)) and seconds > _LONGEST_TIME_LIMIT:
        raise refusal(value, "Use seconds, up to 30 days.")
    return seconds


def _path(value: Any) -> str:
    if not isinstance(value, str | int | float | Path) or value == "" or "\0" in str(value):
        raise ValueError("This is not a path. Give one, relative to the folder that the sweep runs in.")
    return str(value)


def _results(value: Any) -> str:
    if pattern := re.search(r"[{}\n]|<[a-z][a-z0-9_]*>", _path(value)):
        raise ValueError(f"Snakemake reads {pattern[0]!r} in a path as a pattern. Choose another name.")
    return _path(value)


def _section(make: Any, checks: dict[str, Check], required: tuple[str, ...] = ()) -> Check:
    def check_all(value: Any) -> Any:
        if not isinstance(value, Mapping):
            raise ValueError(f"This must be a mapping, with the keys {', '.join(checks)}.")
        problems = [Problem(key, "This key is missing. Add it.") for key in required if key not in value]
        for key in value:
            if key not in checks:
                close = closest(str(key), checks)
                fix = f"Did you mean {close}?" if close else f"The keys are {', '.join(checks)}."
                problems.append(Problem(printable(str(key)), f"Unknown key. {fix}"))
        try:
            options = check_options(checks, **{key: value[key] for key in checks if key in value})
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError("config", problems)
        return make(**options)

    return check_all


_check_config = _section(
    StudyConfig,
    {
        "plant": _path,
        "budgets": _listed(CHECKS["budget"]),
        "deviations": _deviations,
        "methods": _listed(CHECKS["method"]),
        "samples": CHECKS["samples"],
        "seed": CHECKS["seed"],
        "highlight": _section(Highlight, {"budget": CHECKS["budget"], "deviation": _deviation}),
        "gap": CHECKS["gap"],
        "time_limit": _time_limit,
        "results": _results,
    },
    required=("plant",),
)


def parse_config(settings: Mapping[str, Any], source: str = "config") -> StudyConfig:
    """Raises an InputError that lists every problem."""
    try:
        config = _check_config(settings)
    except InputError as error:
        raise InputError(source, error.problems) from None
    if (points := len(config.budgets) * len(config.deviations)) > MAX_GRID_POINTS:
        message = f"{points:,} grid points are above the limit of {MAX_GRID_POINTS:,}. List fewer."
        raise InputError(source, [Problem("budgets, deviations", message)])
    return config
