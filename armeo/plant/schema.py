"""The top level of plant file format 1. Each device's module has its own keys."""

from dataclasses import fields
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin, get_type_hints

from pydantic import Field, PlainValidator

from armeo.devices.constraint import Constraint
from armeo.devices.layout import Layout
from armeo.keys.closed_days import ClosedDays
from armeo.keys.data_file import DataFile, FileSeries, Spec
from armeo.keys.fields import MAY_BE_EMPTY, NULLABLE, WHOLE, Amount, Name, Text, documented_as
from armeo.keys.mapping import Keys
from armeo.keys.series import SeriesFile
from armeo.keys.time import TimeKeys
from armeo.plant.budgets import Budget
from armeo.plant.data import Units

Model = Any
"""A class of keys: a `Spec` or a `Keys`."""


def _read_data(value: object) -> DataFile:
    return DataFile.model_validate(value if isinstance(value, dict) else {"file": value})


class PlantFile(Spec):
    """An ARMEO plant file, format 1."""

    format: Annotated[Literal[1], WHOLE] = Field(description="The version of the file format.")
    name: Name = Field("Plant", description="The title of tables and figures.")
    units: Annotated[Units, MAY_BE_EMPTY] = Field(default_factory=Units)
    time: TimeKeys
    co2_price: Amount = Field(0.0, description="The cost of each unit of the inputs' co2.")
    data: Annotated[
        Annotated[DataFile, PlainValidator(_read_data), documented_as(str | DataFile)] | None, NULLABLE
    ] = Field(None, description="A table whose columns a series may name.")
    closed_days: ClosedDays = Field(
        (), description="Dates and ranges {from, to}, or {file, column}: forecast like weekend days."
    )
    layouts: dict[Name, Layout] = Field(min_length=1, description="By name, in any order.")
    constraints: Annotated[dict[Name, Constraint], MAY_BE_EMPTY] = Field({}, description="By name.")
    budgets: Annotated[dict[Name, Budget], MAY_BE_EMPTY] = Field({}, description="By name, beside Ψ.")
    measured: Annotated[dict[Text, FileSeries], MAY_BE_EMPTY] = Field(
        {}, description="Where the plant's own state is logged, by a name such as level:site:tank."
    )


@cache
def keys_of(model: Model) -> dict[str, Any]:
    """Each key with its type."""
    if issubclass(model, Spec):
        return {name: field.annotation for name, field in model.model_fields.items()}
    types, keys = get_type_hints(model), {}
    for field in (field for field in fields(model) if field.compare):
        kind = types[field.name]
        if "allowed" in field.metadata:  # As written, a series may be a mapping.
            kind = dict[str, SeriesFile] if get_origin(kind) is dict else SeriesFile
        keys[field.metadata.get("alias", field.name)] = kind
    return keys


def model_within(kind: Any) -> tuple[Model | None, int]:
    """The mapping with fixed keys that a type holds, if any, and below how many levels of names or items."""
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Spec | Keys):
        return kind, 0
    for part in get_args(kind):
        model, depth = model_within(part)
        if model:
            return model, depth + (get_origin(kind) in (dict, tuple))
    return None, 0
