"""A commitment that was planned from an expected state, carried over to the true one."""

import pytest

import armeo
from armeo.model.compile import compile_plant
from armeo.operation.policy import Policy
from armeo.planning.true_state import from_true_state
from armeo.plant.load import plant_for
from tests.cases import site_mapping

# The engine's heat costs 20 and the boiler's 10, so the engine runs only for the last step's peak.
SITE = """
inputs: {gas: {price: 10, uncertainty: 0}}
converters:
  boiler: {input: gas, outputs: {heat: 1}, max: 5}
  engine: {input: gas, outputs: {heat: 0.5}, min: 2, max: 8}
outputs: {heat: {load: [4, 4, 4, 4, 6], shed_cost: 100, vent_cost: 0, uncertainty: 0}}
"""
ENGINE = "layouts.site.converters.engine."


@pytest.mark.parametrize(
    ("rules", "state", "on", "bound"),
    [
        ({}, {"initially_on": True}, [0, 0, 0, 0, 1], 230),
        ({"min_up_hours": 3}, {"initially_on": True, "initial_hours": 1}, [1, 1, 0, 0, 1], 250),
        ({"min_down_hours": 6}, {"initial_hours": 1}, [0, 0, 0, 0, 0], 310),
        ({"ramp": {"down": 4, "stop": 4}}, {"initially_on": True, "initial_input": 8}, [1, 0, 0, 0, 1], 250),
    ],
)
def test_it_changes_only_what_the_true_state_rules_out_and_proves_a_new_bound(rules, state, on, bound):
    expected = plant_for(site_mapping(SITE, 5), None, {ENGINE + key: value for key, value in rules.items()})
    true = plant_for(expected, None, {ENGINE + key: value for key, value in state.items()})

    policy = from_true_state(Policy.of(armeo.solve(expected)), compile_plant(true, 0), 1e-6)

    assert policy.tables()["commitment"]["on"].tolist() == on
    assert policy.plan.bound * policy.compiled.scales.cost == pytest.approx(bound, rel=1e-4)
