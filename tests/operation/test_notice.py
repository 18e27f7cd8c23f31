"""Starting and stopping units during the day, on cases worked by hand."""

from dataclasses import replace

import pandas as pd
import pytest
import yaml

import armeo
from armeo.operation.controller import operate_day
from armeo.operation.policy import Policy
from armeo.plant.warnings import plant_warnings
from tests.cases import DATA, PEAKER, assert_fault, assert_verifies, saved, site, site_mapping, verdicts

WORKED = yaml.safe_load((DATA / "worked_notice.yaml").read_text("utf-8"))


def solved(name, **keys):
    case = WORKED[name]
    return armeo.solve(case["plant"], set={**case.get("set", {}), **keys})


@pytest.mark.parametrize("name", WORKED)
def test_a_worked_day_costs_what_was_worked_out(name):
    result = solved(name)

    rows = armeo.operate(result, pd.DataFrame(WORKED[name]["readings"]))

    assert result.cost == pytest.approx(WORKED[name]["optimum"])
    assert rows.attrs["cost"] == pytest.approx(WORKED[name]["operated"])


STANDBY, TRIP = "a_standby_starts_at_once", pd.DataFrame(WORKED["a_standby_starts_at_once"]["readings"])
SECOND = "layouts.s.converters.second"
# The boiler serves the forecast. Above 11.5 the peaker's start and 10 a unit beat shedding at 110.
STARTABLE = PEAKER.replace("startup_cost: 30", "startup_cost: 30, notice_hours: 0")


def states(rows, name):
    return rows.query("name == @name and quantity == 'on'")["value"].tolist()


def run_day(result, loads, **options):
    policy = Policy.of(result)
    day = policy.compiled.days.forecast.copy()
    day[policy.compiled.days.is_load[:, 0]] = loads
    return operate_day(policy, day, **options).schedule()


def cost_of(schedule):
    return sum(costs.sum() for costs in schedule.costs.values())


@pytest.mark.parametrize(("hours", "on"), [(0, [0, 1, 1, 1]), (0.2, [0, 0, 1, 1]), (4, [0, 0, 0, 0])])
def test_notice_is_rounded_up_to_steps(hours, on):
    assert states(armeo.operate(solved(STANDBY, **{f"{SECOND}.notice_hours": hours}), TRIP), "second") == on


def test_a_tripped_standby_is_not_started():
    rows = armeo.operate(solved(STANDBY), TRIP.assign(**{"available:s:second": [0, 0, 0.5, 0.5]}))

    # Half of its 30 gives 7.5 of heat, and 2.5 are shed.
    assert states(rows, "second") == [0, 0, 1, 1]
    assert rows.attrs["cost"] == pytest.approx(15 + 1000 + 5 + 2 * (15 + 250))


def test_a_repaired_unit_stays_off_where_a_constraint_leaves_it_no_room():
    rule = {"one": {"sum": {"on:s:first": 1, "on:s:second": 1}, "max": 1}}
    result = solved(STANDBY, constraints=rule, **{f"{SECOND}.min_up_hours": 3})

    rows = armeo.operate(result, TRIP.assign(**{"available:s:first": [1, 0, 1, 1]}))

    assert (states(rows, "first"), states(rows, "second")) == ([1, 0, 0, 0], [0, 1, 1, 1])


def test_a_stop_waits_until_the_promise_no_longer_needs_the_unit():
    # One step may reach 12. The peaker, at 8 an hour, then saves 50, and it cannot start again once stopped.
    layout = PEAKER.replace("startup_cost: 30", "running_cost: 8, min_down_hours: 3, initially_on: true")
    keys = {"layouts.site.converters.peaker.notice_hours": 0}
    result = armeo.solve(site_mapping(layout, steps=3), 1, 0.2, "plan", set=keys)

    assert result.plan_bound == pytest.approx(320 + 3 * 8)
    assert cost_of(run_day(result, [10, 10, 10])) == pytest.approx(300 + 2 * 8)
    assert cost_of(run_day(result, [10, 10, 10], is_plain=True)) == pytest.approx(300)


def test_a_delay_makes_every_start_a_step_later():
    result = armeo.solve(site(STARTABLE, steps=3))

    # The error of 4 fades to 3.2, so the next step is expected to need the peaker too.
    assert cost_of(run_day(result, [10, 14, 14])) == pytest.approx(380 + 30)
    assert cost_of(run_day(result, [10, 14, 14], delay=1)) == pytest.approx(100 + 115 + 275 + 140 + 30)


def test_only_a_controller_with_a_reserve_starts_a_unit_for_the_top_of_the_range():
    layout = STARTABLE.replace("notice_hours: 0", "notice_hours: 1").replace(
        "load: 10,", "load: 10, high: 20,"
    )
    result = armeo.solve(site(layout, steps=2))
    result = replace(result, summary=result.summary | {"plan_bound": None})

    # An hour ahead the hard outlook is 10 + 0.6 x 10. A tenth of shedding 4.5 at 100 more pays for the start.
    assert cost_of(run_day(result, [10, 14])) == pytest.approx(240 + 30)
    assert cost_of(run_day(result, [10, 14], is_plain=True)) == pytest.approx(215 + 275)


def test_evaluate_pays_for_the_start_and_gives_the_baseline_the_same_freedom(tmp_path):
    directory = saved(armeo.solve(site(STARTABLE, steps=2), 1, 0.1), tmp_path)
    days = pd.DataFrame({"day": 1, "step": [1, 2], "load:site:heat": [10, 14]})

    armeo.evaluate(directory, recourse="react", days=days)

    result = armeo.load_result(directory)
    assert [*result.samples["cost"], *result.deterministic_samples["cost"]] == pytest.approx([270, 270])
    assert "FAILED" not in verdicts(directory).values()


def test_the_next_day_starts_from_the_real_commitment(tmp_path):
    armeo.operate(solved(STANDBY), TRIP, out=tmp_path / "day")

    units = armeo.solve(WORKED[STANDBY]["plant"], after=tmp_path / "day").plant.layouts["s"].converters

    assert (units["second"].initially_on, units["second"].initial_hours) == (True, 3)
    assert_verifies(tmp_path / "day")


@pytest.mark.parametrize(
    ("rows", "value", "saying"),
    [
        (
            "name == 'second' and quantity == 'on' and step == 2",
            1,
            "second in s leaves its commitment without",
        ),
        ("kind == 'total' and step == 4", 20, "it costs 2,040.0000, not 2,035.0000"),
    ],
)
def test_verify_finds_a_start_without_notice_and_an_unpaid_one(tmp_path, rows, value, saying):
    armeo.operate(solved("a_standby_needs_two_hours"), TRIP, out=tmp_path / "day")
    result = armeo.load_result(tmp_path / "day")
    result.operation.loc[result.operation.eval(rows), "value"] = value

    assert_fault(result, tmp_path, saying)


def test_notice_on_a_unit_that_is_never_off_gets_a_warning():
    [warning] = plant_warnings(site(PEAKER.replace("max: 11.5", "max: 11.5, notice_hours: 2")), 0)

    assert "boiler.notice_hours" in warning


@pytest.fixture
def idle_warnings(caplog):
    def of_day(result, readings):
        caplog.clear()
        armeo.operate(result, readings)
        return [text.removeprefix("warning: ") for text in caplog.messages if "notice_hours" in text]

    return of_day


def test_shedding_beside_an_idle_unit_names_the_key_unless_it_has_notice_or_has_tripped(idle_warnings):
    without = solved(STANDBY, **{f"{SECOND}.notice_hours": None})

    assert idle_warnings(without, TRIP) == [
        "Load is shed while second in s stands idle. "
        f"If it can be started during the day, give it {SECOND}.notice_hours."
    ]
    assert not idle_warnings(without, TRIP.assign(**{"available:s:second": 0}))
    assert not idle_warnings(solved("a_standby_needs_two_hours"), TRIP)


def test_that_warning_follows_the_supply_through_layouts_and_no_further(idle_warnings):
    plant = site_mapping(PEAKER, steps=2)
    plant["layouts"]["site"]["converters"]["chiller"] = {
        "input": "gas",
        "outputs": {"cold": 1},
        "min": 1,
        "max": 2,
    }
    plant["layouts"]["site"]["outputs"] = {"cold": {"load": 0, "shed_cost": 110}}
    plant["layouts"]["shop"] = {
        "inputs": {"heat": {"from": "site"}},
        "converters": {"dryer": {"input": "heat", "outputs": {"air": 1}, "max": 20}},
        "outputs": {"air": {"load": 10, "shed_cost": 110}},
    }

    [warning] = idle_warnings(armeo.solve(plant), pd.DataFrame({"step": [1], "load:shop:air": 14}))

    assert "peaker.notice_hours" in warning
