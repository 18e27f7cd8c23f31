"""What each option may be. The command line, the Python API and the sweep's config all ask here."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_SAMPLES
from armeo.core.text import quote

METHODS = ("certified", "paper", "plan", "deterministic", "stochastic", "by_layout")
BACKTEST_METHODS = ("plan", "certified", "deterministic", "stochastic", "perfect")
GIVEN = "given"  # the method of a result whose commitment was the user's own
RECOURSES = ("foresight", "plan", "react")
DEFAULT_RECOURSES = ("foresight", "plan")
DEFAULT_GAP = 0.001
DEFAULT_SAMPLES = 500

Progress = Callable[[str], None]
# Takes a value as a user gave it, and returns it in its type. Its ValueError gives the cause and the fix.
Check = Callable[[Any], Any]


@dataclass(frozen=True)
class Settings:
    budget: float = 0.0
    deviation: float = 0.0
    method: str = "certified"
    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    margin: float = 0.0
    reliability: float | None = None


def parse_fraction(text: str | float) -> float:
    """0.1, "0.1" and "10%" all give 0.1. Raises ValueError on anything else."""
    if isinstance(text, str) and text.strip().endswith("%"):
        # By the exponent, so that "7%" is exactly the number that "0.07" is.
        return float(text.strip()[:-1].strip() + "e-2")
    return float(text)


def refusal(value: Any, fix: str) -> ValueError:
    return ValueError(f"{quote(value)} is not allowed. {fix}")


def number(allowed: Callable[[float], bool], fix: str, parse: Callable[[Any], float] = float) -> Check:
    def check(value: Any) -> float:
        try:
            parsed = math.nan if isinstance(value, bool) else parse(value)
        except (TypeError, ValueError, OverflowError):
            parsed = math.nan
        if not (math.isfinite(parsed) and allowed(parsed)):
            raise refusal(value, fix)
        return parsed + 0.0

    return check


def fraction(allowed: Callable[[float], bool], span: str) -> Check:
    return number(allowed, f"Use a fraction or a percentage, {span}.", parse_fraction)


def whole(least: int, most: int) -> Check:
    def check(value: Any) -> int:
        text = str(value).strip().removesuffix(".0") if isinstance(value, str | numbers.Real) else ""
        if not (text.isdecimal() and len(text) < 30 and least <= int(text) <= most):
            raise refusal(value, f"Use a whole number, {least} to {most:,}.")
        return int(text)

    return check


def choice(*words: str) -> Check:
    def check(value: Any) -> str:
        if (word := str(value).strip().lower()) not in words:
            raise refusal(value, f"Use {', '.join(words[:-1])} or {words[-1]}.")
        return word

    return check


def optional(check: Check) -> Check:
    """Snakemake's --config passes a null on as text."""
    return lambda value: None if str(value).lower() in ("none", "null") else check(value)


CHECKS: dict[str, Check] = {
    "budget": number(lambda n: n >= 0, "Use a finite number from 0 up."),
    "deviation": fraction(lambda n: 0 <= n <= 5, "from 0 to 500%. Ten per cent is 0.1 or 10%"),
    "method": choice(*METHODS),
    "gap": fraction(lambda n: 0 <= n < 1, "from 0 to under 100%, such as 0.1%"),
    "time_limit": optional(number(lambda n: n > 0, "Use seconds, above 0.")),
    "margin": fraction(lambda n: 0 <= n <= 5, "from 0 to 500%. Ten per cent is 0.1 or 10%"),
    "reliability": optional(fraction(lambda n: 0.5 <= n <= 0.995, "from 50% to 99.5%, such as 95%")),
    "days": whole(1, 36_600),
    "recourse": choice(*RECOURSES),
    "samples": whole(1, MAX_SAMPLES),
    "seed": whole(0, 2**64 - 1),
}


def check_options(checks: dict[str, Check] = CHECKS, /, **given: Any) -> dict[str, Any]:
    """The options in their types. Raises an InputError that names every one that is wrong."""
    options, problems = {}, []
    for name, value in given.items():
        try:
            options[name] = checks[name](value)
        except InputError as error:  # from an option that holds options
            problems += [Problem(f"{name}.{inner.key}", inner.message) for inner in error.problems]
        except ValueError as error:
            problems.append(Problem(name, str(error)))
    if problems:
        raise InputError("options", problems)
    return options


def check_settings(
    *in_order: Any, has_commitment: bool = False, methods: tuple[str, ...] = METHODS, **by_name: Any
) -> Settings:
    """Takes what Settings takes. A method of None is the default one."""
    given = Settings(*in_order, **by_name)
    checks = CHECKS | {"method": _method_of_a_commitment if has_commitment else choice(*methods)}
    options = {field.name: getattr(given, field.name) for field in fields(given)}
    if given.method is None:
        options["method"] = Settings.method if has_commitment or given.reliability is None else "plan"
    settings = Settings(**check_options(checks, **options))
    if settings.reliability and settings.budget:
        raise InputError(
            "options", [Problem("budget", "A reliability sets the budget. Give only one of them.")]
        )
    # In a backtest only the robust methods make a promise.
    promising = ("plan", "certified") if "perfect" in methods else {*METHODS, GIVEN} - {"paper"}
    if settings.reliability and settings.method not in promising:
        fix = "Leave it out, or use the method plan."
        raise InputError(
            "options", [Problem("reliability", f"{settings.method} makes no promise here. {fix}")]
        )
    if settings.margin and settings.method != "deterministic":
        fix = "Leave it out, or use that method."
        raise InputError("options", [Problem("margin", f"Only the deterministic method has one. {fix}")])
    return settings


def _method_of_a_commitment(value: Any) -> str:
    if value not in (Settings.method, GIVEN):
        raise refusal(value, "A given commitment needs no method to pick it. Leave one of the two out.")
    return GIVEN


def check_recourses(given: Any) -> list[str]:
    """A list of them, or one text with commas."""
    words = given if isinstance(given, list | tuple) and given else str(given).split(",")
    return list(dict.fromkeys(check_options(recourse=word)["recourse"] for word in words))


def check_sampling(samples: Any, seed: Any) -> tuple[int, int]:
    checked = check_options(samples=samples, seed=seed)
    return checked["samples"], checked["seed"]
