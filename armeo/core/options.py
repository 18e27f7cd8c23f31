"""The options of the command line and the Python API, and their checks.

The checks import pydantic when they are called, so that `armeo --help` does not wait for it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from armeo.core.errors import InputError, Problem

METHODS = ("certified", "paper", "plan", "deterministic", "stochastic", "by_layout")
BACKTEST_METHODS = ("plan", "certified", "deterministic", "stochastic", "mpc", "metered", "perfect")
HINDSIGHT = ("metered", "perfect")  # They know the whole day, so they are references that nobody can run.
GIVEN = "given"  # the method of a result whose commitment was the user's own
RECOURSES = ("foresight", "plan", "react")
DEFAULT_RECOURSES = ("foresight", "plan")
DEFAULT_GAP = 0.001
DEFAULT_SAMPLES = 500
DEFAULT_SOLVER = "highs"

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Settings:
    budget: float = 0.0
    deviation: float = 0.0
    method: str = "certified"
    gap: float = DEFAULT_GAP
    time_limit: float | None = None
    margin: float = 0.0
    reliability: float | None = None
    solver: str = DEFAULT_SOLVER


def check_options(**given: Any) -> dict[str, Any]:
    """Returns the options in their types, or raises an InputError that names every wrong one."""
    from armeo.core.validation import one_of, validate_options

    return validate_options(given, method=one_of(*METHODS), recourse=one_of(*RECOURSES))


def check_settings(
    *in_order: Any, has_commitment: bool = False, methods: tuple[str, ...] = METHODS, **by_name: Any
) -> Settings:
    """Takes the arguments of Settings. A method of None is the default one."""
    from armeo.core.validation import one_of, validate_options

    given = dict(vars(Settings(*in_order, **by_name)))
    if given["method"] is None:
        given["method"] = Settings.method if has_commitment or given["reliability"] is None else "plan"
    if has_commitment:
        fix = "A given commitment needs no method to pick it. Leave one of the two out."
        options = validate_options(given, method=one_of(Settings.method, GIVEN, fix=fix))
        options["method"] = GIVEN
    else:
        options = validate_options(given, method=one_of(*methods))
    settings, problems = Settings(**options), []
    if settings.reliability and settings.budget:
        problems.append(Problem("budget", "A reliability sets the budget. Give only one of them."))
    # In a backtest only the robust methods take a reliability.
    reliable = ("plan", "certified") if "perfect" in methods else {*METHODS, GIVEN} - {"paper"}
    if settings.reliability and settings.method not in reliable:
        fix = "Leave it out, or use the method plan."
        problems.append(Problem("reliability", f"{settings.method} makes no promise here. {fix}"))
    if settings.margin and settings.method != "deterministic":
        fix = "Leave it out, or use that method."
        problems.append(Problem("margin", f"Only the deterministic method has one. {fix}"))
    if problems:
        raise InputError("options", problems)
    return settings


def check_recourses(given: Any) -> list[str]:
    """Takes a list of recourses, or one text with commas."""
    words = given if isinstance(given, list | tuple) and given else str(given).split(",")
    return list(dict.fromkeys(check_options(recourse=word)["recourse"] for word in words))


def check_sampling(samples: Any, seed: Any) -> tuple[int, int]:
    checked = check_options(samples=samples, seed=seed)
    return checked["samples"], checked["seed"]
