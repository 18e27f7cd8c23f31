"""The keys of config/config.yaml, checked."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from armeo.core import limits
from armeo.core.errors import InputError, Problem
from armeo.core.options import DEFAULT_GAP, DEFAULT_SAMPLES, parse_fraction
from armeo.core.text import closest, printable, quote
from armeo.study.grid import Run

_LONGEST_TIME_LIMIT = 30 * 24 * 3600


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("This is a yes or a no. Give a number.")
    return value


def _optional(value: Any) -> Any:
    return None if value in ("null", "none", "None") else value  # --config passes these on as text


def _fraction(value: Any) -> Any:
    if not isinstance(value, str):
        return _number(value)
    try:
        return parse_fraction(value)
    except ValueError:
        raise ValueError(f"{quote(value)} is not a fraction. Write it as 0.1 or 10%.") from None


def _at_most_one(fraction: float) -> float:
    if fraction > 1:
        raise ValueError(f"{fraction:g} means {100 * fraction:g} %. For {fraction:g} %, write {fraction:g}%.")
    return fraction


def _as_list(value: Any) -> Any:
    if isinstance(value, str) and "," in value:  # as in --config budgets=0,24
        return [item.strip() for item in value.split(",")]
    return value if isinstance(value, list | tuple) else [value]


def _without_decimal_comma(values: Any) -> Any:
    if ("0", "1") in pairwise(str(value) for value in values if isinstance(value, int | str)):
        raise ValueError("0,1 may be 0.1, or 0 and 1. Write 0.1, or else 100% for the 1.")
    return values


def _choice(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _path(value: Any) -> Any:
    if value is None or value == "" or "\0" in str(value):
        raise ValueError("This is not a path. Give one, relative to the folder that the sweep runs in.")
    return str(value) if isinstance(value, int | float | Path) else value


def _free_of_patterns(path: str) -> str:
    if pattern := re.search(r"[{}\n]|<[a-z][a-z0-9_]*>", path):
        raise ValueError(f"Snakemake reads {pattern[0]!r} in a path as a pattern. Choose another name.")
    return path


_Budget = Annotated[float, BeforeValidator(_number), Field(ge=0)]
_Fraction = Annotated[float, BeforeValidator(_fraction), Field(ge=0), AfterValidator(_at_most_one)]
_Seconds = Annotated[float, BeforeValidator(_number), Field(gt=0, le=_LONGEST_TIME_LIMIT)]
_Count = Annotated[int, BeforeValidator(_number)]
_Method = Annotated[Literal["certified", "paper"], BeforeValidator(_choice)]
_Path = Annotated[str, BeforeValidator(_path)]
# A repeated value is one grid point, and the order in which values are listed changes nothing.
_LISTED, _DISTINCT = BeforeValidator(_as_list), AfterValidator(lambda values: sorted(set(values)))


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Highlight(_Section):
    budget: _Budget = 120.0
    deviation: _Fraction = 0.1


class StudyConfig(_Section):
    plant: _Path
    budgets: Annotated[list[_Budget], _LISTED, _DISTINCT] = [24.0 * step for step in range(9)]
    deviations: Annotated[list[_Fraction], BeforeValidator(_without_decimal_comma), _LISTED, _DISTINCT] = [
        0.05,
        0.1,
        0.15,
        0.2,
    ]
    methods: Annotated[list[_Method], _LISTED, _DISTINCT] = ["certified", "paper"]
    samples: Annotated[_Count, Field(ge=1, le=limits.MAX_SAMPLES)] = DEFAULT_SAMPLES
    seed: Annotated[_Count, Field(ge=0, lt=2**64)] = 0
    highlight: Highlight = Highlight()
    gap: Annotated[_Fraction, Field(lt=1)] = DEFAULT_GAP
    time_limit: Annotated[_Seconds | None, BeforeValidator(_optional)] = None
    results: Annotated[_Path, AfterValidator(_free_of_patterns)] = "results"

    @property
    def runs(self) -> list[Run]:
        return [
            Run(method, deviation, budget)
            for method in self.methods
            for deviation in self.deviations
            for budget in self.budgets
        ]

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


def parse_config(settings: Mapping[str, Any], source: str = "config") -> StudyConfig:
    """Raises an InputError that lists every problem."""
    try:
        config = StudyConfig.model_validate(dict(settings))
    except ValidationError as error:
        raise InputError(source, [_problem(detail) for detail in error.errors()]) from None
    sizes = {key: len(getattr(config, key)) for key in ("budgets", "deviations", "methods")}
    problems = [
        Problem(key, "The list is empty. Give at least one value.") for key in sizes if not sizes[key]
    ]
    if (points := sizes["budgets"] * sizes["deviations"]) > limits.MAX_GRID_POINTS:
        message = f"{points:,} grid points are above the limit of {limits.MAX_GRID_POINTS:,}. List fewer."
        problems.append(Problem("budgets, deviations", message))
    if problems:
        raise InputError(source, problems)
    return config


def _problem(detail: Mapping[str, Any]) -> Problem:
    place = detail["loc"]
    key = printable(".".join(part for part in place if isinstance(part, str)) or str(place[0]))
    match detail["type"]:
        case "extra_forbidden" | "invalid_key":
            known = list((Highlight if len(place) > 1 else StudyConfig).model_fields)
            close = closest(str(place[-1]), known)
            fix = f"Did you mean {close}?" if close else f"The keys are {', '.join(known)}."
            return Problem(key, f"Unknown key. {fix}")
        case "missing":
            return Problem(key, "This key is missing. Give the path of a plant file.")
        case "model_type":
            return Problem(key, "This must be a mapping, such as {budget: 24, deviation: 0.1}.")
        case "value_error":
            return Problem(key, str(detail["ctx"]["error"]))
    need = detail["msg"].replace("Input should", "It must").split(", unable")[0]
    return Problem(key, f"{quote(detail['input'])} will not do. {need}.")
