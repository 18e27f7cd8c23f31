"""The two reference pages cover every key, and their example is a plant."""

import re
from pathlib import Path

from armeo.plant import spec
from armeo.plant.file.unknown_keys import keys_of
from tests.plant.typing_in import load

DOCS = Path(__file__).parents[2] / "docs"
PLANT_PAGE = (DOCS / "plant-file.md").read_text(encoding="utf-8")
DATA_PAGE = (DOCS / "data-files.md").read_text(encoding="utf-8")


def test_every_key_is_documented():
    code = re.findall(r"`([\w.]+)`", PLANT_PAGE + DATA_PAGE)
    documented = {key for path in code for key in path.split(".")}
    keys = {
        key
        for model in [*spec.Spec.__subclasses__(), spec.FileSeries, spec.SeriesFile]
        for key in keys_of(model)
    }

    assert keys - documented == set()


def test_the_first_example_loads(tmp_path):
    plant = load(tmp_path, re.search(r"```yaml\n(.*?)```", PLANT_PAGE, re.DOTALL)[1])

    assert plant.layouts["bakery"].outputs["heat"].load == (80, 150, 120)
