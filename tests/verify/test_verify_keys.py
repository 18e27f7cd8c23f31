"""`armeo verify` notices a result that breaks a ramp, a tariff, a reserve or a load's own terms."""

import json
from dataclasses import replace
from functools import cache

import pytest
import yaml

import armeo
from armeo.plant.file.stored import plant_to_yaml
from armeo.result.files import text_digest
from tests.cases import DATA, assert_fault

CASES = yaml.safe_load((DATA / "worked_keys.yaml").read_text("utf-8"))


@cache
def solved(name):
    case = CASES[name]
    return armeo.solve(armeo.load_plant(case["plant"]), case.get("budget", 0), case.get("deviation", 0))


@pytest.mark.parametrize(
    ("name", "key", "value", "saying"),
    [
        (
            "ramp_holds_back",
            "converters.boiler.ramp",
            {"up": 3},
            "ramp.up of boiler in site is broken in step 1",
        ),
        ("ramp_holds_back", "converters.boiler.ramp", {"down": 3}, "ramp.down .* broken in step 3"),
        ("ramp_holds_back", "converters.boiler.initial_input", 1, "ramp.up .* broken in step 1"),
        ("start_ramp", "converters.boiler.ramp.start", 4, "ramp.start .* broken in step 1"),
        ("ramp_under_a_budget", "converters.boiler.ramp", 0.5, "ramp.up of the allowance"),
        ("efficiency_by_step", "converters.heat_pump.outputs.heat", [2, 3], "heat output .* in step 2"),
        (
            "part_load_line",
            "converters.boiler.points",
            [{"input": 4, "outputs": {"heat": 2}}, {"input": 10, "outputs": {"heat": 7.9}}],
            "no mix of its points in steps 2 to 3",
        ),
        ("demand_charge_shaved", "inputs.power.demand_charge.price", 6, "demand_charge comes to 6.0"),
        ("demand_charge_under_a_budget", "inputs.power.demand_charge.peak_so_far", 10, "the peak of power"),
        ("fees_are_certain", "inputs.power.fee", 6, "fee comes to 6.0"),
        ("fees_are_certain", "inputs.power.co2", 1, "co2 comes to 4.0"),
        (
            "nomination",
            "inputs.power.nomination",
            {"short_fee": 9, "long_fee": 9},
            "nomination comes to 18.0",
        ),
        ("flexible_load", "flexible_loads.pumps.energy", 11, "the energy of pumps in site is broken"),
        ("flexible_load", "flexible_loads.pumps.max", 5, "intake of pumps .* limits in step 2"),
        ("batch_stays_whole", "batches.kiln.latest", 3, "exactly once within its window"),
        ("batch_stays_whole", "batches.kiln.loads.power", [4, 3], "power intake of kiln .* in step 4"),
        ("reserve_for_one_spike", "storages.tank.energy.final.min", 0.5, "last level of the allowance"),
        ("shortfall_is_paid_for", "storages.tank.energy.shortfall_cost", 3, "shortfall comes to 3.0"),
        ("own_range", "outputs.heat.high", [11, 14], "outside its range in step 2"),
        ("own_range", "outputs.heat.high", [17, 15], "the plan's bound comes to"),
    ],
)
def test_a_result_fails_against_a_plant_that_it_was_not_solved_for(name, key, value, saying, tmp_path):
    """As it would if the solver had got that key wrong."""
    result = solved(name)
    plant = result.plant.source.changed({f"layouts.site.{key}": value}).on()
    summary = result.summary | {"plant_digest": text_digest(plant_to_yaml(plant))}

    assert_fault(replace(result, plant=plant, summary=summary), tmp_path, saying)


@pytest.mark.parametrize(
    ("ignored", "saying"),
    [
        ({"converters.engine.shutdown_cost": 2}, "shutdown comes to 2.0"),
        ({"converters.engine.ramp": {"stop": 3}}, "ramp.stop of engine in site is broken in step 2"),
        ({"outputs.power.must_serve": True}, "shed of power in site is outside its limits in step 2"),
    ],
)
def test_a_stop_or_a_shed_that_the_plant_rules_out_fails(ignored, saying, tmp_path):
    # The engine serves 4 in step 1. It stops for step 2, whose 1 is below its minimum, and is shed.
    layout = {
        "inputs": {"gas": {"price": 1}},
        "converters": {"engine": {"input": "gas", "outputs": {"power": 1}, "min": 3, "max": 5}},
        "outputs": {"power": {"load": [4, 1], "shed_cost": 10}},
    }
    result = armeo.solve(armeo.load_plant({"format": 1, "time": {"steps": 2}, "layouts": {"site": layout}}))
    plant = result.plant.source.changed({f"layouts.site.{key}": value for key, value in ignored.items()}).on()
    summary = result.summary | {"plant_digest": text_digest(plant_to_yaml(plant))}

    assert_fault(replace(result, plant=plant, summary=summary), tmp_path, saying)


@pytest.mark.parametrize(
    ("name", "table", "rows", "column", "change", "saying"),
    [
        (
            "reserve_for_one_spike",
            "allowances",
            "level 1",
            "reserve_below",
            -0.5,
            "reserve of level .* too small",
        ),
        ("reserve_for_one_spike", "allowances", "level 2", "least", -0.5, "level of the allowance"),
        ("reserve_for_one_spike", "allowances", "level 2", "most", 0.5, "level of the allowance"),
        ("shortfall_is_paid_for", "allowances", "shortfall 3", "least", -0.5, "shortfall of tank"),
        ("ramp_under_a_budget", "allowances", "input 2", "most", 0.5, "ramp.up of the allowance"),
        ("ramp_under_a_budget", "allowances", "input 2", "least", -0.5, "ramp.down of the allowance"),
        ("ramp_under_a_budget", "allowances", "input 2", "most", -0.5, "the plan's bound comes to"),
        ("ramp_under_a_budget", "allowances", "input 2", "least", 2, "empty range"),
        ("demand_charge_under_a_budget", "allowances", "peak_rise 1", "least", -0.5, "the peak of power"),
        ("flexible_load", "allowances", "intake 3", "least", -0.5, "the energy of pumps"),
        ("batch_stays_whole", "decisions", "start 1", "value", 1, "exactly once"),
        ("nomination", "decisions", "nomination 1", "value", 1, "nomination of input power"),
        ("nomination", "schedule", "short 1", "value", 1, "short of input power"),
        ("demand_charge_shaved", "schedule", "peak 3", "value", -1, "peak of input power"),
        ("shortfall_is_paid_for", "schedule", "shortfall 3", "value", 1, "shortfall of tank"),
        ("flexible_load", "schedule", "skipped 3", "value", 1, "skipped of pumps"),
        ("batch_stays_whole", "schedule", "start 1", "value", 1, "start of kiln"),
    ],
)
def test_one_changed_number_fails(name, table, rows, column, change, saying, tmp_path):
    result, (quantity, step) = solved(name), rows.split()
    edited = getattr(result, table).copy()
    edited.loc[(edited["quantity"] == quantity) & (edited["step"] == int(step)), column] += change

    assert_fault(replace(result, **{table: edited}), tmp_path, saying)


def test_a_cost_under_the_wrong_kind_fails(tmp_path):
    summary = json.loads(json.dumps(solved("fees_are_certain").summary))
    costs = summary["costs"]["worst"]
    costs["fee"], costs["co2"] = costs["co2"], costs["fee"]

    assert_fault(replace(solved("fees_are_certain"), summary=summary), tmp_path, "fee comes to 5.0")


@pytest.mark.parametrize("table", ["allowances", "decisions"])
def test_a_plan_with_an_empty_table_fails(table, tmp_path):
    result = solved({"allowances": "reserve_for_one_spike", "decisions": "nomination"}[table])

    assert_fault(replace(result, **{table: getattr(result, table)[:0]}), tmp_path, "no allowance|do not fit")
