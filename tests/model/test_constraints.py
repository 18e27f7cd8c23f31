"""Users' constraints: their names, and that they hold wherever the plant is used."""

import copy

import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.core.limits import MAX_CONSTRAINTS, MAX_TERMS
from tests.cases import DATA

CASES = yaml.safe_load((DATA / "open.yaml").read_text("utf-8"))
TWO_FUELS = CASES["co2_cap"]["plant"]  # coal at 1 emits 1, gas at 2 emits 0.5; a load of 10; a cap of 14


def with_constraints(**constraints):
    return copy.deepcopy(TWO_FUELS) | {"constraints": constraints}


def used(rows, quantity):
    return rows.query("quantity == @quantity")["value"].sum()


@pytest.mark.parametrize(
    ("constraint", "words"),
    [
        ({"sum": {"co2:s:caol": 1}, "max": 1}, 'Did you mean "co2:s:coal"?'),
        ({"sum": {"output:s:old": 1}, "max": 1}, 'Did you mean "output:s:old:heat"?'),
        ({"sum": {"starts:s:old": 1}, "max": 1}, 'Did you mean "start:s:old"?'),
        ({"sum": {"coal": 1}, "max": 1}, "QUANTITY:LAYOUT:NAME"),
        ({"sum": {"co2:s:coal": 1}}, "neither `min` nor `max`"),
        ({"sum": {"co2:s:coal": 1}, "min": [0, 3], "max": 2}, "above max (2) in step 2"),
        ({"sum": {"co2:s:coal": 1}, "max": [1, 2], "over": "horizon"}, "A total has one limit"),
        ({"sum": {"co2:s:coal": [1, 2, 3]}, "max": 1}, "time.steps is 2"),
        ({"sum": {"co2:s:coal": 1}, "max": 1, "over": "day"}, "step or horizon"),
        ({"max": 1}, "required"),
    ],
)
def test_a_faulty_constraint_is_refused_with_one_problem(constraint, words):
    with pytest.raises(armeo.InputError) as error:
        armeo.load_plant(with_constraints(rule=constraint))

    [problem] = error.value.problems
    assert problem.key.startswith("constraints.rule") and words in problem.message


def test_too_many_constraints_or_terms_are_refused():
    one = {"sum": {"co2:s:coal": 1}, "max": 1}
    with pytest.raises(armeo.InputError, match=f"limit of {MAX_CONSTRAINTS} constraints"):
        armeo.load_plant(with_constraints(**{f"c{n}": one for n in range(MAX_CONSTRAINTS + 1)}))
    with pytest.raises(armeo.InputError, match=f"limit of {MAX_TERMS:,} terms"):
        armeo.load_plant(
            with_constraints(c=one | {"sum": {f"input:s:u{n}": 1 for n in range(MAX_TERMS + 1)}})
        )


def test_a_result_reports_each_value_and_slack_and_opens_again(tmp_path):
    plant = with_constraints(**TWO_FUELS["constraints"], gas={"sum": {"input:s:new": 2}, "max": [50, 30]})
    plant["constraints"]["coal"] = {"sum": {"input:s:old": [1, 0]}, "max": 0}

    armeo.solve(plant, out=tmp_path / "run")
    result = armeo.load_result(tmp_path / "run")

    assert result.plant == armeo.load_plant(plant)
    assert result.summary["constraints"]["permit"]["worst"] == pytest.approx(
        {"value": 14, "slack": 0, "excess": 0}
    )
    gas = result.constraints.query("day == 'forecast' and name == 'gas'")
    assert gas["value"].tolist() == pytest.approx([20, 4])
    assert gas["slack"].tolist() == pytest.approx([30, 26])


@pytest.mark.parametrize("method", ["certified", "plan", "paper", "deterministic", "stochastic", "by_layout"])
def test_every_method_keeps_a_cap(method):
    result = armeo.solve(TWO_FUELS, 1, 0.5, method)

    assert result.cost == pytest.approx(47)
    assert result.summary["co2"]["worst"] == pytest.approx(14)


@pytest.mark.parametrize("recourse", ["react", "plan", "foresight"])
def test_a_cap_binds_outside_the_set_and_counts_what_the_day_has_used(recourse, caplog):
    readings = pd.DataFrame({"step": [1, 2], "load:s:heat": [15, 20]})

    rows = armeo.operate(armeo.solve(TWO_FUELS, 1, 0.5), readings, recourse)

    assert used(rows, "co2") <= 14 + 1e-6
    assert used(rows, "shed") >= 35 - 28 - 1e-6
    assert "is broken" not in caplog.text


def test_a_constraint_gives_way_to_a_trip_with_a_warning(caplog):
    plant = with_constraints(base={"sum": {"output:s:old:heat": 1}, "min": 4})
    readings = pd.DataFrame({"step": [1, 2], "available:s:old": [1, 0]})

    rows = armeo.operate(armeo.solve(plant), readings)

    assert rows.attrs["cost"] == pytest.approx(10 + 20)
    assert 'The constraint "base" is broken by up to 4 in step 2' in caplog.text


@pytest.mark.parametrize(("over", "cost"), [("step", 20 + 2 * 4 * 0.25), ("horizon", 20 + 14 * 0.25)])
def test_an_excess_is_paid_for_in_solves_and_in_operation(over, cost):
    plant = with_constraints(
        soft={"sum": {"purchase:s:coal": 1}, "max": 6, "over": over, "excess_cost": 0.25}
    )
    result = armeo.solve(plant, 1, 0.2)

    assert result.summary["forecast_cost"] == pytest.approx(cost)
    for recourse in ("react", "plan"):
        rows = armeo.operate(result, pd.DataFrame({"step": [1, 2]}), recourse)
        assert rows.attrs["cost"] == pytest.approx(cost)


@pytest.mark.parametrize("over", ["step", "horizon"])
def test_a_sum_that_is_always_zero_is_kept_or_named(over):
    cancels = {"sum": {"purchase:s:coal": 1, "input:s:old": -1}, "over": over}

    assert armeo.solve(with_constraints(c=cancels | {"max": 0})).cost == pytest.approx(20)
    with pytest.raises(armeo.InfeasibleError, match=r"constraints.c\n.*cannot keep it"):
        armeo.solve(with_constraints(c=cancels | {"min": 1}))


def test_constraints_on_the_commitment_alone_that_clash_are_named():
    plant = with_constraints(
        run={"sum": {"on:s:old": 1}, "min": 1}, rest={"sum": {"start:s:old": 1}, "max": 0}
    )

    with pytest.raises(armeo.InfeasibleError, match="cannot all be kept"):
        armeo.solve(plant, 1, 0.1)


def test_a_cap_that_only_a_day_of_the_set_breaks_is_named():
    plant = with_constraints(take={"sum": {"supply:s:sun": 1}, "min": 9})
    plant["layouts"]["s"]["sources"] = {"sun": {"carrier": "heat", "available": 10}}

    with pytest.raises(armeo.InfeasibleError, match=r"covers the whole set(.|\n)*constraints.take"):
        armeo.solve(plant, 1, 0.5)


def test_a_cap_that_keeps_a_load_from_being_served_is_named():
    plant = with_constraints(**TWO_FUELS["constraints"], loose={"sum": {"input:s:new": 1}, "max": 19})
    plant["layouts"]["s"]["outputs"]["heat"]["must_serve"] = True

    # The cap allows 28 units of heat, and the set asks for 30.
    with pytest.raises(armeo.InfeasibleError, match=r"constraints\.permit") as error:
        armeo.solve(plant, 2, 0.5)
    assert "loose" not in str(error.value)


@pytest.mark.parametrize("weight", [1e-10, 1e11])
def test_a_rule_on_the_commitment_holds_in_any_unit(weight):
    plant = with_constraints(c={"sum": {"on:s:old": weight}, "max": 0})

    assert armeo.solve(plant).cost == pytest.approx(20 * 2)


def test_a_rule_on_a_small_port_holds_beside_a_huge_one():
    plant = with_constraints(c={"sum": {"input:s:old": 1}, "max": 5})
    plant["layouts"]["mill"] = {
        "inputs": {"waste": {"price": 0}},
        "converters": {"kiln": {"input": "waste", "outputs": {"steam": 1}, "max": 2e10}},
        "outputs": {"steam": {"load": 1e10, "shed_cost": 1}},
    }
    plant["constraints"]["both"] = {"sum": {"input:mill:kiln": 1e-9, "input:s:old": 1}, "max": [14, 20]}

    assert armeo.solve(plant).cost == pytest.approx((4 + 5) * 1 + (6 + 5) * 2)


def test_a_small_term_binds_outside_the_set_like_a_large_one():
    plant = with_constraints(
        base={"sum": {"input:s:old": 1}, "min": 1},
        cap={"sum": {"input:s:new": 1, "input:s:old": [1e4, 0]}, "max": [1e6, 6]},
    )
    readings = pd.DataFrame({"step": [1, 2], "available:s:old": [1, 0]})

    assert used(armeo.operate(armeo.solve(plant), readings), "shed") == pytest.approx(10 - 6)


@pytest.mark.parametrize(
    "terms", [{"input:s:old": 1e9, "input:s:new": 1}, {"input:s:old": 1, "on:s:new": -1e9}]
)
def test_terms_too_far_apart_for_the_solver_are_refused(terms):
    with pytest.raises(armeo.InputError, match=r"constraints\.c\.sum\n.*too far apart"):
        armeo.solve(with_constraints(c={"sum": terms, "max": 5}))


def test_a_given_commitment_must_keep_the_constraints():
    given = armeo.solve(with_constraints(c={"sum": {"on:s:old": 1}, "min": 1}))

    with pytest.raises(armeo.InputError, match=r"constraints.c\n.*cannot keep it, in step 2"):
        armeo.solve(with_constraints(c={"sum": {"on:s:old": 1}, "max": [1, 0]}), commitment=given)


def test_a_limit_on_starts_leaves_huge_limits_capped():
    plant = with_constraints(c={"sum": {"start:s:old": 1}, "over": "horizon", "max": 1})
    plant["layouts"]["s"]["converters"]["old"]["max"] = 1e11

    assert armeo.solve(plant).cost == pytest.approx(20)


def test_samples_backtests_and_exports_keep_a_cap(tmp_path):
    result = armeo.solve(TWO_FUELS, 1, 0.5, out=tmp_path / "run")
    days = pd.DataFrame({"day": "a", "step": [1, 2], "load:s:heat": [12, 10]})
    plant = copy.deepcopy(TWO_FUELS)
    plant["time"] = {"start": "2025-01-20 00:00", "steps": 2}
    meter = pd.Series(
        10.0 + 1e-3 * (pd.RangeIndex(600) % 24 == 12), pd.date_range("2025-01-01", periods=600, freq="h")
    )
    plant["layouts"]["s"]["outputs"]["heat"]["load"] = {"file": meter, "forecast": "history"}

    # Of 22 units the cap allows 6 of coal.
    assert armeo.evaluate(result, days=days, recourse="foresight")["cost"][0] == pytest.approx(6 + 16 * 2)
    assert armeo.backtest(plant, "2025-01-20", 2, "deterministic")["cost"].tolist() == pytest.approx([32, 32])
    for suffix in ("html", "csv", "xlsx", "mps"):
        assert main(["export", str(tmp_path / "run"), "--to", str(tmp_path / f"plan.{suffix}")]) == 0
    assert "permit" in (tmp_path / "plan.mps").read_text()
