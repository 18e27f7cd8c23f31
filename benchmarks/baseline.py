"""The paper's algorithm as a researcher would write it: Pyomo models and a persistent HiGHS.

Column-and-constraint generation outside, block coordinate descent (BCD) inside, binary storage modes
throughout. Each model is built once and then changed in place. HiGHS keeps its default options, apart
from the gap and one thread. The search is local, so `cost` is a real day's cost and no bound.
A day with no dispatch stops the run: the benchmark plants have none.
"""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi.solvers import Highs

from armeo.plant.data import Plant
from benchmarks.baseline_model import add_commitment, add_dispatch
from benchmarks.plants import (
    Commitment,
    Day,
    Forecast,
    ValueKey,
    commitment_cost,
    committed_units,
    forecast_day,
    forecasts,
    steps_of,
)
from benchmarks.tolerances import DETERMINISTIC_GAP, ROBUST_GAP


@dataclass(frozen=True)
class BaselineResult:
    cost: float
    lower_bound: float
    commitment: Commitment
    worst_day: Day
    iterations: int


def persistent_highs(gap: float) -> Any:
    solver = Highs()
    solver.config.mip_gap = gap
    solver.highs_options = {"threads": 1}
    # Otherwise each fix() of a binary would rebuild every constraint that holds it.
    solver.update_config.treat_fixed_vars_as_params = False
    return solver


class Master:
    """The cheapest commitment against the days so far, each with its own dispatch."""

    def __init__(self, plant: Plant, gap: float) -> None:
        self.plant, self.solver = plant, persistent_highs(gap)
        self.days: list[Day] = []
        m = self.model = pyo.ConcreteModel()
        add_commitment(m, plant)
        m.worst = pyo.Var()
        m.objective = pyo.Objective(expr=m.commitment_cost + m.worst)

    def add(self, day: Day) -> None:
        block = pyo.Block()
        self.model.add_component(f"day_{len(self.days)}", block)
        add_dispatch(block, self.plant, self.model.on, day)
        block.cut = pyo.Constraint(expr=self.model.worst >= block.cost)
        self.days.append(day)

    def solve(self) -> tuple[Commitment, float, float]:
        """The commitment, its value, and the dual bound."""
        results = self.solver.solve(self.model)
        commitment = {key: round(on.value) for key, on in self.model.on.items()}
        return commitment, results.best_feasible_objective, results.best_objective_bound


class Dispatch:
    """One commitment's cost on one day, start-ups included."""

    def __init__(self, plant: Plant, gap: float) -> None:
        self.plant, self.solver = plant, persistent_highs(gap)
        m = self.model = pyo.ConcreteModel()
        m.day = pyo.Param(list(forecasts(plant)), mutable=True, initialize=0.0)
        m.on = pyo.Param(list(committed_units(plant)), steps_of(plant), mutable=True, initialize=0)
        m.commitment_cost = pyo.Param(mutable=True, initialize=0.0)
        add_dispatch(m, plant, m.on, m.day)
        m.objective = pyo.Objective(expr=m.commitment_cost + m.cost)

    def commit(self, commitment: Commitment) -> None:
        self.model.on.store_values(commitment)
        self.model.commitment_cost = commitment_cost(self.plant, commitment)

    def cost(self, day: Day) -> float:
        self.model.day.store_values(day)
        return self.solver.solve(self.model).best_feasible_objective

    def sensitivities(self) -> Day:
        """The last day's d cost / d value, from the LP that is left when its modes are fixed."""
        m, dt = self.model, self.plant.time.step_hours
        for mode in m.mode.values():
            mode.domain = pyo.UnitInterval
            mode.fix(round(mode.value))
        self.solver.solve(m)
        dual = self.solver.get_duals()
        for mode in m.mode.values():
            mode.unfix()
            mode.domain = pyo.Binary
        slope = {
            "price": lambda key: dt * m.intake[key].value,
            "sell": lambda key: -dt * m.sale[key].value,
            "load": lambda key: dual[m.output_balance[key]] + dual[m.shed_limit[key]],
            "source": lambda key: dual[m.supply_limit[key]],
        }
        return {key: slope[key[0]](key[1:]) for key in m.day}


def steepest_day(forecast: dict[ValueKey, Forecast], slopes: Day, budget: float, deviation: float) -> Day:
    """Maximise the Taylor model over the set: spend the budget on the largest |slope × width|."""
    width = {key: deviation * f.uncertainty * abs(f.value) for key, f in forecast.items()}
    day = {key: f.value for key, f in forecast.items()}
    for key in sorted(day, key=lambda key: -abs(slopes[key] * width[key])):
        if budget <= 0 or slopes[key] * width[key] == 0:
            break
        z = min(1, budget)
        if slopes[key] < 0 and key[0] in ("load", "source"):
            z = min(z, day[key] / width[key])
        day[key] += z * width[key] * (1 if slopes[key] > 0 else -1)
        budget -= z
    return day


def descend(
    dispatch: Dispatch, forecast: dict[ValueKey, Forecast], budget: float, deviation: float, gap: float
) -> tuple[float, Day]:
    """BCD from the forecast: the most expensive day that it meets, and that day's cost."""
    day = {key: f.value for key, f in forecast.items()}
    seen: list[tuple[float, Day]] = []
    predicted = None
    while all(day != earlier for _, earlier in seen):
        cost = dispatch.cost(day)
        seen.append((cost, day))
        if predicted is not None and abs(predicted - cost) <= gap * abs(cost):
            break
        slopes = dispatch.sensitivities()
        following = steepest_day(forecast, slopes, budget, deviation)
        predicted = cost + sum(slopes[key] * (following[key] - day[key]) for key in day)
        day = following
    return max(seen, key=lambda pair: pair[0])


def solve(plant: Plant, budget: float = 0, deviation: float = 0, gap: float = ROBUST_GAP) -> BaselineResult:
    """`gap` is both the MILPs' relative gap and the tolerance of both loops."""
    forecast = forecasts(plant)
    deterministic = budget == 0 or deviation == 0
    master = Master(plant, DETERMINISTIC_GAP if deterministic else gap)
    master.add(forecast_day(plant))
    commitment, value, lower = master.solve()
    if deterministic:
        return BaselineResult(value, lower, commitment, master.days[0], 1)

    dispatch = Dispatch(plant, gap)
    while True:
        dispatch.commit(commitment)
        cost, day = descend(dispatch, forecast, budget, deviation, gap)
        if cost <= value + gap * abs(value) or day in master.days:
            break
        master.add(day)
        commitment, value, bound = master.solve()
        lower = max(lower, bound)

    known = [(cost, day), *((dispatch.cost(other), other) for other in master.days if other != day)]
    cost, day = max(known, key=lambda pair: pair[0])
    return BaselineResult(cost, lower, commitment, day, len(master.days))
