"""Turn every series of a plant into one number a step."""

from __future__ import annotations

import logging
import os
import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from armeo.core.limits import MAX_SERIES_VALUES
from armeo.core.text import printable, quote
from armeo.devices.constraint import Quantity
from armeo.forecast.calendar import PlanDay
from armeo.keys import scalars
from armeo.keys.closed_days import DateColumn
from armeo.keys.data_file import DataFile, FileSeries
from armeo.keys.findings import Findings, KeyPath, dotted
from armeo.keys.mapping import value_at
from armeo.keys.series import DEFAULT_MODEL, Allowed, DriverFile, Series, SeriesFile, WrittenSeries
from armeo.keys.time import TimeKeys
from armeo.plant.file.mapping import Files
from armeo.plant.validation import ValidParts
from armeo.series.errors import SeriesError
from armeo.series.read import SeriesReader, Traits
from armeo.series.request import Horizon, Request

if TYPE_CHECKING:
    import pandas as pd

    from armeo.forecast.history import History
    from armeo.forecast.readings import Floats, Readings

_log = logging.getLogger("armeo")

_BETWEEN_VALUES = re.compile(r"[\s,;]+")
_CELSIUS = -70, 60
_NOT_CELSIUS = (
    f"Some values lie outside {_CELSIUS[0]} to {_CELSIUS[1]} °C, and count as gaps. If the file is in °F, "
    "add `scale: 0.5556, offset: -17.78`. If it is in kelvins, add `offset: -273.15`."
)


def check_size(parts: ValidParts, findings: Findings) -> None:
    count = sum(not (key.allowed.keeps_number and _is_number(key.value)) for key in parts.series)
    if parts.time and count * parts.time.steps > MAX_SERIES_VALUES:
        findings.stop(
            ("time", "steps"),
            f"{count:,} series of {parts.time.steps:,} steps pass the limit of {MAX_SERIES_VALUES:,} "
            "values. Plan a shorter time, or use longer steps.",
        )


class Resolver:
    """Keeps the data files and the histories, so that each further day is quick."""

    def __init__(self, parts: ValidParts, files: Files) -> None:
        assert parts.time is not None
        self._parts, self._time, self._files = parts, parts.time, files
        self._names = {
            key.path: f"{key.uncertain}:{key.path[1]}:{key.path[3]}" for key in parts.series if key.uncertain
        }
        self._requests = {
            path: _request(table, table.column, files)
            for path, table in parts.tables
            if isinstance(table, FileSeries)
        }
        for path, value, *_ in parts.series:
            if isinstance(value, str) and parts.data and not _is_bare_number(value):
                self._requests[path] = _request(parts.data, str(value), files)
        self._reader = SeriesReader(_horizon(parts.time), self._requests.values())
        self._data_columns: set[str] = set()
        self._histories: dict[KeyPath, History] = {}
        self._meters: dict[KeyPath, Readings] = {}
        self._warned: set[tuple[KeyPath, str]] = set()

    @property
    def files(self) -> list[Path]:
        found = (self._files.locate(table.file) for _, table in self._parts.tables)
        return list(dict.fromkeys(file for file in found if isinstance(file, Path)))

    @property
    def known_ahead(self) -> list[str]:
        return [
            self._names[path]
            for path, value, _, kind in self._parts.series
            if kind and path in self._requests and not getattr(value, "forecast", None)
        ]

    def series(self, day: PlanDay, findings: Findings) -> dict[KeyPath, Any]:
        """The series that have no problem, by key. An efficiency given as one number stays one."""
        self._closed(findings)
        if data := self._parts.data:
            try:
                self._data_columns = self._reader.column_names(self._files.locate(data.file), data.encoding)
            except SeriesError as error:
                _report(error, ("data",), data, findings)
        resolved: dict[KeyPath, Any] = {}
        for path, value, allowed, _ in self._parts.series:
            try:
                numbers = self._numbers(path, value, allowed, day, findings)
            except _Fault as fault:
                findings.add(path, str(fault))
                continue
            if numbers is None:
                continue
            if message := allowed.fault_in(numbers if isinstance(numbers, tuple) else (numbers,)):
                findings.add(path, message)
            elif isinstance(numbers, tuple) or allowed.keeps_number:
                resolved[path] = numbers
            else:
                resolved[path] = (numbers,) * day.time.steps
        return self._fitted_persistence(resolved, day, findings) | resolved

    def _fitted_persistence(
        self, resolved: dict[KeyPath, Any], day: PlanDay, findings: Findings
    ) -> dict[KeyPath, Series]:
        """Of each series with a forecast, by its key. A result keeps it, since a result has no history."""
        fitted = {}
        for path, history in self._histories.items():
            if path in resolved and day.time.start:
                try:
                    shares = history.persistence(day.time.start, day.time.steps)
                    fitted[(*path[:-1], "persistence")] = tuple(shares.round(3).tolist())
                except SeriesError as error:
                    findings.add((*path, "forecast"), str(error))
        return fitted

    def histories(self, findings: Findings) -> dict[str, History]:
        return {
            self._names[path]: history
            for path, value, allowed, _ in self._parts.series
            if isinstance(value, SeriesFile)
            and value.forecast
            and (history := self._history(path, value, allowed, findings))
        }

    def measured(
        self, name: str, quantity: Quantity, day: PlanDay, known: float, findings: Findings
    ) -> Floats | None:
        """A value a step, from what is logged until `known` seconds into the day. None for a problem."""
        from armeo.forecast.plant_clock import exact_hours
        from armeo.forecast.readings import Readings
        from armeo.plant.measured import flows_of, levels_of, shares_of

        path, table, time = ("measured", name), self._parts.measured[name], day.time.as_time()
        if quantity.word not in ("level", "available"):
            if path not in self._meters:
                allowed = Allowed(is_power=quantity.word not in ("on", "start", "co2"))
                if (steps := self._whole(path, table, table, allowed, findings)) is None:
                    return None
                self._meters[path] = Readings(steps["value"], exact_hours(self._time), steps["delay"])
            return flows_of(self._meters[path], time, known)
        try:
            request = replace(self._requests[path], start=table.start and table.start + day.shift)
            rows = self._reader.logged(request, _horizon(day.time))
        except SeriesError as error:
            _report(error, path, table, findings)
            return None
        rows["value"] = rows["value"] * table.scale + table.offset
        if quantity.word == "available":
            return shares_of(rows, time, known)
        rows.loc[rows["is_percent"], "value"] *= value_at(self._parts.devices[quantity.path], "energy", "max")
        return levels_of(rows, time, known, holds=table.between == "hold")

    def _numbers(
        self, path: KeyPath, value: WrittenSeries, allowed: Allowed, day: PlanDay, findings: Findings
    ) -> Series | float | None:
        """None once a data file's problem is noted."""
        if isinstance(value, float):
            return value
        if isinstance(value, tuple):
            return day.follow(self._from_list(value))
        table: DataFile | None = self._parts.data
        if isinstance(value, SeriesFile):
            table = value
        elif value not in self._data_columns and self._is_list_without_brackets(value):
            raise _Fault(
                f"{quote(value)} seems to be several values. Write a list such as [1.5, 2, 3], "
                "or one number without thousands separators."
            )
        elif scalars.spells_number(value) and (value not in self._data_columns or _is_bare_number(value)):
            return self._from_number(value, allowed)
        elif not self._parts.names_data:
            raise _Fault(
                f"{quote(value)} is not a number, and there is no `data` table to have it as a column. "
                "Write a number without a unit, add `data: FILE` at the top, "
                "or write {file: FILE, column: NAME}."
            )
        if table is None or ("time",) in self._parts.rejected:  # Which rows are wanted is not known.
            return None
        try:
            if isinstance(table, SeriesFile) and table.forecast:
                history = self._history(path, table, allowed, findings)
                if history is None or day.time.start is None:
                    return None
                return tuple(history.forecast(day.time.start, day.time.steps).tolist())
            return self._from_file(path, table, allowed, day)
        except SeriesError as error:
            own = getattr(table, "forecast", None) if error.key == "forecast" else None
            _report(error, path, own if isinstance(own, FileSeries) else table, findings)
            return None

    def _is_list_without_brackets(self, text: str) -> bool:
        """100,200,300 is also one number, which is meant unless there is a group for each step."""
        items = _BETWEEN_VALUES.split(text.strip())
        is_number = scalars.spells_number(text)
        return (
            len(items) > 2
            and all(map(scalars.spells_number, items))
            and (not is_number or len(items) == self._time.steps)
        )

    def _from_number(self, text: str, allowed: Allowed) -> float:
        try:
            number = scalars.read_number(text, percent=allowed.is_share)
        except ValueError as error:
            raise _Fault(error) from None
        if text in self._data_columns:
            fix = f'Write "{text}" in quotes for the column, or {text}e0 for the number.'
            raise _Fault(f"This is a number, and also a column of `data`. {fix}")
        return number

    def _from_list(self, numbers: Series) -> Series:
        steps = self._time.steps
        if len(numbers) == steps:
            return numbers
        hint = ", with decimal points and not commas" if len(numbers) > steps else ""
        if len(numbers) == 1:
            hint = ", with commas between them, or one number without brackets"
        count = "1 value" if len(numbers) == 1 else f"{len(numbers)} values"
        raise _Fault(f"The list has {count}, but time.steps is {steps}. Give one a step{hint}.")

    def _from_file(self, path: KeyPath, table: DataFile, allowed: Allowed, day: PlanDay) -> Series:
        request = self._requests[path]
        if request.start and day.time.start and not self._time.start:
            message = "This moves with time.start, and there is none. Add the date that it stands for there."
            raise SeriesError(message, "start")
        if request.start:
            request = replace(request, start=request.start + day.shift)
        is_list = list(day.places) != list(range(self._time.steps)) and not self._reader.has_times(request)
        reading = self._reader.read(request, _horizon(self._time if is_list else day.time))
        self._warn_of(reading.traits, path, allowed)
        numbers = day.follow(reading.values) if is_list else reading.values
        scale, offset = (table.scale, table.offset) if isinstance(table, FileSeries) else (1, 0)
        return tuple(number * scale + offset for number in numbers)

    def _history(
        self, path: KeyPath, table: SeriesFile, allowed: Allowed, findings: Findings
    ) -> History | None:
        name = self._names.get(path)
        if path in self._histories or name is None or self._time.start is None:
            return self._histories.get(path)
        from armeo.forecast.history import History
        from armeo.forecast.known import Driver
        from armeo.forecast.plant_clock import exact_hours
        from armeo.forecast.readings import Readings

        hours, drivers = exact_hours(self._time), {}
        for title, driver in table.drivers.items():
            if found := self._with_forecasts((*path, "drivers", title), driver, table, Allowed(), findings):
                rows, forecasts = found
                readings = Readings(rows["value"], hours, rows["delay"])
                drivers[title] = Driver(readings, None if forecasts is None else Readings(forecasts, hours))
                if title == "temperature" and drivers[title].drop_outside(*_CELSIUS):
                    _log.warning("warning: %s: %s", dotted((*path, "drivers", title)), _NOT_CELSIUS)
        found, closed = self._with_forecasts(path, table, table, allowed, findings), self._closed(findings)
        if found is None or closed is None or len(drivers) < len(table.drivers):
            return None
        try:
            self._histories[path] = History(
                found[0]["value"],
                hours,
                self._time.notice_hours,
                found[1],
                name.partition(":")[0],
                found[0]["delay"],
                published_hours=table.published_hours,
                drivers=drivers,
                closed_days=closed,
                model=self._model(table),
            )
        except SeriesError as error:
            findings.add((*path, "forecast"), str(error))
        return self._histories.get(path)

    def _with_forecasts(
        self,
        path: KeyPath,
        table: SeriesFile | DriverFile,
        series: FileSeries,
        allowed: Allowed,
        findings: Findings,
    ) -> tuple[pd.DataFrame, pd.Series | None] | None:
        """The readings, and any forecasts of the user's. A file with no `start` takes that of its series."""
        anchor = series if series.start and not table.start else table
        readings, own = self._whole(path, table, anchor, allowed, findings), None
        if isinstance(forecasts := table.forecast, FileSeries):
            anchor = anchor if anchor.start and not forecasts.start else forecasts
            if (found := self._whole((*path, "forecast"), forecasts, anchor, allowed, findings)) is None:
                return None
            own = found["value"]
        return None if readings is None else (readings, own)

    def _model(self, table: SeriesFile) -> str | Path | None:
        """A folder beside the plant file comes before a model of that name."""
        if table.forecast != "chronos":
            return None
        folder = self._files.locate(name := table.model or DEFAULT_MODEL)
        return folder if isinstance(folder, Path) and os.path.isdir(folder) else name  # noqa: PTH112

    def _closed(self, findings: Findings) -> list[date] | None:
        if not isinstance(closed := self._parts.closed_days, DateColumn):
            return [day for each in closed for day in each.days]
        try:
            return self._reader.dates(self._requests["closed_days",])
        except SeriesError as error:
            _report(error, ("closed_days",), closed.table, findings)
            return None

    def _whole(
        self, path: KeyPath, table: FileSeries, anchor: FileSeries, allowed: Allowed, findings: Findings
    ) -> pd.DataFrame | None:
        from armeo.forecast.plant_clock import on_plant_clock, reading_hours

        try:
            horizon = replace(_horizon(self._time), step_hours=reading_hours(self._time))
            file = self._reader.history(replace(self._requests[path], start=anchor.start), horizon)
        except SeriesError as error:
            _report(error, path, table, findings)
            return None
        self._warn_of(file.traits, path, allowed)
        steps = on_plant_clock(file, anchor, self._time)
        return steps.assign(value=steps["value"] * table.scale + table.offset)

    def _warn_of(self, traits: Traits, path: KeyPath, allowed: Allowed) -> None:
        request, warnings = self._requests[path], {}
        column = f"column {quote(request.column)}" if request.column else "the file"
        if traits.may_be_energy and request.values is None and allowed.is_power:
            warnings["energy"] = (
                f"{column} is read as power, but its header names a unit of energy. If each row "
                "holds the energy of its interval, write the series as {file, column, values: energy}. "
                "If not, `values: power` ends this warning."
            )
        if traits.may_be_register and allowed.is_power:
            warnings["register"] = (
                f"{column} keeps rising. If it is a meter's register, write the series as "
                "{file, column, values: register}."
            )
        row_minutes, step_minutes = traits.row_seconds / 60, self._time.step_hours * 60
        if (
            row_minutes < 0.99 * step_minutes
            and self._names.get(path, "").startswith("load:")
            and any(getattr(keys, "demand_charge", None) for keys in self._parts.devices.values())
        ):
            warnings["peaks"] = (
                f"{column} has a row every {row_minutes:.4g} minutes, but a step lasts {step_minutes:.4g} "
                "minutes. The step's mean hides peaks that the bill's demand charge may count. "
                "Set time.step_hours and time.steps to the bill's interval."
            )
        for topic, message in warnings.items():
            if (path, topic) not in self._warned:
                self._warned.add((path, topic))
                _log.warning("warning: %s: %s", dotted(path), message)


class _Fault(Exception):
    """What is wrong with a series as the plant file writes it, and the fix."""


def _report(error: SeriesError, path: KeyPath, table: DataFile, findings: Findings) -> None:
    message = f"{printable(table.file[:500])}{f', line {error.line}' if error.line else ''}: {error}"
    if error.key == "model":  # which is no fault of the file
        message = str(error)
    if isinstance(table, FileSeries):
        path = (*path, error.key) if error.key else path
    elif error.key == "values":
        message += " To do so, write this series as {file, column, values}."
    elif error.key != "column":
        # One fault of the table is reported once, however many series name its columns.
        path = ("data",)
        if error.key not in (None, "file"):
            message += f" For this table, write `data: {{file: FILE, {error.key}: ...}}`."
    findings.add(path, message)


def _horizon(time: TimeKeys) -> Horizon:
    return Horizon(time.steps, time.step_hours, time.start, time.timezone)


def _is_number(value: WrittenSeries) -> bool:
    return isinstance(value, float) or (isinstance(value, str) and scalars.spells_number(value))


def _is_bare_number(text: str) -> bool:
    return isinstance(text, scalars.Bare) and scalars.spells_number(text)


def _request(table: DataFile, column: str | None, files: Files) -> Request:
    keys = {key: getattr(table, key) for key in DataFile.model_fields if key != "file"}
    return Request(files.locate(table.file), column, values=getattr(table, "values", None), **keys)
