"""What a plant asks of a data file."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Literal

from armeo.series.numbers import DecimalMark
from armeo.series.table import Table

DateOrder = Literal["day_first", "month_first"]
Values = Literal["power", "energy", "register"]
# Each column with the values that it may have.
Selection = tuple[tuple[str, tuple[str, ...]], ...]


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
    values: Values | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    where: Selection | None = None
    encoding: str | None = None
    between: Literal["hold"] | None = None
    missing: float | None = None

    @property
    def is_energy(self) -> bool:
        return self.values in ("energy", "register")

    @property
    def needs_next_row(self) -> bool:
        """Whether a row's interval is closed by the next row."""
        return self.values == "register" or self.between == "hold"


def file_zone(request: Request, horizon: Horizon) -> tzinfo | None:
    """The zone of stamps that carry none."""
    start = request.start or horizon.start
    return request.timezone or horizon.timezone or (start.tzinfo if start else None)
