"""Collect what the components declare, as one Pyomo model in which every variable has a stage."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike

from armeo.core.errors import ArmeoError
from armeo.engine.lp.sparse import Floats
from armeo.model.declarations import Component, Hint, Label, Port, Stage
from armeo.model.scaling.units import FAR, Sizes

Terms = Sequence[Any]
"""A Pyomo expression or a number for each step."""

Values = dict[Label, Floats]


class UnprovableTerm(ArmeoError):
    def __init__(self, label: Label, cause: str) -> None:
        super().__init__(
            f"{label.symbol} of {label.kind} {label.name}: {cause}, so no bound could be proven."
        )


@dataclass(frozen=True)
class Variable:
    stage: Stage
    items: list[Any]
    lower: Floats
    upper: Floats
    is_power: bool
    binary: bool
    derived: bool


@dataclass(frozen=True)
class Stock:
    level: Label
    balance: Label
    kept: float
    initial: float


class Builder:
    """Flows are powers, and levels are energies. Each call declares something of `component`."""

    component: Component

    def __init__(self, components: Sequence[Component], sizes: Sizes) -> None:
        self.model, self.sizes = pyo.ConcreteModel(), sizes
        self.origins: Values = {}
        """What to add to the variable of a level that is too high for its changes to show."""
        self.variables: dict[Label, Variable] = {}
        self.constraints: dict[Label, Any] = {}
        self.hints: dict[Label, Hint] = {}
        self.uncertain: dict[tuple[str, str, str], list[Any]] = {}
        self.costs: list[tuple[Label, Terms]] = []
        self.reports: dict[tuple[str, str, str], list[tuple[str, str, Terms]]] = {}
        self.stocks: list[Stock] = []
        self.modes: list[tuple[Label, float, Label, float]] = []
        self.overshooting: dict[Label, Label] = {}
        self.violations: list[Label] = []
        self.forbidden: list[Label] = []
        self.settlements: list[Callable[[Values], None]] = []
        self._flows: dict[Port, list[tuple[str, int, Terms]]] = defaultdict(list)
        self._count = 0
        for self.component in components:
            self.reports[self.component.label("")[:3]] = []
            for series in self.component.series():
                values = self._add(pyo.Var(self.component.steps, initialize=dict(enumerate(series.forecast))))
                self.uncertain[series.kind, series.layout, series.carrier] = list(values.values())
        for self.component in sorted(components, key=lambda component: component.turn):
            self.component.build(self)

    def _add(self, part: Any) -> Any:
        self._count += 1
        self.model.add_component(f"part_{self._count}", part)
        return part

    def var(
        self,
        symbol: str,
        stage: Stage = Stage.RECOURSE,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        *,
        is_power: bool = True,
        binary: bool = False,
        derived: bool = False,
    ) -> list[Any]:
        """A variable for each step. One that is `derived` is not stored: a settlement works it out."""
        label, steps = self.component.label(symbol), self.component.steps
        if binary and stage is not Stage.FIRST:
            raise UnprovableTerm(label, "only the first stage and `either` may have binaries")
        upper = self.capped(symbol, upper)
        least, most = (
            np.full(len(steps), bound, float) for bound in (lower, np.minimum(upper, 1) if binary else upper)
        )
        items = list(self._add(pyo.Var(steps)).values())
        self.variables[label] = Variable(stage, items, least, most, is_power and not binary, binary, derived)
        return items

    def capped(self, symbol: str, limit: ArrayLike) -> Any:
        """The limit, or less where that much of the component's flow could never be of use."""
        return np.minimum(limit, self.sizes.caps.get(self.component.label(symbol), math.inf))

    def series(self, kind: str) -> list[Any]:
        """The component's uncertain series of that kind. It is a variable, so that its terms can be seen."""
        return self.uncertain[kind, self.component.layout, self.component.name]

    def constrain(
        self,
        symbol: str,
        rule: Callable[[int], Any],
        steps: Iterable[int] | None = None,
        hint: Hint | None = None,
    ) -> None:
        label, steps = self.component.label(symbol), self.component.steps if steps is None else list(steps)
        self.constraints[label] = self._add(pyo.Constraint(steps, rule=lambda _, t: rule(t)))
        self.hints[label] = hint or self.component.hint

    def stock(
        self,
        symbol: str,
        stage: Stage,
        bounds: tuple[float, float],
        initial: float,
        inflow: Terms,
        kept: float = 1.0,
        hint: Hint | None = None,
    ) -> list[Any]:
        """level[t] = kept × level[t − 1] + inflow[t], from `initial`."""
        label, origin = self.component.label, np.zeros(len(inflow))
        if initial > FAR * self.sizes.unit(label(symbol)):
            origin = self.origins[label(symbol)] = initial * kept ** np.arange(1, len(inflow) + 1)
            initial = 0.0
        level = self.var(symbol, stage, bounds[0] - origin, self.capped(symbol, bounds[1]) - origin)
        before = [initial, *level]
        self.constrain(
            f"{symbol}_balance", lambda t: (0, level[t] - kept * before[t] - inflow[t], 0), hint=hint
        )
        self.stocks.append(Stock(label(symbol), label(f"{symbol}_balance"), kept, initial))
        return [each + base for each, base in zip(level, origin.tolist(), strict=True)]

    def may_overshoot(self, symbol: str, final: str) -> None:
        """`final` fixes this stock's last level. Any inflow may be cut, and with none it ends no higher."""
        self.overshooting[self.component.label(symbol)] = self.component.label(final)

    def either(self, one: str, least: float, other: str, other_least: float) -> None:
        """Two modes: in each step at most one of two variables is above 0, and then at its least or more."""
        labels = self.component.label(one), self.component.label(other)
        first, second = (self.variables[label] for label in labels)
        if Stage.FIRST in (first.stage, second.stage) or not np.isfinite([first.upper, second.upper]).all():
            raise UnprovableTerm(labels[0], "a mode needs a flow of the dispatch with a finite maximum")
        self.modes.append((labels[0], least, labels[1], other_least))
        # All that relaxed modes imply, so that the relaxation can leave the binaries out.
        self.constrain(
            "shared_rate",
            lambda t: first.items[t] + first.upper[t] / second.upper[t] * second.items[t] <= first.upper[t],
            np.flatnonzero(first.upper * second.upper).tolist(),
        )

    def flow(self, port: Port, quantity: str, terms: Terms) -> None:
        """Enter the terms in the port's balance, with the component's sign for them, and in the schedule."""
        self.exchange(port, self.component.balance[quantity], terms)
        self.report(port.carrier, quantity, terms)

    def exchange(self, port: Port, sign: int, terms: Terms) -> None:
        self._flows[port].append((self.component.kind, sign, terms))

    def is_fed(self, port: Port) -> bool:
        return any(sign > 0 for _, sign, _ in self._flows[port])

    def taken(self, port: Port, by: str | None = None) -> Terms:
        """What the components so far, or those of one kind, take from a port, less what they feed it."""
        flows = [(sign, terms) for kind, sign, terms in self._flows[port] if by in (None, kind)]
        return [pyo.quicksum(-sign * terms[t] for sign, terms in flows) for t in self.component.steps]

    def cost(self, kind: str, rate: float | Terms, terms: Terms) -> None:
        """Add rate × terms to each step's cost. The rate may be an uncertain series."""
        rates = rate if isinstance(rate, Sequence) else [rate] * len(terms)
        if isinstance(rate, Sequence) or rate:
            products = [each * term for each, term in zip(rates, terms, strict=True)]
            self.costs.append((self.component.label(kind), products))

    def report(self, carrier: str, quantity: str, terms: Terms) -> None:
        self.reports[self.component.label("")[:3]].append((carrier, quantity, terms))

    def violation(self, symbol: str, forbidden: bool = False) -> None:
        """A day with this variable above 0 counts as infeasible. If `forbidden`, the set has none."""
        self.violations.append(self.component.label(symbol))
        self.forbidden += self.violations[-1:] * forbidden

    def settle(self, settlement: Callable[[Values], None]) -> None:
        """Have a solution's values changed in place, into the ones that a meter would show."""
        self.settlements.append(settlement)
