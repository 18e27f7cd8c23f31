"""Collect what the devices declare, as one Pyomo model in which every variable has a stage."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from numpy.typing import ArrayLike
from pyomo.repn import generate_standard_repn

from armeo.core.errors import ArmeoError
from armeo.devices.base import Device
from armeo.devices.terms import FAR, Hint, Label, Place, Port, Stage, Values
from armeo.engine.lp.sparse import Floats
from armeo.model.scaling.units import Sizes

Terms = Sequence[Any]
"""A Pyomo expression or a number for each step."""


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


class Flow(NamedTuple):
    label: Label
    sign: int
    terms: Terms


class Linear(NamedTuple):
    """An expression for each step, as its constant and its coefficients by variable and step."""

    terms: list[list[tuple[Label, int, float]]]
    constant: Floats

    @property
    def labels(self) -> set[Label]:
        return {label for terms in self.terms for label, _, _ in terms}

    def at(self, values: Values) -> Floats:
        return self.constant + [sum(c * values[label][t] for label, t, c in terms) for terms in self.terms]


class Builder:
    """Flows are powers, and levels are energies. Each call declares something of `device`."""

    device: Device[Any]

    def __init__(self, devices: Sequence[Device[Any]], sizes: Sizes, shared: Collection[Label] = ()) -> None:
        """`shared` has the variables and series that other devices than their own are known to read."""
        self.model, self.devices, self.sizes, self.shared = pyo.ConcreteModel(), devices, sizes, shared
        self.origins: Values = {}
        """What to add to the variable of a level that is too high for its changes to show."""
        self.variables: dict[Label, Variable] = {}
        self.constraints: dict[Label, Any] = {}
        self.hints: dict[Label, Hint] = {}
        self.uncertain: dict[Label, list[Any]] = {}
        self.costs: list[tuple[Label, Terms]] = []
        self.cost_keys: dict[Label, str] = {}
        self.reports: dict[Place, list[tuple[str, str, Terms]]] = {device.place: [] for device in devices}
        self.stocks: list[Stock] = []
        self.modes: list[tuple[Label, float, Label, float]] = []
        self.overshooting: dict[Label, Label] = {}
        self.violations: list[Label] = []
        self.forbidden: list[Label] = []
        self.settlements: list[Callable[[Values], None]] = []
        self.slacks: list[Label] = []
        self.symmetry_breaking: list[Label] = []
        self.flows: dict[Port, list[Flow]] = defaultdict(list)
        self._owners = {device.own_port: device for device in devices if device.own_port}
        self._closed: set[Port] = set()
        for label in sizes.days.labels:
            _declare(self.uncertain, label, list(self._add(pyo.Var(devices[0].steps)).values()))
        for self.device in sorted(devices, key=_build_order):
            self.device.build(self)
        for port in self._owners.keys() - self._closed:
            raise UnprovableTerm(self._owners[port].label("balance"), "its port is never balanced")

    def is_private(self, device: Device[Any], *symbols: str) -> bool:
        """Whether only the device itself and its ports read these variables and series, or all of its own.

        Each shortcut that rests on what the device alone does with them must ask this first.
        """
        read = {label.symbol for label in self.shared if label[:3] == device.place}
        return read.isdisjoint(symbols or read)

    def device_at(self, port: Port) -> Device[Any]:
        if port not in self._owners:
            cause = f"layout {port.layout} has no {port.side} port for {port.carrier}"
            raise UnprovableTerm(self.device.label("a flow"), cause)
        return self._owners[port]

    def _add(self, part: Any) -> Any:
        self.model.add_component(f"part_{id(part)}", part)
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
        label, steps = self.device.label(symbol), self.device.steps
        if binary and stage is not Stage.FIRST:
            raise UnprovableTerm(label, "only the first stage and `either` may have binaries")
        upper = self.capped(symbol, upper)
        least, most = (
            np.full(len(steps), bound, float) for bound in (lower, np.minimum(upper, 1) if binary else upper)
        )
        items = list(self._add(pyo.Var(steps)).values())
        variable = Variable(stage, items, least, most, is_power and not binary, binary, derived)
        _declare(self.variables, label, variable)
        return items

    def capped(self, symbol: str, limit: ArrayLike) -> Any:
        """The limit, or less where that much of the device's flow could never be of use."""
        return np.minimum(limit, self.sizes.caps.get(self.device.label(symbol), math.inf))

    def series(self, kind: str) -> list[Any]:
        """The device's uncertain series of that kind. It is a variable, so that its terms can be seen."""
        return self.uncertain[self.device.label(kind)]

    def linear(self, expressions: Terms) -> Linear:
        """Of expressions in the variables so far, for a settlement to evaluate."""
        places = {
            id(item): (label, t) for label, v in self.variables.items() for t, item in enumerate(v.items)
        }
        terms, constants = [], []
        for found in map(generate_standard_repn, expressions):
            pairs = zip(found.linear_vars, found.linear_coefs, strict=True)
            terms.append([(*places[id(variable)], weight) for variable, weight in pairs if weight])
            constants.append(found.constant)
        return Linear(terms, np.array(constants, float))

    def constrain(
        self,
        symbol: str,
        rule: Callable[[int], Any],
        steps: Iterable[int] | None = None,
        hint: Hint | None = None,
    ) -> None:
        label, steps = self.device.label(symbol), self.device.steps if steps is None else list(steps)
        _declare(self.constraints, label, self._add(pyo.Constraint(steps, rule=lambda _, t: rule(t))))
        self.hints[label] = hint or self.device.hint

    def break_symmetry(self, symbol: str, rule: Callable[[int], Any]) -> None:
        """Rows that only speed up the search. A user's own commitment need not keep them."""
        self.constrain(symbol, rule)
        self.symmetry_breaking.append(self.device.label(symbol))

    def stock(
        self,
        symbol: str,
        stage: Stage,
        bounds: tuple[Floats | float, Floats | float],
        initial: float,
        inflow: Terms,
        kept: float = 1.0,
        hint: Hint | None = None,
    ) -> list[Any]:
        """level[t] = kept × level[t − 1] + inflow[t], from `initial`."""
        label, origin = self.device.label, np.zeros(len(inflow))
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

    def total(self, symbol: str, terms: Terms, least: float | None, most: float | None) -> list[Any]:
        """least ≤ Σ terms ≤ most, as a running sum. A stock's allowance grows with the budget spent."""
        so_far = self.stock(symbol, Stage.RECOURSE, (-math.inf, math.inf), 0.0, terms)
        self.constrain(f"{symbol}_limits", lambda t: (least, so_far[t], most), self.device.steps[-1:])
        return so_far

    def may_overshoot(self, symbol: str, final: str) -> None:
        """`final` fixes this stock's last level. Any inflow may be cut, and with none it ends no higher."""
        self.overshooting[self.device.label(symbol)] = self.device.label(final)

    def either(self, one: str, least: float, other: str, other_least: float) -> None:
        """Two modes: in each step at most one of two variables is above 0, and then at its least or more."""
        labels = self.device.label(one), self.device.label(other)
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
        """Enter the terms in the port's balance, with the device's sign for them, and in the schedule."""
        self.exchange(port, self.device.balance[quantity], terms)
        self.report(port.carrier, quantity, terms)

    def exchange(self, port: Port, sign: int, terms: Terms) -> None:
        """Enter the terms in the port's balance alone."""
        label = self.device.label("a flow")
        self.device_at(port)
        if port in self._closed:
            raise UnprovableTerm(label, f"the balance of {port.carrier} in {port.layout} is already closed")
        if port not in self.device.ports:
            raise UnprovableTerm(label, f"its wiring does not name {port.carrier} in {port.layout}")
        if port != self.device.own_port and self.device.ports[port].role == ("takes", "feeds")[sign < 0]:
            raise UnprovableTerm(label, f"its wiring has {port.carrier} flowing the other way")
        self.flows[port].append(Flow(label, sign, terms))

    def is_fed(self, port: Port) -> bool:
        return any(flow.sign > 0 for flow in self.flows[port])

    def taken(self, port: Port, by: str | None = None) -> Terms:
        """What the devices so far, or those of one kind, take from a port, less what they feed it."""
        flows = [flow for flow in self.flows[port] if by in (None, flow.label.kind)]
        return [pyo.quicksum(-sign * terms[t] for _, sign, terms in flows) for t in self.device.steps]

    def close(self, port: Port) -> Terms:
        """All that is taken from the device's own port, for it to balance. No flow can be added later."""
        self._closed.add(port)
        return self.taken(port)

    def cost(self, kind: str, rate: float | Terms, terms: Terms, key: str = "") -> None:
        """Add rate × terms to each step's cost. The rate may be an uncertain series, and is set by `key`."""
        rates = rate if isinstance(rate, Sequence) else [rate] * len(terms)
        if isinstance(rate, Sequence) or rate:
            products = [each * term for each, term in zip(rates, terms, strict=True)]
            self.costs.append((self.device.label(kind), products))
            self.cost_keys[self.device.label(kind)] = key or kind

    def report(self, carrier: str, quantity: str, terms: Terms) -> None:
        self.reports[self.device.place].append((carrier, quantity, terms))

    def violation(self, symbol: str, forbidden: bool = False) -> None:
        """A day with this variable above 0 counts as infeasible. If `forbidden`, the set has none."""
        self.violations.append(self.device.label(symbol))
        self.forbidden += self.violations[-1:] * forbidden

    def settle(self, settlement: Callable[[Values], None], *slacks: str) -> None:
        """Have a solution's values changed in place, into the ones that a meter would show.

        `slacks` are the variables that it lowers. No other device may read them.
        """
        self.settlements.append(settlement)
        self.slacks += map(self.device.label, slacks)


def _declare(parts: dict[Label, Any], label: Label, part: Any) -> None:
    if parts.setdefault(label, part) is not part:
        raise UnprovableTerm(label, "it is declared twice")


def _build_order(device: Device[Any]) -> int:
    """Ports come after all that flows through them, inputs first. What has no flow may read them all."""
    if device.own_port:
        return 1 if device.own_port.side == "input" else 2
    return 0 if device.ports else 3
