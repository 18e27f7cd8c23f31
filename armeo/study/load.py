"""Open a finished sweep: its own tables, and those of all its runs."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.figures.study import read_table
from armeo.result import files as result_files
from armeo.study.config import StudyConfig, parse_config
from armeo.study.grid import SweepRun
from armeo.study.study import RUN_FOLDER
from armeo.study.tables import TABLES
from armeo.study.tables.frames import with_varied_keys

_SWEEP_TABLES = {
    **{name: f"{name}.parquet" for name in TABLES},
    **{f"backtest_{name}": f"backtest/{name}.parquet" for name in ("days", "bill", "summary")},
}
_NAMES = (*_SWEEP_TABLES, *result_files.TABLES)


class Study:
    """Each table is an attribute, which is read on first use. It is None if the sweep did not write it."""

    def __init__(self, directory: Path, config: StudyConfig, written: set[str]) -> None:
        self._directory, self._config, self._written = directory, config, written

    def __getattr__(self, name: str) -> Any:
        if name not in _NAMES:
            raise AttributeError(f"A study has no table {name!r}. It has {', '.join(_NAMES)}.")
        table = self._of_sweep(_SWEEP_TABLES[name]) if name in _SWEEP_TABLES else self._of_runs(name)
        setattr(self, name, table)
        return table

    def __dir__(self) -> list[str]:
        return list(_NAMES)

    def _of_sweep(self, file: str) -> pd.DataFrame | None:
        return read_table(self._directory / file) if file in self._written else None

    def _of_runs(self, name: str) -> pd.DataFrame | None:
        tables = {}
        for run in self._config.runs:
            folder = Path("runs", run.variant, RUN_FOLDER.format(**run.wildcards))
            file = folder / f"{name}.parquet"
            # A run whose evaluation failed has failed, and a failed run's folder may hold an earlier result.
            has_succeeded = (folder / "samples.parquet").as_posix() in self._written
            if has_succeeded and (file.as_posix() in self._written or (self._directory / file).exists()):
                tables[run] = result_files.read_table(name, self._directory / file)
        if not tables:
            return None
        rows = pd.concat(tables.values(), ignore_index=True)
        runs = pd.DataFrame(list(tables), columns=list(SweepRun._fields))
        keys = with_varied_keys(runs[["variant", "method", "budget", "deviation"]], self._config.variants)
        keys = keys.loc[keys.index.repeat([len(table) for table in tables.values()])]
        return keys.reset_index(drop=True).merge(
            rows, left_index=True, right_index=True, suffixes=("_varied", "")
        )


def load_study(directory: Path | str) -> Study:
    """Open the results folder of a sweep that this or any earlier version finished."""
    try:
        manifest = json.loads(Path(directory, "manifest.json").read_bytes())
        config, written = manifest["config"], set(manifest["outputs"])
    except (OSError, ValueError, KeyError, TypeError) as error:
        fix = "Give a sweep's results folder, and run the sweep to its end."
        raise InputError(
            directory, [Problem("", f"There is no readable manifest.json here. {fix}")]
        ) from error
    return Study(Path(directory).absolute(), parse_config(config), written)
