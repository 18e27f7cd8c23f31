"""A converter's keys, and the checks on them."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from armeo.devices.base import DeviceKeys
from armeo.devices.terms import SOLVER_ROUNDING, Wire
from armeo.keys.fields import NULLABLE, Amount, Flag, Maximum, Name, Number, documented_as, number_for
from armeo.keys.mapping import Faults, Keys, key, mapping_at, min_above_max, name_at, value_at
from armeo.keys.series import Allowed, NumberOrShares, ShareSeries
from armeo.keys.time import Time

_SHARE = Allowed(
    0, 1, "it is a share of max. Use 0 to 1; `scale: 0.01` converts a column of percentages.", is_share=True
)
_EFFICIENCY = Allowed(
    math.ulp(0),
    fault="an efficiency must be above 0. Correct it; `available: 0` keeps a unit off in a step.",
    is_share=True,
    keeps_number=True,
)


@dataclass(frozen=True)
class Point(Keys):
    """An operating point from the unit's data sheet."""

    input: Amount = key("The input power.")
    outputs: dict[Name, Amount] = key("Carrier: power. One that is left out is 0.")


@dataclass(frozen=True)
class Ramp(Keys):
    """Limits on the input's changes. Each is no limit if left out."""

    short_form: ClassVar = ("up", "down")

    up: Maximum = key("The most that it rises in an hour while on.", math.inf)
    down: Maximum = key("The most that it falls in an hour while on.", math.inf)
    start: Maximum = key("The most input in its first step on.", math.inf)
    stop: Maximum = key("The most input in its last step on.", math.inf)


@dataclass(frozen=True)
class Converter(DeviceKeys):
    """A unit that turns one input of the layout into one or more outputs."""

    input: Name = key("The carrier that it takes: one of the layout's inputs.")
    outputs: Annotated[dict[Name, NumberOrShares], Field(min_length=1), NULLABLE] = key(
        "Carrier: efficiency, above 1 for a heat pump.", {}, allowed=_EFFICIENCY, example="{heat: 0.9}"
    )
    max: Annotated[Amount, NULLABLE] = key("The most input power.", math.inf)
    min: Amount = key("The least input power while it is on.", 0.0)
    startup_cost: Amount = key("The cost of each start.", 0.0)
    initially_on: Flag = key("Whether it is on before the first step.", False)
    min_up_hours: Amount = key("The hours that it stays on once started.", 0.0)
    min_down_hours: Amount = key("The hours that it stays off once stopped.", 0.0)
    initial_hours: Maximum = key(
        "The hours already spent in its initial state. Long enough if left out.", math.inf
    )
    running_cost: Amount = key("The cost of each hour on.", 0.0)
    variable_cost: Number = key("The cost of each unit of input energy.", 0.0)
    available: Annotated[ShareSeries | None, NULLABLE] = key(
        "The usable share of max, from 0 to 1.", None, allowed=_SHARE
    )
    points: Annotated[tuple[Point, ...], Field(min_length=2), NULLABLE] = key(
        "In place of outputs, min and max: while on, it runs at any mix of these points.",
        (),
        example="[{input: 4, outputs: {heat: 2}}, {input: 10, outputs: {heat: 8}}]",
    )
    ramp: Annotated[Ramp, number_for(*Ramp.short_form), documented_as(Amount | Ramp)] = key(
        "The most that its input changes in an hour while on, or {up, down, start, stop}.", Ramp()
    )
    initial_input: Annotated[Amount | None, NULLABLE] = key(
        "The input before the first step, from which the ramp counts.", None
    )
    shutdown_cost: Amount = key("The cost of each stop.", 0.0)
    notice_hours: Annotated[Amount | None, NULLABLE] = key(
        "How far ahead it can still be started or stopped during the day. Never, if left out.", None
    )
    is_switched: SkipJsonSchema[bool] = field(default=False, compare=False)
    """Whether a constraint names its `on` or `start`. It is no key of the file."""

    @property
    def committed(self) -> bool:
        """Whether the unit has an on/off decision: only a cost, a limit or a constraint gives it one."""
        costs = self.startup_cost, self.shutdown_cost, self.running_cost
        limits = self.min, self.min_up_hours, self.min_down_hours, self.points
        has_switch_ramp = min(self.ramp.start, self.ramp.stop) < math.inf
        return any(costs) or any(limits) or has_switch_ramp or self.is_switched

    @property
    def carriers(self) -> list[str]:
        """The carriers that it makes."""
        at_points = (name for point in self.points for name in point.outputs)
        return list(dict.fromkeys([*self.outputs, *at_points]))

    @property
    def input_range(self) -> tuple[float, float]:
        """Its least and its most input while it is on and fully available."""
        inputs = [point.input for point in self.points] or [self.min, self.max]
        return min(inputs), max(inputs)

    def efficiency(self, carrier: str, step: int) -> float:
        """With `points`, that of the point with the most input."""
        if self.points:
            full = max(self.points, key=lambda point: (point.input, sum(point.outputs.values())))
            return full.outputs.get(carrier, 0.0) / full.input
        value = self.outputs.get(carrier, 0.0)
        return value[step] if isinstance(value, tuple) else value

    def best_efficiency(self, carrier: str) -> float:
        """In any step and at any point. A point with no input counts as if it had the most."""
        value, full = self.outputs.get(carrier, 0.0), self.input_range[1]
        shares = [point.outputs.get(carrier, 0.0) / (point.input or full) for point in self.points]
        return max(shares or (value if isinstance(value, tuple) else [value]))

    @property
    def efficiency_varies(self) -> bool:
        return any(isinstance(value, tuple) for value in self.outputs.values())

    def yields(self, step: int) -> list[dict[str, float]]:
        """Its outputs for each unit of input, by carrier, at each of its points."""
        if not self.points:
            return [{carrier: self.efficiency(carrier, step) for carrier in self.outputs}]
        running = (point for point in self.points if point.input)
        return [{name: power / point.input for name, power in point.outputs.items()} for point in running]

    def quantities(self) -> list[tuple[str, str]]:
        return [("input", ""), ("on", ""), ("start", ""), *(("output", name) for name in self.carriers)]

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        yield Wire(("input",), "input", name_at(keys, "input"), "takes")
        points = value_at(keys, "points")
        made: dict[str, tuple[str, ...]] = {
            carrier: ("outputs", carrier) for carrier in mapping_at(keys, "outputs")
        }
        for point in points if isinstance(points, list | tuple) else ():
            made |= dict.fromkeys(mapping_at(point, "outputs"), ("points",))
        yield from (Wire(path, "output", carrier, "feeds") for carrier, path in made.items())
        if not made:
            yield Wire(("outputs",), "output", None, "feeds")

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        yield from min_above_max(self)
        if self.points:
            yield from self._point_faults()
        elif "points" not in rejected:
            if not self.outputs and "outputs" not in rejected:
                yield ("outputs",), "This key is required. Add it, such as `outputs: {heat: 0.9}`."
            if self.max == math.inf and "max" not in rejected:
                yield ("max",), "This key is required. Add it."
        if self.initial_input is not None and not rejected:
            yield from self._initial_input_faults(self.initial_input)

    def _point_faults(self) -> Faults:
        for name in ("outputs", "min", "max"):
            if getattr(self, name) not in ({}, 0, math.inf):
                fix = f"Remove {name}, or the points."
                yield (name,), f"`points` already give the unit's outputs, min and max. {fix}"
        for at, point in enumerate(self.points):
            if point.input == 0 and any(point.outputs.values()):
                yield (
                    ("points", at),
                    "This point makes energy from nothing: it has outputs, and an input of 0. "
                    "Give the input that it needs, or list free supply under `sources`.",
                )
        if not any(power for point in self.points for power in point.outputs.values()):
            yield ("points",), "No point gives anything. Give each its outputs, as carrier: power."

    def _initial_input_faults(self, before: float) -> Faults:
        least, most = self.input_range
        slack = SOLVER_ROUNDING * max(before, least)
        if before > most + slack:
            fault = f"is above the unit's most input ({most:g}). Lower it: it is the input, not an output."
        elif self.committed and not self.initially_on and before > SOLVER_ROUNDING * least:
            fault = "means that it is running, but it is initially off. Add `initially_on: true`, or write 0."
        elif self.initially_on and before < least - slack:
            fault = f"is below its least input ({least:g}). Raise it, or write 0 and `initially_on: false`."
        else:
            return
        yield ("initial_input",), f"{before:g} {fault}"
