"""The keys that hold a series: how one is written, what values it may have, and where a part has them."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PlainValidator

from armeo.core.limits import MAX_MAGNITUDE
from armeo.keys import scalars
from armeo.keys.data_file import FileSeries
from armeo.keys.fields import MAY_BE_EMPTY, NULLABLE, Amount, Name, Text, documented_as
from armeo.keys.findings import KeyPath
from armeo.keys.mapping import Faults, Keys

SeriesKind = Literal["load", "price", "sell", "source", "outage"]
"""Of a series that may be uncertain."""

UNCERTAINTY = "Multiplies the run's deviation for this series. 0 makes it certain."
LOW = "The low end of its range, in place of deviation × uncertainty."
HIGH = "The high end of its range, in place of deviation × uncertainty."
PERSISTENCE = "The share of an error that is left 1, 2, … steps later. With a `forecast`, it is fitted."
DEFAULT_MODEL = "amazon/chronos-2"

_Forecast = Literal["history", "chronos"] | FileSeries


def _read_forecast(value: Any) -> _Forecast:
    if isinstance(value, dict):
        return FileSeries.model_validate(value)
    if isinstance(value, str) and (word := value.strip().lower()) in ("history", "chronos"):
        return "history" if word == "history" else "chronos"
    fix = "Write history, or {file, column} for your own forecasts, or chronos for that model's."
    raise ValueError(f"{scalars.kind_of(value)} {fix}")


class DriverFile(FileSeries):
    """The readings of something that a series follows, such as the temperature."""

    forecast: Annotated[FileSeries | None, NULLABLE] = Field(
        None, description="Its past and present forecasts. If left out, it is known ahead."
    )


class SeriesFile(FileSeries):
    """A column of a CSV, Excel or Parquet file. With `forecast`, it holds the actual readings."""

    forecast: Annotated[
        Annotated[_Forecast, PlainValidator(_read_forecast), documented_as(_Forecast)] | None, NULLABLE
    ] = Field(
        None,
        description="history, chronos, or your own forecasts. If left out, it is known ahead.",
    )
    model: Annotated[Text | None, NULLABLE] = Field(
        None, description=f"With forecast: chronos, a model's name or folder, if not {DEFAULT_MODEL}."
    )
    drivers: Annotated[dict[Name, DriverFile], MAY_BE_EMPTY] = Field(
        {}, description="What it follows, by name. `temperature` is in °C."
    )
    published_hours: Annotated[Amount, Field(le=8784)] = Field(
        0.0, description="How far past the moment of planning its values are already known."
    )

    def faults(self) -> Faults:
        if self.model and self.forecast != "chronos":
            yield ("model",), "Only `forecast: chronos` takes a model. Write that, or remove this key."
        for name in ("drivers", "published_hours"):
            if getattr(self, name) and not isinstance(self.forecast, str):
                yield (
                    (name,),
                    "Only `forecast: history` and `chronos` take this key. Write one, or remove it.",
                )


def _read_series(value: object, percent: bool = False) -> WrittenSeries:
    """Text stays text here: whether it is a number or a column can depend on the `data` table."""
    if isinstance(value, dict):
        return SeriesFile.model_validate(value)
    if isinstance(value, list):
        numbers = []
        for step, item in enumerate(value, start=1):
            try:
                numbers.append(scalars.read_number(item, percent))
            except ValueError as error:
                raise ValueError(f"Step {step}: {error}") from None
        return tuple(numbers)
    if isinstance(value, str) and not scalars.is_blank(value):
        if isinstance(value, scalars.Bare) and scalars.spells_number(value):
            scalars.read_number(value, percent)
        return value
    if value is None or scalars.is_blank(value):
        raise ValueError(
            "The value is missing. Write a number, a list, a column of `data` or {file, column}."
        )
    return scalars.read_number(value)


WrittenSeries = float | str | tuple[float, ...] | SeriesFile
Series = Annotated[tuple[float, ...], PlainValidator(_read_series), documented_as(WrittenSeries)]
"""One number a step. Between validation and the reading of the data files, it holds a WrittenSeries."""
OptionalSeries = Annotated[Series | None, NULLABLE]
_SHARES = PlainValidator(lambda value: _read_series(value, percent=True))
ShareSeries = Annotated[tuple[float, ...], _SHARES, documented_as(WrittenSeries)]
NumberOrShares = Annotated[float | tuple[float, ...], _SHARES, documented_as(WrittenSeries)]


@dataclasses.dataclass(frozen=True)
class Allowed:
    """The values that a series may have. `fault` ends the message about any other."""

    least: float = -math.inf
    most: float = math.inf
    fault: str = ""
    is_power: bool = False
    is_share: bool = False  # It may be written as a percentage.
    is_whole: bool = False
    keeps_number: bool = False  # One number is not repeated for every step.

    def fault_in(self, numbers: Series) -> str | None:
        for step, number in enumerate(numbers, start=1):
            if not abs(number) <= MAX_MAGNITUDE:
                fault = f"past the limit of {MAX_MAGNITUDE:g}. Check the value and its scale."
            elif not self.least <= number <= self.most or (self.is_whole and number % 1):
                fault = f"but {self.fault}"
            else:
                continue
            return f"It is {number:g} in step {step}, {fault}"
        return None


ANY_PRICE = Allowed()
SHARE_LEFT = Allowed(0, 1, "it is a share of the error. Use 0 to 1.")


class SeriesField(NamedTuple):
    path: KeyPath
    value: Any
    allowed: Allowed
    uncertain: SeriesKind | None


def series_in(part: Any, path: KeyPath = ()) -> Iterator[SeriesField]:
    """Every series of a part: the fields whose metadata has `allowed`, and `uncertain` if they may move."""
    for field in dataclasses.fields(part):
        value, allowed = getattr(part, field.name), field.metadata.get("allowed")
        if isinstance(value, Keys):
            yield from series_in(value, (*path, field.name))
        elif allowed and isinstance(value, dict):
            for name, item in value.items():
                yield SeriesField((*path, field.name, name), item, allowed, None)
        elif allowed and value is not None:
            yield SeriesField((*path, field.name), value, allowed, field.metadata.get("uncertain"))
