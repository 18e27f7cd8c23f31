"""Plant file format 1, key by key. The descriptions are what editors show, through the JSON Schema."""

from __future__ import annotations

import math
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Field,
    GetPydanticSchema,
    PlainValidator,
    ValidationInfo,
    field_validator,
)
from pydantic_core import PydanticKnownError

from armeo.core.limits import MAX_STEPS
from armeo.keys import scalars
from armeo.keys.data_file import DataFile, FileSeries, Spec
from armeo.keys.fields import (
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
    Step,
    Zone,
)

_UNCERTAINTY = "Multiplies the run's deviation for this series. 0 makes it certain."
_LOW = "The low end of its range, in place of deviation × uncertainty."
_HIGH = "The high end of its range, in place of deviation × uncertainty."


def _documented_as(kind: Any) -> GetPydanticSchema:
    """Show editors the forms of a value whose reader takes them all in one function."""

    def json_schema(_: Any, handler: Any) -> Any:
        from pydantic import TypeAdapter

        return handler(TypeAdapter(kind).core_schema)

    return GetPydanticSchema(get_pydantic_json_schema=json_schema)


def _read_forecast(value: object) -> Literal["history"] | FileSeries:
    if isinstance(value, dict):
        return FileSeries.model_validate(value)
    if isinstance(value, str) and value.strip().lower() == "history":
        return "history"
    raise ValueError(f"{scalars.kind_of(value)} Write history, or {{file, column}} for your own forecasts.")


_Forecast = Literal["history"] | FileSeries


class SeriesFile(FileSeries):
    """A column of a CSV, Excel or Parquet file. With `forecast`, it holds the actual readings."""

    forecast: Annotated[
        Annotated[_Forecast, PlainValidator(_read_forecast), _documented_as(_Forecast)] | None, NULLABLE
    ] = Field(
        None, description="history, or your own past and present forecasts. If left out, it is known ahead."
    )


def _read_series(value: object, percent: bool = False) -> SeriesValue:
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


SeriesValue = float | str | tuple[float, ...] | SeriesFile
Series = Annotated[SeriesValue, PlainValidator(_read_series), _documented_as(SeriesValue)]
OptionalSeries = Annotated[Series | None, NULLABLE]
ShareSeries = Annotated[
    SeriesValue, PlainValidator(lambda value: _read_series(value, percent=True)), _documented_as(SeriesValue)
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
    notice_hours: Annotated[float, Field(ge=0, le=8784), BeforeValidator(scalars.read_number)] = Field(
        12.0, description="How long before its start a day is planned. No later reading reaches a forecast."
    )


class DemandCharge(Spec):
    """A charge on the highest step's purchase."""

    price: Amount = Field(description="The cost of each unit of power by which the peak passes peak_so_far.")
    peak_so_far: Amount = Field(0.0, description="The peak that this billing period has already paid for.")


class Nomination(Spec):
    """The purchase of each step is announced a day ahead."""

    short_fee: Series = Field(description="Paid on top of the price for energy above the announcement.")
    long_fee: Series = Field(description="Paid for announced energy that is not taken.")


class Input(Spec):
    """A carrier that the layout buys at `price`, or draws `from` an earlier layout."""

    price: OptionalSeries = Field(None, description="The price of a unit of energy.")
    drawn_from: Name | None = Field(None, alias="from", description="The earlier layout that supplies it.")
    min: Amount = Field(0.0, description="The least power taken in every step.")
    max: Limit = Field(math.inf, description="The most power taken. No limit if left out.")
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)
    low: OptionalSeries = Field(None, description=_LOW)
    high: OptionalSeries = Field(None, description=_HIGH)
    co2: Number = Field(0.0, description="CO2 for each unit of energy.")
    fee: OptionalSeries = Field(None, description="Added to the price. It is certain.")
    demand_charge: Annotated[DemandCharge | None, NULLABLE] = None
    nomination: Annotated[Nomination | None, NULLABLE] = None


def _number_for(*keys: str) -> BeforeValidator:
    """Lets one number stand for a mapping in which these keys all have it."""

    def read(value: object) -> object:
        if isinstance(value, dict):
            return value
        if scalars.is_null(value):
            return None
        if (number := scalars.read_limit(value)) < 0:
            raise ValueError(f"{number:g} is out of range. Use a value of 0 or more.")
        return dict.fromkeys(keys, number)

    return BeforeValidator(read)


class Point(Spec):
    """An operating point from the unit's data sheet."""

    input: Amount = Field(description="The input power.")
    outputs: dict[Name, Amount] = Field(description="Carrier: power. One that is left out is 0.")


class Ramp(Spec):
    """Limits on the input's changes. Each is no limit if left out."""

    up: Limit = Field(math.inf, description="The most that it rises in an hour while on.")
    down: Limit = Field(math.inf, description="The most that it falls in an hour while on.")
    start: Limit = Field(math.inf, description="The most input in its first step on.")
    stop: Limit = Field(math.inf, description="The most input in its last step on.")


class Converter(Spec):
    """A unit that turns one input of the layout into one or more outputs."""

    input: Name = Field(description="The carrier that it takes: one of the layout's inputs.")
    points: Annotated[Annotated[list[Point], Field(min_length=2)] | None, NULLABLE] = Field(
        None, description="In place of outputs, min and max: while on, it runs at any mix of these points."
    )
    outputs: Annotated[Annotated[dict[Name, ShareSeries], Field(min_length=1)] | None, NULLABLE] = Field(
        None, validate_default=True, description="Carrier: efficiency, above 1 for a heat pump."
    )
    max: Annotated[Amount | None, NULLABLE] = Field(
        None, validate_default=True, description="The most input power."
    )
    min: Amount = Field(0.0, description="The least input power while it is on.")
    startup_cost: Amount = Field(0.0, description="The cost of each start.")
    shutdown_cost: Amount = Field(0.0, description="The cost of each stop.")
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
    ramp: Annotated[Ramp | None, _number_for("up", "down"), _documented_as(Amount | Ramp)] = Field(
        None, description="The most that its input changes in an hour while on, or {up, down, start, stop}."
    )
    initial_input: Annotated[Amount | None, NULLABLE] = Field(
        None, description="The input before the first step, from which the ramp counts."
    )

    @field_validator("outputs", "max")
    @classmethod
    def _required_without_points(cls, value: object, info: ValidationInfo) -> object:
        if value is None and "points" in info.data and info.data["points"] is None:
            raise PydanticKnownError("missing")
        return value


class FinalLevel(Spec):
    """The levels at which it may end."""

    min: Amount = Field(0.0, description="The lowest. energy.min if left out.")
    max: Limit = Field(math.inf, description="The highest. energy.max if left out.")


class Energy(Spec):
    """The stored energy."""

    max: Amount = Field(description="The highest level.")
    initial: Amount = Field(description="The level before the first step.")
    min: Amount = Field(0.0, description="The lowest level.")
    final: Annotated[FinalLevel | None, _number_for("min", "max"), _documented_as(Amount | FinalLevel)] = (
        Field(None, description="The level after the last step, or {min, max}. The initial one if left out.")
    )
    shortfall_cost: Annotated[Amount | None, NULLABLE] = Field(
        None, description="Lets it end below final.min, at this cost for each unit of energy."
    )


class Rate(Spec):
    """The power of charging or discharging, measured at the port."""

    max: Amount = Field(description="The most power.")
    min: Amount = Field(0.0, description="The least power while in this mode.")
    efficiency: Efficiency = Field(1.0, description="Above 0, and at most 1.")


class Storage(Spec):
    """A store at one of the layout's ports."""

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
    low: OptionalSeries = Field(None, description=_LOW)
    high: OptionalSeries = Field(None, description=_HIGH)


class Sale(Spec):
    """Selling from this port."""

    price: Series = Field(description="What a unit of energy earns.")
    max: Limit = Field(math.inf, description="The most power sold. No limit if left out.")
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)
    low: OptionalSeries = Field(None, description=_LOW)
    high: OptionalSeries = Field(None, description=_HIGH)


class Output(Spec):
    """The load and the sale at an output port."""

    load: OptionalSeries = Field(None, description="The forecast of the power needed.")
    shed_cost: Annotated[Positive | None, NULLABLE] = Field(
        None, description="The cost of each unit of energy not served. Required with a load."
    )
    vent_cost: Annotated[Amount | None, NULLABLE] = Field(
        None, description="The cost of each unit of surplus. If left out, surplus is a violation, like shed."
    )
    uncertainty: Factor = Field(1.0, description=_UNCERTAINTY)
    low: OptionalSeries = Field(None, description=_LOW)
    high: OptionalSeries = Field(None, description=_HIGH)
    must_serve: Flag = Field(False, description="Whether nothing may be shed on any day of the set.")
    sell: Annotated[Sale | None, NULLABLE] = None


class FlexibleLoad(Spec):
    """Energy that may be taken from an output port in any steps."""

    carrier: Name = Field(description="The carrier that it takes.")
    energy: Amount = Field(description="The energy to take over the horizon.")
    max: Series = Field(description="The most power in each step. 0 closes a step.")
    skip_cost: Annotated[Amount | None, NULLABLE] = Field(
        None, description="Lets it take less, at this cost for each unit of energy."
    )


class Batch(Spec):
    """A process that runs once, unbroken. Its start is fixed a day ahead."""

    loads: dict[Name, Annotated[list[Amount], Field(min_length=1)]] = Field(
        min_length=1, description="Carrier: the power in each of its steps."
    )
    earliest: Step = Field(1, description="The first step that it may occupy.")
    latest: Annotated[Step | None, NULLABLE] = Field(
        None, description="The last step that it may occupy. The horizon's last if left out."
    )


class Layout(Spec):
    """One hub: inputs, then converters, then outputs."""

    inputs: Annotated[dict[Name, Input], MAY_BE_EMPTY] = Field({}, description="By carrier.")
    converters: Annotated[dict[Name, Converter], MAY_BE_EMPTY] = Field({}, description="By name.")
    storages: Annotated[dict[Name, Storage], MAY_BE_EMPTY] = Field({}, description="By name.")
    sources: Annotated[dict[Name, Source], MAY_BE_EMPTY] = Field({}, description="By name.")
    outputs: Annotated[dict[Name, Annotated[Output, MAY_BE_EMPTY]], MAY_BE_EMPTY] = Field(
        {}, description="By carrier."
    )
    flexible_loads: Annotated[dict[Name, FlexibleLoad], MAY_BE_EMPTY] = Field({}, description="By name.")
    batches: Annotated[dict[Name, Batch], MAY_BE_EMPTY] = Field({}, description="By name.")


def _read_data(value: object) -> DataFile:
    return DataFile.model_validate(value if isinstance(value, dict) else {"file": value})


class PlantFile(Spec):
    """An ARMEO plant file, format 1."""

    format: Annotated[Literal[1], WHOLE] = Field(description="The version of the file format.")
    name: Name = Field("Plant", description="The title of tables and figures.")
    units: Annotated[Units, MAY_BE_EMPTY] = Field(default_factory=lambda: Units.model_validate({}))
    time: Time
    co2_price: Amount = Field(0.0, description="The cost of each unit of the inputs' co2.")
    data: Annotated[
        Annotated[DataFile, PlainValidator(_read_data), _documented_as(str | DataFile)] | None, NULLABLE
    ] = Field(None, description="A table whose columns a series may name.")
    layouts: dict[Name, Layout] = Field(
        min_length=1, description="By name, upstream first: a layout draws only from those above it."
    )
