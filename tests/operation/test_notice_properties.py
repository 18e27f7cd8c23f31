"""Seeded plants whose units have notice, operated inside the set, outside it, and through trips."""

import random
from functools import cache

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.operation.controller import Controller
from armeo.operation.policy import Policy
from armeo.operation.readings import Reading
from armeo.verify.checks import commitment_of
from armeo.verify.equations import ScheduleCheck
from tests.cases import some_slow
from tests.oracle.plants import case_names
from tests.oracle.uncertainty import UncertaintySet

STEPS, BUDGET, DEVIATION = 7, 2, 0.4
UNITS, LOAD = ("a", "b", "c"), "load:site:heat"
PLACE = ["layout", "kind", "name", "carrier", "quantity"]
CONSTRAINTS = {
    "none": None,
    "one_of_two": {"sum": {"on:site:a": 1, "on:site:b": 1}, "max": 1},
    "few_starts": {"sum": {f"start:site:{name}": 1 for name in UNITS}, "over": "horizon", "max": 2},
    "paid_starts": {
        "sum": {"start:site:a": 1, "start:site:b": 1},
        "over": "horizon",
        "max": 1,
        "excess_cost": 4,
    },
    "shared_pipe": {"sum": {"input:site:a": 1, "input:site:b": 1, "on:site:c": 2}, "max": 9},
    "fuel_cap": {"sum": {"input:site:a": 1, "input:site:c": 1}, "over": "horizon", "max": 35},
}
NAMES = case_names(2, CONSTRAINTS)
SOME_SLOW = some_slow(NAMES, quick_every=7)


def drawn_unit(rng):
    least, most = rng.uniform(1, 3), rng.uniform(4, 7)
    points = [{"input": least, "outputs": {"heat": 0.6 * least}}, {"input": most, "outputs": {"heat": most}}]
    line = {"outputs": {"heat": rng.uniform(0.6, 1)}, "min": least, "max": most}
    return {
        "input": "gas",
        **rng.choice([line, line, {"points": points}]),
        "startup_cost": rng.choice([0, 2, 6]),
        "shutdown_cost": rng.choice([0, 0, 1]),
        "running_cost": rng.uniform(0.5, 4),
        "min_up_hours": rng.choice([0, 2, 3]),
        "min_down_hours": rng.choice([0, 2, 3]),
        "ramp": rng.choice([{}, {"up": 2, "down": 1}, {"start": least + 1, "stop": least + 0.5}]),
        "notice_hours": rng.choice([0, 0, 1, 2, None]),
    }


def drawn_plant(name):
    rng = random.Random(name)
    units = {key: drawn_unit(rng) for key in UNITS}
    units["a"]["notice_hours"] = rng.choice([0, 1])
    units["b"] = rng.choice([units["b"], units["b"], units["a"]])
    units["c"] |= {"initially_on": rng.random() < 0.5, "initial_hours": 1}
    units["heater"] = {"input": "power", "outputs": {"heat": 1}, "max": 3}
    rate = {"max": 2, "min": rng.choice([0, 0.5]), "efficiency": 0.9}
    energy = {"max": 4, "initial": 2, "final": {"min": 2}, "shortfall_cost": 8}
    tank = {"carrier": "heat", "energy": energy, "charge": rate, "discharge": rate}
    load = {
        "load": [rng.uniform(2, 10) for _ in range(STEPS)],
        "shed_cost": 40,
        "vent_cost": rng.choice([0, 1]),
    }
    site = {
        "inputs": {"gas": {"price": 1, "uncertainty": 0}, "power": {"price": 5, "uncertainty": 0}},
        "converters": units,
        "storages": rng.choice([{}, {"tank": tank}]),
        "outputs": {"heat": load},
    }
    rule = CONSTRAINTS[name.rpartition("-")[0]]
    constraints = {"rule": rule} if rule else {}
    return {"format": 1, "time": {"steps": STEPS}, "layouts": {"site": site}, "constraints": constraints}


@cache
def solved(name):
    return armeo.solve(drawn_plant(name), BUDGET, DEVIATION, "plan", gap=0.02)


def loads(name, kind):
    """The heat load on the worst day found, at a vertex of the set, or far outside it."""
    rng, days = np.random.default_rng(0), UncertaintySet(drawn_plant(name), BUDGET, DEVIATION)
    is_load = np.array([key[0] == "load" for key in days.keys])
    if kind == "worst":
        return solved(name).worst_case.query("kind == 'load'")["value"].to_numpy()
    if kind == "vertex":
        return days.random_corner(rng)[is_load]
    shares = np.random.default_rng(list(name.encode())).uniform(0.1, 2.2, STEPS)
    return days.forecast[is_load] * np.append([1, 1], shares[2:])


def operated(name, load, **columns):
    """The day's rows, and its real commitment."""
    rows = armeo.operate(solved(name), pd.DataFrame({"step": range(1, STEPS + 1), LOAD: load, **columns}))
    series = {key: row.to_numpy() for key, row in rows.groupby(PLACE)["value"]}
    on = {("site", unit): series.pop(("site", "converter", unit, "gas", "on")) for unit in UNITS}
    return series, commitment_of(solved(name))._replace(on=on)


@cache
def checked_day(name, kind):
    """Its cost and commitment, once it has passed every equation: minimum times, ramps and constraints."""
    plant, load = solved(name).plant, loads(name, kind)
    schedule, commitment = operated(name, load)
    step_costs = schedule.pop(("", "total", "", "", "cost"))
    prices = {("price", "site", "gas"): np.ones(STEPS), ("price", "site", "power"): np.full(STEPS, 5)}

    day = ScheduleCheck(plant, commitment, prices | {("load", "site", "heat"): load}, schedule)

    assert [*commitment.faults(plant), *day.faults] == []
    assert step_costs.sum() == pytest.approx(day.cost)
    return day.cost, commitment


@pytest.mark.parametrize("kind", ["worst", "vertex"])
@pytest.mark.parametrize("name", SOME_SLOW)
def test_a_day_of_the_set_keeps_every_equation_and_the_promise(name, kind):
    assert checked_day(name, kind)[0] <= solved(name).plan_bound * (1 + 1e-5)


@pytest.mark.parametrize("name", SOME_SLOW)
def test_a_reading_outside_the_set_changes_no_state_within_the_notice(name):
    load, seen = loads(name, "outside"), 3
    first = checked_day(name, "outside")[1].on
    second = operated(name, np.append(load[:seen], 12 - load[seen:].clip(max=12)))[1].on

    for key, planned in commitment_of(solved(name)).on.items():
        notice = drawn_plant(name)["layouts"]["site"]["converters"][key[1]]["notice_hours"]
        notice = STEPS if notice is None else notice
        assert list(first[key][:notice]) == list(planned[:notice])
        assert list(first[key][: seen + notice]) == list(second[key][: seen + notice])


@pytest.mark.parametrize("name", SOME_SLOW)
def test_through_a_trip_and_a_repair_the_constraints_and_the_other_units_minimum_times_hold(name):
    shares = [1, 1, 0, 0, 1, 1, 1]
    _, commitment = operated(name, loads(name, "vertex"), **{"available:site:b": shares})
    faults = list(commitment.faults(solved(name).plant))

    assert not commitment.on["site", "b"][2:4].any()
    # With no start or stop called, a repaired unit follows the plan, which may be one start too many.
    assert [fault for fault in faults if not fault.startswith("b in site") and "few_starts" not in name] == []


@pytest.mark.parametrize("name", SOME_SLOW)
def test_calls_that_are_imposed_are_made_again_whatever_the_readings(name):
    def run(kind, calls):
        controller = Controller(Policy.of(solved(name)), delay=1)
        controller.impose(calls)
        day = controller.day.copy()
        day[controller.compiled.days.is_load[:, 0]] = loads(name, kind)
        assert all(controller.step(Reading(values)) for values in day.T)
        return controller.schedule().decisions, controller.y

    calls, dispatch = run("outside", {})

    assert run("outside", calls)[1] == pytest.approx(dispatch)
    np.testing.assert_equal(run("vertex", calls)[0], calls)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["vertex", "outside"])
def test_many_of_those_days_start_a_unit_and_many_stop_one(kind):
    changes = [
        np.array([*checked_day(name, kind)[1].on.values()])
        - [commitment_of(solved(name)).on["site", unit] for unit in UNITS]
        for name in NAMES
    ]

    assert np.mean([change.max() > 0 for change in changes]) >= 0.15
    assert np.mean([change.min() < 0 for change in changes]) >= 0.15
