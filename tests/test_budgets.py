"""Named budgets, from the solve to everything that follows it. Drawn plants are in test_properties.py."""

import copy
import json
from itertools import islice

import highspy
import numpy as np
import pandas as pd
import pytest
import yaml

import armeo
from armeo.core.money import Money
from armeo.model.uncertainty import Days
from armeo.planning.draws import draw_scenarios
from armeo.planning.lower_bound_milp import master_as_mps
from armeo.report.plant_text import describe
from armeo.report.promise import proven
from armeo.verify.checks import verify_directory
from tests.cases import DATA, assert_verifies, saved, verdicts
from tests.oracle.mapping import parts
from tests.oracle.plants import draw_case

WORKED = yaml.safe_load((DATA / "open.yaml").read_text("utf-8"))
# The grid gives each load its forecast and no more, so the tank must cover every rise.
TANK = yaml.safe_load("""
format: 1
time: {steps: 3}
layouts:
  s:
    inputs: {power: {price: 1, max: 20}}
    converters: {grid: {input: power, outputs: {bus: 1}, max: 50}}
    storages:
      tank:
        carrier: bus
        energy: {max: 15, initial: 15, final: {min: 0}}
        charge: {max: 20}
        discharge: {max: 20}
  t:
    inputs: {bus: {from: s}}
    converters:
      a: {input: bus, outputs: {hall: 1}, max: 50}
      b: {input: bus, outputs: {kiln: 1}, max: 50}
    outputs: {hall: {load: 10, shed_cost: 100}, kiln: {load: 10, shed_cost: 100}}
budgets:
  market: {series: ["price:*"], total: 1.5, per_step: 0.5}
  kiln: {series: ["*kiln"], total: 2}
""")


@pytest.fixture(scope="module")
def tank():
    return armeo.solve(TANK, 1, 0.5)


def test_one_reserve_serves_two_budgets(tank):
    # Three rises of 5 take the whole tank. The grid gives 20 in each step, at 1.25.
    assert (tank.lower_bound, tank.upper_bound, tank.plan_bound) == pytest.approx([75] * 3, rel=1e-3)
    assert tank.summary["budgets"]["market"]["spent"] == pytest.approx(1.5)
    assert tank.reserves.query("budget == 'kiln'")["reserve_below"].tolist() == pytest.approx([5, 10, 10])
    assert tank.allowances.query("quantity == 'level'")["reserve_below"].tolist() == pytest.approx(
        [10, 15, 15]
    )


@pytest.mark.parametrize("recourse", ["plan", "react"])
def test_a_day_that_spends_every_budget_keeps_the_promise(tank, recourse, tmp_path):
    day = {"step": [1, 2, 3], "load:t:hall": [10, 10, 15], "load:t:kiln": [15, 10, 15], "price:s:power": 1.25}

    rows = armeo.operate(armeo.load_result(saved(tank, tmp_path)), pd.DataFrame(day), recourse)

    assert rows.attrs["promise_holds"] and rows.attrs["cost"] == pytest.approx(75, rel=1e-3)
    assert rows.attrs["budgets_left"] == pytest.approx({"market": 0, "kiln": 0})


def test_operate_says_what_is_left_and_which_budget_is_overspent(tank, caplog):
    lines, readings = [], {"step": [1], "load:t:hall": 12, "load:t:kiln": 12.5, "price:s:power": 1.4}

    rows = armeo.operate(tank, pd.DataFrame(readings), progress=lines.append)

    assert not rows.attrs["promise_holds"] and 'step 1: the budget "market" is spent' in caplog.text
    assert "Budget left: 0.6 of 1." in lines and 'Budget "kiln" left: 1.5 of 2.' in lines
    assert 'Budget "market" left: 0.7 of 1.5, up to 0.5 in each step.' in lines


def test_the_promise_names_each_budget(tank):
    assert (
        'of its forecast, and the errors in the budget "market", as shares of those limits, add up to at '
        'most 1.5 in all and 0.5 in any one step, and the errors in the budget "kiln" add up to at most 2 in '
        "all, and the other errors add up to at most 1, following this plan costs at most 75"
    ) in proven(tank, Money([tank.cost]))


def test_the_promise_says_that_an_empty_budget_allows_nothing():
    result = armeo.solve(TANK, 1, 0.5, set={"budgets.market.total": 0})

    assert 'there are no errors in the budget "market", and' in proven(result, Money([result.cost]))


def test_the_exported_master_has_the_optimum(tank, tmp_path):
    (tmp_path / "master.mps").write_text(text := master_as_mps(tank))
    solver = highspy.Highs()
    solver.readModel(str(tmp_path / "master.mps"))
    solver.run()

    assert solver.getObjectiveValue() == pytest.approx(75, rel=1e-3)
    assert "day1_budget_price_market_3" in text


def edit(path, column, rows, value):
    table = pd.read_parquet(path)
    table.loc[table.eval(rows), column] = value
    table.to_parquet(path)


@pytest.mark.parametrize(
    ("file", "column", "rows", "value", "words"),
    [
        ("worst_case", "value", "carrier == 'kiln'", 15.0, 'spends a budget "kiln" of 3'),
        ("worst_case", "value", "kind == 'price' and step == 2", 1.4, 'per_step of the budget "market"'),
        ("reserves", "reserve_below", "budget == 'kiln' and step == 1", 2.0, "too small"),
        ("reserves", "reserve_below", "budget == 'kiln' and step == 1", 8.0, "too small"),
    ],
)
def test_verify_names_a_broken_budget(tank, file, column, rows, value, words, tmp_path):
    edit((directory := saved(tank, tmp_path)) / f"{file}.parquet", column, rows, value)
    lines = []

    with pytest.raises(armeo.ArmeoError):
        lines.extend(verify_directory(directory))
    assert words in "\n".join(lines)


def test_verify_prices_each_budget(tank, tmp_path):
    assert_verifies(directory := saved(tank, tmp_path))
    summary = json.loads((directory / "summary.json").read_bytes())
    summary["budgets"]["market"]["price"] += 100
    (directory / "summary.json").write_text(json.dumps(summary))

    assert "FAILED" in verdicts(directory).values()


def test_days_drawn_within_the_budgets_spend_each_and_pass_none():
    trips = {"trips": {"series": ["outage:t:*"], "total": 2, "per_step": 1}}
    days = Days(armeo.load_plant(TANK | {"budgets": TANK["budgets"] | trips}), 0.5)
    names = [series.name for series in days.series]
    z = np.abs(list(islice(draw_scenarios(days, "budget", 1, 1, 0), 40))).reshape(40, len(names), 3)

    for start, total, per_step in [
        ("load:t:hall", 1, 1),
        ("load:t:kiln", 2, 1),
        ("price", 1.5, 0.5),
        ("out", 2, 1),
    ]:
        spent = z[:, [name.startswith(start) for name in names]].sum(axis=1)
        assert (spent.sum(axis=1).max(), spent.max()) == pytest.approx((total, per_step))
    assert not days.values(next(draw_scenarios(days, "box", 1, 1, 0)))[days.is_outage].any()


def test_sampled_days_and_the_deterministic_commitment_know_the_budgets(tank):
    days = armeo.evaluate(tank, 8, 0).query("draws == 'budget'")

    assert 60 < days["cost"].max() <= 75.1


@pytest.mark.parametrize("method", ["plan", "paper", "deterministic", "stochastic", "by_layout"])
def test_every_method_meets_the_named_budget(method):
    case = WORKED["prices_have_their_own_budget"]

    assert armeo.solve(case["plant"], 2, 0.5, method).cost == pytest.approx(case["optimum"])


@pytest.mark.parametrize("name", ["many_loads-0", "stored_spike-0", "final-0", "limit_on_co2-0"])
def test_a_named_budget_of_all_loads_is_psi_with_certain_prices(name):
    case = draw_case(name)
    plant = copy.deepcopy(case.plant)
    outputs = parts(plant, "outputs").values()
    sales = [port["sell"] for port in outputs if "sell" in port]
    for part in [*parts(plant, "inputs").values(), *parts(plant, "sources").values(), *sales]:
        for key in ("low", "high"):
            part.pop(key, None)
        part |= {} if "from" in part else {"uncertainty": 0}
    named = plant | {"budgets": {"loads": {"series": ["load:*"], "total": case.budget}}}

    one, other = armeo.solve(plant, case.budget, case.deviation), armeo.solve(named, 0, case.deviation)

    assert one.cost > one.summary["forecast_cost"]
    for bound in ("lower_bound", "upper_bound", "plan_bound"):
        assert getattr(other, bound) == pytest.approx(getattr(one, bound), rel=1e-6)


def test_check_says_which_budget_holds_each_series():
    lines = describe(armeo.load_plant(TANK)).splitlines()

    assert [line.split()[0] for line in lines if line.endswith('in the budget "kiln"')] == ["load:t:kiln"]
