"""Files with the keys and tables that came after release 1399c5f. Every later release must open them.

They are never written again. They came from these commands, and two days of heat loads for `evaluate`:

    armeo solve plant.yaml --budget 2 --deviation 10% --out certified
    armeo operate certified readings.csv --out certified
    armeo evaluate certified --days days.csv
    armeo solve metered.yaml --reliability 80% --out sized
    armeo backtest metered.yaml --from 2025-03-11 --days 3 --reliability 80% --out backtest
"""

import json
import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest

import armeo
from armeo.cli import main
from tests.cases import DATA

STORED = DATA / "every_key"
each_result = pytest.mark.parametrize("name", ["certified", "sized"])


def keys_of(tree, path=()):
    for key, value in tree.items():
        yield (*path, key)
        yield from keys_of(value, (*path, key)) if isinstance(value, dict) else ()


def assert_has_all_of(stored, new):
    """Each file, with its keys, or its columns and their types."""
    for path in stored.glob("*.json"):
        old_keys, new_keys = (set(keys_of(json.loads((d / path.name).read_bytes()))) for d in (stored, new))
        assert old_keys <= new_keys
    for path in stored.glob("*.parquet"):
        old, now = (
            [(field.name, str(field.type).removeprefix("large_")) for field in pq.read_schema(d / path.name)]
            for d in (stored, new)
        )
        assert now[: len(old)] == old, path.name


@each_result
def test_a_stored_result_opens_whole(name):
    result = armeo.load_result(STORED / name)

    assert json.loads((STORED / name / "summary.json").read_bytes()).items() <= result.summary.items()
    for path in (STORED / name).glob("*.parquet"):
        stored = pd.read_parquet(path)
        pd.testing.assert_frame_equal(getattr(result, path.stem)[stored.columns], stored, check_dtype=False)


@each_result
def test_a_stored_result_verifies_in_full(name):
    assert main(["verify", str(STORED / name), "--full"]) == 0


def test_a_stored_plan_is_operated_within_its_promise():
    result = armeo.load_result(STORED / "certified")
    # Two loads at the top of their range spend the whole budget.
    day = pd.DataFrame({"step": [1, 2, 3, 4], "load:site:heat": [10, 14, 14, 10]})

    for recourse in "plan", "react":
        rows = armeo.operate(result, day, recourse)
        assert rows.attrs["promise_holds"]
        assert rows.attrs["cost"] <= result.plan_bound + 1e-3


def test_the_plant_file_means_the_same_and_its_result_has_every_key_and_column(tmp_path):
    stored, out = armeo.load_result(STORED / "certified"), tmp_path / "new"

    result = armeo.solve(STORED / "plant.yaml", 2, 0.1, gap=0.1, out=out)
    armeo.operate(out, STORED / "readings.csv", out=out)
    armeo.evaluate(out, days=pd.DataFrame({"day": "mild", "step": [1, 2, 3, 4], "load:site:heat": 9}))

    assert result.plant == stored.plant
    assert result.lower_bound - 1e-3 <= stored.cost <= result.upper_bound + 1e-3
    assert_has_all_of(STORED / "certified", out)


def test_a_stored_day_starts_the_next():
    stored = armeo.load_result(STORED / "certified")
    level = stored.operation.query("quantity == 'level' and step == 4")["value"].item()

    result = armeo.solve(STORED / "plant.yaml", date="2025-03-12", after=stored)

    assert result.plant.layouts["site"].storages["tank"].energy.initial == pytest.approx(level)


def test_a_sized_result_has_every_key_and_column(tmp_path):
    armeo.solve(STORED / "metered.yaml", reliability=0.8, out=tmp_path / "new")

    assert_has_all_of(STORED / "sized", tmp_path / "new")


def test_a_backtest_replaces_a_stored_one_and_has_every_key_and_column(tmp_path):
    out = shutil.copytree(STORED / "backtest", tmp_path / "backtest")

    armeo.backtest(STORED / "metered.yaml", "2025-03-11", 1, reliability=0.8, out=out)

    assert len(pd.read_parquet(out / "days.parquet")) == 1
    assert_has_all_of(STORED / "backtest", out)
