"""A new device needs only its declarations, and cannot slip in a term that the proofs do not cover."""

from typing import ClassVar

import numpy as np
import pyomo.core as pyo
import pytest

from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.model.builder import UnprovableTerm
from armeo.model.compile import compile_plant
from armeo.model.components import components_of
from armeo.model.declarations import Component, Hint, Port, Stage, Uncertain
from tests.cases import site

PLANT = site(
    "{sources: {sun: {carrier: heat, available: 0}}, outputs: {heat: {load: 4, shed_cost: 100}}}", steps=2
)


def with_device(declare):
    """The plant with a neighbour who sells heat, at an uncertain price of 3."""

    class Neighbour(Component):
        kind, section, hint = "neighbour", "neighbours", Hint(100, "")
        balance: ClassVar = {"delivery": 1}

        def series(self):
            yield Uncertain("price", self.layout, self.name, (3, 3), 1, rise_harms=True, fall_harms=False)

        def build(self, m):
            delivery = m.var("delivery", upper=10)
            m.flow(Port("site", "output", "heat"), "delivery", delivery)
            declare(m, delivery, m.series("price"))

    return compile_plant(PLANT, 0.5, [Neighbour(PLANT, "site", "mill", None), *components_of(PLANT)])


def test_a_declared_device_enters_the_balance_the_set_and_the_schedule():
    compiled = with_device(lambda m, delivery, price: m.cost("purchase", price, delivery))

    outcome = solve_certified(compiled.with_budget(2), Tolerance(1e-6), Clock(), lambda _: None)

    # In one step both the load and the price rise by half: 6 × 4.5 + 4 × 3.
    assert np.array([outcome.lower, outcome.best.upper]) * compiled.scales.cost == pytest.approx([39, 39])
    lines = compiled.lines(np.zeros(0), np.zeros(len(compiled.every_day.second)), compiled.days.forecast)
    assert lines[0][:5] == ("site", "neighbour", "mill", "heat", "delivery")


def stray():
    variable = pyo.Var()
    variable.construct()
    return variable


UNPROVABLE = {
    "a binary in the dispatch": lambda m, flow, price: m.var("valve", binary=True),
    "a binary in the plan": lambda m, flow, price: m.var("valve", Stage.PLANNED, binary=True),
    "an uncertain value times a flow": lambda m, flow, price: m.constrain(
        "c", lambda t: price[t] * flow[t] <= 9
    ),
    "a flow times a flow": lambda m, flow, price: m.constrain("c", lambda t: flow[t] * flow[t] <= 9),
    "a function of a flow": lambda m, flow, price: m.constrain("c", lambda t: pyo.exp(flow[t]) <= 9),
    "a variable with no stage": lambda m, flow, price: m.constrain("c", lambda t: flow[t] <= stray()),
    "a price on the first stage": lambda m, flow, price: m.cost("c", price, m.var("order", Stage.FIRST)),
    "a price on another step": lambda m, flow, price: m.cost("c", price, flow[::-1]),
    "a price times a price": lambda m, flow, price: m.cost("c", price, price),
    "a price alone": lambda m, flow, price: m.cost("c", 1, price),
    "a constant cost": lambda m, flow, price: m.cost("c", 1, [5, 5]),
    "a quadratic cost": lambda m, flow, price: m.cost("c", flow, flow),
    "a cubic cost": lambda m, flow, price: m.cost("c", price, [each * each for each in flow]),
    "a price that is also a limit": lambda m, flow, price: (
        m.cost("c", price, flow),
        m.constrain("c", lambda t: flow[t] <= price[t]),
    ),
    "a mode with no maximum": lambda m, flow, price: (m.var("back"), m.either("delivery", 0, "back", 0)),
}


@pytest.mark.parametrize("term", UNPROVABLE)
def test_a_term_that_the_proofs_do_not_cover_raises(term):
    with pytest.raises(UnprovableTerm, match="of neighbour mill"):
        with_device(UNPROVABLE[term])
