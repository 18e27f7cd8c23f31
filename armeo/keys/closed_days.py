"""The days on which a site is closed, as a plant file gives them."""

from datetime import date, time, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, WithJsonSchema, model_validator

from armeo.core.text import quote
from armeo.keys import scalars
from armeo.keys.data_file import Encoding, FileSeries, Spec, Where
from armeo.keys.fields import CHOICE, NULLABLE, Text, documented_as
from armeo.series.request import DateOrder

_LONGEST_DAYS = 366


def _read_day(value: object) -> date:
    try:
        moment = scalars.read_moment(value)
    except ValueError as error:
        raise ValueError(str(error).replace("date and time", "date").replace(" 00:00.", ".")) from None
    if moment.time() != time.min:
        raise ValueError(f"{quote(value)} has a time of day. A whole day is closed: write its date alone.")
    return moment.date()


Day = Annotated[
    date, PlainValidator(_read_day), WithJsonSchema({"type": "string", "examples": ["2025-12-25"]})
]


class DayRange(Spec):
    """The days from one to another, with both."""

    first: Day = Field(alias="from")
    last: Day = Field(alias="to")

    @model_validator(mode="after")
    def _check_length(self) -> "DayRange":
        if not 0 <= (self.last - self.first).days < _LONGEST_DAYS:
            raise ValueError(f"`to` must lie in the year that begins at `from` ({self.first}). Correct one.")
        return self

    @property
    def days(self) -> list[date]:
        return [self.first + timedelta(days) for days in range((self.last - self.first).days + 1)]


class DateColumn(Spec):
    """A column of dates in a CSV, Excel or Parquet file."""

    file: Text = Field(description="The file's path, relative to the plant file.")
    column: Text = Field(description="The column's header, or its position from 1.")
    sheet: Text | None = Field(None, description="The Excel sheet. Found when only one has the column.")
    where: Annotated[Where | None, NULLABLE] = Field(
        None, description="{column: value}: keep only those rows."
    )
    date_order: Annotated[DateOrder | None, CHOICE] = Field(
        None, description="Needed only if the file leaves dates such as 01/02/2025 ambiguous."
    )
    encoding: Annotated[Encoding | None, NULLABLE] = Field(None, description="Of a CSV file, such as cp1251.")

    @property
    def table(self) -> FileSeries:
        return FileSeries.model_construct(**dict(self))


def _as_range(value: object) -> object:
    if not isinstance(value, dict):
        return dict.fromkeys(("from", "to"), _read_day(value))
    if set(value) != {"from", "to"}:
        raise ValueError("A range has two keys. Write one such as {from: 2025-12-24, to: 2026-01-02}.")
    return value


def _read_closed_days(value: Any) -> DateColumn | tuple[DayRange, ...]:
    if isinstance(value, dict):
        return DateColumn.model_validate(value)
    ranges = TypeAdapter(tuple[Annotated[DayRange, BeforeValidator(_as_range)], ...])
    return ranges.validate_python(value if isinstance(value, list) else [value])


ClosedDays = Annotated[
    DateColumn | tuple[DayRange, ...],
    PlainValidator(_read_closed_days),
    documented_as(DateColumn | Day | list[Day | DayRange]),
    NULLABLE,
]
