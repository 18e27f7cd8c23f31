"""A user's own limit on a weighted sum of quantities, in each step or over the horizon."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple

import numpy as np

from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import Hint, Label, Stage, Values, Wire
from armeo.engine.lp.sparse import Floats
from armeo.keys.fields import CHOICE, NULLABLE, Positive, Text
from armeo.keys.findings import KeyPath
from armeo.keys.mapping import Faults, key
from armeo.keys.series import ANY_PRICE, Allowed, NumberOrShares, OptionalSeries
from armeo.keys.time import Time

if TYPE_CHECKING:
    from armeo.model.builder import Builder, Terms

SWITCHES = ("on", "start")
"""The quantities that only a unit with an on/off decision has."""
_NOT_RATES = ("start", "co2", "level")  # A total counts every other quantity times the step's length.
_WEIGHT = Allowed(is_share=True, keeps_number=True)
_MOST_UNIT = 100  # times the smallest term, which must stay well above the solver's tolerance
_BROKEN = "The commitment cannot keep it, {when}. Change the commitment, or give it an excess_cost."


@dataclass(frozen=True)
class Constraint(DeviceKeys):
    """min ≤ the sum of each quantity times its weight ≤ max."""

    sum: dict[Text, NumberOrShares] = key("QUANTITY:LAYOUT:NAME: its weight.", allowed=_WEIGHT, min_length=1)
    min: OptionalSeries = key("The least that the sum may be.", None, allowed=ANY_PRICE)
    max: OptionalSeries = key("The most that the sum may be.", None, allowed=ANY_PRICE)
    over: Annotated[Literal["step", "horizon"], CHOICE, NULLABLE] = key(
        "In each step, or as one total, in which powers and `on` count times the step's length.", "step"
    )
    excess_cost: Annotated[Positive | None, NULLABLE] = key(
        "Lets it be broken, at this cost for each unit of a total, or for each unit and hour.", None
    )

    @staticmethod
    def wiring(name: str, keys: Any) -> Iterator[Wire]:
        return iter(())

    def faults(self, time: Time | None, rejected: Collection[str]) -> Faults:
        if self.min is None and self.max is None and not rejected:
            yield (), "It has neither `min` nor `max`. Give one, or both."

    def series_faults(self, time: Time) -> Faults:
        for name in ("min", "max"):
            if self.over == "horizon" and len(set(getattr(self, name) or ())) > 1:
                yield (name,), "A total has one limit. Give a number, or use `over: step`."
        for step, (least, most) in enumerate(zip(self.min or (), self.max or (), strict=False), 1):
            if least > most:
                yield ("min",), f"{least:g} is above max ({most:g}) in step {step}. Lower min, or raise max."
                break

    def slack(self, value: Floats) -> Floats:
        """In each step, the distance to the nearer limit. It is negative where that is broken."""
        return np.minimum(value - np.array(self.min or -np.inf), np.array(self.max or np.inf) - value)


class Quantity(NamedTuple):
    """What a name such as `output:site:chp:heat` stands for."""

    path: KeyPath
    word: str
    carrier: str


def quantities_by_name(devices: Iterable[tuple[KeyPath, DeviceKeys]]) -> dict[str, list[Quantity]]:
    """A name has more than one only where the names of layouts and devices hold colons."""
    found: dict[str, list[Quantity]] = {}
    for path, keys in devices:
        for word, carrier in keys.quantities():
            name = f"{word}:{path[1]}:{path[3]}" + (carrier and f":{carrier}")
            found.setdefault(name, []).append(Quantity(path, word, carrier))
    return found


@dataclass(frozen=True)
class ConstraintDevice(Device[Constraint]):
    """It lies in no layout. `reads` has the device and the quantity for each name in its sum."""

    reads: tuple[tuple[Device[Any], Quantity], ...] = ()

    kind = "constraint"
    section = "constraints"
    balance: ClassVar = {}
    hint = Hint(1.1, _BROKEN, gives="when all else fails")

    @property
    def path(self) -> KeyPath:
        return self.section, self.name

    @property
    def layouts(self) -> set[str]:
        return {device.layout for device, _ in self.reads}

    @cached_property
    def _weights(self) -> list[Floats]:
        is_total = self.data.over == "horizon"
        return [
            np.full(len(self.steps), weight)
            * (self.dt if is_total and quantity.word not in _NOT_RATES else 1)
            for weight, (_, quantity) in zip(self.data.sum.values(), self.reads, strict=True)
        ]

    def _terms(self, m: Builder) -> list[Terms]:
        """Each quantity times its weight."""
        return [
            [
                weight * term
                for weight, term in zip(weights.tolist(), device.terms_of(m, *named[1:]), strict=True)
            ]
            for weights, (device, named) in zip(self._weights, self.reads, strict=True)
        ]

    def term_sizes(self, m: Builder, weighted: list[Terms] | None = None) -> Floats:
        """The usual size of each term of the sum in each step, or 0 where it has none."""

        def size(label: Label, weight: float) -> float:
            return abs(weight) * (m.sizes.unit(label) if m.variables[label].is_power else 1.0)

        terms = m.linear([term for by_step in weighted or self._terms(m) for term in by_step]).terms
        sizes = [max((size(label, weight) for label, _, weight in term), default=0.0) for term in terms]
        return np.reshape(sizes, (len(self.reads), -1))

    def build(self, m: Builder) -> None:
        """sum − excess ≤ max,  and −sum − excess ≤ −min."""
        rule, weighted = self.data, self._terms(m)
        sums = [sum(terms) for terms in zip(*weighted, strict=True)]
        # The sum may be in tonnes, starts or anything else, so its terms set its unit.
        if (sizes := self.term_sizes(m, weighted)).any():
            m.sizes.units[self.label("")] = float(min(sizes.max(), _MOST_UNIT * sizes[sizes > 0].min()))
        ends = ("max", 1.0, rule.max), ("min", -1.0, rule.min)
        sides = {name: (sign, [sign * end for end in limit]) for name, sign, limit in ends if limit}
        if rule.over == "horizon":
            self._limit_total(m, sums, sides)
        else:
            self._limit_steps(m, sums, sides)

    def _excess(self, m: Builder, stage: Stage, upper: Any, hours: float, is_needed: bool) -> Terms:
        """A variable that is held at 0 `is_needed` by a row that would otherwise have none."""
        if self.data.excess_cost is None:
            return m.var("excess", stage, upper=0.0) if is_needed else [0.0] * len(self.steps)
        excess = m.var("excess", stage, upper=upper)
        m.cost("excess", hours * self.data.excess_cost, excess, "excess_cost")
        m.report("", "excess", excess)
        return excess

    def _limit_steps(self, m: Builder, sums: Terms, sides: dict[str, tuple[float, list[float]]]) -> None:
        linear = m.linear(sums)
        excess = self._excess(m, Stage.RECOURSE, math.inf, self.dt, is_needed=not all(linear.terms))
        for name, (sign, limit) in sides.items():
            # A step whose weights are all 0 needs no row, unless it breaks the limit.
            steps = [t for t in self.steps if linear.terms[t] or sign * linear.constant[t] > limit[t]]
            rows = {t: sign * sums[t] - excess[t] <= limit[t] for t in steps}
            m.constrain(name, rows.__getitem__, steps)
        m.report("", "value", sums)

        def meter(values: Values) -> None:
            values[self.label("excess")][:] = np.maximum(-self.data.slack(linear.at(values)), 0.0)

        if self.data.excess_cost is not None:
            m.settle(meter, "excess")

    def _limit_total(self, m: Builder, sums: Terms, sides: dict[str, tuple[float, list[float]]]) -> None:
        """A total of the dispatch is a stock for each limit, so that a plan holds a reserve against it."""
        linear = m.linear(sums)
        excess = self._excess(m, Stage.PLANNED, self.at_the_end(math.inf), 1.0, not any(linear.terms))
        is_dispatched = any(m.variables[label].stage is Stage.RECOURSE for label in linear.labels)
        for name, (sign, limit) in sides.items():
            if not is_dispatched:
                rows = {self.steps[-1]: sign * sum(sums) - excess[-1] <= limit[0]}
                m.constrain(name, rows.__getitem__, rows)
                continue
            # A stock's inflow must be a flow of its own step, and a sum may hold levels or only decisions.
            counted = m.var(f"counted_{name}", lower=-math.inf)
            rows = {t: sign * (sums[t] - counted[t]) <= 0 for t in self.steps}
            m.constrain(f"counts_{name}", rows.__getitem__, hint=replace(self.hint, gives="never"))
            ends = (None, limit[0]) if sign > 0 else (-limit[0], None)
            m.total(f"total_{name}", [counted[t] - sign * excess[t] for t in self.steps], *ends)
        m.report("", "value", sums)

        def meter(values: Values) -> None:
            used, paid = linear.at(values), np.zeros(len(self.steps))
            if self.data.excess_cost is not None:
                paid[-1] = max(-self.data.slack(used.cumsum())[-1], 0.0)
                values[self.label("excess")][:] = paid
            for name, (sign, _) in sides.items() if is_dispatched else ():
                values[self.label(f"counted_{name}")][:] = used
                values[self.label(f"total_{name}")][:] = (used - sign * paid).cumsum()

        m.settle(meter)
