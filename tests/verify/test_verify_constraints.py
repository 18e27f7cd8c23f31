"""`armeo verify` notices a result that breaks a constraint, or misstates one."""

import copy
from dataclasses import replace
from functools import cache

import pytest
import yaml

import armeo
from armeo.plant.file.stored import plant_to_yaml
from armeo.result.files import text_digest
from tests.cases import DATA, assert_fault, assert_verifies, saved

CASES = yaml.safe_load((DATA / "open.yaml").read_text("utf-8"))
SPIKE, SOFT, VEHICLE = "co2_cap_with_a_spike", "soft_gas_limit_in_half_hours", "vehicle_leaves_charged"


@cache
def solved(name):
    case = CASES[name]
    return armeo.solve(armeo.load_plant(case["plant"]), case.get("budget", 0), case.get("deviation", 0))


@pytest.mark.parametrize(
    ("name", "key", "value", "saying"),
    [
        (SPIKE, "permit.max", 13.9, "worst day's .*\n *constraint permit is broken in step 2"),
        (SPIKE, "permit.max", 13.9, "the allowance of constraint permit passes its limit"),
        (SPIKE, "permit.max", 14.1, "the slack of constraint permit does not follow"),
        (SOFT, "contract.excess_cost", 3, "its cost of excess comes to 15.0"),
        (SOFT, "contract.max", 14, "its cost of excess comes to 12.0"),
        ("take_or_burn", "contract.min", 50100, "constraint contract is broken in step 2"),
        ("at_most_one_start", "wear.max", 0, "FAILED  the commitment .*\n *constraint wear is broken"),
        ("a_start_must_be_real", "trial.min", 2, "FAILED  the commitment .*\n *constraint trial is broken"),
        (VEHICLE, "departure.min", [0, 8.1, 0, 0], "forecast day's .*\n *constraint departure .* in step 2"),
        (VEHICLE, "departure.min", [0, 8.1, 0, 0], "the allowances break constraint departure in step 2"),
        (VEHICLE, "away.max", [10, 10, 0, 4], "constraint away is broken in step 4"),
    ],
)
def test_a_result_fails_against_a_constraint_that_it_was_not_solved_for(name, key, value, saying, tmp_path):
    result = solved(name)
    plant = result.plant.source.changed({f"constraints.{key}": value}).on()
    summary = result.summary | {"plant_digest": text_digest(plant_to_yaml(plant))}

    assert_fault(replace(result, plant=plant, summary=summary), tmp_path, saying)


@pytest.mark.parametrize("column", ["value", "slack", "excess"])
@pytest.mark.parametrize("name", [SOFT, VEHICLE])
def test_a_changed_number_in_the_table_or_the_summary_fails(name, column, tmp_path):
    result = solved(name)
    table, summary = result.constraints.copy(), copy.deepcopy(result.summary)
    table.loc[table.index[-2], column] += 0.01
    next(iter(summary["constraints"].values()))["forecast"][column] += 0.01

    assert_verifies(saved(result, tmp_path))
    assert_fault(replace(result, constraints=table), tmp_path, f"worst day, the {column} of .* in step 3")
    assert_fault(replace(result, summary=summary), tmp_path, "forecast day, the summary of constraint")


@pytest.mark.parametrize(
    ("name", "rows", "column", "change", "saying"),
    [
        (SPIKE, "total_max 2", "most", 0.1, "the allowance of constraint permit passes its limit"),
        (SPIKE, "total_max 1", "reserve_above", -0.5, "the reserve of total_max of constraint permit"),
        (SOFT, "excess 4", "least", -6, "the excess of constraint contract is negative"),
        ("take_or_burn", "total_min 2", "least", -100, "the allowance of constraint contract passes"),
        (VEHICLE, "level 2", "least", -0.1, "the allowances break constraint departure in step 2"),
    ],
)
def test_a_changed_allowance_fails(name, rows, column, change, saying, tmp_path):
    result, (quantity, step) = solved(name), rows.split()
    edited = result.allowances.copy()
    edited.loc[(edited["quantity"] == quantity) & (edited["step"] == int(step)), column] += change

    assert_fault(replace(result, allowances=edited), tmp_path, saying)


def test_a_result_without_its_table_of_constraints_fails(tmp_path):
    assert_fault(replace(solved(SOFT), constraints=None), tmp_path, "constraints.parquet")
