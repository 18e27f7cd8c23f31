import pytest
import yaml

from armeo.core.errors import InputError
from armeo.plant.load import load_plant
from armeo.study.config import parse_config
from armeo.study.scaffold import init_study
from armeo.study.sweep import run_sweep


def test_a_new_study_has_a_plant_that_loads_and_highlights_on_its_grids(tmp_path):
    study = tmp_path / "new" / "study"
    init_study(study)

    full, quick = (
        yaml.safe_load((study / f"config/{name}.yaml").read_text()) for name in ("config", "quick")
    )
    for config in (parse_config(full), parse_config(full | quick)):
        assert load_plant(study / config.plant).layouts
        assert config.highlight.budget in config.budgets
        assert config.highlight.deviation in config.deviations
    assert (study / "plant.schema.json").is_file()


@pytest.mark.parametrize("name", ["plant.yaml", "config"])
def test_init_writes_nothing_where_a_file_is_in_the_way(tmp_path, name):
    (tmp_path / name).write_text("mine")

    with pytest.raises(InputError, match="exists already"):
        init_study(tmp_path)

    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "mine"}


def test_init_leaves_other_files_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")

    assert tmp_path / "plant.yaml" in init_study(tmp_path)
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_sweep_outside_a_study_says_how_to_make_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    with pytest.raises(InputError, match="armeo init"):
        run_sweep(["--cores", "1"])

    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("text", "message"), [(None, "no such file"), ("seed: 1\nbudgets: [0,\n", "line")])
def test_a_config_file_that_cannot_be_read_is_named(text, message, tmp_path):
    path = tmp_path / "other.yaml"
    if text:
        path.write_text(text)

    with pytest.raises(InputError, match=message) as raised:
        run_sweep(["--dry-run", "--configfile", str(path), "--config", "seed=2"])

    assert "other.yaml" in str(raised.value)
