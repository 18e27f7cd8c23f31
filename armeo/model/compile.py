"""Turn the Pyomo model into the engine's matrices, once for each plant and deviation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.sets import BudgetSet
from armeo.engine.problem.two_stage import Columns, Rows, Switches, Timeline, TwoStageProblem
from armeo.model.equations import build_model
from armeo.model.scales import Scales
from armeo.model.series import Days, Kind
from armeo.plant.data import Plant

_FIRST_STAGE = ("on", "start")
_PLANNED = ("charge", "discharge", "level")
_MODES = {"charging": "charge", "discharging": "discharge"}
_MODE_ROWS = ("charge_min", "charge_max", "discharge_min", "discharge_max", "one_mode")
_SERIES: dict[str, Kind] = {"demand": "load", "price": "price", "sale_price": "sell", "available": "source"}


class Label(NamedTuple):
    """Which variable or constraint of the equations a column or row is, for all steps."""

    layout: str
    block: str
    name: str
    symbol: str


@dataclass(frozen=True)
class CompiledPlant:
    """The engine's problem, in scaled units, and what its columns and rows mean."""

    plant: Plant
    days: Days
    scales: Scales
    problem: TwoStageProblem
    x_of: dict[Label, Indices]
    y_of: dict[Label, Indices]
    row_labels: list[tuple[Label, int]]
    first_row_labels: list[tuple[Label, int]]

    @property
    def zero_cost(self) -> float:
        """Scaled costs that differ by less are equal: a millionth of a typical load's cost for the day."""
        return 1e-6 * self.plant.time.steps

    @property
    def zero_power(self) -> float:
        """A smaller power, in the plant's units, is the solver's noise."""
        return 1e-6 * self.scales.power

    def with_budget(self, budget: float) -> TwoStageProblem:
        """No one move can pass the budget, so a plan need not cover the corners that do."""
        box = self.problem.uncertainty
        lower, upper = np.clip([box.lower, box.upper], -budget, budget) + 0.0
        return replace(self.problem, uncertainty=BudgetSet(lower, upper, min(budget, float(box.reach.sum()))))


def compile_plant(plant: Plant, deviation: float) -> CompiledPlant:
    with PauseGC():  # Pyomo makes many objects and frees none, so collections would only take time.
        return _Compiler(plant, deviation).compile()


def _labelled(model: Any, kind: Any) -> Iterator[tuple[Label, Any]]:
    for component in model.component_objects(kind):
        block = component.parent_block()
        place = block.parent_block().index(), block.parent_component().local_name, block.index()
        yield Label(*place, component.local_name), component


class _RowCollector:
    def __init__(self) -> None:
        self.entries: dict[str, list[tuple[int, int, float]]] = defaultdict(list)
        self.limits: list[tuple[float, float]] = []
        self.labels: list[tuple[Label, int]] = []

    def matrix(self, stage: str, width: int) -> Sparse:
        row, column, value = np.array(self.entries[stage], float).reshape(-1, 3).T
        return Sparse.of((len(self.limits), width), (row, column, value))

    def rows(self, widths: dict[str, int]) -> Rows:
        lower, upper = np.array(self.limits, float).reshape(-1, 2).T
        x, y, z = (self.matrix(stage, widths[stage]) for stage in "xyz")
        return Rows(x, y, z, lower, upper)


class _Compiler:
    """Sorts variables into x, y, modes and series, and puts forecast + z × width for each series."""

    def __init__(self, plant: Plant, deviation: float) -> None:
        self.plant, self.model = plant, build_model(plant)
        self.days, self.scales = Days(plant, deviation), Scales.of(plant)
        self.variables: dict[str, list[Any]] = {"x": [], "y": [], "mode": []}
        self.columns: dict[str, dict[Label, Indices]] = {"x": {}, "y": {}, "mode": {}}
        self.place: dict[int, tuple[str, int]] = {}
        self.width = self.days.width[self.days.uncertain]
        z_of = np.full(self.days.forecast.shape, -1)
        z_of[self.days.uncertain] = np.arange(len(self.width))
        series = {
            (s.kind, s.layout, s.carrier): z for s, z in zip(self.days.series, z_of.tolist(), strict=True)
        }
        for label, variable in _labelled(self.model, pyo.Var):
            if label.symbol in _SERIES:
                stage, numbers = "z", series[_SERIES[label.symbol], label.layout, label.name]
            else:
                stage = "x" if label.symbol in _FIRST_STAGE else "mode" if label.symbol in _MODES else "y"
                numbers = [len(self.variables[stage]) + t for t in range(len(variable))]
                self.variables[stage] += variable.values()
                self.columns[stage][label] = np.array(numbers)
            self.place.update((id(v), (stage, n)) for v, n in zip(variable.values(), numbers, strict=True))
        self.widths = {"x": len(self.variables["x"]), "y": len(self.variables["y"]), "z": len(self.width)}

    def compile(self) -> CompiledPlant:
        first, second, modes = self.collect_rows()
        first_cost, second_cost, prices = self.objective()
        least, most = self.slopes()
        problem = TwoStageProblem(
            first=Columns(first_cost, *self.bounds("x", 1.0)),
            integer=np.array([v.is_binary() for v in self.variables["x"]], bool),
            first_rows=first.rows(self.widths),
            second=Columns(second_cost, *self.bounds("y", self.scales.power)),
            rows=second.rows(self.widths),
            prices=prices,
            # A direction that can only lower the cost is no use to the adversary.
            uncertainty=BudgetSet(
                np.where(least < 0, self.days.lowest, 0.0), np.where(most > 0, 1.0, 0.0), 0.0
            ),
            switches=self.switches(modes),
            timeline=Timeline(
                step_of_y=np.array([v.index() for v in self.variables["y"]], int),
                step_of_z=np.nonzero(self.days.uncertain)[1],
                planned=np.array(
                    [v.parent_component().local_name in _PLANNED for v in self.variables["y"]], bool
                ),
            ),
            slopes=(least, most),
        )
        x_of, y_of = self.columns["x"], self.columns["y"]
        return CompiledPlant(
            self.plant, self.days, self.scales, problem, x_of, y_of, second.labels, first.labels
        )

    def collect_rows(self) -> tuple[_RowCollector, _RowCollector, _RowCollector]:
        first, second, modes = _RowCollector(), _RowCollector(), _RowCollector()
        for label, component in _labelled(self.model, pyo.Constraint):
            for step, constraint in component.items():
                lower, body, upper = constraint.to_bounded_expression(True)
                linear = generate_standard_repn(body, quadratic=False)
                places = [self.place[id(v)] for v in linear.linear_vars]
                stages = {stage for stage, _ in places}
                rows = modes if label.symbol in _MODE_ROWS else first if stages == {"x"} else second
                unit = 1.0 if rows is first else self.scales.power
                row, constant = len(rows.limits), linear.constant
                for variable, (stage, number), value in zip(
                    linear.linear_vars, places, linear.linear_coefs, strict=True
                ):
                    if stage == "z":
                        constant += value * variable.value
                        if number >= 0:
                            rows.entries["z"].append((row, number, value * self.width[number] / unit))
                    else:
                        rows.entries[stage].append((row, number, value if stage == "y" else value / unit))
                lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
                rows.limits.append(((lower - constant) / unit, (upper - constant) / unit))
                rows.labels.append((label, step))
        return first, second, modes

    def objective(self) -> tuple[Floats, Floats, Sparse]:
        """The costs of x and y at the forecast, and how each price's z moves those of y."""
        terms = generate_standard_repn(self.model.cost.expr, quadratic=True)
        cost = {stage: np.zeros(self.widths[stage]) for stage in "xy"}
        for variable, value in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            stage, number = self.place[id(variable)]
            cost[stage][number] += value
        entries = []
        for pair, value in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
            flow, price = sorted(pair, key=lambda v: self.place[id(v)][0])
            column, element = self.place[id(flow)][1], self.place[id(price)][1]
            cost["y"][column] += value * price.value
            if element >= 0:
                entries.append((element, column, value * self.width[element]))
        element, column, value = np.array(entries, float).reshape(-1, 3).T
        per_flow = self.scales.power / self.scales.cost
        prices = Sparse.of((self.widths["z"], self.widths["y"]), (element, column, value * per_flow))
        return cost["x"] / self.scales.cost, cost["y"] * per_flow, prices

    def bounds(self, stage: str, unit: float) -> tuple[Floats, Floats]:
        limits = [(v.lb, np.inf if v.ub is None else v.ub) for v in self.variables[stage]]
        lower, upper = np.array(limits, float).reshape(-1, 2).T / unit
        return lower, upper

    def slopes(self) -> tuple[Floats, Floats]:
        days, per_z = self.days, self.width * self.plant.time.step_hours / self.scales.cost
        least, most = (days.each([s.slopes[side] for s in days.series])[days.uncertain] for side in (0, 1))
        return least * per_z, most * per_z

    def switches(self, modes: _RowCollector) -> Switches:
        """Read each mode's minimum from rows (4j) and (4k), and its rival from (4n)."""
        count = len(self.variables["mode"])
        column, least, rival = np.zeros(count, int), np.zeros(count), np.zeros(count, int)
        for label, numbers in self.columns["mode"].items():
            column[numbers] = self.columns["y"][label._replace(symbol=_MODES[label.symbol])]
        rows = modes.matrix("mode", count)
        symbols = np.array([label.symbol for label, _ in modes.labels], str)
        minimums = rows.rows(np.char.endswith(symbols, "_min"))
        least[minimums.column] = np.abs(minimums.value)
        one, other = rows.rows(symbols == "one_mode").column.reshape(-1, 2).T
        rival[one], rival[other] = other, one
        return Switches(column, least, rival)
