"""Turn every series of a plant into one number a step."""

from __future__ import annotations

import logging
import re
from typing import Any

from armeo.core.limits import MAX_SERIES_VALUES
from armeo.core.text import printable, quote
from armeo.plant import scalars, spec
from armeo.plant.data import Series
from armeo.plant.findings import Findings, KeyPath, dotted
from armeo.plant.mapping import Files
from armeo.plant.ranges import check_start
from armeo.plant.series_keys import EFFICIENCY, Kind, series_of
from armeo.plant.validation import ValidParts
from armeo.series.read import SeriesReader
from armeo.series.request import Horizon, Request, SeriesError

_log = logging.getLogger("armeo")

_BETWEEN_VALUES = re.compile(r"[\s,;]+")


def resolve_series(parts: ValidParts, files: Files, findings: Findings) -> dict[KeyPath, Any]:
    """The series that have no problem, by key. An efficiency given as one number stays one."""
    if parts.time is None:
        return {}
    series = list(series_of(parts.components))
    count = sum(kind is not EFFICIENCY or not _is_number(value) for _, value, kind in series)
    if count * parts.time.steps > MAX_SERIES_VALUES:
        findings.stop(
            ("time", "steps"),
            f"{count:,} series of {parts.time.steps:,} steps pass the limit of {MAX_SERIES_VALUES:,} "
            "values. Plan a shorter time, or use longer steps.",
        )
    resolver = _Resolver(parts, parts.time, {path: value for path, value, _ in series}, files, findings)
    resolved: dict[KeyPath, Any] = {}
    for path, value, kind in series:
        if (numbers := resolver.numbers(path, value, kind)) is None:
            continue
        if fault := kind.fault_in(numbers if isinstance(numbers, tuple) else (numbers,)):
            findings.add(path, fault)
        elif isinstance(numbers, tuple) or kind is EFFICIENCY:
            resolved[path] = numbers
        else:
            resolved[path] = (numbers,) * parts.time.steps
    return resolved


class _Resolver:
    def __init__(
        self,
        parts: ValidParts,
        time: spec.Time,
        series: dict[KeyPath, spec.SeriesValue],
        files: Files,
        findings: Findings,
    ) -> None:
        self._parts = parts
        self._steps = time.steps
        self._findings = findings
        self._requests: dict[KeyPath, Request] = {}
        for path, value in series.items():
            if isinstance(value, spec.FileSeries):
                self._requests[path] = _request(value, value.column, files)
                check_start(value.start, value.timezone or time.timezone, (*path, "start"), findings)
            elif isinstance(value, str) and parts.data and not _is_bare_number(value):
                self._requests[path] = _request(parts.data, str(value), files)
        horizon = Horizon(time.steps, time.step_hours, time.start, time.timezone)
        self._reader = SeriesReader(horizon, self._requests.values())
        self._data_columns: set[str] = set()
        if data := parts.data:
            check_start(data.start, data.timezone or time.timezone, ("data", "start"), findings)
            try:
                self._data_columns = self._reader.column_names(files.locate(data.file))
            except SeriesError as error:
                self._report(error, ("data",), data)

    def numbers(self, path: KeyPath, value: spec.SeriesValue, kind: Kind) -> Series | float | None:
        """The series, or None once its problem is noted."""
        if isinstance(value, float):
            return value
        if isinstance(value, tuple):
            return self._from_list(path, value)
        if isinstance(value, spec.FileSeries):
            return self._from_file(path, value, kind, value.scale, value.offset)
        if value not in self._data_columns and self._is_list_without_brackets(value):
            message = (
                f"{quote(value)} seems to be several values. Write a list such as [1.5, 2, 3], "
                "or one number without thousands separators."
            )
            self._findings.add(path, message)
            return None
        if scalars.spells_number(value) and (value not in self._data_columns or _is_bare_number(value)):
            return self._from_number(path, value, kind)
        if self._parts.data:
            return self._from_file(path, self._parts.data, kind)
        if not self._parts.names_data:
            self._findings.add(
                path,
                f"{quote(value)} is not a number, and there is no `data` table to have it as a column. "
                "Write a number without a unit, add `data: FILE` at the top, "
                "or write {file: FILE, column: NAME}.",
            )
        return None

    def _is_list_without_brackets(self, text: str) -> bool:
        """100,200,300 is also one number, which is meant unless there is a group for each step."""
        items = _BETWEEN_VALUES.split(text.strip())
        is_number = scalars.spells_number(text)
        return (
            len(items) > 2
            and all(map(scalars.spells_number, items))
            and (not is_number or len(items) == self._steps)
        )

    def _from_number(self, path: KeyPath, text: str, kind: Kind) -> float | None:
        try:
            number = scalars.read_number(text, percent=kind.is_share)
        except ValueError as error:
            self._findings.add(path, str(error))
            return None
        if text in self._data_columns:
            fix = f'Write "{text}" in quotes for the column, or {text}e0 for the number.'
            self._findings.add(path, f"This is a number, and also a column of `data`. {fix}")
            return None
        return number

    def _from_list(self, path: KeyPath, numbers: Series) -> Series | None:
        if len(numbers) == self._steps:
            return numbers
        hint = ", with decimal points and not commas" if len(numbers) > self._steps else ""
        if len(numbers) == 1:
            hint = ", with commas between them, or one number without brackets"
        count = "1 value" if len(numbers) == 1 else f"{len(numbers)} values"
        message = f"The list has {count}, but time.steps is {self._steps}. Give one a step{hint}."
        self._findings.add(path, message)
        return None

    def _from_file(
        self, path: KeyPath, table: spec.DataFile, kind: Kind, scale: float = 1, offset: float = 0
    ) -> Series | None:
        if ("time",) in self._parts.partial:  # Which rows are wanted is not known.
            return None
        request = self._requests[path]
        try:
            reading = self._reader.read(request)
        except SeriesError as error:
            self._report(error, path, table)
            return None
        if reading.may_be_energy and request.values is None and kind.is_power:
            _log.warning(
                "warning: %s: column %s is read as power, but its header names a unit of energy. If each row "
                "holds the energy of its interval, write the series as {file, column, values: energy}. "
                "If not, `values: power` ends this warning.",
                dotted(path),
                quote(request.column),
            )
        return tuple(number * scale + offset for number in reading.values)

    def _report(self, error: SeriesError, path: KeyPath, table: spec.DataFile) -> None:
        message = f"{printable(table.file[:500])}{f', line {error.line}' if error.line else ''}: {error}"
        if isinstance(table, spec.FileSeries):
            path = (*path, error.key) if error.key else path
        elif error.key != "column":
            # One fault of the table is reported once, however many series name its columns.
            path = ("data",)
            if error.key not in (None, "file"):
                message += f" For this table, write `data: {{file: FILE, {error.key}: ...}}`."
        self._findings.add(path, message)


def _is_number(value: spec.SeriesValue) -> bool:
    return isinstance(value, float) or (isinstance(value, str) and scalars.spells_number(value))


def _is_bare_number(text: str) -> bool:
    return isinstance(text, scalars.Bare) and scalars.spells_number(text)


def _request(table: spec.DataFile, column: str, files: Files) -> Request:
    keys = {key: getattr(table, key) for key in spec.DataFile.model_fields if key != "file"}
    return Request(files.locate(table.file), column, values=getattr(table, "values", None), **keys)
