"""A user's own commitment: read it, and refuse one that the plant's rules do not allow."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from armeo.core.errors import InputError, Problem
from armeo.core.text import printable, quote
from armeo.devices.terms import Label, Values
from armeo.engine.lp.sparse import Floats
from armeo.model.compiled import CompiledPlant
from armeo.result.data import Result
from armeo.result.files import read_table
from armeo.result.tables import COLUMNS, series_of_table, table_of_rows

_NOISE = 1e-6


def read_given(compiled: CompiledPlant, commitment: Result | Path | str) -> Floats:
    """The commitment of a result, or of a directory with commitment.parquet and maybe decisions.parquet."""
    if isinstance(commitment, Result):
        source, on, others = "commitment", commitment.commitment, commitment.decisions
    elif isinstance(commitment, Path | str) and (Path(commitment) / "commitment.parquet").is_file():
        source, on, others = str(commitment), *_tables_in(Path(commitment))
    else:
        fix = "Give a result, or a directory that holds a commitment.parquet like a result's."
        raise InputError("options", [Problem("commitment", f"{quote(commitment)} is no commitment. {fix}")])
    states = on.rename(columns={"converter": "name", "on": "value"}).assign(kind="converter", quantity="on")
    table = pd.concat([states[others.columns].astype({"value": float}), others])
    decisions = {Label(*key): values for key, values in series_of_table(table, "value").items()}
    if problems := list(_shape_problems(compiled, table)) or list(_broken_rules(compiled, decisions)):
        raise InputError(source, problems)
    return compiled.first_stage(decisions)


def _tables_in(directory: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    def read(name: str) -> pd.DataFrame:
        path = directory / f"{name}.parquet"
        try:
            return read_table(name, path) if path.exists() else table_of_rows(name, [])
        except InputError:
            columns = ", ".join(f"{column} ({kind})" for column, kind in COLUMNS[name].items())
            fix = f"Write a Parquet file with no blanks, and the columns {columns}."
            raise InputError(path, [Problem("", f"It cannot be read as a table of {name}. {fix}")]) from None

    return read("commitment"), read("decisions")


def _shape_problems(compiled: CompiledPlant, table: pd.DataFrame) -> Iterator[Problem]:
    wanted, steps = compiled.decisions(np.zeros(len(compiled.every_day.first))), compiled.plant.time.steps
    given: dict[Label, Counter[int]] = {}
    for *key, step, _ in table.itertuples(index=False, name=None):
        given.setdefault(Label(*key), Counter())[step] += 1
    for label in wanted:
        file = "commitment.parquet" if label.symbol == "on" else "decisions.parquet"
        if given.get(label) != Counter(range(1, steps + 1)):
            count = given.get(label, Counter()).total()
            cause = f"{file} has {count} rows of its `{label.symbol}`."
            yield _problem(compiled, label, f"{cause} Give one for each step from 1 to {steps}.")
    for label in given:
        if label not in wanted:
            part = f"{label.kind} {quote(label.name)} in layout {quote(label.layout)}"
            yield Problem(
                "", f"This plant has no {part} that decides {quote(label.symbol)}. Remove its rows."
            )


def _broken_rules(compiled: CompiledPlant, decisions: Values) -> Iterator[Problem]:
    problem, faults = compiled.every_day, []
    x = compiled.write(decisions)[0]
    is_allowed = np.isfinite(x) & (problem.first.lower - _NOISE <= x) & (x <= problem.first.upper + _NOISE)
    is_allowed &= ~problem.integer | (x == np.round(x))
    for label in decisions:
        if wrong := np.flatnonzero(~is_allowed[compiled.columns[label]]).tolist():
            is_binary = compiled.declared.variables[label].binary
            fix = "Give 0 or 1, within earliest to latest" if is_binary else "Give 0 up to its max"
            text = f"Its `{label.symbol}` is not allowed {compiled.plant.time.when(wrong)}. {fix}."
            faults.append(_problem(compiled, label, text))
    if faults:
        yield from faults
        return
    rows, broken = problem.first_rows, dict[Label, list[int]]()
    sums = rows.x @ compiled.first_stage(decisions)
    for row in np.flatnonzero((sums < rows.lower - _NOISE) | (sums > rows.upper + _NOISE)):
        label, step = compiled.first_row_labels[row]
        broken.setdefault(label, []).append(step)
    for label, steps in broken.items():
        if label not in compiled.declared.symmetry_breaking:
            hint = compiled.declared.hints[label]
            yield _problem(compiled, label, hint.text.format(when=compiled.plant.time.when(steps)), hint.key)


def _problem(compiled: CompiledPlant, label: Label, text: str, key: str = "") -> Problem:
    return Problem(printable(compiled.owner(label).key + (key and f".{key}")), text)
