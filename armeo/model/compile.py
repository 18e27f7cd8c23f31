"""Turn the declarations into the engine's matrices, and refuse any term that its proofs do not cover."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from armeo.devices.base import Device
from armeo.devices.constraint import SWITCHES
from armeo.devices.terms import Label, Stage
from armeo.engine.lp.sparse import Floats, Indices, Sparse
from armeo.engine.problem.two_stage import Columns, Rows, Stock, Switches, Timeline, TwoStageProblem
from armeo.model.builder import Builder, Terms, UnprovableTerm
from armeo.model.compiled import CompiledPlant, CostTerms
from armeo.model.premises import checked_series, read_by_others, refuse_unlisted_limits
from armeo.model.scaling.units import Sizes
from armeo.model.uncertainty import Days
from armeo.plant.data import Plant


def compile_plant(plant: Plant, deviation: float, devices: Sequence[Device[Any]] = ()) -> CompiledPlant:
    """The plant's problem. It is built again, with fewer shortcuts, if a device reads another's variables."""
    with PauseGC():  # Pyomo makes many objects and frees none, so collections would only take time.
        devices = devices or plant.devices
        days = Days(plant, deviation, devices)
        compiled = _Compiler(plant, devices, days, set()).compile()
        if shared := read_by_others(compiled):
            compiled = _Compiler(plant, devices, days, shared).compile()
        refuse_unlisted_limits(compiled)
        days.series = checked_series(compiled)
        return compiled


class _Compiler:
    """Numbers all variables in one sequence: x, then y, then each value's offset from its forecast."""

    def __init__(self, plant: Plant, devices: Sequence[Device[Any]], days: Days, shared: set[Label]) -> None:
        self.plant, self.devices, self.days, self.steps = plant, devices, days, plant.time.steps
        # A row that reads another device's flow can make any flow of the plant worth raising.
        self.sizes = Sizes(devices, days, may_cap=all(label.symbol in SWITCHES for label in shared))
        self.built = Builder(devices, self.sizes, shared)
        declared = sorted(self.built.variables.items(), key=lambda item: item[1].stage is not Stage.FIRST)
        self.variables = [variable for _, variable in declared]
        self.columns = {
            label: n * self.steps + np.arange(self.steps) for n, (label, _) in enumerate(declared)
        }
        items = [*(variable.items for variable in self.variables), *self.built.uncertain.values()]
        self.number = {id(item): n for n, item in enumerate(item for some in items for item in some)}
        self.x_end = self.steps * sum(variable.stage is Stage.FIRST for variable in self.variables)
        self.y_end = self.steps * len(self.variables)
        self.unit = np.ones(len(self.number))
        units = [self.sizes.unit(label) if variable.is_power else 1.0 for label, variable in declared]
        self.unit[: self.y_end] = np.repeat(units, self.steps)
        self.forecast = np.append(np.zeros(self.y_end), days.forecast)

    def _each(self, field: str) -> Any:
        values = [np.broadcast_to(getattr(variable, field), self.steps) for variable in self.variables]
        return np.concatenate(values) if values else np.zeros(0, bool)

    def compile(self) -> CompiledPlant:
        rows, labels = self._rows()
        is_first = (rows.y.row_counts() + rows.z.row_counts() == 0) & (rows.x.row_counts() > 0)
        row_labels = [label for label, first in zip(labels, is_first, strict=True) if not first]
        costs, x_end, y_end = self._costs(), self.x_end, self.y_end
        self._refuse_uncertain_rows(costs, rows, labels)
        scales = self.sizes.scales(self.plant.time.step_hours, costs.at_forecast)
        cost = np.bincount(costs.column, costs.at_forecast, y_end) / scales.cost
        columns = Columns(cost, *(self._each(side) / self.unit[:y_end] for side in ("lower", "upper")))
        priced, values = costs.value >= 0, len(self.number) - y_end
        prices = costs.value[priced], costs.column[priced] - x_end, costs.slope[priced] / scales.cost
        every_day = TwoStageProblem(
            first=columns[np.arange(x_end)],
            integer=self._each("binary")[:x_end],
            first_rows=rows[is_first],
            second=columns[np.arange(x_end, y_end)],
            rows=rows[~is_first],
            prices=Sparse.of((values, y_end - x_end), prices),
            uncertainty=self.days.set_of(np.arange(values), np.zeros(values), np.zeros(values), 0.0),
            switches=self._switches(),
            timeline=Timeline(
                step_of_y=np.arange(y_end - x_end) % self.steps,
                step_of_z=np.arange(values) % self.steps,
                planned=self._each("stage")[x_end:] == Stage.PLANNED,
                stocks=self._stocks(row_labels),
            ),
        )
        return CompiledPlant(
            self.plant,
            self.devices,
            self.days,
            scales,
            every_day,
            self.columns,
            self.unit[:y_end],
            row_labels,
            [label for label, first in zip(labels, is_first, strict=True) if first],
            costs,
            self.built,
            self._linear,
        )

    def _linear(self, expressions: Iterable[tuple[Label, Any]]) -> tuple[Sparse, Floats]:
        """A row of coefficients and a constant for each, in the plant's units."""
        rows, columns, values, constants = [], [], [], []
        for row, (label, expression) in enumerate(expressions):
            if (number := self.number.get(id(expression))) is not None:  # Most flows are one variable.
                rows.append(row)
                columns.append(number)
                values.append(1.0)
                constants.append(0.0)
                continue
            terms = generate_standard_repn(expression, quadratic=False)
            if terms.nonlinear_expr is not None:
                raise UnprovableTerm(label, "it is not linear in the flows and the uncertain values together")
            rows += [row] * len(terms.linear_vars)
            columns += self._numbers(label, terms.linear_vars)
            values += terms.linear_coefs
            constants.append(terms.constant)
        matrix = Sparse.of((len(constants), len(self.number)), (rows, columns, values))
        constant = np.array(constants, float) + matrix @ self.forecast
        return replace(matrix, value=matrix.value * self.unit[matrix.column]), constant

    def _numbers(self, label: Label, variables: Terms) -> list[int]:
        try:
            return [self.number[id(variable)] for variable in variables]
        except KeyError:
            raise UnprovableTerm(label, "it holds a variable with no stage") from None

    def _rows(self) -> tuple[Rows, list[tuple[Label, int]]]:
        labels, bodies, limits = [], [], []
        for label, constraint in self.built.constraints.items():
            for step, row in constraint.items():
                lower, body, upper = row.to_bounded_expression(True)
                labels.append((label, step))
                bodies.append((label, body))
                limits.append((-np.inf if lower is None else lower, np.inf if upper is None else upper))
        matrix, constant = self._linear(bodies)
        counts = np.append(~self._each("is_power"), np.zeros(len(self.number) - self.y_end, bool))
        units = {label: self.sizes.unit(label) for label in self.built.constraints}
        holds_power = matrix.where(~counts[matrix.column]).row_counts() > 0
        is_users = np.array([label.kind == "constraint" for label, _ in labels], bool)
        unit = np.where(holds_power | is_users, [units[label] for label, _ in labels], 1.0)
        matrix = replace(matrix, value=matrix.value / unit[matrix.row])
        lower, upper = (np.array(limits, float).reshape(-1, 2).T - constant) / unit
        x, y, z = map(matrix.columns, np.split(np.arange(len(self.number)), [self.x_end, self.y_end]))
        return Rows(x, y, z, lower, upper), labels

    def _costs(self) -> CostTerms:
        entries = []
        for kind, (label, products) in enumerate(self.built.costs):
            terms = generate_standard_repn(sum(products), quadratic=True)
            if terms.nonlinear_expr is not None or terms.constant:
                raise UnprovableTerm(label, "its cost is not a rate times a variable")
            for column, rate in zip(self._numbers(label, terms.linear_vars), terms.linear_coefs, strict=True):
                if column >= self.y_end:
                    raise UnprovableTerm(label, "an uncertain value is a cost by itself")
                entries.append((kind, column, -1, rate * self.unit[column], 0.0))
            for pair, rate in zip(terms.quadratic_vars, terms.quadratic_coefs, strict=True):
                column, price = sorted(self._numbers(label, pair))
                if not self.x_end <= column < self.y_end <= price or (price - column) % self.steps:
                    raise UnprovableTerm(
                        label, "a product is not a price times a flow of that step's dispatch"
                    )
                slope = rate * self.unit[column]
                entries.append((kind, column, price - self.y_end, slope * self.forecast[price], slope))
        table = np.array(entries, float).reshape(-1, 5).T
        kind_of, column_of, value_of = table[:3].astype(int)
        return CostTerms([label for label, _ in self.built.costs], kind_of, column_of, value_of, *table[3:])

    def _refuse_uncertain_rows(self, costs: CostTerms, rows: Rows, labels: list[tuple[Label, int]]) -> None:
        """Assumptions A1 and A2 of docs/proofs.md."""
        for row in rows.z.row[np.isin(rows.z.column, costs.value)]:
            raise UnprovableTerm(labels[row][0], "an uncertain value is both in it and in the cost")
        free = rows.y.where((self._each("stage")[self.x_end :] != Stage.PLANNED)[rows.y.column])
        step = np.zeros(len(rows), int)
        step[rows.z.row] = rows.z.column % self.steps
        links = np.zeros(len(rows), bool)
        for matrix in (free, rows.z):
            links[matrix.row[matrix.column % self.steps != step[matrix.row]]] = True
        for stock in self.built.stocks:
            links[rows.y.columns(self._y(stock.level)).row] = True
        for row in rows.z.row[links[rows.z.row]]:
            raise UnprovableTerm(labels[row][0], "it holds an uncertain value, and links steps")

    def _y(self, label: Label) -> Indices:
        return self.columns[label] - self.x_end

    def _switches(self) -> Switches:
        modes = self.built.modes
        column = np.array([(self._y(one), self._y(other)) for one, _, other, _ in modes], int).ravel()
        least = np.repeat(np.array([mode[1::2] for mode in modes], float), self.steps)
        least /= self.unit[self.x_end + column]
        return Switches(column, least, np.arange(len(column)).reshape(-1, 2, self.steps)[:, ::-1].ravel())

    def _stocks(self, row_labels: list[tuple[Label, int]]) -> tuple[Stock, ...]:
        first_row = {label: row for row, (label, _) in reversed(list(enumerate(row_labels)))}
        final_row = {level: first_row[final] for level, final in self.built.overshooting.items()}
        return tuple(
            Stock(
                self._y(stock.level),
                first_row[stock.balance] + np.arange(self.steps),
                stock.kept,
                final_row.get(stock.level),
            )
            for stock in self.built.stocks
        )
