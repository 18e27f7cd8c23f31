"""The user's constraints, summed from a result's own tables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from armeo.devices.constraint import Constraint
from armeo.engine.lp.sparse import Floats
from armeo.plant.data import Plant
from armeo.verify.membership import Values
from armeo.verify.rules import Faults, Rules, Term, check_equal, where

_AMOUNTS = ("co2", "start", "level")
"""A total counts these as they are, and all other quantities times the step's length."""
_FIRST_STAGE = ("on", "start")


class Usage(NamedTuple):
    """The columns of constraints.parquet."""

    value: Floats
    slack: Floats
    excess: Floats


class WeightedSum:
    """One constraint. Its `weights` are keyed as the rows of a schedule and of a commitment are."""

    def __init__(self, plant: Plant, name: str, constraint: Constraint) -> None:
        self.name, self.what, self.time = name, f"constraint {name}", plant.time
        self.is_total, self.excess_cost = constraint.over == "horizon", constraint.excess_cost
        zero = np.zeros(plant.time.steps)
        self.least = zero + (-np.inf if constraint.min is None else constraint.min)
        self.most = zero + (np.inf if constraint.max is None else constraint.max)
        self.weights: Values = defaultdict(zero.copy)
        for label, row, factor in _quantities(plant):
            if (weight := constraint.sum.get(":".join(label))) is not None:
                hours = plant.time.step_hours if self.is_total and label[0] not in _AMOUNTS else 1.0
                self.weights[row] += hours * factor * np.asarray(weight)

    @property
    def is_first_stage(self) -> bool:
        return all(row[-1] in _FIRST_STAGE for row in self.weights)

    def usage(self, rows: Values) -> Usage:
        value = self._accumulated(sum(weight * rows[row] for row, weight in self.weights.items()))
        slack = np.minimum(value - self.least, self.most - value)
        return Usage(value, slack, np.maximum(-slack, 0.0) * self.binds * (self.excess_cost is not None))

    @property
    def binds(self) -> Floats:
        """1 in each step where the limits apply."""
        steps = self.time.steps
        return 1.0 * (np.arange(steps) == steps - 1) if self.is_total else np.ones(steps)

    def excess_amount(self, usage: Usage) -> float:
        """What `excess_cost` is paid on."""
        return float(usage.excess.sum()) * (1.0 if self.is_total else self.time.step_hours)

    def noise(self, rules: Rules, rows: Values) -> Floats:
        """The error that the tolerances of its terms add up to. The commitment is exact."""
        energies, errors = rules.for_energies(self.time), np.zeros(self.time.steps)
        for row, weight in self.weights.items():
            own = 0.0 if row[-1] in _FIRST_STAGE else (energies if row[-1] == "level" else rules).noise
            errors += np.abs(weight) * (own + 1e-7 * np.abs(rows[row]))
        return self._accumulated(errors)

    def check_limits(self, rules: Rules, rows: Values) -> Faults:
        if self.excess_cost is None:
            is_kept = self.usage(rows).slack >= -self.noise(rules, rows)
            yield from where(f"{self.what} is broken", ~is_kept & (self.binds > 0))

    def check_stated(self, usage: Usage, noise: Floats, table: Usage, summary: dict[str, float]) -> Faults:
        """What a result says of one day. Of several steps that are equally tight, any may be summarised."""
        for column, stated, found in zip(Usage._fields, table, usage, strict=True):
            yield from check_equal(f"the {column} of {self.what}", stated, found, noise)
        tightest = np.full(self.time.steps, usage.slack[self.binds > 0].min())
        is_summarised = self.binds > 0
        for key, found in (
            ("value", usage.value),
            ("slack", usage.slack),
            ("slack", tightest),
            ("excess", np.full(self.time.steps, self.excess_amount(usage))),
        ):
            is_summarised &= np.isclose(summary[key], found, rtol=1e-6, atol=noise.max())
        if not is_summarised.any():
            yield f"the summary of {self.what} does not follow"

    def _accumulated(self, terms: Term) -> Floats:
        by_step = terms + np.zeros(self.time.steps)
        return np.cumsum(by_step) if self.is_total else by_step


def weighted_sums(plant: Plant) -> list[WeightedSum]:
    return [WeightedSum(plant, name, constraint) for name, constraint in plant.constraints.items()]


def _quantities(plant: Plant) -> Iterator[tuple[tuple[str, ...], tuple[str, ...], Term]]:
    """The parts of each quantity's name, the row that it is a multiple of, and that factor."""
    steps = range(plant.time.steps)
    for site, layout in plant.layouts.items():
        for carrier, inlet in layout.inputs.items():
            flow = site, "input", carrier, carrier, "flow"
            yield ("purchase", site, carrier), flow, 1.0
            yield ("co2", site, carrier), flow, inlet.co2 * plant.time.step_hours
        for name, unit in layout.converters.items():
            intake = site, "converter", name, unit.input, "input"
            yield ("input", site, name), intake, 1.0
            for quantity in _FIRST_STAGE:
                yield (quantity, site, name), (site, "converter", name, "", quantity), 1.0
            for carrier in unit.carriers:
                label = "output", site, name, carrier
                if unit.points:
                    yield label, (site, "converter", name, carrier, "output"), 1.0
                else:
                    yield label, intake, np.array([unit.efficiency(carrier, step) for step in steps])
        for name, store in layout.storages.items():
            for quantity in ("charge", "discharge", "level"):
                yield (quantity, site, name), (site, "storage", name, store.carrier, quantity), 1.0
        for name, source in layout.sources.items():
            yield ("supply", site, name), (site, "source", name, source.carrier, "supply"), 1.0
        for name, load in layout.flexible_loads.items():
            yield ("intake", site, name), (site, "flexible_load", name, load.carrier, "intake"), 1.0
        for carrier in layout.outputs:
            yield ("sale", site, carrier), (site, "output", carrier, carrier, "sale"), 1.0
