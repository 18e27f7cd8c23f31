"""The options of a solve and of an evaluation, checked in one place for every caller."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_SAMPLES
from armeo.core.text import quote

METHODS = ("certified", "paper")
DEFAULT_GAP = 0.001
DEFAULT_SAMPLES = 500

Progress = Callable[[str], None]


def parse_fraction(text: str | float) -> float:
    """0.1, "0.1" and "10%" all give 0.1. Raises ValueError on anything else."""
    if isinstance(text, str) and text.strip().endswith("%"):
        # By the exponent, so that "7%" is exactly the number that "0.07" is.
        return float(text.strip()[:-1].strip() + "e-2")
    return float(text)


class _Checker:
    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def number(
        self,
        key: str,
        value: Any,
        allowed: Callable[[float], bool],
        fix: str,
        parse: Callable[[Any], float] = float,
    ) -> float:
        try:
            number = math.nan if isinstance(value, bool) else parse(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number) or not allowed(number):
            self.problems.append(Problem(key, f"{quote(value)} is not allowed. {fix}"))
        return number + 0.0

    def whole(self, key: str, value: Any, least: int, most: int) -> int:
        text = str(value).strip() if isinstance(value, str | numbers.Integral) else ""
        if text.isdecimal() and len(text) < 30 and least <= int(text) <= most:
            return int(text)
        self.problems.append(
            Problem(key, f"{quote(value)} is not allowed. Use a whole number, {least} to {most:,}.")
        )
        return least

    def finish(self) -> None:
        if self.problems:
            raise InputError("options", self.problems)


@dataclass(frozen=True)
class Settings:
    budget: float = 0.0
    deviation: float = 0.0
    method: str = "certified"
    gap: float = DEFAULT_GAP
    time_limit: float | None = None


def check_settings(budget: Any, deviation: Any, method: Any, gap: Any, time_limit: Any) -> Settings:
    check, fraction = _Checker(), "Use a fraction or a percentage, from 0"
    budget = check.number("budget", budget, lambda n: 0 <= n < math.inf, "Use a finite number from 0 up.")
    deviation = check.number(
        "deviation",
        deviation,
        lambda n: 0 <= n <= 5,
        f"{fraction} to 500%. Ten per cent is 0.1 or 10%.",
        parse_fraction,
    )
    gap = check.number(
        "gap", gap, lambda n: 0 <= n < 1, f"{fraction} to under 100%, such as 0.1%.", parse_fraction
    )
    if time_limit is not None:
        time_limit = check.number(
            "time_limit", time_limit, lambda n: 0 < n < math.inf, "Use seconds, above 0."
        )
    if method not in METHODS:
        check.problems.append(Problem("method", f"{quote(method)} is not a method. Use certified or paper."))
    check.finish()
    return Settings(budget, deviation, method, gap, time_limit)


def check_sampling(samples: Any, seed: Any) -> tuple[int, int]:
    check = _Checker()
    sampling = check.whole("samples", samples, 1, MAX_SAMPLES), check.whole("seed", seed, 0, 2**64 - 1)
    check.finish()
    return sampling
