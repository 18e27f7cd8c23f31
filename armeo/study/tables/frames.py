"""Gather the runs into tidy tables. A failed run keeps its rows, with null figures."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from armeo.evaluation.statistics import DIFFERENCE, STATISTICS, days_by_kind, paired_difference, summarise
from armeo.figures.wording import FAILED
from armeo.study.grid import SweepRun, Value, percent_text

_RUN = ["variant", "method", "budget", "deviation"]
_COST = ["cost", "lower_bound", "upper_bound", "gap", "status", "seconds", "plan_bound"]
_SIZE = ["variables", "binaries", "constraints", "uncertain_values"]
# Later additions come last in a table, so that its earlier columns keep their places.
_DETAILS = ["no_shed", "no_surplus", *_SIZE, "bcd_iterations"]
_TYPES = {
    **dict.fromkeys(["variant", "method", "status", "certified_status", "draws", "recourse"], "string"),
    **dict.fromkeys(["no_shed", "no_surplus"], "boolean"),
    **dict.fromkeys([*_SIZE, "bcd_iterations"], "Int64"),
    "samples": "int64",
}
_DRAWS = ("box", "budget", "correlated")

# Each run's result directory, or None where the run failed.
Directories = Mapping[SweepRun, Path | None]


def _frame(rows: list[dict], columns: list[str]) -> pd.DataFrame:
    """Column types do not depend on the rows: a column of nulls is still one of numbers."""
    return pd.DataFrame(rows, columns=columns).astype({name: _TYPES.get(name, "float64") for name in columns})


def _summary(directory: Path | None) -> dict:
    if directory is None:
        return {"status": FAILED}
    summary = json.loads((directory / "summary.json").read_text(encoding="utf-8"))
    return summary | summary.get("size", {})


def cost_table(directories: Directories) -> pd.DataFrame:
    return _frame(
        [_summary(directory) | run._asdict() for run, directory in directories.items()],
        _RUN + _COST + _DETAILS,
    )


def feasibility_table(directories: Directories) -> pd.DataFrame:
    rows = []
    for run, directory in directories.items():
        about = run._asdict() | {"status": _summary(directory)["status"]}
        rows += [about | row for row in (_sampled(directory) if directory else _unsampled(run))]
    deterministic = [f"deterministic_{name}" for name in STATISTICS]
    return _frame(
        rows, [*_RUN, "draws", "recourse", "samples", *STATISTICS, *deterministic, "status", *DIFFERENCE]
    )


def _samples(directory: Path) -> list[dict[Any, pd.DataFrame]]:
    """The run's sampled days and the deterministic commitment's, each by kind."""
    names = ("samples", "deterministic_samples")
    return [days_by_kind(pd.read_parquet(directory / f"{name}.parquet")) for name in names]


def _sampled(directory: Path) -> Iterator[dict]:
    robust, deterministic = _samples(directory)
    for kind in sorted(robust, key=str):
        days, row = robust[kind], dict(zip(("draws", "recourse"), kind, strict=True))
        if kind in deterministic:
            row |= {f"deterministic_{name}": value for name, value in summarise(deterministic[kind]).items()}
            row |= paired_difference(days, deterministic[kind])
        yield row | {"samples": len(days)} | summarise(days)


def _unsampled(run: SweepRun) -> Iterator[dict]:
    for draws in _DRAWS:
        for recourse in ("foresight",) if run.method == "paper" else ("foresight", "plan"):
            yield {"draws": draws, "recourse": recourse, "samples": 0}


def _on_correlated_days(directory: Path) -> dict:
    """A run's statistics on the days of correlated errors, with foresight, which every method has."""
    days, deterministic = (kinds["correlated", "foresight"] for kinds in _samples(directory))
    sheds = (days["shed"] > 0) | (days["cost"] == math.inf)
    counts = {"samples": len(days), "shed_days": sheds.mean()}
    return summarise(days) | paired_difference(days, deterministic) | counts


def methods_table(directories: Directories) -> pd.DataFrame:
    """Each method at one point, on the same days of correlated errors, with the recourse that all have."""
    rows = []
    for run, directory in directories.items():
        row = _summary(directory) | run._asdict() | {"recourse": "foresight", "samples": 0}
        rows.append(row | (_on_correlated_days(directory) if directory else {}))
    sampled = ["recourse", "samples", "mean_cost", "mean_cost_low", "mean_cost_high", "shed_days"]
    return _frame(rows, [*_RUN, *_COST, *sampled, *DIFFERENCE, *_DETAILS])


def payoff_table(directories: Directories) -> pd.DataFrame:
    """What each run's commitment saves on the worst day and costs on others, beside the deterministic one."""
    rows = []
    for run, directory in directories.items():
        summary = _summary(directory)
        row = run._asdict() | {"status": summary["status"], "samples": 0}
        if directory:
            deterministic = pd.read_parquet(directory / "deterministic_samples.parquet").attrs
            row |= _on_correlated_days(directory) | {
                "robust_worst": summary["upper_bound"],
                "deterministic_worst": deterministic.get("worst_cost"),
                "robust_forecast": summary["forecast_cost"],
                "deterministic_forecast": deterministic.get("forecast_cost"),
            }
        rows.append(row)
    worst = ["robust_worst", "deterministic_worst", "saving", "saving_share"]
    forecast = ["robust_forecast", "deterministic_forecast", "premium", "premium_share"]
    table = _frame(
        rows,
        ["variant", "budget", "deviation", *worst, *forecast, *DIFFERENCE, "samples", "method", "status"],
    )
    table["saving"] = table["deterministic_worst"] - table["robust_worst"]
    table["saving_share"] = _share(table["saving"], table["deterministic_worst"])
    table["premium"] = table["robust_forecast"] - table["deterministic_forecast"]
    table["premium_share"] = _share(table["premium"], table["deterministic_forecast"])
    return table


def _share(part: pd.Series, whole: pd.Series) -> pd.Series:
    """Of the size of `whole`. Null where that is 0 or infinite."""
    return part / whole.abs().where(whole != 0)


def audited_cost(directory: Path | None) -> float | None:
    return pd.read_parquet(directory / "samples.parquet").attrs.get("audited_cost") if directory else None


def audit_table(directories: Directories, found_costs: Mapping[SweepRun, float | None]) -> pd.DataFrame:
    """One row for each run of the paper's method. `found_costs` is None where its audit failed."""
    rows = []
    for run, found in found_costs.items():
        paper = _summary(directories[run])
        certified_run = run._replace(method="certified")
        certified = _summary(directories[certified_run]) if certified_run in directories else {}
        row = {
            "variant": run.variant,
            "budget": run.budget,
            "deviation": run.deviation,
            "claimed": paper.get("cost"),
            "lower_bound": certified.get("lower_bound"),
            "upper_bound": certified.get("upper_bound"),
            "status": FAILED,
            "certified_status": certified.get("status"),
        }
        if found is not None and "cost" in paper:
            row |= {
                "found": found,
                "understated": _understated(paper["cost"], found),
                "status": paper["status"],
            }
        rows.append(row)
    figures = ["claimed", "found", "lower_bound", "upper_bound", "understated"]
    return _frame(rows, ["variant", "budget", "deviation", *figures, "status", "certified_status"])


def _understated(claimed: float, found: float) -> float:
    """(found − claimed) / |found|, and its limits."""
    if found == claimed:
        return 0.0
    if math.isinf(found):
        return 1.0
    return (found - claimed) / abs(found) if found else math.copysign(math.inf, -claimed)


def cells_of(variants: Mapping[str, Mapping[str, Value]]) -> dict[str, dict[str, Value]]:
    """Each variant's values as the tables hold them. A column has one type: text, where the values differ."""
    kinds: dict[str, set[type]] = {}
    for mix in variants.values():
        for key, value in mix.items():
            kinds.setdefault(key, set()).add(float if type(value) is int else type(value))
    kind = {key: next(iter(found)) if len(found) == 1 else str for key, found in kinds.items()}
    return {name: {key: kind[key](value) for key, value in mix.items()} for name, mix in variants.items()}


def with_varied_keys(table: pd.DataFrame, variants: Mapping[str, Mapping[str, Value]]) -> pd.DataFrame:
    """The table with a column for each varied key, in place of the variant's name."""
    keys = pd.DataFrame(list(cells_of(variants).values()), index=list(variants))
    keys = keys.astype({key: "string" for key in keys if pd.api.types.is_string_dtype(keys[key])})
    return pd.concat(
        [keys.loc[table["variant"]].reset_index(drop=True), table.drop(columns="variant")], axis="columns"
    )


def wide_costs(costs: pd.DataFrame) -> pd.DataFrame:
    """Table I for a spreadsheet: each number in a cell of its own, and no timings."""
    figures = ["cost", "lower_bound", "upper_bound", "status"]
    indexed = costs.set_index(["variant", "method", "budget"])
    blocks = [
        indexed.loc[indexed["deviation"] == deviation, figures].add_suffix(f" at {percent_text(deviation)}%")
        for deviation in sorted(set(costs["deviation"].tolist()))
    ]
    return pd.concat(blocks, axis="columns").reset_index()
