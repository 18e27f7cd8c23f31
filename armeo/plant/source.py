"""A plant as its author wrote it, from which the plant of any date is made."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from armeo.core.text import printable
from armeo.devices.constraint import Quantity
from armeo.devices.input_port import Input
from armeo.forecast import calendar
from armeo.keys.findings import Findings
from armeo.keys.mapping import mapping_at, with_value
from armeo.keys.time import Time
from armeo.plant.checks import (
    check_budgets,
    check_keys,
    check_names,
    measured_quantities,
    with_series,
    with_switches,
)
from armeo.plant.data import Plant
from armeo.plant.file.document import parse_yaml
from armeo.plant.file.mapping import Files, as_tree
from armeo.plant.file.overrides import with_override
from armeo.plant.file.text import read_text
from armeo.plant.file.unknown_keys import with_known_keys
from armeo.plant.resolve import Resolver, check_size
from armeo.plant.validation import check_outline, entries_of, validate
from armeo.plant.wiring import check_wiring

if TYPE_CHECKING:
    from armeo.forecast.history import History
    from armeo.forecast.readings import Floats

PlantLike = str | os.PathLike[str] | Mapping[str, Any]


class PlantSource:
    """Checks the keys once, and reads each data file once, when it is first needed.

    `overrides` maps dotted paths to values. Everything here raises InputError with every problem found.
    """

    def __init__(
        self,
        source: PlantLike,
        data: Any = None,
        overrides: Mapping[str, Any] | None = None,
        is_stored: bool = False,
    ) -> None:
        """A plant that `is_stored` in a result opens even if two of its series share a name."""
        self._is_stored = is_stored
        if isinstance(source, str | os.PathLike):
            self._files, findings = Files(Path(source).parent), Findings(Path(source))
            tree = parse_yaml(read_text(Path(source), findings), findings)
        else:
            self._files, findings = Files(Path()), Findings("plant")
            tree = as_tree(source, (), self._files, findings)
        check_outline(tree, findings)
        if data is not None:
            data = Path(data).absolute() if isinstance(data, str | os.PathLike) else data
            tree = {**tree, "data": as_tree(data, ("data",), self._files, findings)}
        self._check(tree, overrides or {}, findings)

    def changed(self, overrides: Mapping[str, Any]) -> PlantSource:
        other = copy.copy(self)
        other._check(self._tree, overrides, self._findings.fresh())
        return other

    def on(self, day: date | str | None = None) -> Plant:
        """The plant on that date, or as written. Forecasts stand in for series that have a `forecast`."""
        parts, time, file = self._parts, self._parts.time, self._parts.whole
        assert time is not None and file is not None
        moved = calendar.own_day(time) if day is None else calendar.move(time, self.read_date(day))
        findings = self._findings.fresh("" if day is None else f" on {moved.time.start:%Y-%m-%d}")
        series = self._resolver.series(moved, findings)
        if day is not None:
            devices = {path: keys.on_day(moved.places) for path, keys in parts.devices.items()}
            parts = replace(parts, time=moved.time, devices=devices)
            check_keys(parts, findings)
        devices = with_series(parts, series, findings)
        findings.raise_if_any()
        plant = Plant(moved.time.as_time(), file.layouts, file.name, file.units, file.co2_price)
        for path, keys in devices.items():
            plant = with_value(plant, path, keys)
        return replace(plant, budgets=file.budgets, histories=self.histories, source=self)

    def is_written_for(self, time: Time) -> bool:
        return self._parts.time is not None and self._parts.time.as_time() == time

    @property
    def billing_period(self) -> str:
        """The shortest of month, year and horizon at whose end no demand charge has a peak to carry over."""
        assert self._parts.time is not None
        inlets = [keys for keys in self._parts.devices.values() if isinstance(keys, Input)]
        periods = {inlet.demand_charge.period for inlet in inlets if inlet.demand_charge}
        time = self._parts.time.as_time()
        first, last = time.moment(0), time.moment(time.steps - 1)
        if periods and first and last and first.date() != last.date():
            return "horizon"  # A period's last day sets the next one's first peak.
        return max(periods, key=("month", "year", "horizon").index, default="month")

    @property
    def labels(self) -> dict[str, str]:
        """The plant's name and its currency, for a table's title."""
        file = self._parts.whole
        assert file is not None
        return {"plant": file.name, "currency": file.units.currency}

    def read_date(self, day: date | str) -> date:
        """`today` and `tomorrow` are those of the plant's zone."""
        assert self._parts.time is not None
        return calendar.read_date(day, calendar.zone_of(self._parts.time))

    @property
    def histories(self) -> dict[str, History]:
        """Of each series with a `forecast`, by its name in tables, such as `load:site:heat`."""
        found = self._resolver.histories(findings := self._findings.fresh())
        findings.raise_if_any()
        return found

    def read_measured(self, name: str, day: date, known: float = math.inf) -> Floats:
        """One of `measured` in each step of that day, with NaN where it has no reading.

        A level is that at the step's start, `available` the least within the step, and any other its mean.
        Nothing is read that was logged over `known` seconds after the day's start.
        """
        assert self._parts.time is not None
        moved, findings = calendar.move(self._parts.time, day), self._findings.fresh()
        values = self._resolver.measured(name, self.measured[name], moved, known, findings)
        findings.raise_if_any()
        assert values is not None
        return values

    def time_on(self, day: date) -> Time:
        """That day's horizon. No data file is read."""
        assert self._parts.time is not None
        return calendar.move(self._parts.time, day).time.as_time()

    @property
    def known_ahead(self) -> list[str]:
        """The prices, loads and sources that come from a data file and have no `forecast`."""
        return self._resolver.known_ahead

    @property
    def files(self) -> list[Path]:
        """The data files that it names, each once."""
        return self._resolver.files

    def _check(self, tree: dict[str, Any], overrides: Mapping[str, Any], findings: Findings) -> None:
        if overrides:
            findings.source = (
                f"{findings.source} with {printable(', '.join(map(str, overrides))[:300])} changed"
            )
        for key, value in overrides.items():
            value = as_tree(value, tuple(str(key).split(".")), self._files, findings)
            tree = with_override(tree, str(key), value, findings)
        check_outline(tree, findings)
        self._tree, self._findings = with_known_keys(tree, findings), findings
        written = entries_of(mapping_at(self._tree, "layouts"))
        self._parts = with_switches(validate(self._tree, findings), written, findings)
        check_keys(self._parts, findings)
        if not self._is_stored:
            check_names(self._parts, findings)
        self.measured: dict[str, Quantity] = measured_quantities(self._parts, findings)
        check_budgets(self._parts, findings)
        check_wiring(self._tree, findings)
        check_size(self._parts, findings)
        if findings.any and self._parts.time:  # The data files' problems are reported with the others.
            series = self._resolver.series(calendar.own_day(self._parts.time), findings)
            with_series(self._parts, series, findings)
        findings.raise_if_any()

    @cached_property
    def _resolver(self) -> Resolver:
        return Resolver(self._parts, self._files)

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as another process gets, reads the data files anew."""
        return {name: value for name, value in vars(self).items() if name != "_resolver"}
