"""The keys that say how to read a data file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema

from armeo.core.text import quote
from armeo.keys import scalars
from armeo.keys.fields import CHOICE, NULLABLE, TEXT_SCHEMA, Moment, Number, Text, Zone
from armeo.series.numbers import DecimalMark
from armeo.series.request import DateOrder, Selection, Values

# Year, month, day, hour and minute.
_MOST_TIME_COLUMNS = 5
_CELL_SCHEMA = {"type": ["string", "number", "boolean"]}


def _read_time_columns(value: object) -> tuple[str, ...]:
    columns = value if isinstance(value, list) else [value]
    if not 1 <= len(columns) <= _MOST_TIME_COLUMNS:
        raise ValueError("Name one column, or several such as [date, time] or [year, month, day, hour].")
    return tuple(map(scalars.read_text, columns))


def _read_where(value: object) -> Selection:
    if not isinstance(value, dict):
        raise ValueError(f"{scalars.kind_of(value)} Write a column and its value, such as {{Area: North}}.")
    return tuple((scalars.read_text(name), _read_cells(cells)) for name, cells in value.items())


def _read_cells(value: object) -> tuple[str, ...]:
    cells = value if isinstance(value, list) else [value]
    if not cells:
        raise ValueError("The list is empty. Give the values to keep, such as {Tariff: [Day, Night]}.")
    return tuple(
        str(cell) if isinstance(cell, bool) or cell == "" else scalars.read_text(cell) for cell in cells
    )


def _read_encoding(value: object) -> str:
    name = scalars.read_text(value)
    try:
        b"1234".decode(name, errors="replace")
    except (LookupError, ValueError):
        raise ValueError(f"{quote(name)} is not an encoding. Write one such as utf-8 or cp1251.") from None
    return name


Encoding = Annotated[str, PlainValidator(_read_encoding), WithJsonSchema(TEXT_SCHEMA)]
TimeColumns = Annotated[
    tuple[str, ...],
    PlainValidator(_read_time_columns),
    WithJsonSchema(
        {
            "anyOf": [
                TEXT_SCHEMA,
                {"type": "array", "items": TEXT_SCHEMA, "minItems": 1, "maxItems": _MOST_TIME_COLUMNS},
            ]
        }
    ),
]
Where = Annotated[
    Selection,
    PlainValidator(_read_where),
    WithJsonSchema(
        {
            "type": "object",
            "additionalProperties": {
                "anyOf": [_CELL_SCHEMA, {"type": "array", "items": _CELL_SCHEMA, "minItems": 1}]
            },
        }
    ),
]


class Spec(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class DataFile(Spec):
    """A CSV, Excel or Parquet file, and how to read it."""

    file: Text = Field(description="The file's path, relative to the plant file.")
    sheet: Text | None = Field(None, description="The Excel sheet. Found when only one has the column.")
    time_column: TimeColumns | None = Field(
        None,
        description="The column of times, or several such as [date, time]. Found when there is no choice.",
    )
    where: Annotated[Where | None, NULLABLE] = Field(
        None, description="{column: value}: keep only those rows, such as one area's. A value may be a list."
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
    between: Annotated[Literal["hold"] | None, CHOICE] = Field(
        None, description="hold: rows come at any times, and each value holds until the next."
    )
    missing: Annotated[Number | None, NULLABLE] = Field(
        None, description="The value of an empty or NaN cell, such as 0 for an inverter at night."
    )
    decimal: Annotated[DecimalMark | None, CHOICE] = Field(
        None, description="The decimal mark. Needed only if the file leaves 1.234 or 1,234 ambiguous."
    )
    date_order: Annotated[DateOrder | None, CHOICE] = Field(
        None, description="Needed only if the file leaves dates such as 01/02/2025 ambiguous."
    )
    encoding: Annotated[Encoding | None, NULLABLE] = Field(
        None, description="Of a CSV file, such as cp1251. Needed only if its text is not recognised."
    )


class FileSeries(DataFile):
    """A column of a CSV, Excel or Parquet file."""

    column: Annotated[Text | None, NULLABLE] = Field(
        None,
        description="The column's header, or its position from 1. Leave it out where a row holds a day.",
    )
    values: Annotated[Values | None, CHOICE] = Field(
        None,
        description="power (default, also for prices) is averaged over a step. "
        "energy is summed and divided by the step's length. "
        "register counts energy upwards, and is differenced.",
    )
    scale: Number = Field(1.0, description="Applied last: value × scale + offset.")
    offset: Number = Field(0.0, description="Applied last: value × scale + offset.")
