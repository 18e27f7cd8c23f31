"""The rows of a table with times that cover the horizon, refusing where the file contradicts the keys."""

from __future__ import annotations

from dataclasses import replace

from armeo.core.text import printable, quote
from armeo.series.clocks import utc_offset, wall_seconds
from armeo.series.header_zone import check_zone_fits, zone_label, zones_named
from armeo.series.request import Horizon, Request, SeriesError
from armeo.series.stamp_text import DAY, HOUR
from armeo.series.stamps import Stamps, read_stamps
from armeo.series.table import Table
from armeo.series.time_columns import Kind, TimeColumn
from armeo.series.window import Window, find_window, whole_window


class Timelines:
    """Parses each time column once, and sees that all files agree on what time.start means."""

    def __init__(self) -> None:
        self._stamps: dict[object, Stamps] = {}
        self._clocks: dict[Horizon, dict[int | None, str]] = {}

    def _read(
        self,
        table: Table,
        columns: tuple[TimeColumn, ...],
        values_at: int,
        request: Request,
        horizon: Horizon,
    ) -> tuple[Stamps, Request]:
        if columns[-1].holds_ranges:
            request = replace(request, stamps="start")  # A range gives both ends, and its start is read.
        start = request.start or horizon.start
        options = (request.date_order, request.stamps == "end")
        key = (table, columns, options)
        if key not in self._stamps:
            cells = table.columns([*(column.position for column in columns), values_at])[:-1]
            day = wall_seconds(start) // DAY if start else None
            self._stamps[key] = read_stamps(columns, cells, table.lines, *options, day)
        if start:
            _check_end_stamps(self._stamps[key], columns[-1], table, request)
        return self._stamps[key], request

    def whole(
        self,
        table: Table,
        columns: tuple[TimeColumn, ...],
        values_at: int,
        request: Request,
        horizon: Horizon,
    ) -> Window:
        stamps, request = self._read(table, columns, values_at, request, horizon)
        return whole_window(stamps, request, horizon, table.lines)

    def window(
        self,
        table: Table,
        columns: tuple[TimeColumn, ...],
        values_at: int,
        request: Request,
        horizon: Horizon,
    ) -> Window:
        stamps, request = self._read(table, columns, values_at, request, horizon)
        start = request.start or horizon.start
        window = find_window(stamps, request, horizon, table.lines)
        if start:
            offset = window.start_offset
            header = zone_label(table, columns)
            if header and stamps.utc_offsets is None and not request.timezone:
                if zone := horizon.timezone or start.tzinfo:
                    readings = window.edges[:: len(window.edges) // 24 + 1] + (offset or 0)
                    check_zone_fits(header, zone, readings.tolist())
                else:
                    offset = utc_offset(wall_seconds(start), zones_named(header)[0])
            if stamps.dated or offset is not None:
                self._check_same_clock(offset, request, horizon)
        return window

    def _check_same_clock(self, offset: int | None, request: Request, horizon: Horizon) -> None:
        """With no time.timezone, each file reads time.start on its own clock, so those clocks must be one."""
        start = horizon.start
        if request.start or horizon.timezone or start is None or start.tzinfo:
            return
        self._clocks.setdefault(horizon, {}).setdefault(offset, request.file.name)
        for other, file in self._clocks[horizon].items():
            # Stamps without a zone are local time, as are those with an offset, unless that is UTC.
            if other != offset and (None not in (other, offset) or 0 in (other, offset)):
                raise SeriesError(
                    f"Its times are in {_clock_name(offset)}, "
                    f"but those of {printable(file)} are in {_clock_name(other)}. "
                    "Set time.timezone to the zone of time.start.",
                    "timezone",
                )


def _clock_name(offset: int | None) -> str:
    return "no stated zone" if offset is None else f"UTC{offset / HOUR:+g}".removesuffix("+0")


def _check_end_stamps(stamps: Stamps, column: TimeColumn, table: Table, request: Request) -> None:
    if request.stamps == "end":
        return
    line = None if stamps.closing_row is None else table.lines[stamps.closing_row]
    if stamps.closes_with_zero:
        message = (
            "This 00:00 follows 23:xx of the same date, so stamps mark the end of each interval. "
            "Set `stamps: end`."
        )
        raise SeriesError(message, "stamps", line)
    if request.stamps is None and (line or (column.marks_end and column.kind is not Kind.HOUR_NUMBER)):
        sign = "A day closes with 24:00" if line else f"The times are headed {quote(column.name)}"
        message = (
            f"{sign}, so stamps seem to mark the end of each interval. "
            "Set `stamps: end`, or else `stamps: start`."
        )
        raise SeriesError(message, "stamps", line)
