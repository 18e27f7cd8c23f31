"""The columns of a result's tables, and how to fill and read them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.engine.lp.sparse import Floats
from armeo.model.uncertainty import Days

SOLVE_AGAIN = "Restore it from a copy, or solve again."

_SAMPLES = {
    **{"draws": "str", "recourse": "str", "sample": "int64"},
    **{"cost": "float64", "shed": "float64", "surplus": "float64", "feasible": "bool"},
}


def _per_step(labels: str, **values: str) -> dict[str, str]:
    return {**dict.fromkeys(labels.split(), "str"), "step": "int64", **values}


COLUMNS = {
    "commitment": _per_step("layout converter", on="bool"),
    "worst_case": _per_step("kind layout carrier", forecast="float64", value="float64"),
    "schedule": _per_step("day layout kind name carrier quantity", value="float64"),
    "coupling": _per_step("day layout output input", value="float64"),
    "storage_plan": _per_step("layout storage", charge="float64", discharge="float64"),
    "decisions": _per_step("layout kind name quantity", value="float64"),
    "allowances": _per_step(
        "layout kind name quantity",
        **dict.fromkeys(["least", "most", "reserve_below", "reserve_above"], "float64"),
    ),
    "reserves": _per_step(
        "budget layout kind name quantity", reserve_below="float64", reserve_above="float64"
    ),
    "scenarios": {"scenario": "int64", **_per_step("prices kind layout carrier", value="float64")},
    "iterations": {
        **{"iteration": "int64", "stage": "str"},
        **dict.fromkeys(["lower_bound", "upper_bound", "worst_cost", "gap", "seconds"], "float64"),
    },
    "constraints": _per_step("day name", value="float64", slack="float64", excess="float64"),
    "operation": _per_step("layout kind name carrier quantity", value="float64", expected="bool"),
    "samples": _SAMPLES,
    "deterministic_samples": _SAMPLES,
    "own_days": {"sample": "int64", **_per_step("day kind layout carrier", value="float64")},
}
OPTIONAL = ("constraints", "reserves", "operation", "samples", "deterministic_samples", "own_days")
"""The tables that a result may lack."""


def table_of_rows(name: str, rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=list(COLUMNS[name])).astype(COLUMNS[name])


def table_of_series(name: str, steps: int, series: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """A row a step for each entry of `series`, which holds its labels and then its arrays."""
    names, entries = list(COLUMNS[name]), list(series)
    labels = names.index("step")
    columns: dict[str, Any] = {"step": np.tile(np.arange(1, steps + 1), len(entries))}
    for place, column in enumerate(names[:labels]):
        columns[column] = np.repeat(np.array([entry[place] for entry in entries], object), steps)
    for place, column in enumerate(names[labels + 1 :], labels):
        columns[column] = np.concatenate([[], *(entry[place] for entry in entries)])
    return pd.DataFrame(
        {key: pd.Series(columns[key], dtype=kind).array for key, kind in COLUMNS[name].items()}
    )


def series_of_table(table: pd.DataFrame, column: str) -> dict[Any, Floats]:
    """One column as an array for each set of labels, which are the columns before `step`."""
    labels = list(table.columns[: list(table.columns).index("step")])
    groups = table.sort_values("step", kind="stable").groupby(labels, sort=False)
    return {key: group[column].to_numpy(float) for key, group in groups}


def check_fit(name: str, table: pd.DataFrame, keys: Iterable[tuple[Any, ...]], steps: int) -> None:
    """Refuse a table that does not hold finite values, once, for each of the plant's `keys` and steps."""
    place = list(table.columns).index("step") + 1
    found = Counter(table.iloc[:, :place].itertuples(index=False, name=None))
    expected = Counter((*key, step) for key in keys for step in range(1, steps + 1))
    if found != expected or not np.isfinite(table.iloc[:, place:].to_numpy(float)).all():
        raise InputError(f"{name}.parquet", [Problem("", f"Its rows do not fit the plant. {SOLVE_AGAIN}")])


def day_table(days: Days, day: Floats) -> pd.DataFrame:
    series = zip(days.series, days.forecast, day, strict=True)
    return table_of_series(
        "worst_case", day.shape[1], ((s.kind, s.layout, s.carrier, f, v) for s, f, v in series)
    )


def day_of_table(days: Days, table: pd.DataFrame, column: str = "value") -> Floats:
    keys = [(s.kind, s.layout, s.carrier) for s in days.series]
    check_fit("worst_case", table, keys, days.forecast.shape[1])
    values = series_of_table(table, column)
    return np.array([values[key] for key in keys]).reshape(days.forecast.shape)


def days_of_table(name: str, days: Days, table: pd.DataFrame) -> list[Floats]:
    """The days in a table whose columns are a day's number from 1, kind, layout, carrier, step and value."""
    keys = [(s.kind, s.layout, s.carrier) for s in days.series]
    numbers = range(1, table.iloc[:, 0].nunique() + 1)
    check_fit(name, table, [(number, *key) for number in numbers for key in keys], days.forecast.shape[1])
    values = series_of_table(table, "value")
    return [np.array([values[number, *key] for key in keys]) for number in numbers]
