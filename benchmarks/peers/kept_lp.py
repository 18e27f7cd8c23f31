"""The least that a sampled day could cost to solve: one LP in HiGHS, kept, changed in place and hot-started.

It has no storage modes, so its cost is a lower bound on the day's, and its dispatch may be no real one.
"""

from collections import defaultdict
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from armeo.plant.data import Plant
from benchmarks.peers.common import require_modelled, surplus_cost
from benchmarks.plants import Commitment, Day, ValueKey, commitment_cost, members, steps_of


class KeptLP:
    def __init__(self, plant: Plant, commitment: Commitment) -> None:
        require_modelled(plant)
        self.plant, self.hours, self.fixed = plant, plant.time.step_hours, commitment_cost(plant, commitment)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("threads", 1)
        self._terms: dict[tuple[str, str, str, int], list[Any]] = defaultdict(list)
        self._priced: dict[ValueKey, int] = {}
        self._shed: dict[ValueKey, int] = {}
        self._add_storages()
        for t in steps_of(plant):
            self._add_step(t, commitment)
        rows = {key: self.highs.addConstr(self.highs.qsum(terms) == 0) for key, terms in self._terms.items()}
        balances = [rows["output", *key[1:]].index for key in self._shed]
        self._numbers = [
            np.array(list(n), np.int32) for n in (self._priced.values(), self._shed.values(), balances)
        ]

    def _add_storages(self) -> None:
        for (name, _), store in members(self.plant, "storages").items():
            energy, before = store.energy, store.energy.initial
            for t in steps_of(self.plant):
                charge, discharge = (
                    self.highs.addVariable(0, r.max) for r in (store.charge, store.discharge)
                )
                limits = (energy.initial,) * 2 if t == self.plant.time.steps else (energy.min, energy.max)
                level = self.highs.addVariable(*limits)
                net = store.charge.efficiency * charge - (1 / store.discharge.efficiency) * discharge
                self.highs.addConstr(level - before - self.hours * net == -self.hours * store.loss)
                self._terms[store.port, name, store.carrier, t].append(discharge - charge)
                before = level

    def _add_step(self, t: int, commitment: Commitment) -> None:
        for (name, carrier), inlet in members(self.plant, "inputs").items():
            flow = self.highs.addVariable(inlet.min, inlet.max)
            self._terms["input", name, carrier, t].append(flow)
            if inlet.drawn_from:
                self._terms["output", inlet.drawn_from, carrier, t].append(-flow)
            else:
                self._priced["price", name, carrier, t] = flow.index
        for (name, label), unit in members(self.plant, "converters").items():
            on = commitment.get((name, label, t), 1)
            flow = self.highs.addVariable(on * unit.min, on * unit.max)
            self._terms["input", name, unit.input, t].append(-flow)
            for carrier, share in unit.outputs.items():
                self._terms["output", name, carrier, t].append(share * flow)
        for (name, carrier), port in members(self.plant, "outputs").items():
            if port.load is None:
                continue
            shed = self.highs.addVariable(obj=self.hours * (port.shed_cost or 0.0))
            surplus = self.highs.addVariable(obj=self.hours * surplus_cost(port))
            self._terms["output", name, carrier, t].append(shed - surplus)
            self._shed["load", name, carrier, t] = shed.index

    def arrays(self, day: Day) -> tuple[NDArray, NDArray]:
        """The day's prices and loads, in the order that `cost` takes them."""
        return np.array([day[key] for key in self._priced]), np.array([day[key] for key in self._shed])

    def cost(self, prices: NDArray, loads: NDArray) -> float:
        priced, shed, balances = self._numbers
        self.highs.changeColsCost(len(priced), priced, self.hours * prices)
        self.highs.changeColsBounds(len(shed), shed, 0 * loads, loads)
        self.highs.changeRowsBounds(len(balances), balances, loads, loads)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"The kept LP ended with: {self.highs.getModelStatus()}")
        return self.highs.getObjectiveValue() + self.fixed
