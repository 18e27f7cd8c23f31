"""Running the plan, one step at a time."""

import pytest

import armeo
from armeo.evaluation.samples import sample_days
from tests.cases import SUNLIT_TANK, site, solved
from tests.evaluation.costs import cost_samples


def values(table):
    return {(row.name, row.quantity): row.value for row in table.itertuples()}


def test_set_points_follow_the_plan_and_the_actual_load():
    # The plan spends the 2 in store in the expensive first step, and buys them back in the second.
    result = solved("ends_where_it_began")

    first = values(result.set_points(1, {"load:site:power": 6}))
    second = values(result.set_points(2))

    assert (first["battery", "discharge"], first["grid", "input"]) == pytest.approx((2, 4))
    assert (second["battery", "charge"], second["grid", "input"]) == pytest.approx((2, 7))
    assert (first["battery", "level"], second["battery", "level"]) == pytest.approx((0, 2))


@pytest.mark.parametrize(("expensive", "cheap"), [("gas", "oil"), ("oil", "gas")])
def test_set_points_follow_the_actual_price(expensive, cheap):
    points = values(solved("interior_prices").set_points(1, {f"price:site:{expensive}": 11}))

    assert (points[expensive, "flow"], points[cheap, "flow"]) == pytest.approx((0, 1))


def test_set_points_say_which_units_are_on():
    result = solved("minimum_up_time")

    assert [values(result.set_points(step))["engine", "on"] for step in (1, 3, 4)] == [1, 1, 0]


def cost_of_running(result, day):
    """The mixed site's bill, from each step's set-points."""
    total = result.summary["commitment_cost"]
    for step, rows in day.groupby("step"):
        actual = {f"{row.kind}:site:{row.carrier}": row.value for row in rows.itertuples()}
        points = values(result.set_points(step, actual))
        total += 0.5 * (
            actual["price:site:power"] * points["power", "flow"]
            + actual["price:site:gas"] * points["gas", "flow"]
            - actual["sell:site:power"] * points["power", "sale"]
            + points["pump", "input"]
            + 300 * (points["power", "shed"] + points["power", "surplus"])
            + 100 * points["heat", "shed"]
            + points["heat", "surplus"]
        )
    return total


def test_running_the_plan_on_a_day_of_the_set_costs_at_most_its_bound(caplog):
    result = solved("mixed", 2.5, 0.2)

    worst, *costs = (
        cost_of_running(result, day) for day in [result.worst_case, *sample_days(result, "budget", 8, 0)]
    )

    assert max(worst, *costs) <= result.plan_bound * (1 + 1e-6)
    assert worst >= result.cost * (1 - 1e-3)
    assert costs == pytest.approx(list(cost_samples(result, "budget", "plan", 8, 0)["cost"]))
    assert "does not cover" not in caplog.text


@pytest.mark.parametrize(
    ("actual", "outside"),
    [
        ({"load:site:heat": 6}, False),
        ({"load:site:heat": 5.5, "load:site:steam": 9}, False),
        ({"load:site:heat": 6.1}, True),
        ({"load:site:heat": 6, "load:site:steam": 11}, True),  # Each is in range, but they spend 1.5.
    ],
)
def test_values_outside_the_set_are_served_with_a_warning(actual, outside, caplog):
    points = values(solved("spike_past_capacity").set_points(1, actual))

    assert points["heat", "shed"] == pytest.approx(actual["load:site:heat"] - 5.5)
    assert ("does not cover today" in caplog.text) == outside


@pytest.mark.parametrize(
    ("step", "actual", "message"),
    [
        (0, {}, "Use 1 to 2"),
        (3, {}, "Use 1 to 2"),
        (1.5, {}, "not a step"),
        (1, {"load:site:powr": 1}, "load:site:power"),
        (1, {7: 1}, "no such series"),
        *((1, {"load:site:power": bad}, "not a possible") for bad in (-1, "1,5", "nan", None, 10**400)),
    ],
)
def test_a_bad_step_or_value_is_refused(step, actual, message):
    with pytest.raises(armeo.InputError, match=message):
        solved("ends_where_it_began").set_points(step, actual)


def test_the_papers_method_has_no_plan_to_run():
    with pytest.raises(armeo.ArmeoError, match="no storage plan"):
        solved("ends_where_it_began", method="paper").set_points(1)


def test_a_source_below_what_the_plan_needs_is_said_plainly():
    plant = site(SUNLIT_TANK)

    with pytest.raises(armeo.InfeasibleError, match="no dispatch in step 1"):
        armeo.solve(plant, 1, 0.1).set_points(1, {"source:site:sun": 0.5})
