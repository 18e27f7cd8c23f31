"""Trips of units that may fail. The unit burns gas at 1 from 60 to 100, and the backup oil at 5."""

import copy

import pandas as pd
import pytest

import armeo
from tests.test_outages import BOILERS, CASES, RAMPED, UNITS

NAN = float("nan")
TANK = CASES["a_tank_rides_through_one_lost_hour"]["plant"]
MUST_RUN = {"constraints.on": {"sum": {"on:s:unit": 1}, "min": 1}}


@pytest.fixture(scope="module")
def planned():
    return armeo.solve(RAMPED)


def operated(result, out=None, **units):
    steps = range(1, len(next(iter(units.values()))) + 1)
    readings = pd.DataFrame({"step": steps, **{f"available:s:{name}": row for name, row in units.items()}})
    return armeo.operate(result, readings, out=out)


def row(rows, quantity, name="unit"):
    return rows.query("name == @name and quantity == @quantity")["value"].tolist()


def test_a_trip_within_its_budget_keeps_the_promise_and_returns_at_once(planned):
    rows = operated(planned, unit=[0, 1, 1])

    assert (row(rows, "input"), row(rows, "on")) == (pytest.approx([0, 80, 80]), [1, 1, 1])
    assert (rows.attrs["inside"], rows.attrs["promise_holds"]) == (True, True)
    assert rows.attrs["budgets_left"] == {"trips": 0}


def test_its_return_is_no_ramp_even_where_the_promise_has_room():
    rows = operated(armeo.solve(RAMPED, set=MUST_RUN | {"budgets.trips.total": 3}), unit=[0, NAN, 1])

    assert row(rows, "input") == pytest.approx([0, 0, 80])
    assert rows.attrs["budgets_left"] == {"trips": 1}


def test_a_trip_that_outlasts_its_budget_voids_the_promise_and_pays_for_the_start(planned, caplog):
    rows = operated(planned, unit=[0, NAN, 1])

    assert row(rows, "on") == [1, 0, 1]
    assert rows.attrs["cost"] == pytest.approx(2 * 400 + 80 + 100)
    assert not rows.attrs["promise_holds"]
    assert "void from step 2: unit in s tripped" in caplog.text


@pytest.mark.parametrize(("share", "intake"), [(0.9, 80), (0.7, 70), (0.5, 0)])
def test_a_derated_unit_spends_a_whole_outage_and_gives_what_it_can(planned, share, intake):
    rows = operated(planned, unit=[1, share, 1])

    assert row(rows, "input") == pytest.approx([80, intake, 80])
    assert rows.attrs["promise_holds"] and rows.attrs["budgets_left"] == {"trips": 0}


def test_a_derated_unit_never_runs_below_its_minimum():
    # In the model a trip of 30 % would let it give just the load of 40.
    changes = {f"{UNITS}.unit.initial_input": 60, "layouts.s.outputs.heat.load": 40}
    result = armeo.solve(RAMPED, set=changes | MUST_RUN | {"layouts.s.outputs.heat.vent_cost": 0})

    rows = operated(result, unit=[1, 0.7])

    assert row(rows, "input") == pytest.approx([60, 60]) and rows.attrs["promise_holds"]


@pytest.mark.parametrize(("ramp", "output"), [(100, 45), (5, 0)])
def test_a_derated_unit_stays_on_its_curve_or_stops(ramp, output):
    # An input of 70 gives 45, and not 70 % of the 90 at full load. A ramp of 5 cannot get there from 100.
    points = [{"input": 60, "outputs": {"heat": 30}}, {"input": 100, "outputs": {"heat": 90}}]
    unit = {"input": "gas", "points": points, "ramp": ramp, "initially_on": True, "initial_input": 100}
    result = armeo.solve(RAMPED, set={f"{UNITS}.unit": unit, "layouts.s.outputs.heat.load": 90})

    rows = operated(result, unit=[1, 0.7, 1])

    assert row(rows, "output") == pytest.approx([90, output, 90]) and rows.attrs["promise_holds"]


def test_a_second_trip_in_one_step_is_beyond_n_minus_1():
    result = armeo.solve(BOILERS)
    first, second = result.commitment.query("on and step == 1")["converter"]

    one_by_one = operated(result, **{first: [0, 1], second: [1, 0]})
    together = operated(result, **{first: [0, 1], second: [0, 1]})

    assert one_by_one.attrs["promise_holds"] and one_by_one.attrs["cost"] == pytest.approx(2 * (8 + 6))
    assert not together.attrs["promise_holds"]


def test_the_next_day_owes_no_start_ramp_or_down_time_for_a_covered_trip(tmp_path, caplog):
    plant = copy.deepcopy(RAMPED)
    plant["layouts"]["s"]["converters"]["unit"] |= {"min_down_hours": 2, "ramp": {"up": 5, "start": 60}}
    operated(armeo.solve(plant), tmp_path / "day", unit=[1, 1, 0])

    after = armeo.solve(plant, after=tmp_path / "day")

    assert after.summary["forecast_cost"] == pytest.approx(3 * 80)
    assert "It was still tripped" in caplog.text


def test_a_unit_with_notice_is_started_to_cover_a_trip_that_outlasts_its_budget():
    # The tank rides through one lost step. In the second, only the spare boiler can serve the load.
    spare = {"input": "gas", "outputs": {"heat": 1}, "max": 10, "startup_cost": 500, "notice_hours": 0}
    result = armeo.solve(TANK, set={UNITS: TANK["layouts"]["s"]["converters"] | {"spare": spare}})

    covered, outlasted = operated(result, boiler=[0, 1, 1]), operated(result, boiler=[0, 0, 1])

    assert covered.attrs["promise_holds"] and row(covered, "on", "spare") == [0, 0, 0]
    assert not outlasted.attrs["promise_holds"] and row(outlasted, "shed", "heat") == pytest.approx([0, 0, 0])
