"""Days of the set, operated step by step on seeded plants that combine every key."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.verify.checks import commitment_of
from armeo.verify.equations import ScheduleCheck
from tests.cases import some_slow
from tests.oracle.budgets import BUDGET_THEMES
from tests.oracle.constraints import OPEN_THEMES
from tests.oracle.keys import KEYS, STORAGE_KEYS
from tests.oracle.outages import OUTAGE_THEMES
from tests.oracle.plants import case_names, draw_case
from tests.oracle.uncertainty import UncertaintySet

STEPS = 5
CASES = sorted({*case_names(1, KEYS), *case_names(3, STORAGE_KEYS)})
# These cannot serve a must_serve load, or take an input's minimum. Any other refusal is a fault.
INFEASIBLE = {"must_serve-0", "shortfall_cost-0", "shortfall_cost-2", "shutdown_cost-0"}
OPEN_CASES = case_names(1, OPEN_THEMES)
OUTAGE_CASES = case_names(1, OUTAGE_THEMES)
PLACE = ["layout", "kind", "name", "carrier", "quantity"]


@cache
def solved(name):
    case = draw_case(name, STEPS)
    return armeo.solve(armeo.load_plant(case.plant), case.budget, case.deviation, "plan")


@cache
def planned(name):
    """The result and the oracle's own set, or None where the plant is infeasible."""
    case = draw_case(name, STEPS)
    try:
        result = solved(name)
    except armeo.InfeasibleError as error:
        assert name in INFEASIBLE, error
        return None
    assert result.plan_bound is not None
    return result, UncertaintySet(case.plant, case.budget, case.deviation)


def days_of_the_set(result, days, vertices):
    """The worst day that was found, and random vertices."""
    found = {(r.kind, r.layout, r.carrier, r.step - 1): r.value for r in result.worst_case.itertuples()}
    rng = np.random.default_rng(0)
    return [np.array([found[key] for key in days.keys]), *(days.random_corner(rng) for _ in range(vertices))]


def readings_of(days, day):
    columns = {"step": range(1, STEPS + 1)}
    for (kind, *key, _), value in zip(days.keys, day, strict=True):
        columns.setdefault(":".join([kind, *key]), []).append(
            max(value, 0) if kind in ("load", "source") else value
        )
    return pd.DataFrame(columns)


def check_operated_day(result, readings, recourse):
    rows = armeo.operate(result, readings, recourse=recourse)
    schedule = {key: row.to_numpy() for key, row in rows.groupby(PLACE)["value"] if key[-1] != "on"}
    step_costs = schedule.pop(("", "total", "", "", "cost"))
    values = {tuple(name.split(":")): readings[name].to_numpy() for name in readings.columns[1:]}

    # Among these equations are the constraints, and that a load which must be served is not shed.
    day = ScheduleCheck(result.plant, commitment_of(result), values, schedule)

    assert day.faults == []
    assert step_costs.sum() == pytest.approx(day.cost, rel=1e-6, abs=1e-5)
    assert day.cost <= result.plan_bound + 1e-5 * max(1, abs(result.plan_bound)), "the promise is broken"
    return rows


def check_no_foresight(result, readings, rows, other, recourse):
    """The first three steps, where the later readings are another day's, and where there are none."""
    for changed in (pd.concat([readings[:3], other[3:]]), readings[:3]):
        again = armeo.operate(result, changed, recourse=recourse)
        pd.testing.assert_frame_equal(again.query("step <= 3"), rows.query("step <= 3"), rtol=1e-9, atol=1e-9)


def check_operation(name, recourse, vertices=1):
    result, days = planned(name)
    print(draw_case(name, STEPS))
    tables = [readings_of(days, day) for day in days_of_the_set(result, days, vertices)]
    rows = [check_operated_day(result, readings, recourse) for readings in tables]
    check_no_foresight(result, tables[0], rows[0], readings_of(days, days.forecast), recourse)


@pytest.mark.parametrize("recourse", ["plan", "react"])
@pytest.mark.parametrize("name", sorted({*CASES} - INFEASIBLE))
def test_a_day_of_the_set_keeps_every_equation_and_the_promise_without_foresight(name, recourse):
    check_operation(name, recourse)


@cache
def has_plan(name):
    """Constraints are drawn blindly. test_properties.py checks which plants are called infeasible."""
    try:
        solved(name)
    except armeo.InfeasibleError:
        return False
    return True


@pytest.mark.parametrize("recourse", ["plan", "react"])
@pytest.mark.parametrize("name", OPEN_CASES)
def test_so_does_a_day_of_a_plant_with_constraints_or_loops(name, recourse):
    if not has_plan(name):
        pytest.skip("the drawn plant has no plan")
    check_operation(name, recourse)


@pytest.mark.parametrize("recourse", ["plan", "react"])
@pytest.mark.parametrize("name", some_slow(OUTAGE_CASES + case_names(1, BUDGET_THEMES), quick_every=3))
def test_so_does_a_day_with_named_budgets_or_outages(name, recourse):
    if not has_plan(name):
        pytest.skip("the drawn plant has no plan")
    check_operation(name, recourse)


@pytest.mark.parametrize("name", some_slow(OUTAGE_CASES, quick_every=3))
def test_trips_within_their_budget_keep_the_promise_and_each_units_real_range(name):
    if not has_plan(name):
        pytest.skip("the drawn plant has no plan")
    (result, days), rng = planned(name), np.random.default_rng(0)
    readings, units = readings_of(days, days.random_corner(rng)), {}
    for series in readings.filter(like="outage:"):
        _, layout, key = series.split(":")
        unit = units[layout, key] = result.plant.layouts[layout].converters[key]
        left = np.where(readings.pop(series) == 1, rng.choice([0, 0.3, 0.7, 0.95], STEPS), 1)
        readings[f"available:{layout}:{key}"] = left * (unit.available or 1)

    rows = armeo.operate(result, readings)

    assert rows.attrs["promise_holds"]
    assert rows.attrs["promise_left"] >= -1e-5 * max(1, abs(result.plan_bound))
    for (layout, key), unit in units.items():
        intake = rows.query("layout == @layout and name == @key and quantity == 'input'")["value"].to_numpy()
        least, most = unit.input_range
        assert (intake <= most * readings[f"available:{layout}:{key}"] + 1e-5).all()
        assert ((intake <= 1e-5) | (intake >= least - 1e-5)).all()


@pytest.mark.parametrize("names", [OPEN_CASES, OUTAGE_CASES])
def test_most_plants_with_constraints_loops_or_outages_have_a_plan(names):
    assert np.mean([has_plan(name) for name in names]) >= 0.6


def test_most_of_those_plants_have_a_plan_and_some_hold_a_reserve_or_must_serve():
    results = [found[0] for found in map(planned, CASES) if found]

    assert len(results) >= 0.7 * len(CASES)
    assert sum((result.allowances["reserve_below"] > 0.01).any() for result in results) >= 2
    assert any(
        port.must_serve
        for r in results
        for site in r.plant.layouts.values()
        for port in site.outputs.values()
    )
