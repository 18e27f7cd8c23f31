"""The clock that a file names outside its stamps, as in the header "Time (UTC+1)"."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

from armeo.core.text import fold, quote
from armeo.series.clocks import utc_offset
from armeo.series.request import SeriesError
from armeo.series.table import Table
from armeo.series.time_columns import TimeColumn, words_of
from armeo.series.zones import parse_zone

_OFFSET = re.compile(r"(?:utc|gmt) ?([-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?)(?!\d)", re.ASCII | re.IGNORECASE)


def zone_label(table: Table, columns: Sequence[TimeColumn]) -> str | None:
    """A time column's header, or a column of zones with its first value, if that names a clock."""
    labels = [column.name for column in reversed(columns)]
    for position, name in enumerate(table.names):
        if fold(name).replace("_", "") in ("timezone", "tz", "zeitzone"):
            labels.append(f"{name}: {table.sample(position)[0]}")
    return next(filter(zones_named, labels), None)


def zones_named(header: str) -> list[tzinfo]:
    """The likeliest first. CET may stand for the local clock, or for standard time all year."""
    words = words_of(header)
    if offset := _OFFSET.search(header.replace("−", "-")):
        return [parse_zone(offset[1])]
    if words & {"utc", "gmt"}:
        return [UTC]
    if words & {"cet", "cest", "mez", "mesz"}:
        return [ZoneInfo("Europe/Berlin"), parse_zone("+1")]
    return []


def check_zone_fits(header: str, zone: tzinfo, readings: Sequence[int]) -> None:
    named = zones_named(header)
    if named and not any(
        all(utc_offset(wall, zone) == utc_offset(wall, other) for wall in readings) for other in named
    ):
        raise SeriesError(
            f"Column {quote(header)} names its own clock, but would be read as {zone}. "
            f"Give this series its `timezone`, such as `timezone: {named[0]}`.",
            "timezone",
        )
