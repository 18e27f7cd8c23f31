import pandas as pd
import pyomo.environ as pyo
import pytest

import armeo
from tests.cases import EXAMPLES, PEAKER, WORKED, site, site_mapping, solved, worked

TWINS = """
inputs: {gas: {price: 10, co2: 0.2}, power: {price: 30}}
converters:
  a: {input: gas, outputs: {heat: 1}, min: 1, max: 4, startup_cost: 5}
  b: {input: gas, outputs: {heat: 1}, min: 1, max: 4, startup_cost: 5}
  rod: {input: power, outputs: {heat: 1}, max: 1e11}
outputs: {heat: {load: 3, shed_cost: 100}}
"""
LAKE = """
storages:
  tank: {carrier: heat, energy: {max: 2e9, initial: 1e9}, charge: {max: 2}, discharge: {max: 2}}
"""
SLOW = {"paper_mill", "three_layout"}
PLANTS = sorted(EXAMPLES.rglob("*.yaml"))


def optimum(model):
    results = pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 1e-4, "threads": 1})
    pyo.assert_optimal_termination(results)
    return pyo.value(model.cost)


@pytest.mark.parametrize(
    "path", [pytest.param(p, id=p.stem, marks=pytest.mark.slow if p.stem in SLOW else ()) for p in PLANTS]
)
def test_it_has_the_deterministic_optimum_of_each_example(path):
    result, found = armeo.solve(path, set={"budgets": {}}), optimum(armeo.to_pyomo(path))

    assert result.lower_bound - 2e-4 * abs(found) <= found <= result.upper_bound + 2e-4 * abs(found)


@pytest.mark.parametrize("name", [name for name, case in WORKED.items() if not case.get("budget")])
def test_it_has_the_optimum_of_each_certain_worked_case(name):
    assert optimum(armeo.to_pyomo(worked(name)[0])) == pytest.approx(WORKED[name]["optimum"], rel=1e-4)


def test_it_has_the_optimum_with_every_kind_of_device():
    result = solved("mixed", 0, 0)

    assert optimum(armeo.to_pyomo(result.plant)) == pytest.approx(result.cost, rel=1e-4)


def test_added_rows_give_the_values_worked_by_hand():
    model = armeo.to_pyomo(site(TWINS, steps=2))
    assert optimum(model) == pytest.approx(5 + 6 * 10)

    # Symmetry breaking would let b run only beside a.
    model.site_converter_a_on.fix(0)
    assert optimum(model) == pytest.approx(65)

    # 0.8 of CO2 is 4 of gas, and the rod makes the other 2.
    model.cap = pyo.Constraint(expr=sum(model.site_input_gas_co2[t] for t in model.steps) <= 0.8)
    assert optimum(model) == pytest.approx(5 + 4 * 10 + 2 * 30)

    # A start in step 2 must be a real one, so b is off in step 1.
    model.late = pyo.Constraint(expr=model.site_converter_b_start[2] == 1)
    assert optimum(model) == pytest.approx(5 + 3 * 10 + 3 * 30)
    assert model.site_converter_rod_input[1].ub == 1e11


def test_the_plant_files_constraints_come_along():
    cap = {"sum": {"co2:site:gas": 1}, "max": 0.8, "over": "horizon"}
    model = armeo.to_pyomo(site_mapping(TWINS, steps=2) | {"constraints": {"cap": cap}})

    assert optimum(model) == pytest.approx(5 + 4 * 10 + 2 * 30)
    assert sum(pyo.value(model.constraint_cap_value[t]) for t in model.steps) == pytest.approx(0.8)


def test_a_storage_has_binary_modes_and_its_true_level():
    model = armeo.to_pyomo(site(PEAKER + LAKE, steps=2), {"load:site:heat": [13, 7]})

    assert optimum(model) == pytest.approx(200)
    assert 1e9 - 2.001 <= model.site_storage_tank_level[1].value <= 1e9 - 1.499
    assert model.site_storage_tank_charge_on[1].is_binary()


def test_a_huge_limit_beside_a_binary_lets_nothing_through():
    plant = site(PEAKER.replace("max: 5,", "max: 1e11,"))

    assert optimum(armeo.to_pyomo(plant, {"load:site:heat": 14})) == pytest.approx(30 + 140)


def test_a_day_is_a_table_or_a_mapping_and_may_be_changed():
    plant = site(PEAKER, steps=2)
    model = armeo.to_pyomo(plant, pd.DataFrame({"step": [1], "load:site:heat": [14]}))

    assert optimum(model) == pytest.approx(30 + 140 + 100)
    model.site_input_gas_price[2] = 20
    assert optimum(model) == pytest.approx(30 + 140 + 200)
    with pytest.raises(armeo.InputError, match="each of the 2 steps"):
        armeo.to_pyomo(plant, {"load:site:heat": [1, 2, 3]})
    with pytest.raises(armeo.InputError, match="load:site:heat"):
        armeo.to_pyomo(plant, {"load:site:haet": 1})


def test_must_serve_forbids_shedding():
    serving = PEAKER.replace("shed_cost: 110", "shed_cost: 110, must_serve: true")
    day = {"load:site:heat": 11.6}

    assert optimum(armeo.to_pyomo(site(PEAKER), day)) == pytest.approx(115 + 11)
    assert optimum(armeo.to_pyomo(site(serving), day)) == pytest.approx(116 + 30)
