"""What one day hands to the next."""

import pandas as pd
import pytest

import armeo
from tests.cases import assert_verifies, site_mapping

TANK = """
inputs: {gas: {price: [1, 3, 2]}}
converters: {boiler: {input: gas, outputs: {heat: 1}, max: 100}}
storages:
  tank: {carrier: heat, energy: {max: 80, initial: 60, final: {min: 0}},
         charge: {max: 10}, discharge: {max: 5}}
outputs: {heat: {load: 20, shed_cost: 1000}}
"""
ENERGY, UNIT = "layouts.site.storages.tank.energy", "layouts.site.converters.unit"
UNITS = """
inputs: {fuel: {price: 1}, other: {price: 5}}
converters:
  unit: {input: fuel, outputs: {heat: 1}, max: 100, min: 40, min_up_hours: 5, ramp: {down: 10, stop: 40}}
  backup: {input: other, outputs: {heat: 1}, max: 100}
outputs: {heat: {load: 90, shed_cost: 1000}}
"""


def next_day(layout, tmp_path, changes, first=None):
    plant = site_mapping(layout, steps=3)
    result = armeo.solve(plant, set=changes, after=armeo.solve(plant, set=first), out=tmp_path / "next")
    assert_verifies(tmp_path / "next")
    return result


def levels(result):
    return result.schedule.query("day == 'forecast' and quantity == 'level'")["value"].tolist()


def test_a_level_above_a_lowered_maximum_is_kept_and_used(tmp_path, caplog):
    result = next_day(TANK, tmp_path, {f"{ENERGY}.max": 60}, first={f"{ENERGY}.initial": 80})

    # The first day ends at 80 − 3 × 5.
    assert levels(result) == pytest.approx([60, 55, 50])
    assert "starts at 65, outside its limits of 0 to 60" in caplog.text


def test_a_level_far_below_the_minimum_returns_as_fast_as_it_can(tmp_path):
    result = next_day(TANK, tmp_path, {f"{ENERGY}.min": 25}, first={f"{ENERGY}.initial": 0})

    assert levels(result) == pytest.approx([10, 20, 25])
    assert result.cost == pytest.approx(30 * 1 + 30 * 3 + 25 * 2)


def test_a_level_that_is_set_within_a_mapping_is_kept(tmp_path):
    result = next_day(TANK, tmp_path, {ENERGY: {"max": 80, "initial": 15, "final": 0}})

    assert levels(result) == pytest.approx([10, 5, 0])


def test_energy_left_in_a_storage_that_has_gone_is_named(tmp_path, caplog):
    next_day(TANK, tmp_path, {"layouts.site.storages.tank": None})

    assert "storages.tank: The earlier day left 45 in it" in caplog.text


@pytest.mark.parametrize(
    ("available", "cost"),
    [
        (0, 270 * 5),
        ([1, 0, 0], 90 + 180 * 5),
        ([0.5, 0.5, 0.5], 150 + 120 * 5),
        ([1, 0.3, 1], 90 + 90 * 5 + 90),
    ],
)
def test_an_outage_releases_a_unit_from_its_minimum_time_and_its_ramp(tmp_path, available, cost):
    assert next_day(UNITS, tmp_path, {f"{UNIT}.available": available}).cost == pytest.approx(cost)


def test_a_unit_that_is_set_to_off_owes_nothing_from_its_run(tmp_path):
    result = next_day(UNITS, tmp_path, {f"{UNIT}.initially_on": False, "layouts.site.outputs.heat.load": 10})

    assert result.cost == pytest.approx(30 * 5)


def test_a_unit_that_is_still_tripped_is_named_and_the_advice_keeps_it_out(tmp_path, caplog):
    plant = site_mapping(UNITS, steps=3)
    readings = pd.DataFrame({"step": [1, 2, 3], "available:site:unit": [1, 1, 0]})
    armeo.operate(armeo.solve(plant), readings, out=tmp_path / "day")

    assert armeo.solve(plant, after=tmp_path / "day").cost == pytest.approx(270)
    assert f"add --set {UNIT}.available=0" in caplog.text
    caplog.clear()
    assert armeo.solve(plant, after=tmp_path / "day", set={f"{UNIT}.available": 0}).cost == pytest.approx(
        1350
    )
    assert "tripped" not in caplog.text


def test_a_day_that_ends_at_another_time_is_named_with_both_times(caplog):
    plant = site_mapping(TANK, steps=3, step_hours=8)
    plant["time"] |= {"start": "2025-03-10 06:00", "timezone": "Europe/Berlin"}
    monday = armeo.solve(plant)

    armeo.solve(plant, date="2025-03-11", after=monday)
    assert not caplog.text
    armeo.solve(plant, date="2025-03-13", after=monday)
    assert "ends at 2025-03-11 06:00, and this one starts at 2025-03-13 06:00" in caplog.text


@pytest.mark.parametrize("least", [0, 15, 35])
def test_a_final_level_out_of_reach_is_approached_and_named(tmp_path, caplog, least):
    plant = site_mapping(TANK, steps=3)
    empty = armeo.solve(plant, set={f"{ENERGY}.initial": 0})
    plant["layouts"]["site"]["storages"]["tank"]["energy"] = {"min": least, "max": 80, "initial": 60}

    result = armeo.solve(plant, after=empty, deviation=0.1, budget=1, out=tmp_path / "next")

    assert_verifies(tmp_path / "next")
    assert levels(result) == pytest.approx([10, 20, 30])
    assert "From 0 its rates cannot reach 60. The plan ends at 30." in caplog.text


def test_a_level_too_high_to_return_in_a_day_falls_all_day(tmp_path):
    plant = site_mapping(TANK, steps=3)
    full = armeo.solve(plant)
    plant["layouts"]["site"]["storages"]["tank"]["energy"] = {"max": 20, "initial": 10}

    assert levels(armeo.solve(plant, after=full, out=tmp_path / "next")) == pytest.approx([40, 35, 30])
    assert_verifies(tmp_path / "next")


def test_the_advice_for_a_supply_too_weak_to_refill_at_once_sheds_nothing(tmp_path, caplog):
    plant = site_mapping(TANK, steps=3)
    empty = armeo.solve(plant, set={f"{ENERGY}.initial": 0})
    weak = {f"{ENERGY}.min": 10, "layouts.site.converters.boiler.max": 25}

    assert armeo.solve(plant, after=empty, set=weak).cost == pytest.approx(25 + 5 * 1000 + 20 * 5)
    assert f"add --set {ENERGY}.min=0" in caplog.text
    relaxed = weak | {f"{ENERGY}.min": 0, f"{ENERGY}.final.min": 10}
    assert armeo.solve(plant, after=empty, set=relaxed).cost == pytest.approx(25 + 20 * 3 + 25 * 2)


def test_a_unit_that_is_repaired_and_then_maintained_is_not_called_tripped(tmp_path, caplog):
    plant = site_mapping(UNITS, steps=3)
    readings = pd.DataFrame({"step": [1, 2, 3], "available:site:unit": [0.5, 1, 0.8]})
    armeo.operate(armeo.solve(plant, set={f"{UNIT}.available": [1, 1, 0.8]}), readings, out=tmp_path / "day")
    caplog.clear()

    armeo.solve(plant, after=tmp_path / "day")

    assert "tripped" not in caplog.text
