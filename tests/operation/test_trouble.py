"""Set-points in spite of a failing solver, a step with no dispatch, or odd readings."""

import highspy
import openpyxl
import pandas as pd
import pytest

import armeo
from armeo.cli import main
from armeo.engine.lp.highs import Program, SolverError
from armeo.engine.methods.react import Reaction
from armeo.engine.policy.separation import Separation
from tests.cases import SUNLIT_TANK, site, site_mapping
from tests.evaluation.costs import cost_samples
from tests.operation.test_operate import RESERVE, column, readings

TWO_FEEDERS = """
inputs: {power: {price: 1}}
converters:
  a: {input: power, outputs: {power: 1}, max: 10}
  b: {input: power, outputs: {power: 1}, max: 4}
batches: {kiln: {loads: {power: [6]}, earliest: 3}}
outputs: {power: {load: 2, shed_cost: 100}}
"""
TAKE_OR_PAY = """
inputs: {gas: {price: 1, min: 5}}
converters: {a: {input: gas, outputs: {heat: 1}, max: 10}, b: {input: gas, outputs: {heat: 1}, max: 2}}
outputs: {heat: {load: 6, shed_cost: 100}}
"""
MAINTAINED = """
inputs: {gas: {price: 1}, oil: {price: 10}}
converters:
  boiler: {input: gas, outputs: {heat: 1}, max: 10, available: [0, 0.5, 1]}
  backup: {input: oil, outputs: {heat: 1}, max: 10}
outputs: {heat: {load: 8, shed_cost: 100}}
"""
HUGE_COSTS = """
inputs:
  g: {price: [4.6, 1.0, 3.6], fee: [0.1, 0.2, 0.6], co2: 0.1}
  o: {price: [2.3, 0.5, 0.9], co2: 0.4}
converters:
  u1: {input: g, outputs: {h: [1.41, 1.63, 1.06]}, max: 8.7, ramp: {up: 43.2}}
  bh: {input: o, outputs: {h: 0.99}, max: 14.6, variable_cost: 0.8}
outputs: {h: {load: [2.7, 3.8, 10.0], shed_cost: 1000000}}
storages:
  s0: {carrier: h, energy: {max: 0.59, initial: 0.59}, charge: {max: 3.6}, discharge: {max: 2.6, min: 0.6}}
"""
BATTERY = """
inputs: {power: {price: [1, 3, 2]}}
converters: {grid: {input: power, outputs: {power: 1}, max: 500}}
storages:
  battery: {carrier: power, energy: {max: 80, initial: 0, final: {min: 0}}, charge: {max: 30},
            discharge: {max: 30}}
outputs: {power: {load: 20, shed_cost: 1000}}
"""


def table(name, values):
    return pd.DataFrame({"step": range(1, len(values) + 1), name: values})


def fail(*_arguments, **_options):
    raise SolverError("Unknown")


@pytest.fixture(scope="module")
def reserve():
    return armeo.solve(site(RESERVE, steps=3), 1, 0.2)


@pytest.mark.parametrize("place", [(Reaction, "_solve_with_switches"), (Separation, "worst_vertices")])
def test_a_failing_solver_falls_back_to_the_plan_and_keeps_the_promise(reserve, place, monkeypatch, caplog):
    monkeypatch.setattr(*place, fail)

    rows = armeo.operate(reserve, readings([10, 12, 10]))

    assert (column(rows, "cost"), rows.attrs["promise_holds"]) == (pytest.approx([10, 11, 10]), True)
    assert "failed in steps 1 to 3. The last proven plan" in caplog.text
    assert cost_samples(reserve, "budget", "react", 3, 0)["cost"].max() <= 31 + 1e-6


@pytest.mark.parametrize("recourse", ["react", "plan", "foresight"])
def test_with_no_simplex_at_all_the_load_is_still_served(reserve, recourse, monkeypatch):
    monkeypatch.setattr(Program, "solve", fail)

    rows = armeo.operate(reserve, readings([10, 10, 13]), recourse)

    assert column(rows, "shed") == pytest.approx([0, 0, 1])
    assert not rows.attrs["promise_holds"]


def test_steps_before_one_that_no_method_solves_are_given(reserve, monkeypatch, caplog):
    monkeypatch.setattr(Reaction, "without_promise", lambda *_: None)

    assert set(armeo.operate(reserve, readings([10, 13, 10]))["step"]) == {1}
    assert "no dispatch for step 2" in caplog.text


def test_a_cutoff_after_a_cold_restart_is_no_failure(monkeypatch):
    statuses = [highspy.HighsModelStatus.kObjectiveBound, highspy.HighsModelStatus.kUnknown]
    monkeypatch.setattr(Program, "_run_simplex", lambda _: statuses.pop())

    assert Program().solve(cutoff=5) == 5


@pytest.mark.parametrize("is_stored", [False, True])
@pytest.mark.parametrize(
    ("layout", "name", "value", "cost", "words"),
    [
        (TWO_FEEDERS, "available:site:a", 0, 2, "kiln in site is expected to be 2 p.u.·h short"),
        (TAKE_OR_PAY, "available:site:a", 0, 402, "gas in site is expected to be 6 p.u.·h short"),
        (RESERVE.replace("{min: 0}", "1"), "load:site:heat", 30, 1811, "expected to end 1 p.u.·h short"),
    ],
)
def test_later_trouble_is_a_warning(layout, name, value, cost, words, is_stored, tmp_path, caplog):
    out = tmp_path / "day" if is_stored else None

    rows = armeo.operate(armeo.solve(site(layout, steps=3)), table(name, [value]), out=out)

    assert column(rows, "cost") == pytest.approx([cost])
    assert words in caplog.text


def test_a_batch_gets_all_that_can_be_made_and_the_trip_is_stored(tmp_path, caplog):
    result, out = armeo.solve(site(TWO_FEEDERS, steps=3)), tmp_path / "day"

    rows = armeo.operate(result, table("available:site:a", [1, 0, 0]), out=out)

    assert (column(rows, "intake"), column(rows, "shed")) == (
        pytest.approx([0, 0, 4]),
        pytest.approx([0, 0, 2]),
    )
    assert "kiln in site is 2 p.u.·h short of what it must take in step 3" in caplog.text
    stored = armeo.load_result(out).operation.query("quantity == 'available'")
    assert stored[["name", "carrier", "value"]].to_numpy().tolist() == [["a", "power", v] for v in (1, 0, 0)]
    assert main(["verify", str(out)]) == 0


@pytest.mark.parametrize("recourse", ["react", "plan", "foresight"])
@pytest.mark.parametrize(("least", "short"), [(0, 1.2), (1, 2.2)])
def test_a_loss_that_nothing_covers_drains_the_tank(least, short, recourse, tmp_path, caplog):
    plant = site(
        SUNLIT_TANK.replace("max: 5", f"min: {least}, max: 5").replace("available: 2", "available: 1.6"),
        steps=3,
    )
    sun = table("source:site:sun", [1.6, 0, 0])

    rows = armeo.operate(armeo.solve(plant), sun, recourse, out=tmp_path / "day")

    assert column(rows, "level") == pytest.approx([2, 0.4, 0])
    assert "tank in site is" in caplog.text
    assert f"{short} p.u.·h short of what keeps it" in caplog.text
    assert not rows.attrs["promise_holds"]


@pytest.mark.parametrize("shares", [[0, 0.5, 1], [0, None, None], [None, 0.5, None], [1, 1, 1]])
def test_a_reading_that_is_as_planned_is_no_trip(shares, tmp_path):
    result = armeo.solve(site(MAINTAINED, steps=3))

    rows = armeo.operate(
        result, table("available:site:boiler", shares).assign(**{"load:site:heat": 8}), out=tmp_path / "day"
    )

    assert (column(rows, "cost"), rows.attrs["promise_holds"]) == (pytest.approx([80, 35, 8]), True)
    assert not column(armeo.load_result(tmp_path / "day").operation, "available")


@pytest.mark.parametrize(
    ("cell", "shown"), [("50%", None), ("50,0 %", None), (40, None), (0.5, "0%"), (50, '0"%"'), (40, "0.0")]
)
def test_a_level_may_be_a_percentage(cell, shown, tmp_path):
    given = table("level:site:battery", [cell])
    if shown:
        book = openpyxl.Workbook()
        book.active.append(list(given))
        book.active.append([1, cell])
        book.active["B2"].number_format = shown
        book.save(given := tmp_path / "day.xlsx")

    rows = armeo.operate(armeo.solve(site(BATTERY, steps=3)), given)

    assert column(rows, "level") == pytest.approx([40])


@pytest.mark.parametrize("top", [80, 8e7])
def test_a_level_below_its_limit_is_not_clipped(top):
    energy = f"min: {top - 60}, max: {top}, initial: {top - 60}"
    plant = site(BATTERY.replace("max: 80, initial: 0", energy).replace("{max: 30},", "{max: 10},"), steps=3)

    rows = armeo.operate(armeo.solve(plant), table("level:site:battery", [None, None, top - 75]))

    assert column(rows, "level")[-1] == pytest.approx(top - 65, abs=1e-4)


@pytest.mark.parametrize(
    ("loads", "words", "used"),
    [
        ([5, 0, 0], "reads 0 in steps 2 to 3", [5, 0, 0]),
        ([5, 5, 5], "is stuck at 5 in steps 1 to 3", [5, 5, 5]),
        ([5, None, 9], "is empty in step 2", [5, 7, 9]),
        ([5, 5, 9], None, [5, 5, 9]),
    ],
)
def test_a_dead_meter_is_named(loads, words, used, caplog):
    result = armeo.solve(site(RESERVE.replace("load: 10", "load: [5, 7, 9]"), steps=3), 1, 0.1)

    assert column(armeo.operate(result, readings(loads)), "load") == used
    assert f"load:site:heat {words}" in caplog.text if words else "meter" not in caplog.text


def test_huge_costs_do_not_make_the_solver_fail(caplog):
    plant = site_mapping(HUGE_COSTS, steps=3, step_hours=1 / 12) | {"co2_price": 0.6}
    plant["layouts"]["B"] = {
        "inputs": {"h": {"from": "site"}},
        "converters": {"x": {"input": "h", "outputs": {"c": 0.98}, "max": 5.4}},
        "outputs": {"c": {"load": [6.1, 4.1, 8.4], "shed_cost": 1e8}},
    }
    result = armeo.solve(plant, 0, 0.5)

    rows = armeo.operate(result, pd.DataFrame({"step": [1, 2, 3]}))

    assert rows.attrs["cost"] <= result.plan_bound * (1 + 1e-8)
    assert "solver" not in caplog.text


def test_with_no_promise_it_serves_now_and_sheds_later():
    layout = """
inputs: {gas: {price: 1}}
converters: {boiler: {input: gas, outputs: {heat: 1}, max: 100}}
storages:
  tank: {carrier: heat, energy: {max: 80, initial: 30, final: {min: 0}},
         charge: {max: 30}, discharge: {max: 30}}
outputs: {heat: {load: 20, shed_cost: 1000}}
"""
    tripped = pd.DataFrame({"step": [1, 2, 3], "available:site:boiler": 0})

    rows = armeo.operate(armeo.solve(site(layout, steps=3)), tripped)

    assert rows.query("quantity == 'shed'")["value"].tolist() == pytest.approx([0, 10, 20])
