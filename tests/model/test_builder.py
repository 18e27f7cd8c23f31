"""A new device needs only its declarations, and cannot slip in a term that the proofs do not cover."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pyomo.core as pyo
import pytest

import armeo
from armeo.devices.base import Device, DeviceKeys
from armeo.devices.terms import Hint, Label, Port, Stage, Uncertain, Wire
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.certified import solve_certified
from armeo.model.builder import UnprovableTerm
from armeo.model.compile import compile_plant
from armeo.model.scaling.oversize import check_for_leaks
from armeo.model.schedule import Schedule
from tests.cases import site

HEAT = Port("site", "output", "heat")
PLANT = site(
    "{sources: {sun: {carrier: heat, available: 0}}, outputs: {heat: {load: 4, shed_cost: 100}}}", steps=2
)


def beside(plant, build, wires=(), series=(), deviation=0.5, first=True):
    """The plant, compiled with one more device, which says nothing of itself but its wires and its series."""

    @dataclass(frozen=True)
    class NoKeys(DeviceKeys):
        @staticmethod
        def wiring(name, keys):
            return (Wire((), port.side, port.carrier, role) for port, role in wires)

    class Neighbour(Device):
        kind, section, hint = "neighbour", "neighbours", Hint(100, "")
        balance: ClassVar = {"delivery": 1, "intake": -1}

        def series(self):
            return (Uncertain(kind, "site", "mill", values, 1, *harms) for kind, values, *harms in series)

        def build(self, m):
            build(m)

    mill = Neighbour(plant.time, 0.0, "site", "mill", NoKeys())
    return compile_plant(plant, deviation, [mill, *plant.devices] if first else [*plant.devices, mill])


def with_device(declare):
    """The plant with a neighbour who sells heat, at an uncertain price of 3."""

    def build(m):
        delivery = m.var("delivery", upper=10)
        m.flow(HEAT, "delivery", delivery)
        declare(m, delivery, m.series("price"))

    return beside(PLANT, build, [(HEAT, "feeds")], [("price", (3, 3), True, False)])


def bounds(compiled, budget=0):
    """The lower bound, the upper bound and the plan's bound."""
    outcome = solve_certified(compiled.with_budget(budget), Tolerance(1e-6), Clock(), lambda _: None)
    return np.array([outcome.lower, outcome.best.upper, outcome.best.plan.bound]) * compiled.scales.cost


def of(m, kind, name, symbol):
    label = Label("site", kind, name, symbol)
    return m.uncertain[label] if label in m.uncertain else m.variables[label].items


def test_a_declared_device_enters_the_balance_the_set_and_the_schedule():
    compiled = with_device(lambda m, delivery, price: m.cost("purchase", price, delivery))

    # In one step both the load and the price rise by half: 6 × 4.5 + 4 × 3.
    assert bounds(compiled, 2)[:2] == pytest.approx([39, 39])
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
    "an uncertain value that links steps": lambda m, flow, price: m.constrain(
        "c", lambda t: flow[0] + flow[1] <= price[t]
    ),
    "an uncertain value in a stock": lambda m, flow, price: m.total("c", price, None, 9),
    "a flow at a port that does not exist": lambda m, flow, price: m.flow(
        HEAT._replace(carrier="haet"), "intake", [1, 1]
    ),
    "a name used twice": lambda m, flow, price: (
        m.constrain("c", lambda t: flow[t] <= 1),
        m.constrain("c", lambda t: flow[t] <= 9),
    ),
    "a flow against its wiring": lambda m, flow, price: m.flow(HEAT, "intake", m.var("back")),
    "a flow with a negative bound": lambda m, flow, price: m.flow(HEAT, "delivery", m.var("net", lower=-1)),
    "a flow with a negative factor": lambda m, flow, price: m.flow(HEAT, "delivery", [-f for f in flow]),
    "a huge limit on a mode": lambda m, flow, price: (
        m.var("back", upper=1e11),
        m.either("delivery", 0, "back", 0),
    ),
    "a huge limit beside a binary": lambda m, flow, price: (
        on := m.var("on", Stage.FIRST, binary=True),
        m.constrain("c", lambda t: flow[t] <= 1e11 * on[t]),
    ),
    "a mode with no maximum": lambda m, flow, price: (m.var("back"), m.either("delivery", 0, "back", 0)),
}


@pytest.mark.parametrize("term", UNPROVABLE)
def test_a_term_that_the_proofs_do_not_cover_raises(term):
    with pytest.raises(UnprovableTerm, match="of neighbour mill"):
        with_device(UNPROVABLE[term])


BOILER = "inputs: {gas: {price: 1}}, converters: {boiler: {input: gas, outputs: {heat: 1}, max: 20}}"
FIVE = site(f"{{{BOILER}, outputs: {{heat: {{load: 5, shed_cost: 100}}}}}}", steps=1)


def test_two_series_of_one_kind_are_refused():
    with pytest.raises(UnprovableTerm, match="declared twice"):
        beside(FIVE, lambda m: None, series=[("price", (3,), True, False), ("price", (4,), True, False)])


def test_a_new_device_may_have_an_on_without_an_input():
    compiled = beside(FIVE, lambda m: m.var("on", Stage.FIRST, binary=True))
    x, y = compiled.write({})

    check_for_leaks(compiled, x, y)
    on = Schedule(compiled, x, y, compiled.days.forecast).set_points[-1]
    assert on[:5] == ("site", "neighbour", "mill", "", "on")


def take_five(m):
    m.flow(HEAT, "intake", m.var("intake", lower=5, upper=5))


@pytest.mark.parametrize("first", [True, False])
def test_a_load_is_balanced_wherever_it_is_listed(first):
    assert bounds(beside(FIVE, take_five, [(HEAT, "takes")], first=first)) == pytest.approx([10] * 3)


def test_a_flow_that_comes_after_its_ports_balance_is_refused():
    with pytest.raises(UnprovableTerm, match="already closed"):
        beside(FIVE, take_five)


def test_a_flow_at_a_port_that_the_wiring_leaves_out_is_refused():
    with pytest.raises(UnprovableTerm, match="wiring does not name heat"):
        beside(FIVE, take_five, [(Port("site", "input", "gas"), "takes")])


SUNNY = site(
    f"{{{BOILER}, sources: {{sun: {{carrier: heat, available: 10}}}}, "
    "outputs: {heat: {load: 10, uncertainty: 0, shed_cost: 100}}}",
    steps=1,
)


def test_the_rise_of_a_source_that_must_be_taken_is_in_the_set():
    def must_take(m):
        supply, available = of(m, "source", "sun", "supply"), of(m, "source", "sun", "source")
        m.constrain("taken", lambda t: supply[t] >= available[t])

    # A fall by half costs 5 of gas. A rise by half leaves a surplus of 5, at 100.
    assert bounds(beside(SUNNY, must_take), 1) == pytest.approx([500] * 3)


def test_a_devices_own_claim_that_a_rise_is_harmless_is_checked():
    plant = site(f"{{{BOILER}, outputs: {{heat: {{load: 10, uncertainty: 0, shed_cost: 100}}}}}}", steps=1)

    compiled = beside(
        plant,
        lambda m: m.flow(HEAT, "delivery", m.series("source")),
        [(HEAT, "feeds")],
        [("source", (10,), False, True)],
    )

    assert bounds(compiled, 1) == pytest.approx([500] * 3)


def test_a_fall_of_a_price_that_another_device_earns_is_in_the_set():
    def resell(m):
        m.cost("rebate", of(m, "input", "gas", "price"), [-20 * m.var("one", lower=1, upper=1)[0]])

    # With the price at 0.5, the 5 of gas cost 2.5 and the rebate on 20 earns 10.
    assert bounds(beside(FIVE, resell), 1) == pytest.approx([-7.5] * 3)


def test_a_fall_of_a_load_is_in_the_set_once_its_free_vent_has_a_price():
    plant = site(
        "{inputs: {gas: {price: 1, min: 10, uncertainty: 0}}, "
        "converters: {boiler: {input: gas, outputs: {heat: 1}, max: 20}}, "
        "outputs: {heat: {load: 10, shed_cost: 100, vent_cost: 0}}}",
        steps=1,
    )

    compiled = beside(plant, lambda m: m.cost("tax", 7, of(m, "output", "heat", "surplus")))

    assert bounds(compiled, 1) == pytest.approx([10 + 5 * 7] * 3)


def test_the_second_of_two_identical_units_runs_while_the_first_is_held_off():
    unit = "{input: gas, outputs: {heat: 1}, min: 1, max: 10}"
    plant = site(
        f"{{inputs: {{gas: {{price: 1}}}}, converters: {{first: {unit}, second: {unit}}}, "
        "outputs: {heat: {load: 5, shed_cost: 100}}}",
        steps=1,
    )

    def hold_off(m):
        m.constrain("off", lambda t: of(m, "converter", "first", "on")[t] == 0)

    assert bounds(beside(plant, hold_off)) == pytest.approx([5] * 3)


def test_a_start_that_is_read_is_a_real_one():
    plant = site(
        "{inputs: {gas: {price: 1}}, outputs: {heat: {load: 5, shed_cost: 100}}, "
        "converters: {boiler: {input: gas, outputs: {heat: 1}, min: 1, max: 10, initially_on: true}}}",
        steps=1,
    )

    compiled = beside(plant, lambda m: m.cost("bonus", -3, of(m, "converter", "boiler", "start")))

    assert bounds(compiled) == pytest.approx([5] * 3)


def test_a_storage_whose_discharge_is_read_cannot_charge_at_the_same_time():
    tank = "{carrier: heat, energy: {max: 9, initial: 4}, charge: {max: 2}, discharge: {max: 2}}"
    plant = site(
        f"{{{BOILER}, storages: {{tank: {tank}}}, outputs: {{heat: {{load: 5, shed_cost: 100}}}}}}", steps=1
    )

    compiled = beside(plant, lambda m: m.cost("bonus", -1, of(m, "storage", "tank", "discharge")))

    # It must end its one step where it began, so it earns nothing. Nor may its charge be cut afterwards.
    assert bounds(compiled) == pytest.approx([5] * 3)
    assert compiled.every_day.timeline.stocks[0].final_row is None
    assert compile_plant(plant, 0).every_day.timeline.stocks[0].final_row is not None


HUGE = site(
    "{inputs: {gas: {price: 1}}, converters: {boiler: {input: gas, outputs: {heat: 1}, max: 1e9}}, "
    "outputs: {heat: {load: 1, shed_cost: 100, vent_cost: 0}}}",
    steps=1,
)


def test_a_huge_limit_is_not_capped_below_what_another_device_needs():
    def must_burn(m):
        m.constrain("burn", lambda t: of(m, "converter", "boiler", "input")[t] >= 5000)

    def must_take(m):
        m.flow(HEAT, "intake", m.var("intake", lower=4999, upper=4999))

    assert bounds(beside(HUGE, must_burn)) == pytest.approx([5000] * 3)
    assert bounds(beside(HUGE, must_take, [(HEAT, "takes")])) == pytest.approx([5000] * 3)


def test_a_new_kind_of_device_leaves_the_caps_that_it_cannot_affect():
    compiled = beside(HUGE, lambda m: m.var("idle"))

    assert compiled.declared.variables[Label("site", "converter", "boiler", "input")].upper.max() < 1e3


def test_a_port_that_a_later_layout_draws_from_keeps_room_for_its_own_load(tmp_path):
    (path := tmp_path / "plant.yaml").write_text("""
format: 1
time: {steps: 1}
layouts:
  site:
    inputs: {gas: {price: 1}}
    converters: {boiler: {input: gas, outputs: {heat: 1}, max: 1e11}}
    outputs: {heat: {load: 9000, shed_cost: 100}}
  office:
    inputs: {heat: {from: site, max: 2}}
    converters: {pipe: {input: heat, outputs: {a: 0.3, b: 0.3, c: 0.3}, max: 2}}
    outputs:
      a: {load: 0.3, shed_cost: 100}
      b: {load: 0.3, shed_cost: 100}
      c: {load: 0.3, shed_cost: 100}
""")

    assert armeo.solve(path).cost == pytest.approx(9001)


def test_a_total_over_the_horizon_can_be_spent_in_whichever_step_needs_it():
    plant = site(
        "{inputs: {gas: {price: 1, uncertainty: 0}}, outputs: {heat: {load: 10, shed_cost: 100}}, "
        "converters: {boiler: {input: gas, outputs: {heat: 1}, max: 20}}}",
        steps=3,
    )

    compiled = beside(plant, lambda m: m.total("gas", of(m, "converter", "boiler", "input"), None, 35))

    # One step of the three needs 15. A plan that shared out the 35 ahead would have to shed.
    assert bounds(compiled, 1) == pytest.approx([35] * 3)


def test_a_slack_that_no_meter_shows_cannot_be_read():
    plant = site(
        "{inputs: {gas: {price: 1, nomination: {short_fee: 1, long_fee: 1}}}, "
        "converters: {boiler: {input: gas, outputs: {heat: 1}, max: 20}}, "
        "outputs: {heat: {load: 5, shed_cost: 100}}}",
        steps=1,
    )

    with pytest.raises(UnprovableTerm, match="reads short"):
        beside(plant, lambda m: m.cost("bonus", -1, of(m, "input", "gas", "short")))
