"""Units that may fail, from the plant file to the worst day. Every figure is worked by hand."""

import copy
from dataclasses import replace

import pandas as pd
import pyomo.environ as pyo
import pytest
import yaml

import armeo
from armeo.cli import main
from tests.cases import DATA, assert_fault, assert_verifies, saved, site_mapping

CASES = yaml.safe_load((DATA / "open.yaml").read_text("utf-8"))
BOILERS, RAMPED = (CASES[name]["plant"] for name in ("any_one_boiler_may_fail", "an_outage_ignores_the_ramp"))
UNITS = "layouts.s.converters"

# The engine makes heat for 2 at its least load, and for 1.25 at full load. The backup makes it for 5.
ENGINE = """
inputs: {gas: {price: 1}, oil: {price: 5}}
converters:
  engine: {input: gas, points: [{input: 4, outputs: {heat: 2}}, {input: 10, outputs: {heat: 8}}]}
  backup: {input: oil, outputs: {heat: 1}, max: 10}
outputs: {heat: {load: 8, shed_cost: 100}}
"""


def failing(layout, unit, steps=1, **limits):
    return site_mapping(layout, steps) | {"budgets": {"trips": {"series": [f"outage:site:{unit}"], **limits}}}


def worst_day(result, name, quantity):
    return result.schedule.query("day == 'worst' and name == @name and quantity == @quantity")["value"]


@pytest.fixture(scope="module")
def ramped():
    """Oil is most expensive in step 2."""
    return armeo.solve(RAMPED, set={"layouts.s.inputs.oil.price": [5, 6, 5]})


def test_the_worst_day_shows_which_unit_fails_and_what_it_was_scheduled_to_take(ramped):
    lost = ramped.worst_case.query("kind == 'outage'")

    assert (set(lost["carrier"]), lost["value"].tolist()) == ({"unit"}, [0, 1, 0])
    assert worst_day(ramped, "unit", "input").tolist() == pytest.approx([80, 0, 80])
    assert worst_day(ramped, "unit", "scheduled").between(75 - 1e-6, 85 + 1e-6).all()
    assert ramped.cost == pytest.approx(2 * 80 + 80 * 6)


def test_the_command_names_the_outages_of_the_worst_day(tmp_path, capsys):
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(RAMPED))
    oil = "layouts.s.inputs.oil.price=[5, 6, 5]"

    main(["solve", str(tmp_path / "plant.yaml"), "--set", oil, "--out", str(tmp_path / "run")])

    assert "On the worst day found, unit in s fails in step 2." in capsys.readouterr().out


@pytest.mark.parametrize(("total", "cost"), [(0, 10), (0.5, 5 + 4 * 5), (1, 8 * 5)])
def test_a_unit_with_points_loses_its_share_of_input(total, cost, tmp_path):
    # Half an outage leaves an input of 5, which is half of the better point and gives 4.
    result = armeo.solve(failing(ENGINE, "engine", total=total), set={"constraints.on": must_run("engine")})

    assert (result.cost, result.upper_bound) == pytest.approx((cost, cost), rel=1e-3)
    assert_verifies(saved(result, tmp_path))


def must_run(unit):
    return {"sum": {f"on:site:{unit}": 1}, "min": 1}


def test_a_constraint_reads_the_real_input():
    # The unit must burn 70 in every step, and pays 2 for each that it lacks.
    contract = {"sum": {"input:s:unit": 1}, "min": 70, "excess_cost": 2}

    result = armeo.solve(RAMPED, set={"constraints.contract": contract})

    assert result.cost == pytest.approx(560 + 70 * 2)


def test_an_outage_is_a_share_of_the_real_maximum_and_not_of_a_cap():
    # What is left of 5000 covers 5 of the load of 8. The load alone would let the maximum be capped at 800.
    changes = {"layouts.site.converters.engine": {"input": "gas", "outputs": {"heat": 1}, "max": 5000}}

    result = armeo.solve(failing(ENGINE, "engine", total=0.999), set=changes)

    assert result.cost == pytest.approx(5 + 3 * 5)


def test_a_unit_that_may_fail_needs_its_real_size():
    changes = {"layouts.site.converters.backup.max": 1e11}

    with pytest.raises(armeo.InputError, match=r"(?s)converters\.backup\.max.*may fail"):
        armeo.solve(failing(ENGINE, "backup", total=1), set=changes)


def test_twins_in_different_budgets_keep_no_order():
    # The first can fail and the second cannot, so the second runs alone: 2 × (8 + 3).
    plant = copy.deepcopy(CASES["only_the_first_twin_fails"]["plant"])
    plant["budgets"]["never"] = {"series": ["outage:s:b"], "total": 0}

    assert armeo.solve(plant).cost == pytest.approx(22)


def test_a_load_that_one_trip_leaves_unserved_is_named_with_the_unit_and_the_steps():
    # Without a, the others give 6 + 5 of step 2's 12. Any other two units are enough.
    changes = {f"{UNITS}.b.max": 6, f"{UNITS}.c.max": 5, "layouts.s.outputs.heat.load": [8, 12]}

    with pytest.raises(armeo.InfeasibleError) as error:
        armeo.solve(BOILERS, set=changes)

    assert "layouts.s.outputs.heat.must_serve" in str(error.value)
    assert "up to 1 p.u. short in step 2, when a in s fails in step 2." in str(error.value)
    assert "Even with no forecast error" in str(error.value)


def test_short_steps_with_more_outages_than_a_day_can_have_say_so():
    with pytest.raises(armeo.InfeasibleError, match="no one day has all of those"):
        armeo.solve(BOILERS, set={"layouts.s.outputs.heat.load": 21, "budgets.trips.total": 1})


def test_the_largest_deviation_that_can_be_served_keeps_the_outages_whole():
    # Two boilers give 20, which is 25 % above the load.
    with pytest.raises(armeo.InfeasibleError, match=r"a deviation of 25% at most"):
        armeo.solve(BOILERS, 2, 0.5, set={"layouts.s.outputs.heat.load": 16})


def test_a_minimum_that_an_outage_rules_out_names_the_unit():
    with pytest.raises(armeo.InfeasibleError, match="unit in s fails in step"):
        armeo.solve(RAMPED, set={"layouts.s.inputs.gas.min": 10})


def test_by_layout_lets_no_stand_in_fail():
    hall = yaml.safe_load("""
        inputs: {heat: {from: s}}
        converters: {a: &pipe {input: heat, outputs: {heat: 1}, max: 5}, b: *pipe}
        outputs: {heat: {load: 2, shed_cost: 100}}
    """)

    result = armeo.solve(BOILERS | {"layouts": BOILERS["layouts"] | {"hall": hall}}, method="by_layout")

    assert result.cost == pytest.approx(2 * (10 + 6))


def test_own_days_dispatch_and_the_pyomo_model_take_an_outage(ramped):
    day = pd.DataFrame({"day": "trip", "step": [1, 2, 3], "outage:s:unit": [1, 0, 0.5]})
    cost = 80 * 5 + 80 + (50 + 30 * 5)

    model = armeo.to_pyomo(ramped.plant, day.drop(columns="day"))
    pyo.SolverFactory("highs").solve(model)
    rows = ramped.set_points(2, {"outage:s:unit": 1}).set_index(["name", "quantity"])["value"]
    own = armeo.evaluate(ramped, days=day).query("recourse == 'foresight'")

    assert (pyo.value(model.cost), *own["cost"]) == pytest.approx((cost, cost))
    assert (rows["unit", "input"], rows["backup", "input"]) == pytest.approx((0, 80))


@pytest.mark.parametrize("share", [-0.1, 1.1])
def test_an_outage_is_from_0_to_1(ramped, share):
    with pytest.raises(armeo.InputError, match="0 to 1"):
        ramped.set_points(1, {"outage:s:unit": share})
    with pytest.raises(armeo.InputError, match="0 to 1"):
        armeo.operate(ramped, pd.DataFrame({"step": [1], "outage:s:unit": [share]}))


@pytest.mark.parametrize(
    ("quantity", "step", "value", "saying"),
    [
        ("input", 2, 10, "with its outage, is outside its limits in step 2"),
        ("scheduled", 1, 84, "with its outage, is outside its limits in step 1"),
        ("scheduled", 2, 50, "input of unit in s is outside its limits in step 2"),
        ("scheduled", 2, 95, "ramp.up of unit in s is broken in step 2"),
        ("outage", 2, 0, "outage of unit in s does not follow in step 2"),
    ],
)
def test_verify_has_its_own_equations_for_an_outage(ramped, tmp_path, quantity, step, value, saying):
    schedule = ramped.schedule.copy()
    row = schedule.eval("day == 'worst' and name == 'unit' and quantity == @quantity and step == @step")
    schedule.loc[row, "value"] = value

    assert_fault(replace(ramped, schedule=schedule), tmp_path, saying)
