"""A result directory's files."""

import hashlib
import json
import logging
import math
import operator
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from armeo.core.digests import file_digest, fingerprint
from armeo.core.directories import held, read_whole, write_directory
from armeo.core.errors import InputError, Problem
from armeo.core.files import check_writable, explaining_failure
from armeo.core.text import printable, quote_all
from armeo.core.version import RESULT_FORMAT
from armeo.engine.problem.outcome import Status
from armeo.keys.mapping import value_at, with_value
from armeo.plant.data import Plant
from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.source import PlantSource
from armeo.result.tables import COLUMNS, OPTIONAL, SOLVE_AGAIN, table_of_rows

TABLES = tuple(COLUMNS)
_ABSENT_IN_OLD_RESULTS = ("decisions", "allowances", "scenarios")
_OURS = {"summary.json", "plant.yaml", ".snakemake_timestamp", *(f"{name}.parquet" for name in TABLES)}
_NUMBERS = ("budget", "deviation", "cost", "forecast_cost", "gap_tolerance", "seconds")
_NUMBERS_OR_NULL = ("lower_bound", "upper_bound", "plan_bound", "gap", "budget_price")


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def foreign_to_a_result(directory: Path) -> list[str]:
    entries = {entry.name: entry for entry in directory.iterdir()}
    foreign = [name for name, entry in entries.items() if name not in _OURS or not entry.is_file()]
    if not foreign and set(entries) - {".snakemake_timestamp"} and not _holds_our_summary(directory):
        return list(entries)
    return foreign


def check_destination(
    directory: Path, kind: str = "result", foreign_in: Callable[[Path], list[str]] = foreign_to_a_result
) -> None:
    """Refuse a destination that cannot be written, or that holds anything but earlier output of that kind."""
    fault = None
    with explaining_failure(directory):
        if directory.exists() and not directory.is_dir():
            fault = f"This is a file, and a {kind} is a directory."
        elif directory.resolve() == Path.cwd():
            fault = f"This is the working directory, which a {kind} would replace."
        elif directory.exists() and (foreign := foreign_in(directory)):
            fault = f"It holds {quote_all(sorted(foreign))}, which no ARMEO {kind} wrote."
    if fault:
        fix = "Nothing was changed. Choose a new or empty directory."
        raise InputError(directory, [Problem("", f"{fault} {fix}")])
    check_writable(directory)


def _holds_our_summary(directory: Path) -> bool:
    try:
        return "armeo" in json.loads((directory / "summary.json").read_bytes())["versions"]
    except (OSError, ValueError, KeyError, TypeError):
        return False


def write_result(
    directory: Path, plant: Plant, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame | None]
) -> None:
    plant_text = plant_to_yaml(plant)
    summary = {**summary, "plant_digest": text_digest(plant_text)}
    files = {f"{name}.parquet": t.to_parquet(index=False) for name, t in tables.items() if t is not None}
    summary_text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    with held(directory):
        check_destination(directory)
        if tables.get("operation") is None and (kept := keep_operated_day(directory)):
            logging.getLogger("armeo").warning("warning: %s", kept)
        write_directory(directory, {"summary.json": summary_text, "plant.yaml": plant_text, **files})


def keep_operated_day(directory: Path) -> str | None:
    """If the result has been operated, copy it to a folder beside it, and return a sentence that says where.

    No solve can make that day again. The copy is named by its content, so a repeated call makes no second.
    """
    if not (directory / "operation.parquet").is_file():
        return None
    with explaining_failure(directory):
        paths, target = sorted(directory.iterdir()), directory.resolve()
        copy = target.with_name(f"{target.name}.operated-{fingerprint(*map(file_digest, paths))[:8]}")
        with held(copy):
            if not copy.exists():
                write_directory(copy, {path.name: path.read_bytes() for path in paths})
    return f"{directory} held an operated day. It is kept in {copy}"


def read_result(directory: Path) -> tuple[Plant, dict[str, Any], dict[str, Any]]:
    return read_whole(directory, _read_files)


def _read_files(directory: Path) -> tuple[Plant, dict[str, Any], dict[str, Any]]:
    summary = _read_summary(directory)
    tables = {}
    for name in TABLES:
        path = directory / f"{name}.parquet"
        if name in _ABSENT_IN_OLD_RESULTS and not path.exists():
            tables[name] = table_of_rows(name, [])
        elif name not in OPTIONAL or path.exists():
            tables[name] = read_table(name, path)
    plant = _read_plant(directory / "plant.yaml", summary)
    for name in plant.budgets if summary["plan_bound"] is not None else ():
        if not _is_number(value_at(summary, "budgets", name, "price")):
            problem = Problem(printable(f"budgets.{name}.price"), f"Missing or damaged. {SOLVE_AGAIN}")
            raise InputError(directory / "summary.json", [problem])
    return plant, summary, tables


def _read_plant(path: Path, summary: Mapping[str, Any]) -> Plant:
    plant = PlantSource(path, is_stored=True).on()
    if text_digest(path.read_text("utf-8", errors="replace")) != summary.get("plant_digest"):
        cause = "It has changed since the solve, so the plan and its bounds are not this plant's."
        raise InputError(path, [Problem("", f"{cause} {SOLVE_AGAIN}")])
    is_old = summary.get("versions", {}).get("armeo") in ("0.1.0", "0.2.0")
    return _with_one_billing_period(plant) if is_old else plant


def _with_one_billing_period(plant: Plant) -> Plant:
    """Versions up to 0.2.0 charged one peak for the horizon, even across a month's end."""
    for device in plant.devices:
        charge = getattr(device.data, "demand_charge", None)
        if charge and len(set(charge.periods(plant.time))) > 1:
            plant = with_value(plant, (*device.path, "demand_charge", "period"), "horizon")
    return plant


def read_table(name: str, path: Path) -> pd.DataFrame:
    try:
        stored = pq.ParquetFile(pa.BufferReader(path.read_bytes())).read(use_threads=False)
        table = stored.to_pandas()
        if [(column, str(kind)) for column, kind in table.dtypes.items()] != list(COLUMNS[name].items()):
            table = _cast(table, COLUMNS[name])
        table.attrs = dict(json.loads((stored.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}")))
        return table
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        cause = "is missing" if isinstance(error, FileNotFoundError) else "is damaged, or lacks a column"
        raise InputError(path, [Problem("", f"The file {cause}. {SOLVE_AGAIN}")]) from error


def _cast(given: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    table = given[list(kinds)].astype(kinds)
    whole = [column for column, kind in kinds.items() if kind in ("bool", "int64")]
    if not (table[whole] == given[whole]).to_numpy(bool).all():
        raise ValueError("a cast would have changed a value, such as 0.5 to true")
    return table


def _read_summary(directory: Path) -> dict[str, Any]:
    path = directory / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        version = operator.index(summary["format"])
    except OSError as error:
        fix = "Give a directory that `armeo solve --out` wrote."
        raise InputError(
            directory, [Problem("", f"There is no readable summary.json here. {fix}")]
        ) from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(path, [Problem("", f"This is not a result's summary. {SOLVE_AGAIN}")]) from error
    if version > RESULT_FORMAT:
        raise InputError(path, [Problem("format", f"Format {version} is newer than this ARMEO. Upgrade it.")])
    wrong = [key for key in _NUMBERS if not _is_number(summary.get(key))]
    wrong += [
        key
        for key in _NUMBERS_OR_NULL
        if (value := summary.get(key, "")) is not None and not _is_number(value)
    ]
    wrong += [key for key in ("budget", "deviation") if key not in wrong and summary[key] < 0]
    wrong += ["status"] * (summary.get("status") not in list(Status)) + ["method"] * ("method" not in summary)
    if wrong:
        raise InputError(path, [Problem(key, f"Missing or damaged. {SOLVE_AGAIN}") for key in wrong])
    return summary


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)
