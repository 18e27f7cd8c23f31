"""A store at an input or an output port."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from armeo.core.text import fold, plain
from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import (
    FAR,
    SOLVER_ROUNDING,
    Hint,
    Label,
    Limit,
    Port,
    Stage,
    Use,
    Values,
    Wire,
    Wording,
)
from armeo.engine.lp.sparse import Floats
from armeo.keys.fields import (
    CHOICE,
    NULLABLE,
    Amount,
    Efficiency,
    Flag,
    LossRate,
    Maximum,
    Name,
    documented_as,
    number_for,
)
from armeo.keys.mapping import Faults, Keys, key, min_above_max, name_at
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms
    from armeo.model.scaling.caps import Reach

_LEVELS = (
    "It cannot stay within its levels and end at its final level: {total} off. "
    "Lower its loss or its minimum rates, widen energy.final, or give its port more supply and a use for it."
)


@dataclass(frozen=True)
class FinalLevel(Keys):
    """The levels at which it may end."""

    short_form: ClassVar = ("min", "max")

    # With no default of the dataclass's own, a result stores both ends.
    min: Annotated[Amount, Field(default=0.0, description="The lowest. energy.min if left out.")]
    max: Annotated[Maximum, Field(default=math.inf, description="The highest. energy.max if left out.")]


@dataclass(frozen=True)
class Energy(Keys):
    """The stored energy."""

    max: Amount = key("The highest level.")
    initial: Amount = key("The level before the first step.")
    min: Amount = key("The lowest level.", 0.0)
    final: Annotated[
        FinalLevel | None, number_for(*FinalLevel.short_form), documented_as(Amount | FinalLevel)
    ] = key("The level after the last step, or {min, max}. The initial one if left out.", None)
    shortfall_cost: Annotated[Amount | None, NULLABLE] = key(
        "Lets it end below final.min, at this cost for each unit of energy.", None
    )

    outside_limits: Flag = key("Lets the initial level lie outside min to max, as a measured one may.", False)

    def __post_init__(self) -> None:
        if self.final and not self.outside_limits:
            within = FinalLevel(max(self.final.min, self.min), min(self.final.max, self.max))
            object.__setattr__(self, "final", within)

    @property
    def final_level(self) -> FinalLevel:
        level = min(max(self.initial, self.min), self.max) if self.outside_limits else self.initial
        return self.final or FinalLevel(level, level)


@dataclass(frozen=True)
class Rate(Keys):
    """The power of charging or discharging, measured at the port."""

    max: Amount = key("The most power.")
    min: Amount = key("The least power while in this mode.", 0.0)
    efficiency: Efficiency = key("Above 0, and at most 1.", 1.0)


@dataclass(frozen=True)
class Storage(DeviceKeys):
    """A store at one of the layout's ports."""

    carrier: Name = key("The carrier that it holds.")
    energy: Energy = key("Its levels.", example="{max: 10, initial: 5}")
    charge: Rate = key("Its charging.", example="{max: 2}")
    discharge: Rate = key("Its discharging.", example="{max: 2}")
    port: Annotated[Literal["output", "input"], CHOICE] = key(
        "After the converters (output) or before them (input).", "output"
    )
    loss: Amount = key("The energy lost each hour.", 0.0)
    loss_rate: LossRate = key("The share of the level lost each hour.", 0.0)

    def quantities(self) -> list[tuple[str, str]]:
        return [("charge", ""), ("discharge", ""), ("level", "")]

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        side = "input" if fold(name_at(keys, "port") or "") == "input" else "output"
        yield Wire(("carrier",), side, name_at(keys, "carrier"), "stores")

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        energy = self.energy
        for name in ("energy", "charge", "discharge"):
            yield from min_above_max(getattr(self, name), name)
        is_cyclic = energy.final is None and energy.shortfall_cost is None and not energy.outside_limits
        is_allowed = energy.outside_limits or energy.min <= energy.initial <= energy.max
        if energy.min <= energy.max and not is_allowed:
            side, end, verb = (
                ("above", "max", "raise") if energy.initial > energy.max else ("below", "min", "lower")
            )
            yield (
                ("energy", "initial"),
                f"{energy.initial:g} is {side} energy.{end} ({getattr(energy, end):g}). "
                f"Use {energy.min:g} to {energy.max:g}, or {verb} energy.{end}.",
            )
        elif not is_cyclic:
            yield from self._final_level_faults(time)
        if is_cyclic:
            yield from self._loss_faults(time.step_hours if time else 1.0)

    def extreme_levels(self, time: Time) -> tuple[Floats, Floats]:
        """Each step's level if it only ever discharges, and if it only ever charges, at its full rate."""
        kept = (1 - self.loss_rate) ** time.step_hours
        weights = kept ** np.arange(time.steps)
        hours = time.step_hours * weights.cumsum()
        idle = self.energy.initial * kept * weights - hours * self.loss
        return (
            idle - hours * self.discharge.max / self.discharge.efficiency,
            idle + hours * self.charge.max * self.charge.efficiency,
        )

    def _loss_faults(self, hours: float) -> Faults:
        """If full charging cannot hold the initial level for one step, the level never gets back up to it."""
        lost = self.loss + self.energy.initial * (1 - (1 - self.loss_rate) ** hours) / hours
        gained = self.charge.max * self.charge.efficiency
        if lost > gained and not math.isclose(lost, gained):
            yield (
                ("loss" if self.loss else "loss_rate",),
                f"The storage cannot cover its own loss: it loses {lost:g} an hour at its initial level, "
                f"and charging adds at most {gained:g}, so it cannot end where it began. "
                f"Lower the loss, or raise charge.max to {lost / self.charge.efficiency:g} or more.",
            )

    def _final_level_faults(self, time: Time | None) -> Faults:
        energy, path = self.energy, ("energy", "final")
        least, most = energy.final_level.min, energy.final_level.max
        if least > energy.max or most < energy.min:
            yield (
                path,
                f"{least if least > energy.max else most:g} is outside the storage's levels. "
                f"Use {energy.min:g} to {energy.max:g}: it is an energy, not a percentage.",
            )
            return
        yield from min_above_max(energy.final_level, *path)
        if time is None:
            return
        # At a constant flow the level moves one way, so it is enough to look at where it ends.
        lowest, highest = (levels[-1] for levels in self.extreme_levels(time))
        slack = SOLVER_ROUNDING * energy.initial + 1e-9 * least
        if highest < (0.0 if energy.outside_limits else energy.min) - slack:
            yield (
                ("loss" if self.loss else "loss_rate",),
                "The storage cannot cover its own loss: charging in every step, it still falls below "
                f"energy.min ({energy.min:g}). Lower the loss, or raise charge.max.",
            )
        elif highest < least - slack and energy.shortfall_cost is None:
            yield (
                path,
                f"{least:g} is out of reach: charging in every step, it ends at {highest:.10g}. "
                "Lower the final level, raise charge.max, or add energy.shortfall_cost.",
            )
        elif lowest > most + slack:
            yield (
                path,
                f"{most:g} is out of reach: discharging in every step, it ends at {lowest:.10g}. Raise the "
                "final level or discharge.max, or give only its lower end, as `final: {min: ...}`.",
            )


class StorageDevice(Device[Storage]):
    kind = "storage"
    section = "storages"
    balance: ClassVar = {"charge": -1, "discharge": 1}
    hint = Hint(100, _LEVELS)
    remark = "+\N{NO-BREAK SPACE}{upwards}"

    def build(self, m: Builder) -> None:
        """(4f, 4g, 4l)  E[t] = (1 − loss_rate)^dt E[t−1] + dt (η_c C[t] − D[t] / η_d − loss).

        E is the level, from energy.initial on. C and D are charge and discharge.
        (4j, 4k, 4n)  At most one of them is above 0, and then within its min and max.
        """
        store, energy, dt = self.data, self.data.energy, self.dt
        # With one final level, whatever a step took beyond the plan could never be put back.
        stage = Stage.PLANNED if self.has_one_final_level else Stage.RECOURSE
        charge = m.var("charge", stage, upper=store.charge.max)
        discharge = m.var("discharge", stage, upper=store.discharge.max)
        inflow = [
            dt
            * (store.charge.efficiency * charge[t] - discharge[t] / store.discharge.efficiency - store.loss)
            for t in self.steps
        ]
        kept = (1 - store.loss_rate) ** dt
        level = m.stock(
            "level", stage, self._level_bounds(), energy.initial, inflow, kept, Hint(2.5, _LEVELS)
        )
        port = Port(self.layout, store.port, store.carrier)
        if self._may_be_netted(m, port):
            m.settle(self._net)
        else:
            m.either("charge", store.charge.min, "discharge", store.discharge.min)
        m.flow(port, "charge", charge)
        m.flow(port, "discharge", discharge)
        m.report(store.carrier, "level", level)
        self._end_within_range(m, level)
        may_stop_charging = not store.charge.min and m.is_private(self)
        if self.has_one_final_level and may_stop_charging and energy.final_level.min >= energy.initial:
            m.may_overshoot("level", "final_level")

    def _level_bounds(self) -> tuple[Floats, Floats]:
        """A level that starts outside its limits returns to them as fast as its rates allow."""
        energy, (lowest, highest) = self.data.energy, self.data.extreme_levels(self.time)
        return (
            np.clip(highest, 0.0, energy.min) if energy.initial < energy.min else np.array(energy.min),
            np.maximum(lowest, energy.max) if energy.initial > energy.max else np.array(energy.max),
        )

    def _end_within_range(self, m: Builder, level: Terms) -> None:
        """final.min − shortfall ≤ E ≤ final.max."""
        energy, final, last = self.data.energy, self.data.energy.final_level, self.steps[-1:]
        hint = Hint(2, _LEVELS, gives="after a fault")
        if energy.shortfall_cost is None:
            m.constrain("final_level", lambda t: (final.min, level[t], final.max), last, hint)
            return
        shortfall = m.var("shortfall", Stage.PLANNED, upper=self.at_the_end(math.inf))
        m.constrain("final_min", lambda t: level[t] + shortfall[t] >= final.min, last)
        m.constrain("final_level", lambda t: level[t] <= final.max, last, hint)
        m.cost("shortfall", energy.shortfall_cost, shortfall, "energy.shortfall_cost")
        m.report(self.data.carrier, "shortfall", shortfall)
        origin = m.origins.get(self.label("level"), [0.0])[-1]
        noise = 1e-7 * m.sizes.unit(self.label("level"))
        m.settle(partial(self._count_shortfall, final.min - origin, noise), "shortfall")

    def _count_shortfall(self, least: float, noise: float, values: Values) -> None:
        missing = least - values[self.label("level")][-1]
        values[self.label("shortfall")][-1] = missing if missing > noise else 0.0

    def after(self, before: StorageDevice, day: dict[str, Floats], given: Collection[str]) -> Storage:
        if "energy.initial" in given:
            return self.data
        energy, level = self.data.energy, max(float(day["level"][-1]), 0.0)
        within = float(np.clip(level, energy.min, energy.max))
        is_outside = abs(level - within) > SOLVER_ROUNDING * max(within, np.ptp(day["level"]))
        initial = level if is_outside else within
        energy = replace(energy, initial=initial, final=energy.final_level, outside_limits=bool(is_outside))
        # A final level that its rates cannot reach from there would leave the day with no plan.
        lowest, highest = (
            float(each[-1]) for each in replace(self.data, energy=energy).extreme_levels(self.time)
        )
        least, most = energy.final_level.min, energy.final_level.max
        if energy.shortfall_cost is None:
            least = min(least, max(highest, 0.0))
        return replace(self.data, energy=replace(energy, final=FinalLevel(least, max(most, lowest))))

    def warnings_after(self, before: StorageDevice, day: dict[str, Floats], given: Collection[str]) -> Faults:
        energy, wanted = self.after(before, day, given).energy, self.data.energy.final_level
        if energy.outside_limits:
            side = "min" if energy.initial < energy.min else "max"
            yield (
                ("energy",),
                f"It starts at {plain(energy.initial, 6)}, outside its limits of {plain(energy.min, 6)} to "
                f"{plain(energy.max, 6)}. "
                "The plan brings it back as fast as its rates allow, ahead of any load. To move the limit "
                f"instead, add --set {self.key}.energy.{side}={energy.initial:.12g}",
            )
        final = energy.final_level
        for reached, target in ((final.min, wanted.min), (final.max, wanted.max)):
            if not math.isclose(reached, target):
                yield (
                    ("energy", "final"),
                    f"From {plain(energy.initial, 6)} its rates cannot reach {plain(target, 6)}. "
                    f"The plan ends at {plain(reached, 6)}.",
                )

    @property
    def has_one_final_level(self) -> bool:
        energy = self.data.energy
        return energy.final_level.min == energy.final_level.max and energy.shortfall_cost is None

    @property
    def round_trip(self) -> float:
        return self.data.charge.efficiency * self.data.discharge.efficiency

    def _may_be_netted(self, m: Builder, port: Port) -> bool:
        """Whether charging while discharging can be netted afterwards at no cost (docs/proofs.md)."""
        if self.data.charge.min or self.data.discharge.min or not m.is_private(self, "charge", "discharge"):
            return False
        return self.round_trip == 1 or m.device_at(port).vents_freely(m)

    def _net(self, values: Values) -> None:
        """Reach the same levels without a loop, and vent what the loop would have lost."""
        charge, discharge = values[self.label("charge")], values[self.label("discharge")]
        looped = np.minimum(charge, discharge / self.round_trip)
        discharge[:] = np.where(looped < charge, 0.0, np.maximum(discharge - looped * self.round_trip, 0.0))
        charge -= looped
        if self.round_trip < 1:
            surplus = Label(self.layout, "output", self.data.carrier, "surplus")
            values[surplus] += looped * (1 - self.round_trip)

    def meters(self) -> dict[str, tuple[str, float]]:
        return {"level": ("level", self.data.energy.max)}

    def limits(self, reach: Reach) -> dict[str, Limit]:
        store = self.data
        return {
            "charge": Limit(store.charge.max, "charge.max", store.charge.min),
            "discharge": Limit(store.discharge.max, "discharge.max", store.discharge.min),
            "level": Limit(max(store.energy.max, store.energy.initial), "energy.max"),
        }

    def use(self, port: Port, reach: Reach) -> Use:
        self._tighten_rates_and_levels(reach)
        return Use()

    def given_use(self, port: Port, reach: Reach, use: Use) -> Use:
        """A huge charge is of use only as far as the port's other uses can take the discharge."""
        store, energy, hours = self.data, self.data.energy, len(self.steps) * self.dt
        most = reach.most[self.label("charge")]
        # The storages that come later in the plant are not in `use` yet.
        peers = [each for each in reach.at[port] if isinstance(each, StorageDevice) and each is not self]
        others = [reach.most[peer.label("charge")] for peer in peers]
        if most <= reach.large or max(others, default=0.0) > reach.large:
            return use.beside(Use(most))
        kept = np.float64(1 - store.loss_rate) ** hours
        given = (np.max(use.need) + sum(others) + store.discharge.min) / store.discharge.efficiency
        stored = (
            max(max(energy.final_level.min, energy.min) - kept * energy.initial, 0.0)
            + (1 - kept) * energy.min
        )
        need = (stored + hours * (given + store.loss)) / (kept * self.dt * store.charge.efficiency)
        need += store.charge.min
        worth = max(np.max(use.worth), 0.0) * self.round_trip / kept
        return use.beside(Use(need, worth) if need < most else Use(most))

    def most_fed(self, port: Port, reach: Reach) -> float:
        return reach.most[self.label("discharge")]

    def most_taken(self, port: Port, reach: Reach, fed: float) -> float:
        reach.lower(self.label("charge"), fed)
        self._tighten_rates_and_levels(reach)
        return reach.most[self.label("charge")]

    def _tighten_rates_and_levels(self, reach: Reach) -> None:
        """The rates bound the levels, and the levels bound the rates, since no step has both modes."""
        store, energy, dt, hours = self.data, self.data.energy, self.dt, len(self.steps) * self.dt
        kept, loss = np.float64(1 - store.loss_rate), store.loss
        gain = hours * reach.most[self.label("charge")] * store.charge.efficiency
        drain = hours * (reach.most[self.label("discharge")] / store.discharge.efficiency + loss)
        highest = min(energy.initial + gain, (energy.final_level.max + drain) / kept**hours)
        top = reach.lower(self.label("level"), max(highest, energy.initial))
        final = energy.final_level.min if energy.shortfall_cost is None else 0.0
        least = min(energy.min, energy.initial)
        bottom = max(least, kept**hours * energy.initial - drain, min(final - gain, energy.initial))
        reach.lower(self.label("charge"), ((top - kept**dt * bottom) / dt + loss) / store.charge.efficiency)
        reach.lower(self.label("discharge"), (top - bottom) / dt * store.discharge.efficiency)

    def own_units(self, unit: float) -> dict[str, float]:
        share = self.data.discharge.efficiency
        return {"discharge": share * unit} if share < 1 / FAR else {}

    def capacity(self, port: Port, capacities: Mapping[Port, Floats]) -> float:
        return self.data.discharge.max

    def key_for_a_reserve(self) -> str | None:
        if self.has_one_final_level:
            return f"{self.key}.energy.final: {{min: {self.data.energy.final_level.min:g}}}"
        return f"{self.key}.energy.shortfall_cost" if self.data.energy.shortfall_cost is None else None

    def describe(self, write: Wording, outputs: Sequence[str]) -> tuple[str, Sequence[str]]:
        return "storage", [f"stores {write.energy(self.data.energy.max)}"]
