"""The two reference pages cover every key, and their example is a plant."""

import re
from pathlib import Path

from armeo.plant.schema import PlantFile, keys_of, model_within
from tests.plant.typing_in import load

DOCS = Path(__file__).parents[2] / "docs"
PLANT_PAGE = (DOCS / "plant-file.md").read_text(encoding="utf-8")
DATA_PAGE = (DOCS / "data-files.md").read_text(encoding="utf-8")


def all_keys(model):
    for key, kind in keys_of(model).items():
        yield key
        if inner := model_within(kind)[0]:
            yield from all_keys(inner)


def test_every_key_is_documented():
    code = re.findall(r"`([\w.]+)`", PLANT_PAGE + DATA_PAGE)
    documented = {key for path in code for key in path.split(".")}

    assert set(all_keys(PlantFile)) - documented == set()
    assert {"short_fee", "forecast", "earliest"} <= set(all_keys(PlantFile))


def test_the_first_example_loads(tmp_path):
    plant = load(tmp_path, re.search(r"```yaml\n(.*?)```", PLANT_PAGE, re.DOTALL)[1])

    assert plant.layouts["bakery"].outputs["heat"].load == (80, 150, 120)
