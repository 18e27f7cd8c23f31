"""The kinds of value that only a config holds. Each check is as those of armeo.core.options."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from armeo.core.errors import InputError, Problem
from armeo.core.options import Check, check_options, refusal
from armeo.core.text import closest, printable
from armeo.study.grid import Value


def section(make: Any, checks: dict[str, Check], required: tuple[str, ...] = ()) -> Check:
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


def items(value: Any) -> list:
    if isinstance(value, str):  # as in --config budgets=0,24
        return [item.strip() for item in value.split(",")]
    return list(value) if isinstance(value, list | tuple) else [value]


def listed(check: Check, may_be_empty: bool = False) -> Check:
    """A repeated value is one grid point, and the order in which values are listed changes nothing."""

    def check_all(value: Any) -> tuple:
        if may_be_empty and (not value or str(value).lower() in ("none", "null")):
            return ()
        if not items(value):
            raise ValueError("The list is empty. Give at least one value.")
        return tuple(sorted(set(map(check, items(value)))))

    return check_all


def path(value: Any) -> str:
    if not isinstance(value, str | int | float | Path) or value == "" or "\0" in str(value):
        raise ValueError("This is not a path. Give one, relative to the folder that the sweep runs in.")
    return str(value)


def results_path(value: Any) -> str:
    if pattern := re.search(r"[{}\n]|<[a-z][a-z0-9_]*>", path(value)):
        raise ValueError(f"Snakemake reads {pattern[0]!r} in a path as a pattern. Choose another name.")
    return path(value)


def day(value: Any) -> str:
    try:
        return date.fromisoformat(str(value)).isoformat()
    except ValueError:
        raise refusal(value, "Use a date, such as 2018-03-12.") from None


def varied(value: Any) -> dict[str, tuple[Value, ...]]:
    """Dotted paths, each with its values in the order given. The plant checks them."""
    if not value or str(value).lower() in ("none", "null"):
        return {}
    if not isinstance(value, Mapping):
        raise ValueError("This must be a mapping of dotted paths to lists, such as {co2_price: [0, 80]}.")
    axes = dict(_dotted(value))
    return check_options(dict.fromkeys(axes, _values), **axes)


def _dotted(tree: Mapping[Any, Any], before: str = "") -> Iterator[tuple[str, Any]]:
    """Snakemake's --config makes a dotted key into nested ones."""
    for key, value in tree.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{before}{key}.")
        else:
            yield f"{before}{key}", value


def _values(value: Any) -> tuple[Value, ...]:
    if not (values := tuple(dict.fromkeys(map(_scalar, items(value))))):
        raise ValueError("The list is empty. Give at least one value.")
    return values


def _scalar(value: Any) -> Value:
    """Snakemake's --config passes numbers, yes and no on as text."""
    if not isinstance(value, str | int | float | date):
        raise refusal(value, "Use a number, a text, true or false.")
    if (text := str(value)).lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return text
