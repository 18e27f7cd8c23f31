"""The keys of config/config.yaml, and the grid points that they ask for."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from functools import cached_property
from itertools import pairwise, product
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from armeo.core import validation as option
from armeo.core.errors import InputError, Problem
from armeo.core.limits import MAX_GRID_POINTS
from armeo.core.options import BACKTEST_METHODS, DEFAULT_GAP, DEFAULT_SAMPLES, DEFAULT_SOLVER, METHODS
from armeo.core.text import closest, is_null, printable
from armeo.core.validation import NULLABLE, one_of, refusal, with_fix
from armeo.evaluation.backtest.months import months
from armeo.study.grid import NULL, ROBUST, BacktestBlock, SweepRun, Value, variant_name

_MAX_VARIANTS = 500  # each is resolved whenever a sweep starts


def _items(value: Any) -> list:
    if isinstance(value, str):  # as in --config budgets=0,24
        return [item.strip() for item in value.split(",")]
    if not (items := list(value) if isinstance(value, list | tuple) else [value]):
        raise ValueError("The list is empty. Give at least one value.")
    return items


def _path(value: Any) -> str:
    if isinstance(value, float | bool):  # as from a profile or a module, where the text is lost
        raise ValueError(f"This was read as {value}, and not as text. Start the path with ./")
    if not isinstance(value, str | int | Path) or value == "" or "\0" in str(value):
        raise ValueError("This is not a path. Give one, relative to the folder that the sweep runs in.")
    return str(value)


def _results_path(value: Any) -> str:
    if pattern := re.search(r"[{}\n]|<[a-z][a-z0-9_]*>", _path(value)):
        raise ValueError(f"Snakemake reads {pattern[0]!r} in a path as a pattern. Choose another name.")
    return _path(value)


def _at_most_one(share: float) -> float:
    if share > 1:
        raise refusal(f"{share:g}", f"A sweep goes up to 100%. For {share:g} %, write {share:g}%.")
    return share


def _no_decimal_comma(value: Any) -> Any:
    if ("0", "1") in pairwise(map(str, _items(value))):
        raise ValueError("0,1 may be 0.1, or 0 and 1. Write 0.1, or else 100% for the 1.")
    return value


def _dotted(tree: Any, before: str = "") -> Iterator[tuple[str, Any]]:
    """Snakemake's --config turns a dotted key into nested ones. This turns them back."""
    if not isinstance(tree, Mapping):
        raise ValueError("This must be a mapping of dotted paths to lists, such as {co2_price: [0, 80]}.")
    for key, value in tree.items():
        if isinstance(value, Mapping) and value:
            yield from _dotted(value, f"{before}{key}.")
        else:
            yield f"{before}{key}", value


def _varied_value(value: Any) -> Value:
    """Snakemake's --config passes numbers, true, false and null on as text."""
    if value is None:
        return NULL
    if not isinstance(value, str | int | float | date):
        raise refusal(
            value, "Use a number, a text, true, false or null. For a list or a mapping, use variants."
        )
    if (text := str(value)).lower() in ("true", "false"):
        return text.lower() == "true"
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return text


def _plant_value(value: Any) -> Any:
    """A value as the plant takes it, which may be a list or a mapping."""
    if isinstance(value, Mapping):
        return {str(key): _plant_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plant_value, value))
    return None if (plain := _varied_value(value)) == NULL else plain


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise refusal(value, "Use a text. Put one such as no or 1.10 in quotes.")
    return str(value)


def _mapping(example: str) -> BeforeValidator:
    """Its keys are texts. Null stands for an empty one."""

    def validate(value: Any) -> dict[str, Any]:
        if is_null(value):
            return {}
        if not isinstance(value, Mapping):
            raise ValueError(f"This must be a mapping, such as {example}.")
        return {_text(key): item for key, item in value.items()}

    return BeforeValidator(validate)


T = TypeVar("T")
# A repeated value is one grid point, and the order of the values changes nothing.
_Sorted = Annotated[tuple[T, ...], AfterValidator(lambda values: tuple(sorted(set(values))))]
_List = Annotated[_Sorted[T], BeforeValidator(_items)]
_ListOrNull = Annotated[_Sorted[T], BeforeValidator(lambda v: _items(v) if v and not is_null(v) else ())]
_Method = Annotated[str, one_of(*METHODS)]
_BacktestMethod = Annotated[str, one_of(*BACKTEST_METHODS)]
_Deviation = Annotated[option.Share, AfterValidator(_at_most_one)]
_Seconds = Annotated[option.Seconds, Field(le=30 * 86_400), with_fix("Use seconds, above 0, up to 30 days.")]
_Date = Annotated[
    str,
    BeforeValidator(lambda value: date.fromisoformat(str(value)).isoformat()),
    with_fix("Use a date, such as 2018-03-12."),
]
# These values keep their order, as the first is the highlighted one. The plant checks them.
_Axis = Annotated[tuple, BeforeValidator(lambda v: tuple(dict.fromkeys(map(_varied_value, _items(v)))))]
_Axes = Annotated[
    dict[str, _Axis], BeforeValidator(lambda v: dict(_dotted(v)) if v and not is_null(v) else {})
]
_Changes = Annotated[dict[str, Annotated[Any, BeforeValidator(_plant_value)]], _mapping("{co2_price: 80}")]
_Variants = Annotated[dict[str, _Changes], _mapping("{base: {}, taxed: {co2_price: 80}}")]
_Inches = Annotated[option.Number, Field(ge=2, le=30), with_fix("Use inches, from 2 to 30, such as 3.5.")]
_Points = Annotated[option.Number, Field(ge=4, le=36), with_fix("Use points, from 4 to 36, such as 8.")]
_Labels = Annotated[dict[str, Annotated[str, BeforeValidator(_text)]], _mapping("{chp: CHP unit}")]


class FiguresConfig(BaseModel, frozen=True, extra="forbid"):
    width: Annotated[_Inches | None, NULLABLE] = None
    font_size: Annotated[_Points | None, NULLABLE] = None
    labels: _Labels = {}


class Highlight(BaseModel, frozen=True, extra="forbid"):
    budget: option.Budget = 120.0
    deviation: _Deviation = 0.1


class BacktestConfig(BaseModel, frozen=True, extra="forbid"):
    start: _Date = Field(alias="from")
    days: option.DayCount
    methods: _List[_BacktestMethod] = ("deterministic", "perfect", "plan", "stochastic")
    reliabilities: _List[option.Reliability] = (0.9, 0.98)
    margins: _ListOrNull[option.Share] = (0.0, 0.1, 0.2, 0.4, 0.8)
    named_changes: _Variants = Field({}, alias="variants")

    @cached_property
    def variants(self) -> dict[str, str]:
        """Each variant's own name, by its name in paths. With none, "" is the plant as written."""
        return {variant_name({"variant": name}): name for name in self.named_changes} or {"": ""}

    def overrides(self, variant: str) -> dict[str, Any]:
        return self.named_changes.get(self.variants[variant], {})

    def levels(self, method: str) -> tuple[float, ...]:
        """The method's margins or reliabilities. Savings are counted from margin 0, so that is always one."""
        if method == "deterministic":
            return tuple(sorted({0.0, *self.margins}))
        return self.reliabilities if method in ROBUST else (0.0,)

    def blocks(self, billing_period: str) -> list[BacktestBlock]:
        periods = months(date.fromisoformat(self.start), self.days, billing_period)
        return [
            BacktestBlock(method, level, first.isoformat(), days, variant)
            for variant in self.variants
            for method in self.methods
            for level in self.levels(method)
            for first, days in periods
        ]


class StudyConfig(BaseModel, frozen=True, extra="forbid"):
    plant: Annotated[str, BeforeValidator(_path)]
    budgets: _List[option.Budget] = tuple(24.0 * step for step in range(9))
    deviations: Annotated[_List[_Deviation], BeforeValidator(_no_decimal_comma)] = (0.05, 0.1, 0.15, 0.2)
    methods: _List[_Method] = ("certified", "paper")
    compare: _ListOrNull[_Method] = ()
    vary: _Axes = {}
    named_changes: _Variants = Field({}, alias="variants")
    samples: option.SampleCount = DEFAULT_SAMPLES
    seed: option.Seed = 0
    highlight: Highlight = Highlight()
    gap: option.Gap = DEFAULT_GAP
    solver: option.Solver = DEFAULT_SOLVER
    time_limit: Annotated[_Seconds | None, NULLABLE] = None
    backtest: Annotated[BacktestConfig | None, NULLABLE] = None
    figures: Annotated[FiguresConfig, BeforeValidator(lambda v: {} if is_null(v) else v)] = FiguresConfig()
    results: Annotated[str, BeforeValidator(_results_path)] = "results"

    @property
    def axes(self) -> dict[str, tuple[Value, ...]]:
        """The varied keys and their values. The names under `variants` are those of the key `variant`."""
        return ({"variant": tuple(self.named_changes)} if self.named_changes else {}) | self.vary

    @cached_property
    def variants(self) -> dict[str, dict[str, Value]]:
        """Each combination of the varied keys' values, by name. The first is the highlighted one."""
        mixes = (dict(zip(self.axes, values, strict=True)) for values in product(*self.axes.values()))
        return {variant_name(mix): mix for mix in mixes}

    def overrides(self, variant: str) -> dict[str, Any]:
        """Its changes to the plant. The named ones come last, so that they can remove a varied part."""
        mix = self.variants[variant]
        named = self.named_changes[str(mix["variant"])] if self.named_changes else {}
        return {key: _plant_value(mix[key]) for key in self.vary} | named

    @cached_property
    def grid(self) -> list[SweepRun]:
        points = product(
            self.variants, sorted(self.methods, key=METHODS.index), self.deviations, self.budgets
        )
        return [SweepRun(method, deviation, budget, variant) for variant, method, deviation, budget in points]

    @cached_property
    def compared(self) -> list[SweepRun]:
        """Every method at the highlighted point."""
        point = self.runs_nearest_highlight[0]
        return [point._replace(method=method) for method in METHODS if method in self.methods + self.compare]

    @cached_property
    def runs(self) -> list[SweepRun]:
        return list(dict.fromkeys(self.grid + self.compared))

    @property
    def audited(self) -> list[SweepRun]:
        return [run for run in self.grid if run.method == "paper"]

    @cached_property
    def runs_nearest_highlight(self) -> list[SweepRun]:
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


def _problem(error: Mapping[str, Any]) -> Problem:
    """One of pydantic's errors, with a cause and a fix."""
    path = error["loc"]
    sections: dict[tuple, type[BaseModel]] = {
        ("highlight",): Highlight,
        ("backtest",): BacktestConfig,
        ("figures",): FiguresConfig,
    }
    section = sections.get(path if error["type"] == "model_type" else path[:-1], StudyConfig)
    keys = [field.alias or name for name, field in section.model_fields.items()]
    if error["type"] in ("extra_forbidden", "invalid_key"):
        close = closest(str(path[-1]), keys)
        fix = f"Did you mean {close}?" if close else f"The keys are {', '.join(keys)}."
        message = f"Unknown key. {fix}"
    elif error["type"] == "missing":
        message = "This key is missing. Add it."
    elif error["type"] == "model_type":
        message = f"This must be a mapping, with the keys {', '.join(keys)}."
    else:
        path = [key for key in path if isinstance(key, str)]  # without the position in a list
        message = error["msg"].removeprefix("Value error, ")
    return Problem(printable(".".join(map(str, path))), message)


def _clashes(config: StudyConfig) -> Iterator[Problem]:
    """Where a column of the tables would not give the value that the plant has."""
    if "variant" in config.vary:
        yield Problem("vary.variant", "This is no key of the plant. List named variants under variants.")
    for name, changes in config.named_changes.items():
        for (path, value), key in product(changes.items(), config.vary):
            if key == path or (key.startswith((f"{path}.", f"{path}[")) and value is not None):
                message = f"This replaces {printable(key)}, which vary sets. Set it in one of the two."
                yield Problem(printable(f"variants.{name}.{path}"), message)


def parse_config(settings: Mapping[str, Any], source: str = "config") -> StudyConfig:
    """Raises an InputError that lists every problem."""
    try:
        config = StudyConfig.model_validate(settings)
    except ValidationError as error:
        raise InputError(source, dict.fromkeys(map(_problem, error.errors()))) from None
    if clashes := list(_clashes(config)):
        raise InputError(source, clashes)
    varied = ["vary"] * bool(config.vary) + ["variants"] * bool(config.named_changes)
    variants = math.prod(map(len, config.axes.values()))
    points = variants * len(config.budgets) * len(config.deviations)
    for keys, count, what, limit in [
        (
            "backtest.variants",
            len(config.backtest.variants) if config.backtest else 0,
            "names",
            _MAX_VARIANTS,
        ),
        (", ".join(varied), variants, "mixes of values", _MAX_VARIANTS),
        (", ".join(["budgets", "deviations", *varied]), points, "grid points", MAX_GRID_POINTS),
    ]:
        if count > limit:
            message = f"{count:,} {what} are above the limit of {limit:,}. List fewer."
            raise InputError(source, [Problem(keys, message)])
    return config
