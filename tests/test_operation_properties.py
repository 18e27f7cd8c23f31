"""Days of the set, operated step by step on the seeded tiny plants of tests/oracle."""

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.analysis.verify.equations import Day
from armeo.analysis.verify.run import commitment_of
from tests.oracle.keys import KEYS, STORAGE_KEYS
from tests.oracle.plants import case_names
from tests.test_properties import at_most, brute_force, certified

CASES = sorted({*case_names(1, [*KEYS, "stored_spike", "deep_fade"]), *case_names(3, STORAGE_KEYS)})
PLACE = ["layout", "kind", "name", "carrier", "quantity"]


def days_of_the_set(truth, claim, count):
    """The worst day, corners that spend all that they can, and a mix of them."""
    rng, corners = np.random.default_rng(0), np.array(truth.set.corners())
    farthest = corners[np.argsort(-np.abs(corners).sum(axis=1) * rng.uniform(0.5, 1, len(corners)))][:count]
    worst = np.array([claim.worst_day[key] for key in truth.set.keys])
    return [worst, *map(truth.set.day, [*farthest, rng.dirichlet(np.ones(len(farthest))) @ farthest])]


def readings_of(truth, day):
    cells = pd.Series(
        day, pd.MultiIndex.from_tuples((key[3] + 1, ":".join(key[:3])) for key in truth.set.keys)
    )
    table = cells.unstack()
    powers = table.filter(regex="^(load|source):").columns
    return table.assign(**table[powers].clip(lower=0)).rename_axis("step").reset_index()


def check_operated_day(truth, claim, day, recourse):
    readings = readings_of(truth, day)
    print(readings)
    rows = armeo.operate(claim.result, readings, recourse=recourse).sort_values("step", kind="stable")
    schedule = {key: row.to_numpy() for key, row in rows.groupby(PLACE)["value"] if key[-1] != "on"}
    step_costs = schedule.pop(("", "total", "", "", "cost"))
    values = {tuple(name.split(":")): readings[name].to_numpy() for name in readings.columns[1:]}

    # Among these equations is that a load which must be served is not shed.
    operated = Day(claim.result.plant, commitment_of(claim.result), values, schedule)

    assert operated.faults == []
    assert step_costs.sum() == pytest.approx(operated.cost, rel=1e-6, abs=1e-5)
    assert at_most(operated.cost, claim.plan_bound), "the promise is broken"
    assert at_most(truth.cost(claim.commitment, day), operated.cost), "it is cheaper than foresight"
    return rows


def check_no_foresight(truth, claim, days, recourse):
    """Two days that differ only from some step on, and a day whose readings stop before that step."""
    later = np.array([key[3] == truth.dispatch.steps[-1] for key in truth.set.keys])
    first = readings_of(truth, days[0])
    tables = first, readings_of(truth, np.where(later, 1.7 * days[1], days[0])), first[:-1]
    found = []
    for readings in tables:
        try:
            rows = armeo.operate(claim.result, readings, recourse=recourse)
        except armeo.InfeasibleError:
            assert readings is tables[1], "a day of the set has no dispatch"
            continue
        found.append(rows[rows["step"] < len(first)].reset_index(drop=True))
    for other in found[1:]:
        pd.testing.assert_frame_equal(other, found[0], rtol=1e-9, atol=1e-9)


def planned(name):
    claim = certified(name)
    return claim is not None and claim.plan_bound is not None


@pytest.mark.parametrize("recourse", ["plan", "react"])
@pytest.mark.parametrize("name", CASES)
def test_a_day_of_the_set_keeps_every_equation_and_the_promise_without_foresight(name, recourse):
    if not planned(name):
        pytest.skip("this plant has no plan")
    truth, claim = brute_force(name), certified(name)
    days = days_of_the_set(truth, claim, count=2)

    for day in days:
        check_operated_day(truth, claim, day, recourse)
    if len(truth.dispatch.steps) > 1:
        check_no_foresight(truth, claim, days, recourse)


def test_most_of_those_plants_have_a_plan_and_some_hold_a_reserve():
    results = [certified(name).result for name in CASES if planned(name)]

    assert len(results) >= 0.7 * len(CASES)
    assert sum((result.allowances["reserve_below"] > 0.01).any() for result in results) >= 2
