"""Draws from any layout, with costs worked by hand."""

import pytest
import yaml
from pytest import approx

import armeo
from armeo.core.errors import InputError
from armeo.devices.terms import Label
from armeo.figures.network import network_of
from armeo.model.compile import compile_plant
from tests.cases import assert_verifies, saved

OWN_POWER = """
s:
  inputs: {grid: {price: 0.25}, power: {from: s}}
  converters:
    transformer: {input: grid, outputs: {power: 1}, max: 500}
    heat_pump: {input: power, outputs: {heat: 3}, max: 200}
  sources: {solar: {carrier: power, available: 150}}
  outputs: {power: {load: 100, shed_cost: 5}, heat: {load: 300, shed_cost: 2}}
"""
TWO_HUBS = """
east:
  inputs: {grid: {price: [1, 9], uncertainty: 0}, power: {from: west}}
  converters:
    transformer: {input: grid, outputs: {power: 1}, max: 50}
    line: {input: power, outputs: {power: 0.8}, max: 50}
  outputs: {power: {load: 8, shed_cost: 100}}
west:
  inputs: {grid: {price: [9, 2], uncertainty: 0}, power: {from: east}}
  converters:
    transformer: {input: grid, outputs: {power: 1}, max: 50}
    line: {input: power, outputs: {power: 0.8}, max: 50}
  outputs: {power: {load: 8, shed_cost: 100}}
"""
# The shop is listed before the works, from which it draws. Each has a unit that is cheap once started.
SHOP_FIRST = """
shop:
  inputs: {steam: {from: works}, oil: {price: 5}}
  converters:
    exchanger: {input: steam, outputs: {heat: 1}, max: 20, startup_cost: 3}
    burner: {input: oil, outputs: {heat: 1}, max: 20}
  outputs: {heat: {load: 10, shed_cost: 100}}
works:
  inputs: {gas: {price: 1}, oil: {price: 2}}
  converters:
    boiler: {input: gas, outputs: {steam: 1}, max: 20, startup_cost: 4}
    burner: {input: oil, outputs: {steam: 1}, max: 20}
"""
HUGE = {"max": 1e11, "startup_cost": 1}


def plant_of(layouts, steps=1, **keys):
    layouts = yaml.safe_load(layouts) if isinstance(layouts, str) else layouts
    return armeo.load_plant({"format": 1, "time": {"steps": steps}, "layouts": layouts, **keys})


def hubs_with(unit, keys, names=("east", "west")):
    layouts = yaml.safe_load(TWO_HUBS)
    for name in names:
        layouts[name]["converters"][unit] |= keys
    return layouts


def cost(plant, *options):
    return armeo.solve(plant, *options, gap=1e-6).upper_bound


@pytest.mark.parametrize(
    ("layouts", "steps", "budget", "optimum"),
    [(OWN_POWER, 1, 0, 50 * 0.25), (TWO_HUBS, 2, 1, (8 + 10) * 1 + (8 + 15) * 2)],
    ids=["own power", "two hubs"],
)
def test_worked_cases_close_and_verify(tmp_path, layouts, steps, budget, optimum):
    result = armeo.solve(plant_of(layouts, steps), budget, 0.5 * budget, gap=1e-4)

    assert (result.lower_bound, result.upper_bound) == approx((optimum, optimum), rel=1e-3)
    assert_verifies(saved(result, tmp_path))


@pytest.mark.parametrize("unit", ["line", "transformer"])
def test_huge_limits_in_and_before_a_loop(unit):
    """Each step buys 8 + 10 where it is cheap, and both units start once."""
    assert cost(plant_of(hubs_with(unit, HUGE), 2), 0, 0) == approx(18 * 1 + 18 * 2 + 2)


@pytest.mark.parametrize("huge", ["east", "west"])
def test_one_ordinary_line_caps_the_whole_loop(huge):
    layouts = hubs_with("transformer", HUGE)
    layouts[huge]["converters"]["line"] |= HUGE

    assert cost(plant_of(layouts, 2), 0, 0) == approx(18 * 1 + 18 * 2 + 3)


def test_a_huge_limit_behind_a_loop():
    """The pump takes 2 from the east: bought there for 1, then as 2.5 in the west for 2."""
    pump = {"input": "power", "outputs": {"heat": 3}, **HUGE}
    shop = {"inputs": {"power": {"from": "east"}}, "converters": {"pump": pump}}
    shop["outputs"] = {"heat": {"load": 6, "shed_cost": 100}}

    assert cost(plant_of({"shop": shop, **yaml.safe_load(TWO_HUBS)}, 2), 0, 0) == approx(54 + 2 + 5 + 1)


def test_a_cap_leaves_room_for_a_flow_that_circles():
    """It is paid to take 50, with no load. To lose them at 1 % a round, 5000 must circle."""
    plant = plant_of("""
    s:
      inputs: {grid: {price: -1}, power: {from: s}}
      converters:
        transformer: {input: grid, outputs: {power: 1}, max: 50}
        line: {input: power, outputs: {power: 0.99}, max: 1.0e+11}
      outputs: {power: {}}
    """)

    assert cost(plant, 0, 0) == approx(-50)
    assert 5000 <= compile_plant(plant, 0).declared.sizes.caps[Label("s", "converter", "line", "input")] < 1e6


def test_a_storage_in_a_loop(tmp_path):
    """The west stores its own 8 and the east's 10 for step 2, and all comes from the east at 1 / 0.8."""
    layouts = hubs_with("line", {"max": 1e11})
    rate = {"max": 1e11}
    battery = {"carrier": "power", "energy": {"max": 18, "initial": 0}, "charge": rate, "discharge": rate}
    layouts["west"]["storages"] = {"battery": battery}
    result = armeo.solve(plant_of(layouts, 2), 0, 0, gap=1e-6)

    assert result.upper_bound == approx(8 + (8 + 18) / 0.8)
    assert_verifies(saved(result, tmp_path))


def test_a_loop_that_gains_runs_at_its_limit():
    """The loop gives 20 for 10, which leaves 5 of the load to buy."""
    plant = plant_of("""
    s:
      inputs: {grid: {price: 1}, power: {from: s}}
      converters:
        transformer: {input: grid, outputs: {power: 1}, max: 1.0e+11}
        doubler: {input: power, outputs: {power: 2}, max: 10}
      outputs: {power: {load: 15, shed_cost: 100}}
    """)
    result = armeo.solve(plant, 0, 0)

    assert result.upper_bound == approx(5)
    assert any("energy from nothing" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    ("layouts", "name", "origin", "export"),
    [(OWN_POWER, "s", "from s", "to its input"), (TWO_HUBS, "west", "from east", "to east")],
    ids=["own power", "two hubs"],
)
def test_the_diagram_shows_both_ends_of_a_draw(layouts, name, origin, export):
    network = network_of(plant_of(layouts, 2), name)

    assert origin in network.inputs["power"].details
    assert [link.right.name for link in network.links if link.right.kind == "export"] == [export]


def test_by_layout_keeps_a_layout_s_draw_from_itself():
    assert cost(plant_of(OWN_POWER), 0, 0, "by_layout") == approx(12.5)


def test_by_layout_refuses_a_loop_of_layouts():
    with pytest.raises(InputError, match='"east", "west" draw from each other'):
        armeo.solve(plant_of(TWO_HUBS, 2), 0, 0, "by_layout")


@pytest.mark.parametrize(
    ("units", "optimum", "chosen_again"),
    [
        ([], 10 * 1 + 3 + 4, False),
        (["on:works:boiler"], 10 * 2 + 3, False),
        # The works keeps its boiler on, so the shop must burn oil.
        (["on:works:boiler", "on:shop:exchanger"], 10 * 5 + 4, True),
    ],
)
def test_by_layout_follows_the_draws_and_keeps_constraints(units, optimum, chosen_again):
    rules = {"crew": {"sum": dict.fromkeys(units, 1), "max": len(units) - 1}} if units else {}
    result = armeo.solve(plant_of(SHOP_FIRST, constraints=rules), 0, 0, "by_layout")

    assert result.upper_bound == approx(optimum)
    assert any("chosen again" in warning for warning in result.summary["warnings"]) == chosen_again
