"""One day of a plant as a Pyomo model to read and extend, copied from what the devices declare."""

import copy
import math
import re
from collections import Counter
from typing import Any

import pyomo.core as pyo
from pyomo.core.expr.visitor import replace_expressions

from armeo.devices.terms import MOST_BESIDE_A_BINARY, Label
from armeo.engine.lp.sparse import Floats
from armeo.model.builder import Builder, Terms
from armeo.model.compiled import CompiledPlant
from armeo.model.premises import read_by_others
from armeo.model.scaling.units import Sizes


def readable_model(compiled: CompiledPlant, day: Floats) -> Any:
    return _Copy(_without_shortcuts(compiled, day), compiled.plant.name, day).model


def _without_shortcuts(compiled: CompiledPlant, day: Floats) -> Builder:
    """The plant built as if another device read all of it, since the user's rows may.

    Only the caps on huge limits beside a binary stay. Without them no solver's answer could be trusted.
    """
    devices, everything = compiled.devices, {*compiled.columns, *compiled.declared.uncertain}
    days = copy.copy(compiled.days)
    days.forecast = day
    sizes = Sizes(devices, days.with_widths(0 * day, 0 * day), may_cap=not read_by_others(compiled))
    caps, sizes.caps = sizes.caps, {}
    built = Builder(devices, sizes, everything)
    switched = {label[:3] for label, variable in built.variables.items() if variable.binary}
    switched |= {mode[0][:3] for mode in built.modes}
    sizes.caps = {
        label: cap
        for label, cap in caps.items()
        if label[:3] in switched and sizes.reach.limits[label].most > MOST_BESIDE_A_BINARY * sizes.unit(label)
    }
    return Builder(devices, sizes, everything) if sizes.caps else built


class _Copy:
    """Steps count from 1, as in every table."""

    def __init__(self, built: Builder, name: str, day: Floats) -> None:
        self.built, self.model = built, pyo.ConcreteModel(name=name)
        self.model.steps = self.steps = pyo.RangeSet(day.shape[1])
        self.copies: dict[int, Any] = {}
        self.parts: dict[Label, Any] = {}
        for (label, items), values in zip(built.uncertain.items(), day.tolist(), strict=True):
            series = pyo.Param(self.steps, initialize=dict(enumerate(values, 1)), mutable=True)
            self.copies.update(zip(map(id, items), self._add(label, series).values(), strict=True))
        for label in built.variables:
            self._add_variable(label)
        self._add_quantities()
        for label, rows in built.constraints.items():
            rule = {t + 1: self._copied(row.expr) for t, row in rows.items()}
            self._add(label, pyo.Constraint(self.steps, rule=rule))
        for one, least, other, other_least in built.modes:
            self._add_modes({one: least, other: other_least})
        costs: dict[str, Any] = {}
        for label, terms in built.costs:
            costs[label.symbol] = costs.get(label.symbol, 0) + pyo.quicksum(map(self._copied, terms))
        self.model.costs = pyo.Expression(list(costs), initialize=costs)
        self.model.cost = pyo.Objective(expr=pyo.quicksum(self.model.costs.values()))

    def _add(self, label: Label, part: Any) -> Any:
        name = re.sub(r"\W+", "_", "_".join(filter(None, label)))
        while hasattr(self.model, name):
            name += "_"
        self.model.add_component(name, part)
        self.parts.setdefault(label, part)
        return part

    def _copied(self, expression: Any) -> Any:
        return replace_expressions(expression, self.copies)

    def _by_step(self, terms: Terms) -> dict[int, Any]:
        return dict(enumerate(map(self._copied, terms), 1))

    def _add_variable(self, label: Label) -> None:
        old = self.built.variables[label]
        new = self._add(label, pyo.Var(self.steps, domain=pyo.Binary if old.binary else pyo.Reals))
        for t, each in enumerate(new.values()):
            origin = float(self.built.origins[label][t]) if label in self.built.origins else 0
            upper = 0.0 if label in self.built.forbidden else old.upper[t]
            each.bounds = [float(b) + origin if math.isfinite(b) else None for b in (old.lower[t], upper)]
            self.copies[id(old.items[t])] = each - origin

    def _add_quantities(self) -> None:
        """An expression for each row of the schedule that is not a variable or a series already."""
        for place, reports in self.built.reports.items():
            counts = Counter(quantity for _, quantity, _ in reports)
            for carrier, quantity, terms in reports:
                label = Label(*place, quantity if counts[quantity] == 1 else f"{quantity}_{carrier}")
                if label not in self.parts:
                    self._add(label, pyo.Expression(self.steps, initialize=self._by_step(terms)))

    def _add_modes(self, least: dict[Label, float]) -> None:
        def add(label: Label, suffix: str, part: Any) -> Any:
            return self._add(label._replace(symbol=f"{label.symbol}_{suffix}"), part)

        modes = []
        for label, minimum in least.items():
            flow, on = self.parts[label], add(label, "on", pyo.Var(self.steps, domain=pyo.Binary))
            at_most = {t: flow[t] <= flow[t].ub * on[t] for t in self.steps}
            add(label, "max", pyo.Constraint(self.steps, rule=at_most))
            if minimum:
                at_least = {t: flow[t] >= minimum * on[t] for t in self.steps}
                add(label, "min", pyo.Constraint(self.steps, rule=at_least))
            modes.append(on)
        one_mode = {t: sum(on[t] for on in modes) <= 1 for t in self.steps}
        self._add(label._replace(symbol="one_mode"), pyo.Constraint(self.steps, rule=one_mode))
