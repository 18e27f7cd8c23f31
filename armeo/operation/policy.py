"""A commitment and its plan as the engine's vectors, and as a result's tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from armeo.devices.terms import Label, Stage
from armeo.engine.ccg.recourse import Recourse
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Solution, SolverError
from armeo.engine.lp.sparse import Floats, Indices
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.cost_scaling import Tier, tiers
from armeo.engine.policy.allowances import Allowances
from armeo.engine.policy.bound import evaluate_plan
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.follower import Follower
from armeo.engine.policy.separation import Separation
from armeo.engine.problem.outcome import Plan
from armeo.engine.problem.two_stage import ZERO, TwoStageProblem
from armeo.model.compile import compile_plant
from armeo.model.compiled import CompiledPlant
from armeo.model.schedule import Schedule
from armeo.result.data import Result
from armeo.result.tables import check_fit, series_of_table, table_of_rows, table_of_series

_STORAGE_FLOWS = ("charge", "discharge")


@dataclass(frozen=True, eq=False)
class Policy:
    compiled: CompiledPlant
    budget: float
    decision: Floats
    plan: Plan | None = None
    avoided: tuple[str, ...] = ()
    """Which of shed and surplus the plan is proven to avoid on every day of the set."""

    @classmethod
    def of(cls, result: Result) -> Policy:
        compiled = compile_plant(result.plant, result.deviation)
        avoided = tuple(kind for kind in ("shed", "surplus") if result.summary.get(f"no_{kind}"))
        policy = cls(compiled, result.budget, _read_decision(compiled, result), avoided=avoided)
        return policy if result.plan_bound is None else replace(policy, plan=policy._read_plan(result))

    @cached_property
    def problem(self) -> TwoStageProblem:
        return self.compiled.with_budget(self.budget)

    @cached_property
    def plan_problem(self) -> TwoStageProblem:
        """Without what the plan avoids, which foresight may still choose."""
        return self.problem.forbidding(self.compiled.violating(self.avoided))

    def recomputed_bound(
        self, tier: Tier, enough: float = -math.inf, separation: Separation | None = None
    ) -> float:
        """The plan's bound, recomputed with a tier's costs. Infinite if it needs what the tier forbids."""
        assert self.plan is not None
        problem, plan = tier.forbidding, tier.own_plan(self.plan)
        if (plan.least > problem.second.upper + ZERO).any():
            return math.inf
        separation = separation or Separation(separate_steps(problem), Clock())
        decision = separation.stepwise.decision(self.decision, plan)
        priced = evaluate_plan(separation, decision, enough / tier.unit)[0]
        return priced.bound * tier.unit + tier.unpaid(self.plan_problem, self.decision)

    @cached_property
    def tier(self) -> Tier:
        """The finest tier of costs in which the plan's bound holds."""
        *finer, whole = tiers(self.plan_problem)
        most = self.plan.bound + 1e-5 * abs(self.plan.bound) + self.compiled.zero_cost if self.plan else 0.0
        for tier in finer if self.plan else ():
            with suppress(SolverError):
                if self.recomputed_bound(tier) <= most:
                    return tier
        return whole

    @cached_property
    def allowances(self) -> Allowances:
        return Allowances(self.plan_problem)

    @cached_property
    def recourse(self) -> Recourse:
        """The rows that modes imply only slow it, unless it pays to use both modes of a storage at once."""
        whole, days = self.compiled.every_day, self.compiled.days
        is_implied = np.array([label.symbol == "shared_rate" for label, _ in self.compiled.row_labels], bool)
        recourse = Recourse(replace(whole, rows=whole.rows[~is_implied]), self.decision)
        if any(recourse.uses_both_modes(days.offsets(day)) for day in (days.low, days.forecast)):
            recourse = Recourse(whole, self.decision)
        recourse.start_at_forecast()
        return recourse

    @cached_property
    def _follower(self) -> Follower:
        assert self.plan is not None
        return Follower(self.compiled.every_day, self.decision, self.allowances.planned(self.plan))

    @cached_property
    def _unused_by_plan(self) -> Indices:
        return np.union1d(self.compiled.forbidden, self.compiled.violating(self.avoided))

    def _forbidden(self, day: Floats, whole_day: bool) -> list[Indices]:
        """The columns to hold at 0, in the order to try: those that the set rules out, then none."""
        # What the plan avoids, foresight may still choose.
        columns, steps = self.compiled.forbidden if whole_day else self._unused_by_plan, day.shape[1]
        inside = self.compiled.moves.steps_inside(day, self.budget) if len(columns) else 0
        held = columns[columns % steps < (inside * (inside == steps) if whole_day else inside)]
        return [held, held[:0]] if len(held) else [held]

    def foresee(self, day: Floats, tolerance: Tolerance) -> Solution:
        """The best dispatch of a day that is known in advance, in scaled units."""
        for forbidden in self._forbidden(day, whole_day=True):
            self.recourse.forbid(forbidden)
            if (found := self.recourse.solve(self.compiled.days.offsets(day), tolerance)).values is not None:
                break
        return found

    def follow(self, day: Floats) -> Floats | None:
        """The settled dispatch under the plan, or None. Only the set's budgets can draw on the reserves."""
        compiled, box = self.compiled, self.problem.uncertainty
        spent = np.diff(box.spent_so_far(compiled.moves.spent(day, on_prices=False)), prepend=0.0)
        for forbidden in self._forbidden(day, whole_day=False):
            if (y := self._follower.follow(compiled.days.offsets(day), spent, forbidden)) is not None:
                return compiled.settled(self.decision, compiled.every_day.with_levels(y))[1]
        return None

    def planned_day(self, day: Floats | None = None) -> Schedule | None:
        """That day, or else the forecast day, under the plan. None if there is no plan or no dispatch."""
        day = self.compiled.days.forecast if day is None else day
        y = self.follow(day) if self.plan else None
        return None if y is None else Schedule(self.compiled, self.decision, y, day)

    def tables(self) -> dict[str, pd.DataFrame]:
        decisions, day = self.compiled.decisions(self.decision), self.planned_day()
        flows = {(*line[:3], line.quantity): line.values for line in (day.lines if day else ())}
        series: dict[str, Any] = {
            "commitment": [(key.layout, key.name, on) for key, on in decisions.items() if key.symbol == "on"],
            "decisions": [(*key, values) for key, values in decisions.items() if key.symbol != "on"],
            "storage_plan": [
                (layout, name, charge, flows[layout, kind, name, "discharge"])
                for (layout, kind, name, quantity), charge in flows.items()
                if quantity == "charge"
            ],
            "allowances": self._allowance_rows(),
        }
        if self.compiled.plant.budgets:
            series["reserves"] = self._reserve_rows()
        return {
            name: table_of_series(name, self.compiled.plant.time.steps, rows) for name, rows in series.items()
        }

    def _allowance_rows(self) -> Iterator[tuple[Any, ...]]:
        if plan := self.plan:
            compiled, ends = self.compiled, np.array([plan.least, plan.most, *plan.reserves.sum(axis=0)])
            for label in self._ranged(frozen=False):
                rows = ends[:, compiled.y_of(label)] * compiled.unit_of(label) + 0.0
                rows[:2] += compiled.declared.origins.get(label, 0.0)
                yield *label, *rows

    def _reserve_rows(self) -> Iterator[tuple[Any, ...]]:
        """The part of each reserve that a named budget takes. Ψ takes the rest."""
        if plan := self.plan:
            compiled = self.compiled
            for name, reserves in zip(compiled.plant.budgets, plan.reserves[1:], strict=True):
                for label in self._stocks():
                    yield name, *label, *(reserves[:, compiled.y_of(label)] * compiled.unit_of(label) + 0.0)

    def _stocks(self) -> list[Label]:
        """The levels that have reserves."""
        levels = [stock.level for stock in self.compiled.declared.stocks]
        return [label for label in levels if self.compiled.y_of(label)[0] in self.allowances.levels]

    def _read_reserves(self, result: Result, in_all: Floats) -> Floats:
        compiled, names = self.compiled, list(result.plant.budgets)
        named = np.zeros((len(names), *in_all.shape))
        if names:
            table = table_of_rows("reserves", []) if result.reserves is None else result.reserves
            keys = [(name, *label) for name in names for label in self._stocks()]
            check_fit("reserves", table, keys, result.plant.time.steps)
            for side, column in enumerate(("reserve_below", "reserve_above")):
                for (name, *parts), stored in series_of_table(table, column).items():
                    label = Label(*parts)
                    named[names.index(name), side, compiled.y_of(label)] = stored / compiled.unit_of(label)
        return np.array([in_all - named.sum(axis=0), *named])

    def _ranged(self, frozen: bool) -> list[Label]:
        """What the plan limits: with `frozen` the fixed flows in storage_plan, and otherwise the rest."""
        ranged = self.allowances.ranged
        return [
            label
            for label, variable in self.compiled.declared.variables.items()
            if variable.stage is not Stage.FIRST
            and ranged[self.compiled.y_of(label)].any()
            and frozen == (variable.stage is Stage.PLANNED and label.symbol in _STORAGE_FLOWS)
        ]

    def _read_plan(self, result: Result) -> Plan:
        compiled, steps = self.compiled, result.plant.time.steps
        storages = [(label.layout, label.name) for label in compiled.columns if label.symbol == "charge"]
        check_fit("storage_plan", result.storage_plan, storages, steps)
        ends, flows = np.zeros((4, len(compiled.every_day.second))), self._ranged(frozen=True)
        levels = [label._replace(symbol="level") for label in flows]
        # A frozen storage's levels follow from its flows, and are all that earlier versions left out.
        if labels := [label for label in self._ranged(frozen=False) if label not in levels]:
            check_fit("allowances", result.allowances, self._ranged(frozen=False), steps)
            for row, column in zip(ends, result.allowances.columns[-4:], strict=True):
                stored = series_of_table(result.allowances, column)
                for label in labels:
                    origin = compiled.declared.origins.get(label, 0.0) * (column in ("least", "most"))
                    row[compiled.y_of(label)] = (stored[label] - origin) / compiled.unit_of(label)
        frozen = {symbol: series_of_table(result.storage_plan, symbol) for symbol in _STORAGE_FLOWS}
        y = compiled.write({label: frozen[label.symbol][label.layout, label.name] for label in flows})[1]
        columns = np.array([compiled.y_of(label) for label in flows + levels], int)
        ends[:2, columns] = compiled.every_day.with_levels(y)[columns]
        named = (result.summary["budgets"][name]["price"] for name in result.plant.budgets)
        money, prices = compiled.scales.cost, np.array([result.summary["budget_price"], *named], float)
        return Plan(
            ends[0],
            ends[1],
            self._read_reserves(result, ends[2:]),
            prices / money,
            result.summary["plan_bound"] / money,
        )


def _read_decision(compiled: CompiledPlant, result: Result) -> Floats:
    """A result's commitment, with its nominations and batch starts, as an x of this plant."""
    labels, steps = compiled.decisions(np.zeros(len(compiled.every_day.first))), compiled.plant.time.steps
    check_fit(
        "commitment", result.commitment, [(k.layout, k.name) for k in labels if k.symbol == "on"], steps
    )
    check_fit("decisions", result.decisions, [key for key in labels if key.symbol != "on"], steps)
    on, others = series_of_table(result.commitment, "on"), series_of_table(result.decisions, "value")
    return compiled.first_stage({k: on[k.layout, k.name] if k.symbol == "on" else others[k] for k in labels})
