"""What is written obeys the plant, by the equations of `verify`, which share no code with the model."""

import pytest

import armeo
from tests.cases import assert_verifies, saved, site, solved, some_slow

SMALL = ["hubs_in_series", "storage_at_both_ports", "two_voltage_chps", "two_voltage_loads"]
RUNS = [
    ("three_layout", 0, 0),
    ("three_layout", 120, 0.1),
    ("starter/plant", 12, 0.1),
    ("mixed", 0, 0.2),
    ("mixed", 0.5, 0.2),
    ("mixed", 2.5, 0.2),
    *((name, 4, 0.2) for name in SMALL),
]


def line(result, quantity):
    return result.schedule.query("day == 'worst' and quantity == @quantity")["value"].tolist()


@pytest.mark.parametrize(
    ("name", "budget", "deviation", "method"),
    [*((*run, "certified") for run in RUNS), *some_slow([(*run, "paper") for run in RUNS], quick_every=5)],
)
def test_an_examples_schedules_keep_every_equation(name, budget, deviation, method, tmp_path):
    assert_verifies(saved(solved(name, budget, deviation, method), tmp_path))


def test_factors_coupling_and_co2_by_hand():
    # The CHP takes 5 to make the 2 of power, and 2.5 of heat with it. The boiler takes 2.5 for the other 2.
    plant = site(
        """
        inputs: {gas: {price: 1, co2: 0.2}}
        converters:
          chp: {input: gas, outputs: {power: 0.4, heat: 0.5}, max: 10}
          boiler: {input: gas, outputs: {heat: 0.8}, max: 10}
        outputs: {power: {load: 2, shed_cost: 100}, heat: {load: 4.5, shed_cost: 100}}
        """,
        step_hours=0.5,
    )
    result = armeo.solve(plant)
    matrix = result.coupling.query("day == 'worst'").set_index("output")["value"]

    assert line(result, "dispatch_factor") == pytest.approx([2 / 3, 1 / 3])
    assert matrix.to_dict() == pytest.approx({"power": 2 / 7.5, "heat": 4.5 / 7.5})
    assert result.summary["co2"] == pytest.approx({"forecast": 0.75, "worst": 0.75})


@pytest.mark.parametrize("budget", [0, 1])
@pytest.mark.parametrize(("efficiency", "vent"), [(0.8, ", vent_cost: 0"), (1, "")])
def test_a_storage_with_no_binary_modes_never_runs_both_ways(efficiency, vent, budget, tmp_path):
    plant = site(
        f"""
        inputs: {{gas: {{price: [-1, 5, -2]}}}}
        converters: {{boiler: {{input: gas, outputs: {{heat: 1}}, max: 6}}}}
        storages:
          tank: {{carrier: heat, energy: {{max: 2, initial: 1}}, discharge: {{max: 9}},
                 charge: {{max: 9, efficiency: {efficiency}}}}}
        outputs: {{heat: {{load: 3, shed_cost: 100{vent}}}}}
        """,
        steps=3,
    )

    assert_verifies(saved(armeo.solve(plant, budget, 0.2), tmp_path))


def test_shed_and_surplus_are_reported_with_where_and_when():
    plant = site(
        """
        inputs: {gas: {price: 1, min: 2, uncertainty: 0}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 10}}
        outputs: {heat: {load: [12, 11, 5, 1.5, 10], shed_cost: 100}}
        """,
        steps=5,
        step_hours=0.5,
    )
    summary = armeo.solve(plant, 3, 0.1).summary

    # The three largest loads rise by 1.2, 1.1 and 1, and all of that is shed.
    assert summary["shed"] == pytest.approx({"forecast": 1.5, "worst": 3.15})
    assert summary["surplus"] == pytest.approx({"forecast": 0.25, "worst": 0.25})
    assert summary["warnings"][-4:] == [
        "The forecast day sheds 1.5 p.u.·h of heat at site, in steps 1 to 2.",
        "The forecast day has nowhere to send 0.25 p.u.·h of heat at site, in step 4.",
        "The worst day sheds 3.15 p.u.·h of heat at site, in steps 1 to 2, 5.",
        "The worst day has nowhere to send 0.25 p.u.·h of heat at site, in step 4.",
    ]
