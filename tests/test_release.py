"""What release 1399c5f stored and named must keep working. The fixtures are that release's own files."""

import csv
import io
import json
import shutil

import pandas as pd
import pytest

import armeo
from armeo.cli import main
from tests.cases import DATA

STORED = DATA / "release_1399c5f"
PLANT = STORED / "plant.yaml"
TABLES = ("commitment", "worst_case", "schedule", "coupling", "storage_plan", "iterations")
SAMPLES = ("samples", "deterministic_samples")
FIGURES = (
    "method",
    "budget",
    "deviation",
    "cost",
    "lower_bound",
    "upper_bound",
    "plan_bound",
    "gap",
    "seconds",
)
each_method = pytest.mark.parametrize("method", ["certified", "paper"])


def stored_summary(method):
    return json.loads((STORED / method / "summary.json").read_text("utf-8"))


@each_method
def test_a_stored_result_opens_whole(method):
    result, summary = armeo.load_result(STORED / method), stored_summary(method)

    assert result.plant == armeo.load_plant(PLANT)
    assert result.status == summary["status"]
    assert summary.items() <= result.summary.items()
    assert [getattr(result, name) for name in FIGURES] == [summary[name] for name in FIGURES]
    for name in TABLES + SAMPLES:
        stored = pd.read_parquet(STORED / method / f"{name}.parquet")
        pd.testing.assert_frame_equal(getattr(result, name)[stored.columns], stored, check_dtype=False)


@each_method
def test_a_stored_result_verifies_also_after_saving_it_again(method, tmp_path):
    armeo.load_result(STORED / method).save(tmp_path / "again")

    assert main(["verify", str(STORED / method)]) == 0
    assert main(["verify", str(tmp_path / "again")]) == 0


@each_method
def test_a_stored_result_meets_the_same_days_at_the_same_costs(method, tmp_path):
    copy = shutil.copytree(STORED / method, tmp_path / "copy")

    samples = armeo.evaluate(copy, samples=8, seed=0, progress=lambda line: None)

    stored = pd.read_parquet(STORED / method / "samples.parquet")
    assert samples[["draws", "recourse", "sample"]].values.tolist() == stored.iloc[:, :3].values.tolist()
    assert samples["cost"].tolist() == pytest.approx(stored["cost"].tolist(), rel=1e-3)


@each_method
def test_a_new_result_has_every_key_and_column_of_the_release(method, tmp_path):
    lines = []
    result = armeo.solve(
        plant=armeo.load_plant(path=PLANT),
        budget=2.5,
        deviation=0.2,
        method=method,
        gap=0.001,
        time_limit=None,
        out=tmp_path / "new",
        progress=lines.append,
    )
    assert main(["evaluate", str(tmp_path / "new"), "--samples", "2", "--seed", "1"]) == 0

    released = stored_summary(method)
    assert lines
    assert result.summary.keys() >= released.keys()
    assert result.cost == pytest.approx(released["cost"], rel=2e-3)
    assert (result.samples, result.deterministic_samples) == (None, None)
    reopened = armeo.load_result(directory=tmp_path / "new")
    for name in TABLES + SAMPLES:
        columns = list(pd.read_parquet(STORED / method / f"{name}.parquet").columns)
        assert list(getattr(reopened, name).columns)[: len(columns)] == columns


def test_dispatch_gives_the_released_set_points(capsys):
    assert main(["dispatch", str(STORED / "certified"), "--step", "2", "--actual", "load:site:heat=3.3"]) == 0

    printed, released = (
        pd.read_csv(io.StringIO(capsys.readouterr().out)),
        pd.read_csv(STORED / "dispatch.csv"),
    )
    pd.testing.assert_frame_equal(printed, released, atol=1e-6)
    table = armeo.load_result(STORED / "certified").set_points(step=2, actual={"load:site:heat": 3.3})
    assert table["value"].tolist() == pytest.approx(released["value"].tolist(), abs=1e-6)


def test_check_prints_the_released_series(capsys):
    assert main(["check", str(PLANT), "--series"]) == 0

    released = (STORED / "series.csv").read_text("utf-8")
    assert list(csv.reader(capsys.readouterr().out.splitlines())) == list(csv.reader(released.splitlines()))


def test_the_released_commands_and_exit_statuses(tmp_path):
    options = ["--budget=1", "--deviation=10%", "--method=certified", "--gap=1%", "--time-limit=60"]

    assert main(["solve", str(PLANT), "--out", str(tmp_path / "run"), *options]) == 0
    assert main(["init", str(tmp_path / "study")]) == 0
    assert main(["check", str(tmp_path / "study" / "plant.yaml")]) == 0
    assert main(["check", str(tmp_path / "absent.yaml")]) == 2


def test_the_released_errors_and_version():
    assert issubclass(armeo.InputError, armeo.ArmeoError)
    assert issubclass(armeo.InfeasibleError, armeo.ArmeoError)
    assert armeo.__version__[0].isdigit()
    with pytest.raises(armeo.InputError):
        armeo.solve(PLANT, budget=-1)
