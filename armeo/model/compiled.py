"""A plant as the engine's problem, and the way from the engine's vectors back to flows and costs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from armeo.devices.base import Device
from armeo.devices.layout import BALANCE
from armeo.devices.terms import Label, Stage, Values
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.two_stage import TwoStageProblem
from armeo.model.builder import Builder
from armeo.model.scaling.units import Scales
from armeo.model.uncertainty import Days, Moves
from armeo.plant.data import Plant


class Line(NamedTuple):
    """One row of a schedule, for all steps."""

    layout: str
    kind: str
    name: str
    carrier: str
    quantity: str
    values: Floats


@dataclass(frozen=True)
class CostTerms:
    """Term i costs (at_forecast + slope × the offset of `value`) × `column`. A certain one has value −1."""

    labels: list[Label]
    label: Indices
    column: Indices
    value: Indices
    at_forecast: Floats
    slope: Floats


@dataclass(frozen=True)
class CompiledPlant:
    """The problems are in scaled units, and all that the methods return is in the plant's."""

    plant: Plant
    devices: Sequence[Device[Any]]
    days: Days
    scales: Scales
    every_day: TwoStageProblem
    """The problem for any one day, whose scenario is `days.offsets(day)`."""
    columns: dict[Label, Indices]
    """Places in x followed by y."""
    unit: Floats
    row_labels: list[tuple[Label, int]]
    first_row_labels: list[tuple[Label, int]]
    cost_terms: CostTerms
    declared: Builder
    linear: Callable[[Iterable[tuple[Label, Any]]], tuple[Sparse, Floats]]

    @property
    def zero_cost(self) -> float:
        """Scaled costs that differ by less are equal: a millionth of a typical load's cost for the day."""
        return 1e-6 * self.plant.time.steps

    @property
    def zero_power(self) -> float:
        """A smaller power, in the plant's units, is the solver's noise."""
        return 1e-6 * self.scales.power

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.days)

    def with_budget(self, budget: float) -> TwoStageProblem:
        """The robust problem, whose scenarios are those of `moves`."""
        problem, moves = self.every_day.forbidding(self.forbidden), self.moves
        assert problem.timeline is not None
        return replace(
            problem,
            rows=replace(problem.rows, z=moves.through(problem.rows.z)),
            prices=moves.through(problem.prices.T).T,
            uncertainty=moves.within(budget),
            timeline=replace(problem.timeline, step_of_z=moves.step),
            outages=np.flatnonzero(self.days.is_outage.ravel()[moves.value]),
        )

    @cached_property
    def forbidden(self) -> Indices:
        """The columns of y that must be 0 on every day of the set."""
        return np.array([self.y_of(label) for label in self.declared.forbidden], int).ravel()

    def violating(self, kinds: Sequence[str]) -> Indices:
        """The columns of y that hold shed load or an unvented surplus, of these two kinds."""
        labels = [label for label in self.declared.violations if label.symbol in kinds]
        return np.array([self.y_of(label) for label in labels], int).ravel()

    def owner(self, label: Label) -> Device[Any]:
        return next(device for device in self.devices if device.place == label[:3])

    def y_of(self, label: Label) -> Indices:
        return self.columns[label] - len(self.every_day.first)

    def unit_of(self, label: Label) -> float:
        """Of a variable or a row that holds a power: `scales.power`, unless its size is far from that."""
        return self.declared.sizes.unit(label)

    def read(self, x: Floats, y: Floats) -> Values:
        both = np.append(x, y) * self.unit
        return {label: both[columns] for label, columns in self.columns.items()}

    def write(self, values: Values) -> tuple[Floats, Floats]:
        """The x and y that hold these values, and 0 elsewhere."""
        both, first = np.zeros(len(self.unit)), len(self.every_day.first)
        for label, given in values.items():
            both[self.columns[label]] = given
        both /= self.unit
        return both[:first], both[first:]

    def decisions(self, x: Floats) -> Values:
        """What is fixed a day ahead, without what follows from it."""
        values, declared = self.read(x, np.zeros(len(self.every_day.second))), self.declared.variables
        return {
            label: values[label] for label, v in declared.items() if v.stage is Stage.FIRST and not v.derived
        }

    def first_stage(self, decisions: Values) -> Floats:
        return self.settled(*self.write(decisions))[0]

    def settled(self, x: Floats, y: Floats, clip: bool = True) -> tuple[Floats, Floats]:
        """The solution without the solver's noise, and without slack that is free or was only reserved."""
        lower, upper = self.every_day.second.bounds
        y = np.clip(y, lower, upper) if clip else np.maximum(y, np.minimum(lower, 0.0))
        values = self.read(x, np.where(np.abs(y) < 1e-9, 0.0, y))
        for settlement in self.declared.settlements:
            settlement(values)
        return self.write(values)

    @cached_property
    def _reports(self) -> tuple[list[tuple[str, str, str, str, str]], Sparse, Floats]:
        lines = [(place, *line) for place, some in self.declared.reports.items() for line in some]
        terms = ((Label(*place, quantity), term) for place, _, quantity, terms in lines for term in terms)
        return [(*place, carrier, quantity) for place, carrier, quantity, _ in lines], *self.linear(terms)

    def lines(self, x: Floats, y: Floats, day: Floats) -> list[Line]:
        """Every quantity that the devices report, for a settled solution."""
        keys, matrix, constant = self._reports
        values = (matrix @ np.concatenate([x, y, self.days.offsets(day)]) + constant).reshape(len(keys), -1)
        return [
            Line(*key, np.maximum(row, 0.0) if (key[1], key[4]) in BALANCE else row)
            for key, row in zip(keys, values, strict=True)
        ]

    def costs(self, x: Floats, y: Floats, day: Floats) -> dict[str, Floats]:
        """Each kind of cost, step by step."""
        terms, steps = self.cost_terms, self.plant.time.steps
        rates = terms.at_forecast + terms.slope * np.append(self.days.offsets(day), 0.0)[terms.value]
        amounts = np.zeros((len(terms.labels), steps))
        np.add.at(amounts, (terms.label, terms.column % steps), rates * np.append(x, y)[terms.column])
        costs: dict[str, Floats] = {}
        for label, amount in zip(terms.labels, amounts, strict=True):
            costs[label.symbol] = costs.get(label.symbol, 0.0) + amount
        return costs

    @cached_property
    def violations(self) -> Floats:
        """Two rows of weights on y, which give a day's shed energy and its unvented surplus."""
        weights = np.zeros((2, len(self.every_day.second)))
        for label in self.declared.violations:
            weights[int(label.symbol == "surplus"), self.y_of(label)] = (
                self.unit_of(label) * self.plant.time.step_hours
            )
        return weights
