"""Plant file format 1, key by key. The descriptions are what editors show, through the JSON Schema."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    PlainValidator,
)

from armeo.core.limits import MAX_STEPS
from armeo.plant import scalars
from armeo.plant.fields import (
    CHOICE,
    MAY_BE_EMPTY,
    NULLABLE,
    WHOLE,
    Amount,
    Efficiency,
    Factor,
    Flag,
    Limit,
    LossRate,
    Moment,
    Name,
    Number,
    Positive,
    Yield,
    Zone,
)
from armeo.plant.file_spec import DataFile, FileSeries, Spec

_UNCERTAINTY = "Multiplies the run's deviation for this series. 0 makes it certain."


def _read_series(value: object, percent: bool = False) -> SeriesValue:
    """Text stays text here: whether it is a number or a column can depend on the `data` table."""
    if isinstance(value, dict):
        return FileSeries.model_validate(value)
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


def _documented_as(kind: Any) -> GetPydanticSchema:
    """Show editors the forms of a value whose reader takes them all in one function."""

    def json_schema(_: Any, handler: Any) -> Any:
        from pydantic import TypeAdapter

        return handler(TypeAdapter(kind).core_schema)

    return GetPydanticSchema(get_pydantic_json_schema=json_schema)


SeriesValue = float | str | tuple[float, ...] | FileSeries
Series = Annotated[Any, PlainValidator(_read_series), _documented_as(SeriesValue)]
ShareSeries = Annotated[
    Any, PlainValidator(lambda value: _read_series(value, percent=True)), _documented_as(SeriesValue)
]


class Units(Spec):
    """Labels for tables and figures. They convert nothing."""

    power: Name = Field("p.u.", description="The unit of every flow. Energy is this unit times hours.")
    currency: Name = Field("$", description="The unit of every cost.")
    base_kw: Annotated[Positive | None, NULLABLE] = Field(
        None, description="The kW in one per-unit of power."
    )


class Time(Spec):
    """The horizon of the plan."""

    steps: Annotated[int, Field(ge=1, le=MAX_STEPS), WHOLE] = Field(description="The number of steps.")
    step_hours: Annotated[float, Field(ge=0.0001, le=8784), BeforeValidator(scalars.read_number)] = Field(
        1.0, description="The length of a step, in hours."
    )
    start: Annotated[Moment | None, NULLABLE] = Field(None, description="When the first step starts.")
    timezone: Annotated[Zone | None, NULLABLE] = Field(
        None, description="The zone of start, and of stamps that carry none."
    )


class Input(Spec):
    """A carrier that the layout buys at `price`, or draws `from` an earlier layout."""

    price: Annotated[Series | None, NULLABLE] = Field(None, description="The price of a unit of energy.")
    drawn_from: Name | None = Field(None, alias="from", description="The earlier layout that supplies it.")
    min: Amount = Field(0.0, description="The least power taken in every step.")
    max: Limit = Field(math.inf, description="The most power taken. No limit if left out.")
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)
    co2: Number = Field(0.0, description="CO2 for each unit of energy.")


class Converter(Spec):
    """A unit that turns one input of the layout into one or more outputs."""

    input: Name = Field(description="The carrier that it takes: one of the layout's inputs.")
    outputs: dict[Name, Yield] = Field(
        min_length=1, description="Carrier: efficiency, above 1 for a heat pump."
    )
    max: Amount = Field(description="The most input power.")
    min: Amount = Field(0.0, description="The least input power while it is on.")
    startup_cost: Amount = Field(0.0, description="The cost of each start.")
    initially_on: Flag = Field(False, description="Whether it is on before the first step.")
    min_up_hours: Amount = Field(0.0, description="The hours that it stays on once started.")
    min_down_hours: Amount = Field(0.0, description="The hours that it stays off once stopped.")
    initial_hours: Limit = Field(
        math.inf, description="The hours already spent in its initial state. Long enough if left out."
    )
    running_cost: Amount = Field(0.0, description="The cost of each hour on.")
    variable_cost: Number = Field(0.0, description="The cost of each unit of input energy.")
    available: Annotated[ShareSeries | None, NULLABLE] = Field(
        None, description="The usable share of max, from 0 to 1."
    )


class Energy(Spec):
    """The stored energy."""

    max: Amount = Field(description="The highest level.")
    initial: Amount = Field(description="The level before the first step, and again after the last.")
    min: Amount = Field(0.0, description="The lowest level.")


class Rate(Spec):
    """The power of charging or discharging, measured at the port."""

    max: Amount = Field(description="The most power.")
    min: Amount = Field(0.0, description="The least power while in this mode.")
    efficiency: Efficiency = Field(1.0, description="Above 0, and at most 1.")


class Storage(Spec):
    """A store at one of the layout's ports. It ends the horizon at the level where it began."""

    carrier: Name = Field(description="The carrier that it holds.")
    port: Annotated[Literal["output", "input"], CHOICE] = Field(
        "output", description="After the converters (output) or before them (input)."
    )
    energy: Energy
    charge: Rate
    discharge: Rate
    loss: Amount = Field(0.0, description="The energy lost each hour.")
    loss_rate: LossRate = Field(0.0, description="The share of the level lost each hour.")


class Source(Spec):
    """Free supply at an output port that may be curtailed, such as solar."""

    carrier: Name = Field(description="The carrier that it supplies.")
    available: Series = Field(description="The forecast of the power that it can give.")
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)


class Sale(Spec):
    """Selling from this port."""

    price: Series = Field(description="What a unit of energy earns.")
    max: Limit = Field(math.inf, description="The most power sold. No limit if left out.")
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)


class Output(Spec):
    """The load and the sale at an output port."""

    load: Annotated[Series | None, NULLABLE] = Field(None, description="The forecast of the power needed.")
    shed_cost: Annotated[Positive | None, NULLABLE] = Field(
        None, description="The cost of each unit of energy not served. Required with a load."
    )
    vent_cost: Annotated[Amount | None, NULLABLE] = Field(
        None, description="The cost of each unit of surplus. If left out, surplus is a violation, like shed."
    )
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)
    sell: Annotated[Sale | None, NULLABLE] = None


class Layout(Spec):
    """One hub: inputs, then converters, then outputs."""

    inputs: Annotated[dict[Name, Input], MAY_BE_EMPTY] = Field({}, description="By carrier.")
    converters: Annotated[dict[Name, Converter], MAY_BE_EMPTY] = Field({}, description="By name.")
    storages: Annotated[dict[Name, Storage], MAY_BE_EMPTY] = Field({}, description="By name.")
    sources: Annotated[dict[Name, Source], MAY_BE_EMPTY] = Field({}, description="By name.")
    outputs: Annotated[dict[Name, Annotated[Output, MAY_BE_EMPTY]], MAY_BE_EMPTY] = Field(
        {}, description="By carrier."
    )


def _read_data(value: object) -> DataFile:
    return DataFile.model_validate(value if isinstance(value, dict) else {"file": value})


class PlantFile(Spec):
    """An ARMEO plant file, format 1."""

    format: Annotated[Literal[1], WHOLE] = Field(description="The version of the file format.")
    name: Name = Field("Plant", description="The title of tables and figures.")
    units: Annotated[Units, MAY_BE_EMPTY] = Field(default_factory=lambda: Units.model_validate({}))
    time: Time
    data: Annotated[
        Annotated[Any, PlainValidator(_read_data), _documented_as(str | DataFile)] | None, NULLABLE
    ] = Field(None, description="A table whose columns a series may name.")
    layouts: dict[Name, Layout] = Field(
        min_length=1, description="By name, upstream first: a layout draws only from those above it."
    )
