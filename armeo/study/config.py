"""The keys of config/config.yaml, checked, and the points that they ask for."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise, product
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_GRID_POINTS
from armeo.core.options import (
    BACKTEST_METHODS,
    CHECKS,
    DEFAULT_GAP,
    DEFAULT_SAMPLES,
    METHODS,
    choice,
    optional,
    refusal,
)
from armeo.evaluation.backtest.blocks import months
from armeo.study import checks
from armeo.study.checks import listed, section
from armeo.study.grid import ROBUST, Block, Run, Value, variant_name

_LONGEST_TIME_LIMIT = 30 * 24 * 3600
_MOST_VARIANTS = 500  # each is resolved whenever a sweep starts


@dataclass(frozen=True)
class Highlight:
    budget: float = 120.0
    deviation: float = 0.1


@dataclass(frozen=True)
class Backtest:
    start: str
    days: int
    methods: tuple[str, ...] = ("deterministic", "perfect", "plan", "stochastic")
    reliabilities: tuple[float, ...] = (0.9, 0.98)
    margins: tuple[float, ...] = (0.0, 0.1, 0.2, 0.4, 0.8)

    def levels(self, method: str) -> tuple[float, ...]:
        """Savings are counted from the deterministic plan with no margin, so that is always among them."""
        if method == "deterministic":
            return tuple(sorted({0.0, *self.margins}))
        return self.reliabilities if method in ROBUST else (0.0,)


@dataclass(frozen=True)
class StudyConfig:
    plant: str
    budgets: tuple[float, ...] = tuple(24.0 * step for step in range(9))
    deviations: tuple[float, ...] = (0.05, 0.1, 0.15, 0.2)
    methods: tuple[str, ...] = ("certified", "paper")
    compare: tuple[str, ...] = ()
    vary: dict[str, tuple[Value, ...]] = field(default_factory=dict)
    samples: int = DEFAULT_SAMPLES
    seed: int = 0
    highlight: Highlight = Highlight()
    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    backtest: Backtest | None = None
    results: str = "results"

    def as_written(self) -> dict[str, Any]:
        keys = asdict(self)
        if self.backtest:
            keys["backtest"]["from"] = keys["backtest"].pop("start")
        return keys

    @cached_property
    def variants(self) -> dict[str, dict[str, Value]]:
        """Each mix of the varied keys' values, by name. The first is the highlighted one."""
        mixes = (dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values()))
        return {variant_name(mix): mix for mix in mixes}

    @cached_property
    def grid(self) -> list[Run]:
        points = product(
            self.variants, sorted(self.methods, key=METHODS.index), self.deviations, self.budgets
        )
        return [Run(method, deviation, budget, variant) for variant, method, deviation, budget in points]

    @cached_property
    def compared(self) -> list[Run]:
        """Every method at the highlighted point."""
        point = self.runs_nearest_highlight[0]
        return [point._replace(method=method) for method in METHODS if method in self.methods + self.compare]

    @cached_property
    def runs(self) -> list[Run]:
        return list(dict.fromkeys(self.grid + self.compared))

    @property
    def audited(self) -> list[Run]:
        return [run for run in self.grid if run.method == "paper"]

    @cached_property
    def runs_nearest_highlight(self) -> list[Run]:
        """Certified runs first. Of two equally near, the more robust one."""
        wanted, first = self.highlight, next(iter(self.variants))
        return sorted(
            self.grid,
            key=lambda run: (
                METHODS.index(run.method),
                run.variant != first,
                round(abs(run.deviation - wanted.deviation), 12),
                -run.deviation,
                abs(run.budget - wanted.budget),
                -run.budget,
            ),
        )

    @cached_property
    def blocks(self) -> list[Block]:
        if not (backtest := self.backtest):
            return []
        return [
            Block(method, level, first.isoformat(), days)
            for method in backtest.methods
            for level in backtest.levels(method)
            for first, days in months(date.fromisoformat(backtest.start), backtest.days)
        ]


def _deviation(value: Any) -> float:
    """A whole sweep at 500 % is a slip for 5 %."""
    if (share := CHECKS["deviation"](value)) > 1:
        raise refusal(value, f"A sweep goes up to 100%. For {share:g} %, write {share:g}%.")
    return share


def _deviations(value: Any) -> tuple:
    if ("0", "1") in pairwise(map(str, checks.items(value))):
        raise ValueError("0,1 may be 0.1, or 0 and 1. Write 0.1, or else 100% for the 1.")
    return listed(_deviation)(value)


def _reliability(value: Any) -> float:
    if (share := CHECKS["reliability"](value)) is None:
        raise refusal(value, "Use a percentage, such as 95%.")
    return share


def _time_limit(value: Any) -> float | None:
    if (seconds := CHECKS["time_limit"](value)) and seconds > _LONGEST_TIME_LIMIT:
        raise refusal(value, "Use seconds, up to 30 days.")
    return seconds


_check_backtest = section(
    lambda **keys: Backtest(keys.pop("from"), **keys),
    {
        "from": checks.day,
        "days": CHECKS["days"],
        "methods": listed(choice(*BACKTEST_METHODS)),
        "reliabilities": listed(_reliability),
        "margins": listed(CHECKS["margin"], may_be_empty=True),
    },
    required=("from", "days"),
)
_check_config = section(
    StudyConfig,
    {
        "plant": checks.path,
        "budgets": listed(CHECKS["budget"]),
        "deviations": _deviations,
        "methods": listed(CHECKS["method"]),
        "compare": listed(CHECKS["method"], may_be_empty=True),
        "vary": checks.varied,
        "samples": CHECKS["samples"],
        "seed": CHECKS["seed"],
        "highlight": section(Highlight, {"budget": CHECKS["budget"], "deviation": _deviation}),
        "gap": CHECKS["gap"],
        "time_limit": _time_limit,
        "backtest": optional(_check_backtest),
        "results": checks.results_path,
    },
    required=("plant",),
)


def parse_config(settings: Mapping[str, Any], source: str = "config") -> StudyConfig:
    """Raises an InputError that lists every problem."""
    try:
        config = _check_config(settings)
    except InputError as error:
        raise InputError(source, error.problems) from None
    variants = math.prod(map(len, config.vary.values()))
    points = variants * len(config.budgets) * len(config.deviations)
    for keys, count, what, limit in [
        ("vary", variants, "mixes of values", _MOST_VARIANTS),
        ("budgets, deviations" + ", vary" * bool(config.vary), points, "grid points", MAX_GRID_POINTS),
    ]:
        if count > limit:
            message = f"{count:,} {what} are above the limit of {limit:,}. List fewer."
            raise InputError(source, [Problem(keys, message)])
    return config
