"""A plan that sheds nothing is preferred where it costs no more than the gap, and said to be proven."""

import json

import pytest

import armeo
from armeo.evaluation.audit import audit_cost
from armeo.operation.policy import Policy
from tests.cases import EXAMPLES, assert_verifies, saved, site, solved, verdicts

BOILERS = """
inputs: {gas: {price: 10, uncertainty: 0}}
converters:
  boiler: {input: gas, outputs: {heat: 1}, max: %s}
  peaker: {input: gas, outputs: {heat: 1}, max: 5, startup_cost: %s}
outputs: {heat: {load: 10, shed_cost: %s}}
"""


def days_in_the_set(result, recourse):
    return armeo.evaluate(result, 8, recourse=recourse).query("draws == 'budget'")


@pytest.mark.parametrize("recourse", ["plan", "react"])
def test_a_load_is_served_where_shedding_saves_less_than_the_gap(recourse, tmp_path):
    result = armeo.solve(site(BOILERS % (20, 30, 9.999)), 1, 0.2)

    assert (result.summary["no_shed"], result.summary["no_surplus"]) == (True, True)
    assert result.plan_bound == pytest.approx(120)
    assert result.lower_bound <= 12 * 9.999 + 1e-6
    assert days_in_the_set(result, recourse)["feasible"].all()
    assert_verifies(saved(result, tmp_path))


def test_the_audit_lets_foresight_shed_what_the_plan_serves():
    result = armeo.solve(site(BOILERS % (20, 30, 9.999)), 1, 0.2)

    assert result.summary["no_shed"]
    assert audit_cost(Policy.of(result), result) == pytest.approx(12 * 9.999)


def test_a_unit_is_committed_where_that_costs_less_than_the_gap(tmp_path):
    # Shedding the last 0.5 costs 50 more than gas, and the peaker's start 50.05.
    result = armeo.solve(site(BOILERS % (11.5, 50.05, 110)), 1, 0.2)

    assert result.summary["no_shed"] and result.commitment["on"].all()
    assert result.upper_bound == pytest.approx(170.05)
    assert result.lower_bound <= 170 + 1e-6
    assert "FAILED" not in verdicts(saved(result, tmp_path)).values()


def test_shedding_that_saves_more_than_the_gap_stays_and_cannot_be_claimed_away(tmp_path):
    result = armeo.solve(site(BOILERS % (11.5, 80, 110)), 1, 0.2)

    assert (result.summary["no_shed"], result.summary["no_surplus"]) == (False, True)
    assert result.upper_bound == pytest.approx(115 + 55)
    summary = saved(result, tmp_path) / "summary.json"
    summary.write_text(json.dumps(json.loads(summary.read_text()) | {"no_shed": True}))
    assert "FAILED" in verdicts(summary.parent).values()


def test_a_method_with_no_plan_claims_nothing():
    summary = armeo.solve(site(BOILERS % (20, 30, 100)), 1, 0.2, "paper").summary

    assert (summary["no_shed"], summary["no_surplus"]) == (False, False)
    assert summary["bcd_iterations"] >= 1


def test_a_result_records_its_models_size():
    size = armeo.solve(site(BOILERS % (20, 30, 100), steps=2), 1, 0.2).summary["size"]

    # In each step: two inputs, on, start, shed and surplus; started, at_most, shed_limit and the balance.
    assert size == {"variables": 12, "binaries": 2, "constraints": 8, "uncertain_values": 2}


def test_zeng_and_zhaos_published_optimum():
    result = armeo.solve(EXAMPLES / "zeng_zhao.yaml", 1.8, gap=1e-6)

    assert (result.lower_bound, result.upper_bound) == pytest.approx((33_680, 33_680))
    assert result.commitment["on"].tolist() == [True, False, True]


@pytest.mark.slow
def test_the_plan_serves_on_nearly_all_of_the_default_grid():
    grid = [
        solved("three_layout", b, d, "certified") for b in range(0, 193, 24) for d in (0.05, 0.1, 0.15, 0.2)
    ]
    serving = [result for result in grid if result.summary["no_shed"] and result.summary["no_surplus"]]

    assert len(serving) >= 34
    for result in serving:
        assert armeo.evaluate(result, 100, recourse="plan").query("draws == 'budget'")["feasible"].all()
