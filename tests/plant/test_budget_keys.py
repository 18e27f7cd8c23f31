"""The key `budgets`: which series a budget holds, and what is refused."""

import pytest
import yaml

import armeo
from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.load import plant_for


def plant(**budgets):
    outputs = {"heat[1]": {"load": 2, "shed_cost": 100}, "heat1": {"load": 2, "shed_cost": 100}}
    site = {
        "inputs": {"gas": {"price": 1}},
        "converters": {"boiler": {"input": "gas", "outputs": dict.fromkeys(outputs, 0.5), "max": 9}},
        "outputs": outputs,
    }
    return {"format": 1, "time": {"steps": 2}, "layouts": {"s": site}, "budgets": budgets}


def test_only_a_star_is_a_wildcard_and_only_outage_patterns_match_outages():
    hall, rest = {"series": ["*heat[1]"], "total": 1}, {"series": ["*s"], "per_step": 1}
    loaded = armeo.load_plant(plant(hall=hall, rest=rest))

    names = ["load:s:heat[1]", "load:s:heat1", "price:s:gas", "outage:s:pumps"]
    assert [loaded.budget_of(name) for name in names] == ["hall", None, "rest", None]


def test_a_stored_plant_keeps_its_budgets():
    loaded = armeo.load_plant(plant(market={"series": ["price:*"], "total": 0, "per_step": 0.5}))

    assert armeo.load_plant(yaml.safe_load(plant_to_yaml(loaded))) == loaded


def test_an_override_adds_resizes_and_removes_a_budget():
    added = plant_for(plant(), overrides={"budgets.market": {"series": ["price:*"], "total": 1}})

    assert plant_for(added, overrides={"budgets.market.total": 2}).budgets["market"].total == 2
    assert plant_for(added, overrides={"budgets.market": None}).budgets == {}


@pytest.mark.parametrize(
    ("budgets", "words"),
    [
        ({"a": {"series": ["price:s:gaz"], "total": 1}}, ["budgets.a.series[1]", 'mean "price:s:gas"']),
        ({"a": {"series": ["*boiler"], "total": 1}}, ["budgets.a.series[1]", "matches no series"]),
        (
            {"a": {"series": ["load:*"], "total": 1}, "b": {"series": ["*heat1"], "total": 1}},
            ["budgets.b.series", '"load:s:heat1" is also in the budget "a"'],
        ),
        ({"a": {"series": ["*"], "total": 1}}, ["budgets.a.series", 'mixes a price, "price:s:gas"']),
        ({"a": {"series": ["price:*"]}}, ["budgets.a", "neither `total` nor `per_step`"]),
        ({"a": {"series": "price:*", "total": 1}}, ["budgets.a.series", "Write a list"]),
        ({"a": {"series": ["price:*"], "total": -1}}, ["budgets.a.total", "0 or more"]),
        ({"a": {"series": ["price:*"] * 501, "total": 1}}, ["500 patterns"]),
    ],
)
def test_a_faulty_budget_is_refused_with_its_key_and_cause(budgets, words):
    with pytest.raises(armeo.InputError) as error:
        armeo.load_plant(plant(**budgets))

    assert [word for word in words if word not in str(error.value)] == []
