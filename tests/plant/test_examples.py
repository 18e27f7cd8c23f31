"""The examples load, and the published schema is current and agrees with the loader."""

import json
import runpy
from pathlib import Path
from random import Random

import pytest
import yaml
from jsonschema import Draft202012Validator

from armeo.plant.file.stored import plant_to_yaml
from armeo.plant.json_schema import plant_schema
from armeo.plant.load import load_plant
from armeo.plant.warnings import plant_warnings
from tests.plant.typing_in import edited

ROOT = Path(__file__).parents[2]
EXAMPLES = [*sorted(ROOT.glob("examples/*.yaml")), ROOT / "examples/starter/plant.yaml"]
WORKED = {
    f"{path.stem}-{name}": case
    for path in sorted(ROOT.glob("tests/data/worked*.yaml"))
    for name, case in yaml.safe_load(path.read_text(encoding="utf-8")).items()
}
SCHEMA = json.loads(json.dumps(plant_schema(), allow_nan=False))


def schema_errors(plant):
    return [error.message for error in Draft202012Validator(SCHEMA).iter_errors(plant)]


def test_the_schema_is_valid():
    Draft202012Validator.check_schema(SCHEMA)

    assert schema_errors({})


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_fits_the_schema_and_has_no_warnings(path):
    assert schema_errors(yaml.safe_load(path.read_text(encoding="utf-8"))) == []
    assert plant_warnings(load_plant(path), deviation=0.2) == []


@pytest.mark.parametrize("case", WORKED)
def test_a_worked_case_fits_the_schema_and_survives_storing(case):
    plant = WORKED[case]["plant"]

    assert schema_errors(plant) == []
    stored = yaml.safe_load(plant_to_yaml(load_plant(plant)))
    assert schema_errors(stored) == []
    assert repr(load_plant(stored)) == repr(load_plant(plant))


@pytest.mark.parametrize(
    "change",
    [
        ("max: 20", "maxx: 20"),
        ("max: 20", "max: -1"),
        ("format: 1", "format: 2"),
        ("steps: 2", "steps: 0"),
        ("price: [3, 4], ", ""),
        ("[3, 4]", "{column: a}"),
        (", shed_cost: 100", ""),
        (" charge: {", " charge: {efficiency: 95, "),
    ],
)
def test_the_schema_catches_slips(change):
    assert schema_errors(yaml.safe_load(edited(*change))) != []


def test_the_starter_data_is_what_its_script_makes():
    script = runpy.run_path(str(ROOT / "examples/make_starter_data.py"))

    for name, text in (
        ("meter.csv", script["meter_export"](Random(1))),
        ("prices.csv", script["prices"](Random(2))),
    ):
        assert (ROOT / "examples/starter" / name).read_text(encoding="utf-8") == text
        assert "Synthetic" in text.partition("\n")[0]
