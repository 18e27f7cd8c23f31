"""The keys that say how to read a data file."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
)

from armeo.plant.fields import (
    CHOICE,
    NULLABLE,
    Moment,
    Number,
    Text,
    TimeColumns,
    Zone,
)
from armeo.series.request import DateOrder, DecimalMark


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class DataFile(Spec):
    """A CSV, Excel or Parquet file, and how to read it."""

    file: Text = Field(description="The file's path, relative to the plant file.")
    sheet: Text | None = Field(None, description="The Excel sheet. Found when only one has the column.")
    time_column: TimeColumns | None = Field(
        None, description="The column of times, or [date, time]. Found when only one column holds times."
    )
    start: Annotated[Moment | None, NULLABLE] = Field(
        None, description="Where this series starts, in its own timezone, if not at time.start."
    )
    timezone: Annotated[Zone | None, NULLABLE] = Field(
        None, description="The zone of stamps that carry none, if not time.timezone."
    )
    stamps: Annotated[Literal["start", "end"] | None, CHOICE] = Field(
        None, description="Whether a stamp marks the start (default) or the end of its interval."
    )
    decimal: Annotated[DecimalMark | None, CHOICE] = Field(
        None, description="The decimal mark. Needed only if the file leaves 1.234 or 1,234 ambiguous."
    )
    date_order: Annotated[DateOrder | None, CHOICE] = Field(
        None, description="Needed only if the file leaves dates such as 01/02/2025 ambiguous."
    )


class FileSeries(DataFile):
    """A column of a CSV, Excel or Parquet file."""

    column: Text = Field(description="The column's header.")
    values: Annotated[Literal["power", "energy"] | None, CHOICE] = Field(
        None,
        description="power (default, also for prices) is averaged over a step. "
        "energy is summed and divided by the step's length.",
    )
    scale: Number = Field(1.0, description="Applied last: value × scale + offset.")
    offset: Number = Field(0.0, description="Applied last: value × scale + offset.")
