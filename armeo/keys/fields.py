"""The kinds of value that a plant file holds, each with its reader and its JSON Schema."""

from datetime import datetime, tzinfo
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetPydanticSchema, PlainValidator, TypeAdapter, WithJsonSchema
from pydantic_core import PydanticUseDefault

from armeo.keys import scalars
from armeo.series.zones import parse_zone

TEXT_SCHEMA = {"type": ["string", "number"], "minLength": 1}


def documented_as(kind: Any) -> GetPydanticSchema:
    """Show editors the forms of a value whose reader takes them all in one function."""
    return GetPydanticSchema(
        get_pydantic_json_schema=lambda _, handler: handler(TypeAdapter(kind).core_schema)
    )


def number_for(*keys: str) -> BeforeValidator:
    """Lets one number stand for a mapping in which these keys all have it."""

    def read(value: object) -> object:
        if isinstance(_unless_null(value), dict):
            return value
        if (number := scalars.read_limit(value)) < 0:
            raise ValueError(f"{number:g} is out of range. Use a value of 0 or more.")
        return dict.fromkeys(keys, number)

    return BeforeValidator(read)


def _unless_null(value: object) -> object:
    if scalars.is_null(value):
        raise PydanticUseDefault
    return value


def _read_step(value: object) -> int:
    if isinstance(value, str) and ":" in value:
        raise ValueError(
            "This is a time. Write a step's number: with hourly steps from 00:00, step 7 is 06:00 to 07:00."
        )
    return scalars.read_whole(value)


def _read_choice(value: object) -> object:
    if scalars.is_null(value):
        return None
    return value.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


Step = Annotated[int, Field(ge=1), BeforeValidator(_read_step)]
Number = Annotated[float, BeforeValidator(scalars.read_number)]
Amount = Annotated[float, Field(ge=0), BeforeValidator(scalars.read_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(scalars.read_number)]
Maximum = Annotated[float, Field(ge=0), BeforeValidator(scalars.read_limit)]
Factor = Annotated[float, Field(ge=0), BeforeValidator(scalars.read_share)]
Efficiency = Annotated[float, Field(gt=0, le=1), BeforeValidator(scalars.read_share)]
LossRate = Annotated[float, Field(ge=0, lt=1), BeforeValidator(scalars.read_share)]
Flag = Annotated[bool, BeforeValidator(scalars.read_flag)]

Text = Annotated[str, PlainValidator(scalars.read_text), WithJsonSchema(TEXT_SCHEMA)]
Name = Annotated[str, PlainValidator(scalars.read_name), WithJsonSchema(TEXT_SCHEMA)]
Moment = Annotated[
    datetime,
    PlainValidator(scalars.read_moment),
    WithJsonSchema({"type": "string", "pattern": r"\d{4}", "examples": ["2025-01-31 00:00"]}),
]
Zone = Annotated[
    tzinfo,
    PlainValidator(lambda value: parse_zone(scalars.read_name(value))),
    WithJsonSchema({"type": "string", "examples": ["Europe/Berlin", "UTC", "UTC+10"]}),
]

WHOLE = BeforeValidator(scalars.read_whole)
CHOICE = BeforeValidator(_read_choice)
# On a key whose default is "none", `null` may say so.
NULLABLE = BeforeValidator(_unless_null)
# A heading with nothing under it.
MAY_BE_EMPTY = BeforeValidator(
    lambda value: {} if scalars.is_null(value) or scalars.is_blank(value) else value
)
