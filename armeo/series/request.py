"""What a plant asks of a data file, and how the file's reader refuses."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from armeo.series.table import Table

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first"]


@dataclass(frozen=True)
class Horizon:
    steps: int
    step_hours: float = 1.0
    start: datetime | None = None
    timezone: tzinfo | None = None


@dataclass(frozen=True)
class Request:
    """One column of one file. The fields are the keys of a series; None is a key left out."""

    file: Path | Table
    column: str | None
    sheet: str | None = None
    time_column: tuple[str, ...] | None = None
    start: datetime | None = None
    timezone: tzinfo | None = None
    stamps: Literal["start", "end"] | None = None
    values: Literal["power", "energy"] | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    where: tuple[tuple[str, str], ...] | None = None


def file_zone(request: Request, horizon: Horizon) -> tzinfo | None:
    """The zone of stamps that carry none."""
    start = request.start or horizon.start
    return request.timezone or horizon.timezone or (start.tzinfo if start else None)


class SeriesError(Exception):
    """The cause and the fix. `key` is the series key at fault, and `line` the place in the data file."""

    def __init__(self, message: str, key: str | None = None, line: int | None = None) -> None:
        super().__init__(message)
        self.key = key
        self.line = line
