"""Turn every series of a plant into one number a step."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator

from armeo.core.limits import MAX_MAGNITUDE, MAX_SERIES_VALUES
from armeo.core.text import printable, quote
from armeo.plant import scalars, spec
from armeo.plant.data import Series
from armeo.plant.findings import Findings, KeyPath, dotted
from armeo.plant.mapping import Files
from armeo.plant.ranges import check_start
from armeo.plant.validation import ValidParts
from armeo.series.read import SeriesReader
from armeo.series.request import Horizon, Request, SeriesError

_log = logging.getLogger("armeo")

_BETWEEN_VALUES = re.compile(r"[\s,;]+")


def series_of(parts: ValidParts) -> Iterator[tuple[KeyPath, spec.SeriesValue]]:
    for path, component in parts.components.items():
        for key in ("price", "load", "available"):
            if (value := getattr(component, key, None)) is not None:
                yield (*path, key), value
        if isinstance(component, spec.Output) and component.sell:
            yield (*path, "sell", "price"), component.sell.price


def resolve_series(parts: ValidParts, files: Files, findings: Findings) -> dict[KeyPath, Series]:
    """The series that have no problem, by key."""
    if parts.time is None:
        return {}
    series = dict(series_of(parts))
    if len(series) * parts.time.steps > MAX_SERIES_VALUES:
        findings.stop(
            ("time", "steps"),
            f"{len(series):,} series of {parts.time.steps:,} steps pass the limit of {MAX_SERIES_VALUES:,} "
            "values. Plan a shorter time, or use longer steps.",
        )
    resolver = _Resolver(parts, parts.time, series, files, findings)
    resolved = {}
    for path, value in sorted(series.items(), key=lambda item: getattr(item[1], "file", "")):
        if (numbers := resolver.numbers(path, value)) is None:
            continue
        if fault := _range_fault(path, numbers):
            findings.add(path, fault)
        else:
            resolved[path] = numbers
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

    def numbers(self, path: KeyPath, value: spec.SeriesValue) -> Series | None:
        """The series, or None once its problem is noted."""
        if isinstance(value, float):
            return (value,) * self._steps
        if isinstance(value, tuple):
            return self._from_list(path, value)
        if isinstance(value, spec.FileSeries):
            return self._from_file(path, value, value.scale, value.offset)
        if value not in self._data_columns and self._is_list_without_brackets(value):
            message = (
                f"{quote(value)} seems to be several values. Write a list such as [1.5, 2, 3], "
                "or one number without thousands separators."
            )
            self._findings.add(path, message)
            return None
        if scalars.spells_number(value) and (value not in self._data_columns or _is_bare_number(value)):
            return self._from_number(path, value)
        if self._parts.data:
            return self._from_file(path, self._parts.data)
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

    def _from_number(self, path: KeyPath, text: str) -> Series | None:
        try:
            number = scalars.read_number(text, percent=_is_share(path))
        except ValueError as error:
            self._findings.add(path, str(error))
            return None
        if text in self._data_columns:
            fix = f'Write "{text}" in quotes for the column, or {text}e0 for the number.'
            self._findings.add(path, f"This is a number, and also a column of `data`. {fix}")
            return None
        return (number,) * self._steps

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
        self, path: KeyPath, table: spec.DataFile, scale: float = 1, offset: float = 0
    ) -> Series | None:
        if ("time",) in self._parts.partial:  # Which rows are wanted is not known.
            return None
        request = self._requests[path]
        try:
            reading = self._reader.read(request)
        except SeriesError as error:
            self._report(error, path, table)
            return None
        if reading.may_be_energy and request.values is None and path[-1] != "price":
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


def _is_bare_number(text: str) -> bool:
    return isinstance(text, scalars.Bare) and scalars.spells_number(text)


def _is_share(path: KeyPath) -> bool:
    return path[2] == "converters"


def _request(table: spec.DataFile, column: str, files: Files) -> Request:
    keys = {key: getattr(table, key) for key in spec.DataFile.model_fields if key != "file"}
    return Request(files.locate(table.file), column, values=getattr(table, "values", None), **keys)


def _range_fault(path: KeyPath, numbers: Series) -> str | None:
    for step, number in enumerate(numbers, start=1):
        if not abs(number) <= MAX_MAGNITUDE:
            fault = f"past the limit of {MAX_MAGNITUDE:g}. Check the value and its scale."
        elif _is_share(path) and not 0 <= number <= 1:
            fault = "but it is a share of max. Use 0 to 1; `scale: 0.01` converts a column of percentages."
        elif number < 0 and path[-1] == "load":
            fault = "but a load cannot be negative. Correct it, or give the generation in it as a source."
        elif number < 0 and path[-1] == "available":
            fault = "but a source cannot be negative. Use 0 where it gives nothing."
        else:
            continue
        return f"It is {number:g} in step {step}, {fault}"
    return None
