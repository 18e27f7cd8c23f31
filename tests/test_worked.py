"""The plants of data/worked.yaml and worked_keys.yaml, whose optima are worked out by hand."""

import pytest
import yaml

import armeo
from armeo.evaluation.audit import audit_cost
from armeo.operation.policy import Policy
from tests.cases import DATA, WORKED, assert_verifies, saved, site, slow_except, solved, worked

WORKED_KEYS = yaml.safe_load((DATA / "worked_keys.yaml").read_text("utf-8"))
CERTAIN = [name for name, case in WORKED.items() if "budget" not in case]


@pytest.mark.parametrize("name", WORKED)
def test_the_bounds_close_around_the_optimum(name, tmp_path):
    result, optimum = solved(name), WORKED[name]["optimum"]
    noise = 1e-6 * max(abs(optimum), 1)

    assert result.status == "optimal"
    assert result.lower_bound - noise <= optimum <= result.upper_bound + noise
    assert result.upper_bound - result.lower_bound <= 1e-3 * abs(result.upper_bound) + noise
    assert result.cost == pytest.approx(optimum, rel=1e-3, abs=noise)
    assert result.cost <= result.upper_bound <= result.plan_bound
    assert_verifies(saved(result, tmp_path))


@pytest.mark.parametrize("name", WORKED_KEYS)
def test_each_key_closes_around_its_optimum_and_the_plan_reaches_its_bound(name, tmp_path):
    case = WORKED_KEYS[name]
    optimum, plan_bound = case["optimum"], case.get("plan_bound", case["optimum"])

    result = armeo.solve(armeo.load_plant(case["plant"]), case.get("budget", 0), case.get("deviation", 0))

    assert result.status == "optimal"
    assert 0.999 * optimum <= result.lower_bound <= optimum + 1e-6
    assert optimum - 1e-6 <= result.upper_bound <= 1.001 * optimum
    assert plan_bound - 1e-6 <= result.plan_bound <= 1.001 * plan_bound
    assert_verifies(saved(result, tmp_path))


@pytest.mark.parametrize("name", slow_except(WORKED, WORKED.keys() - {"interior_load_and_price"}))
def test_a_gap_of_zero_keeps_the_bounds_true_and_the_status_honest(name, tmp_path):
    result, optimum = armeo.solve(*worked(name), gap=0), WORKED[name]["optimum"]
    noise = 1e-6 * max(abs(optimum), 1)

    assert result.lower_bound - noise <= optimum <= result.upper_bound + noise
    assert (result.status == "optimal") == (result.gap == 0)
    assert_verifies(saved(result, tmp_path))


@pytest.mark.parametrize("name", CERTAIN)
def test_the_papers_method_is_exact_with_nothing_uncertain(name):
    result = solved(name, method="paper")

    assert result.cost == pytest.approx(WORKED[name]["optimum"], abs=1e-6)
    assert result.status == "converged"


@pytest.mark.parametrize("name", WORKED)
def test_the_papers_method_claims_only_a_lower_bound(name):
    result = solved(name, method="paper")

    assert result.lower_bound <= WORKED[name]["optimum"] + 1e-6
    assert (result.upper_bound, result.plan_bound, result.gap) == (None, None, None)
    assert result.storage_plan.empty
    assert result.iterations["upper_bound"].isna().all()


@pytest.mark.parametrize(
    ("name", "claimed"),
    [
        ("spike_past_capacity", 18),  # The price is steepest, and the large load next: 15 × 1.2.
        ("interior_prices", 10),  # It raises one price, and the other fuel takes over.
    ],
)
def test_the_papers_method_is_fooled_and_the_audit_shows_it(name, claimed):
    result = solved(name, method="paper")

    assert result.cost == pytest.approx(claimed)
    assert audit_cost(Policy.of(result), result) == pytest.approx(WORKED[name]["optimum"])


def test_a_fixed_plan_cannot_cover_the_spike():
    # The step that rises to 12 sheds 1, at 100, and 11 + 10 are bought.
    assert solved("storage_covers_spike").plan_bound == pytest.approx(121, rel=1e-4)


def test_the_worst_day_can_lie_between_the_vertices():
    result = solved("interior_load_and_price")
    day = result.worst_case.set_index(["kind", "carrier"])["value"]

    assert not result.commitment["on"].any()
    # The cost is flat near its peak of 11 × 3.3: 0.1 % of it allows a third of the way to a vertex.
    assert day["load", "power"] == pytest.approx(11, abs=0.35)
    assert day["price", "power"] == pytest.approx(3.3, abs=0.11)


@pytest.mark.parametrize("method", ["certified", "paper"])
@pytest.mark.parametrize(("budget", "cost"), [(0, 80), (0.5, 85), (1, 90), (2, 100), (1e9, 100)])
def test_each_unit_of_budget_pays_for_one_peak_hour(method, budget, cost):
    # Heat costs 8 / 0.8 = 10, so two hours at 4 cost 80. An hour raised by 25 % adds 10.
    plant = site(
        """
        inputs: {gas: {price: 8, uncertainty: 0}}
        converters: {furnace: {input: gas, outputs: {heat: 0.8}, max: 10}}
        outputs: {heat: {load: 4, shed_cost: 100}}
        """,
        steps=2,
    )

    assert armeo.solve(plant, budget, 0.25, method).cost == pytest.approx(cost)
