"""A converter's equations, its limits and its description."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from armeo.devices.base import Device
from armeo.devices.constraint import SWITCHES
from armeo.devices.converter.commitment import Commitment
from armeo.devices.converter.initial_state import forced_falls
from armeo.devices.converter.keys import Converter, Ramp
from armeo.devices.converter.warnings import converter_warnings
from armeo.devices.terms import Hint, Limit, OnPeriods, Port, Uncertain, Use, Values, Wording
from armeo.engine.lp.sparse import Floats
from armeo.keys.mapping import Faults

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms
    from armeo.model.scaling.caps import Reach
    from armeo.model.scaling.units import Sizes

_RANGE = (
    "It must be on {when}, but is up to {most} outside its range. "
    "Lower min, raise max or available, shorten min_up_hours, or give its output a load or a sale."
)
_RAMP = Hint(
    1.2,
    "Its input must change by up to {most} more than this allows, {when}. "
    "Raise the ramp, change initial_input, or give its output a load or a sale.",
    key="ramp",
    gives="when all else fails",
)


@dataclass(frozen=True)
class ConverterDevice(Device[Converter]):
    outage_budget: str | None = None
    """The named budget that lets it fail, if any."""

    kind = "converter"
    section = "converters"
    balance: ClassVar = {"input": -1, "output": 1}
    hint = Hint(100, _RANGE)
    if_idle = (
        "Nothing takes {carrier}, which keeps the unit from running. Check the spelling. "
        "To vent it, give the port `load: 0`, a shed_cost and a vent_cost."
    )

    def series(self) -> Iterator[Uncertain]:
        if self.outage_budget is not None:
            none, whole = (0.0,) * len(self.steps), (1.0,) * len(self.steps)
            yield Uncertain("outage", self.layout, self.name, none, 0.0, True, False, none, whole)

    def build(self, m: Builder) -> None:
        """(4i)  min × on ≤ scheduled ≤ available × max × on,  and each output = efficiency × input.

        The input is the scheduled one, less what an outage takes.
        """
        unit, least = self.data, self.data.input_range[0]
        most = m.capped("input", self._usable).tolist()
        intake = m.var("input", upper=most)
        state = Commitment(m, self, self._peers(m)) if unit.committed else None
        m.flow(Port(self.layout, "input", unit.input), "input", intake)
        m.cost("variable", self.dt * unit.variable_cost, intake, "variable_cost")
        scheduled, relief = self._allow_outages(m, intake, most)
        if state and unit.points:
            outputs = self._mix_points(m, intake, scheduled, state.on)
        else:
            outputs = {
                name: [unit.efficiency(name, t) * intake[t] for t in self.steps] for name in unit.carriers
            }
            if state:
                m.constrain("at_most", lambda t: scheduled[t] <= most[t] * state.on[t])
            if state and least:
                m.constrain(
                    "at_least",
                    lambda t: scheduled[t] + relief[t] >= least * state.on[t],
                    hint=Hint(1.5, _RANGE),
                )
        for carrier, output in outputs.items():
            m.flow(Port(self.layout, "output", carrier), "output", output)
        if unit.ramp != Ramp():
            self._limit_ramps(m, scheduled, state)

    def _peers(self, m: Builder) -> list[Device[Converter]]:
        """The layout's other converters that the set treats alike: none can fail, or all in one budget."""
        return [
            other
            for other in m.devices
            if isinstance(other, ConverterDevice)
            and other is not self
            and (other.layout, other.outage_budget) == (self.layout, self.outage_budget)
        ]

    def _allow_outages(self, m: Builder, intake: Terms, most: list[float]) -> tuple[Terms, Terms]:
        """scheduled − M × z ≤ input ≤ scheduled,  and  input ≤ M × (1 − z).

        The outage z is a share of the usable maximum M, so no cap may take the place of M. Returns the
        scheduled input, and how far below the minimum that may be. With no ramp or points it needs no
        variable: it is the input, with the minimum lowered by M × z.
        """
        unit, nothing = self.data, [0.0] * len(self.steps)
        if self.outage_budget is None:
            return intake, nothing
        outage, usable = m.series("outage"), self._usable.tolist()
        lost = [usable[t] * outage[t] for t in self.steps]
        m.constrain("left_by_outage", lambda t: intake[t] <= usable[t] - lost[t])
        m.report(unit.input, "outage", outage)
        if unit.ramp == Ramp() and not unit.points:
            return intake, lost
        scheduled = m.var("scheduled", upper=most)
        m.constrain("within_schedule", lambda t: intake[t] <= scheduled[t])
        m.constrain("lost_to_outage", lambda t: scheduled[t] - intake[t] <= lost[t])
        m.report(unit.input, "scheduled", scheduled)
        return scheduled, nothing

    def _mix_points(self, m: Builder, intake: Terms, scheduled: Terms, on: Terms) -> dict[str, Terms]:
        """The points' shares sum to `on`. They are held as powers, times the largest input, to scale well.

        An outage splits each scheduled share into one that runs and one that is lost.
        """
        points, full = self.data.points, self.data.input_range[1]
        inputs, numbers = [point.input for point in points], range(1, len(points) + 1)
        shares = [m.var(f"point {number}") for number in numbers]
        lost = [] if scheduled is intake else [m.var(f"lost point {number}") for number in numbers]

        def mixed(powers: list[float], t: int, parts: list[list[Any]] = shares) -> Any:
            return sum(power / full * part[t] for power, part in zip(powers, parts, strict=True))

        m.constrain(
            "shares", lambda t: sum(part[t] for part in shares + lost) == full * on[t], hint=Hint(1.5, _RANGE)
        )
        m.constrain("mixed_input", lambda t: intake[t] == mixed(inputs, t))
        if lost:
            m.constrain("lost_input", lambda t: scheduled[t] - intake[t] == mixed(inputs, t, lost))
        return {
            carrier: [mixed([point.outputs.get(carrier, 0.0) for point in points], t) for t in self.steps]
            for carrier in self.data.carriers
        }

    def _limit_ramps(self, m: Builder, intake: Terms, state: Commitment | None) -> None:
        """The input rises by at most dt × up while on, and to at most `start` at a start. Falls are alike."""
        unit, ramp, (least, full) = self.data, self.data.ramp, self.data.input_range
        initial = 0.0 if state and not unit.initially_on else unit.initial_input
        before, steps = [initial, *intake], self.steps[initial is None :]
        rise = {t: intake[t] - before[t] for t in steps}
        full = max(float(m.capped("input", full)), initial or 0.0)

        def most(t: int, hourly: float, switching: float, rising: bool) -> Any:
            change = min(self.dt * hourly, full)
            if state is None:
                return change
            start, stop = state.start[t], state.stop(t)
            # What a unit must shed at a stop, or take on at a start, tightens the relaxation.
            other_way = least * start if not rising else (least if t else min(least, initial or 0.0)) * stop
            at_switch = min(switching, full) * (start if rising else stop)
            return change * (state.on[t] - start) + at_switch - other_way

        if min(ramp.up, ramp.start) < math.inf:
            m.constrain("ramp_up", lambda t: rise[t] <= most(t, ramp.up, ramp.start, True), steps, _RAMP)
        if min(ramp.down, ramp.stop) < math.inf:
            free = sorted(set(steps) - set(forced_falls(unit, self.time)))
            m.constrain("ramp_down", lambda t: -rise[t] <= most(t, ramp.down, ramp.stop, False), free, _RAMP)

    def terms_of(self, m: Builder, word: str, carrier: str) -> Terms:
        return m.variables[self.label(word)].items if word in SWITCHES else super().terms_of(m, word, carrier)

    def after(self, before: ConverterDevice, day: dict[str, Floats], given: Collection[str]) -> Converter:
        unit, (least, full) = self.data, self.data.input_range
        state: dict[str, Any] = {}
        if unit.committed:
            on = day.get("on", day["input"]) > 0
            held = int(np.append(on[::-1] != on[-1], True).argmax())
            is_unchanged = held == len(on) and before.data.initially_on == on[-1]
            hours = held * before.dt + (before.data.initial_hours if is_unchanged else 0)
            state = {"initially_on": bool(on[-1]), "initial_hours": hours}
            # The carried hours and input are those of one state, and say nothing of the other.
            if {"initially_on", "initial_input"} & set(given) and unit.initially_on != on[-1]:
                return unit
        has_ramp = state.get("initially_on", True) and unit.ramp != Ramp()
        is_out = "outage" in day and day["outage"][-1] > 0  # Its return is no ramp.
        last_input = float(np.clip(day["input"][-1], least, full))
        state["initial_input"] = last_input if has_ramp and not is_out else None
        return replace(unit, **{name: value for name, value in state.items() if name not in given})

    def warnings_after(
        self, before: ConverterDevice, day: dict[str, Floats], given: Collection[str]
    ) -> Faults:
        share = day["available"][-1] if "available" in day else 1.0
        is_tripped = share < (before.data.available or [1.0])[-1]
        if is_tripped and share < max(self.data.available or [1.0]) and "available" not in given:
            yield (
                (),
                f"It was still tripped, to {share:g} of its max, when the earlier day ended. This plan "
                f"counts on it again. If it is not repaired, add --set {self.key}.available={share:g}",
            )

    def derated_bounds(self) -> dict[str, tuple[float, float]]:
        """By variable, what holds it to its minimum and its points during part of an outage."""
        lost = {f"lost point {number}": (0.0, 0.0) for number, _ in enumerate(self.data.points, 1)}
        return lost or ({"input": (self.data.min, math.inf)} if self.data.min else {})

    def meters(self) -> dict[str, tuple[str, float]]:
        return {"available": ("input", 1.0)}

    def limits(self, reach: Reach) -> dict[str, Limit]:
        unit, (least, full) = self.data, self.data.input_range
        return {"input": Limit(full, "points" if unit.points else "max", max(least, unit.initial_input or 0))}

    def use(self, port: Port, reach: Reach) -> Use:
        unit, label = self.data, self.label("input")
        if port.side == "output":
            return Use()
        if unit.points:
            return Use(reach.most[label])
        need: Floats | float = max(unit.min, unit.initial_input or 0.0)
        worth: Floats | float = -unit.variable_cost
        for carrier, efficiency in unit.outputs.items():
            after, share = reach.uses[Port(self.layout, "output", carrier)], np.array(efficiency)
            need = np.maximum(need, np.where(share > 0, after.need / share, 0.0))
            worth = worth + share * after.worth
        if reach.pays_to_buy_less(port, worth):
            # Cutting every step to one value keeps the ramps.
            reach.lower(label, np.maximum(need, reach.forced_into(port)))
        if self.dt * min(unit.ramp.up, unit.ramp.down) < min(
            reach.most[label], max(reach.large, np.max(need))
        ):
            if (first := unit.initial_input if unit.initially_on or not unit.committed else 0.0) is not None:
                start = unit.ramp.start if unit.committed else 0.0
                reach.lower(label, max(first, start) + len(self.steps) * self.dt * unit.ramp.up)
            return Use(reach.most[label])
        return reach.limited(label, Use(need, worth))

    def most_fed(self, port: Port, reach: Reach) -> float:
        if port.side == "input":
            return 0.0
        intake = self.data.input_range[1] if self.data.points else reach.most[self.label("input")]
        return intake * self.data.best_efficiency(port.carrier)

    def most_taken(self, port: Port, reach: Reach, fed: float) -> float:
        return reach.lower(self.label("input"), fed) if port.side == "input" else 0.0

    def size_asked(self, port: Port, sizes: Sizes) -> float:
        if port.side == "output":
            return 0.0
        inputs = [
            sizes.of_port[Port(self.layout, "output", carrier)] / share
            for carrier in self.data.carriers
            if (share := self.data.best_efficiency(carrier))
        ]
        return sizes.set_unit(self, min(inputs, default=0.0), sizes.reach.most[self.label("input")])

    @property
    def variable_cost(self) -> float:
        return self.data.variable_cost

    def yields(self, step: int) -> list[dict[str, float]]:
        return self.data.yields(step)

    def supply_costs(self, costs: Mapping[Port, Floats], share_fuel: bool) -> dict[Port, Floats]:
        unit, found = self.data, {}
        fuel = costs[Port(self.layout, "input", unit.input)] + unit.variable_cost
        for carrier in unit.carriers:
            output = self._best_yields(carrier, share_fuel)
            runs = (output > 0) & (self._usable > 0)
            never = np.full(len(output), np.inf)
            found[Port(self.layout, "output", carrier)] = np.divide(fuel, output, out=never, where=runs)
        return found

    def capacity(self, port: Port, capacities: Mapping[Port, Floats]) -> Floats:
        intake = np.minimum(capacities[Port(self.layout, "input", self.data.input)], self._usable)
        return intake * self._best_yields(port.carrier, share_fuel=False)

    @property
    def _usable(self) -> Floats:
        return self.data.input_range[1] * np.array(self.data.available or [1.0] * len(self.steps))

    def _best_yields(self, carrier: str, share_fuel: bool) -> Floats:
        """The best yield in each step of the carrier, or with `share_fuel` of it and its co-products."""
        best = []
        for step in self.steps if self.data.efficiency_varies else [0]:
            giving = [point for point in self.yields(step) if point.get(carrier)]
            best.append(max((sum(p.values()) if share_fuel else p[carrier] for p in giving), default=0.0))
        return np.broadcast_to(best, len(self.steps))

    def warnings(self) -> Faults:
        return converter_warnings(self.data, self.steps)

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        unit, ranges = self.data, []
        for carrier in filter(unit.carriers.__contains__, outputs):
            gains = [point.get(carrier, 0.0) for step in self.steps for point in self.yields(step)]
            ranges.append("–".join(dict.fromkeys(write.number(end, 3) for end in (min(gains), max(gains)))))
        details = ["; ".join([*write.limits(*unit.input_range), f"η {', '.join(ranges)}"])]
        if unit.points:
            details.append(f"any mix of {len(unit.points)} points")
        if unit.ramp != Ramp():
            details.append("ramp limits")
        if self.outage_budget is not None:
            details.append("may fail")
        return "committed" if unit.committed else "converter", details

    def on_periods(self, decisions: Values) -> OnPeriods | None:
        if (on := decisions.get(self.label("on"))) is None:
            return None
        return OnPeriods(self.layout, self.name, on > 0, on > np.append(self.data.initially_on, on[:-1]))
