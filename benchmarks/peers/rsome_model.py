"""The robust problem in RSOME, with affine decision rules. Its value is an upper bound on the optimum.

- The commitment and the storage modes are fixed a day ahead, since a rule cannot be binary.
  A storage that needs no modes has none.
- The set is lifted: a load's rise and its fall are two random variables, so a rule may bend at the forecast.
  A load with a free vent only rises.
- RSOME cannot multiply an uncertain price by a rule. So the budget is dualised by hand, as in lemma 1 of
  docs/proofs.md, and each price's hinge is one more rule.
- *Step-wise* rules see their own step's loads, and storage flows are then fixed a day ahead too. One step's
  random variables stand for those of every step, which keeps RSOME's counterpart small.
  *Whole-day* rules see all loads of the day, and move the storages.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from rsome import ro
from scipy import optimize

from armeo.plant.data import Plant
from benchmarks.peers.common import require_modelled, surplus_cost
from benchmarks.plants import Commitment, members


@dataclass(frozen=True)
class RuleBound:
    bound: float
    """Infinite if the solver found no solution."""
    commitment: Commitment
    has_finished: bool


class _Model:
    def __init__(self, plant: Plant, budget: float, deviation: float, whole_day: bool) -> None:
        self.plant, self.deviation, self.whole_day = plant, deviation, whole_day
        self.model, self.steps, self.dt = ro.Model(), plant.time.steps, plant.time.step_hours
        self.loads = {key: port for key, port in members(plant, "outputs").items() if port.load is not None}
        self.moves = [
            (key, way) for key, port in self.loads.items() for way in (1, -1)[: 1 + (surplus_cost(port) > 0)]
        ]
        self.z = self.model.rvar((self.steps if whole_day else 1, len(self.moves)))
        same_load = np.array([[key == load for load in self.loads] for key, _ in self.moves], float)
        self.set = [self.z >= 0, self.z @ same_load <= 1]
        if budget < self.z.shape[0] * len(self.loads):
            self.set.append(self.z.sum() <= budget)
        self.budget_price = self.model.dvar()
        self.on: dict[tuple[str, str], Any] = {}
        self.net: dict[tuple[str, str, str], Any] = defaultdict(float)
        """What flows into each (side, layout, carrier)."""
        self.cost: Any = 0.0
        """By step."""
        self._add_converters()
        self._add_storages()
        self._add_inputs()
        self._add_outputs()
        worst = self.model.dvar(1 if whole_day else self.steps)
        cost = np.ones(self.steps) @ self.cost if whole_day else self.cost
        self.model.st(self.budget_price >= 0, cost - self.budget_price * self.z.sum() <= worst)
        self.model.minmax(worst.sum() + budget * self.budget_price, self.set)

    def _rule(self) -> Any:
        rule = self.model.ldr(self.steps)
        rule.adapt(self.z)
        self.model.st(rule >= 0)
        return rule

    def _add_converters(self) -> None:
        for (layout, name), unit in members(self.plant, "converters").items():
            flow = self._rule()
            if unit.committed:
                on = self.on[layout, name] = self.model.dvar(self.steps, "B")
                start = self.model.dvar(self.steps)
                change = on - np.eye(self.steps, k=-1) @ on - unit.initially_on * np.eye(self.steps)[0]
                self.model.st(flow <= unit.max * on, flow >= unit.min * on, start >= 0, start >= change)
                self.cost += unit.startup_cost * start
            elif unit.max < math.inf:
                self.model.st(flow <= unit.max)
            self.net["input", layout, unit.input] -= flow
            for carrier, efficiency in unit.outputs.items():
                self.net["output", layout, carrier] += efficiency * flow

    def _add_storages(self) -> None:
        for (layout, _), store in members(self.plant, "storages").items():
            flows, modes = [], np.ones((2, self.steps))
            if self._needs_modes(layout, store):
                modes = self.model.dvar((2, self.steps), "B")
                self.model.st(modes[0] + modes[1] <= 1)
            for k, rate in enumerate((store.charge, store.discharge)):
                flows.append(flow := self._rule() if self.whole_day else self.model.dvar(self.steps))
                self.model.st(flow >= rate.min * modes[k], flow <= rate.max * modes[k])
            gain = store.charge.efficiency * flows[0] - (1 / store.discharge.efficiency) * flows[1]
            level = store.energy.initial + self.dt * np.tri(self.steps) @ (gain - store.loss)
            self.model.st(level[-1] == store.energy.initial)
            self.model.st(level >= store.energy.min, level <= store.energy.max)
            self.net[store.port, layout, store.carrier] += flows[1] - flows[0]

    def _needs_modes(self, layout: str, store: Any) -> bool:
        """With no minimum rates, charge and discharge can be netted if their losses are none or vent free."""
        port = self.loads.get((layout, store.carrier)) if store.port == "output" else None
        may_net = store.charge.efficiency == store.discharge.efficiency == 1 or (
            port and not surplus_cost(port)
        )
        return bool(store.charge.min or store.discharge.min or not may_net)

    def _add_inputs(self) -> None:
        for (layout, carrier), port in members(self.plant, "inputs").items():
            intake = -self.net["input", layout, carrier]
            self.model.st(intake >= port.min, [intake <= port.max] if port.max < math.inf else [])
            if port.price is None:
                self.net["output", port.drawn_from, carrier] -= intake
                continue
            price, hinge = self.dt * np.array(port.price), self._rule()
            self.model.st(
                hinge >= self.deviation * port.uncertainty * abs(price) * intake - self.budget_price
            )
            self.cost += price * intake + hinge

    def _add_outputs(self) -> None:
        for key, port in self.loads.items():
            ways = np.array([way * (load == key) for load, way in self.moves], float)
            load = np.array(port.load) * (1 + self.deviation * port.uncertainty * (self.z @ ways))
            shed = self._rule()
            surplus = self.net.pop(("output", *key)) + shed - load
            self.model.st(shed <= load, surplus >= 0)
            self.cost += self.dt * (port.shed_cost * shed + surplus_cost(port) * surplus)
        self.model.st(net == 0 for (side, *_), net in self.net.items() if side == "output")


def solve(
    plant: Plant, budget: float, deviation: float, gap: float, whole_day: bool, seconds: float = math.inf
) -> RuleBound:
    require_modelled(plant, but=("low", "high"))
    built = _Model(plant, budget, deviation, whole_day)
    # RSOME's own call of this solver takes neither a gap nor a time limit.
    form = built.model.do_math()
    is_binary = form.vtype == "B"
    found = optimize.milp(
        form.obj,
        constraints=optimize.LinearConstraint(
            form.linear, np.where(form.sense == 1, form.const, -np.inf), form.const
        ),
        bounds=optimize.Bounds(np.where(is_binary, 0, form.lb), np.where(is_binary, 1, form.ub)),
        integrality=is_binary,
        options={"mip_rel_gap": gap, "time_limit": seconds},
    )
    if found.x is None:
        return RuleBound(math.inf, {}, False)
    commitment = {
        (*key, t): round(value)
        for key, on in built.on.items()
        for t, value in enumerate(found.x[on.get_ind()], start=1)
    }
    return RuleBound(float(found.fun), commitment, found.status == 0)
