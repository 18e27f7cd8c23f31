"""Colons in names can give two series or meters one name in tables."""

from dataclasses import replace

import pytest

import armeo


def plant(parts):
    """For each layout: the names of its fuel, its converter and its load."""
    layouts = {
        layout: {
            "inputs": {fuel: {"price": 1}},
            "converters": {unit: {"input": fuel, "outputs": {load: 1}, "max": 9}},
            "outputs": {load: {"load": 2, "shed_cost": 100}},
        }
        for layout, (fuel, unit, load) in parts.items()
    }
    return {"format": 1, "time": {"steps": 1}, "layouts": layouts}


@pytest.mark.parametrize(
    ("names", "section", "word"),
    [
        (("b:c", "x", "y"), "inputs", "price"),
        (("x", "b:c", "y"), "converters", "available"),
        (("x", "y", "b:c"), "outputs", "load"),
    ],
)
def test_one_name_for_two_things_is_refused_and_the_fix_works(names, section, word):
    with pytest.raises(armeo.InputError, match='Rename layout "a:b"') as error:
        armeo.load_plant(plant({"a:b": "ccc", "a": names}))
    for text in (f"layouts.a:b.{section}.c", f"layouts.a.{section}.b:c", f"{word}:a:b:c"):
        assert text in str(error.value)
    assert armeo.solve(plant({"a b": "ccc", "a": names})).cost == pytest.approx(4)


def test_a_stored_result_opens_though_its_names_collide(tmp_path):
    first, second = armeo.load_plant(plant({"a b": "ccc", "a": ["b:c"] * 3})).layouts.values()
    unchecked = replace(armeo.load_plant(plant({"a": "ccc"})), layouts={"a:b": first, "a": second})
    armeo.solve(unchecked).save(tmp_path / "run")

    assert armeo.load_result(tmp_path / "run").plant == unchecked
