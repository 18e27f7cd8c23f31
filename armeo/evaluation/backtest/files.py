"""A backtest's directory, and the journal of finished days from which a killed one resumes."""

import io
import json
import shutil
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from armeo.core.digests import fingerprint
from armeo.core.directories import write_directory
from armeo.core.files import explaining_failure, hidden_beside, write_atomic
from armeo.plant.data import Plant
from armeo.result.files import check_destination

Record = dict[str, dict[str, list[Any]]]
"""One day's part of each table, by column, without the date."""

_TEXT, _NUMBER = pa.string(), pa.float64()
_COLUMNS = {
    "days": {
        "method": _TEXT,
        **dict.fromkeys(["reliability", "margin", "cost", "shed", "surplus", "plan_bound"], _NUMBER),
        **dict.fromkeys(["kept", "inside"], pa.bool_()),
        **dict.fromkeys(["budget", "seconds"], _NUMBER),
        "unscored": _TEXT,
        **dict.fromkeys(["paid", "penalty", "demand_charge"], _NUMBER),
    },
    "operation": {
        "step": pa.int64(),
        **dict.fromkeys(["layout", "kind", "name", "carrier", "quantity"], _TEXT),
        "value": _NUMBER,
    },
    "forecasts": {
        "series": _TEXT,
        "step": pa.int64(),
        **dict.fromkeys(["forecast", "low", "high", "actual"], _NUMBER),
    },
    "bill": {"kind": _TEXT, "cost": _NUMBER},
}
_ABOUT = "backtest.json"
_OURS = {_ABOUT, ".snakemake_timestamp", *(f"{name}.parquet" for name in _COLUMNS)}


def as_table(name: str, day: date, record: Record) -> pa.Table:
    """Columns that the record lacks are null."""
    given = record.get(name, {})
    rows = max(map(len, given.values()), default=0)
    columns = {
        key: pa.array(given.get(key, [None] * rows), kind, from_pandas=True)
        for key, kind in _COLUMNS[name].items()
    }
    return pa.table({"date": pa.array([day] * rows, pa.date32()), **columns})


def days_frame(tables: Iterable[pa.Table]) -> pd.DataFrame:
    return pa.concat_tables(tables).to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)


class Journal:
    """A hidden folder beside `out`, with a file a day. `key` identifies the code, options and readings."""

    def __init__(self, out: Path, key: str) -> None:
        check_destination(out, "backtest", _foreign_to_a_backtest)
        self.out, self.key = out, key
        self.paths: dict[date, Path] = {}
        self.folder = hidden_beside(out.resolve(), "journal")

    def read(self, day: date, *plants: Plant) -> Record:
        """Empty unless the day has been scored before, with the same plant in the same states."""
        self.paths[day] = self.folder / f"{day}_{fingerprint(self.key, repr(plants))}.json"
        try:
            return json.loads(self.paths[day].read_bytes())
        except (OSError, ValueError):
            return {}

    def write(self, day: date, record: Record) -> None:
        write_atomic(self.paths[day], json.dumps(record))

    def publish(self, days: pd.DataFrame, bill: pd.DataFrame, about: dict[str, Any]) -> None:
        files = {f"{name}.parquet": self._long_table(name) for name in ("operation", "forecasts")}
        files["days.parquet"] = days.to_parquet(index=False)
        files["bill.parquet"] = bill.to_parquet(index=False)
        check_destination(self.out, "backtest", _foreign_to_a_backtest)
        write_directory(self.out, {**files, _ABOUT: json.dumps(about, indent=2) + "\n"})
        self.discard()

    def _long_table(self, name: str) -> bytes:
        """As Parquet. Its rows pass through memory a day at a time."""
        buffer, schema = io.BytesIO(), as_table(name, date.min, {}).schema
        with pq.ParquetWriter(buffer, schema, compression="zstd") as writer, explaining_failure(self.out):
            for day, path in self.paths.items():
                writer.write_table(as_table(name, day, json.loads(path.read_bytes())))
        return buffer.getvalue()

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _foreign_to_a_backtest(out: Path) -> list[str]:
    ours = {".snakemake_timestamp"}
    with suppress(OSError, ValueError, TypeError):
        if "armeo" in json.loads((out / _ABOUT).read_bytes()):
            ours = _OURS
    return [entry.name for entry in out.iterdir() if entry.name not in ours or entry.is_dir()]
