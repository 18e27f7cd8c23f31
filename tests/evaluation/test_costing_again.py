"""`verify --full` on samples that are honest, edited, or from the first release."""

import json
import shutil

import pandas as pd
import pytest

import armeo
from tests.cases import DATA, saved, solved, verdicts

TABLES = ["samples", "deterministic_samples"]


def verdict_on(name, folder):
    return verdicts(folder)[f"the days of {name}.parquet cost what it says"]


def edit(folder, name, change):
    file = folder / f"{name}.parquet"
    change(pd.read_parquet(file)).to_parquet(file)


def halved(table):
    return table.assign(cost=table["cost"] / 2)


def with_attrs(table, **attrs):
    table.attrs = attrs
    return table


@pytest.fixture(scope="module")
def evaluated(tmp_path_factory):
    folder = saved(solved("mixed", 3, 0.2, "certified"), tmp_path_factory.mktemp("evaluated"))
    armeo.evaluate(folder, 2, seed=2**64 - 1, recourse="foresight,plan,react")
    return folder


@pytest.fixture
def folder(evaluated, tmp_path):
    return shutil.copytree(evaluated, tmp_path / "run")


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(DATA / "release_1399c5f" / "certified", tmp_path / "run")


def test_honest_samples_pass_with_any_seed_and_after_a_copy(folder, tmp_path):
    armeo.load_result(folder).save(tmp_path / "copy")

    assert [verdict_on(name, tmp_path / "copy") for name in TABLES] == ["ok", "ok"]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        *[(name, halved) for name in TABLES],
        ("samples", lambda table: with_attrs(halved(table))),
        ("samples", lambda table: table[table["sample"] == 1]),
        ("samples", lambda table: table[table["recourse"] != "plan"]),
        ("samples", lambda table: table.assign(feasible=~table["feasible"])),
        ("samples", lambda table: table.assign(shed=table["shed"] + 1, feasible=False)),
        ("samples", lambda table: table.assign(cost=table["cost"] - (table["recourse"] == "react"))),
        ("deterministic_samples", lambda table: with_attrs(halved(table), **table.attrs | {"code": "other"})),
    ],
)
def test_edited_samples_fail(name, change, folder):
    edit(folder, name, change)

    assert verdict_on(name, folder) == "FAILED"


def test_another_versions_deterministic_commitment_is_not_held_against_it(folder):
    def raise_costs(table):
        return with_attrs(table.assign(cost=table["cost"] + 1), **table.attrs | {"code": "other"})

    edit(folder, "deterministic_samples", raise_costs)

    assert verdict_on("deterministic_samples", folder) == "unknown"


def test_the_releases_samples_pass_and_fail_once_halved(released):
    assert verdict_on("samples", released) == "ok"

    for name in TABLES:
        edit(released, name, halved)

    assert [verdict_on(name, released) for name in TABLES] == ["FAILED", "FAILED"]


def test_the_releases_samples_of_another_seed_cannot_be_checked(released):
    armeo.evaluate(released, 8, seed=5)
    edit(released, "samples", with_attrs)

    assert "scenarios" not in json.loads((released / "summary.json").read_text())
    assert verdict_on("samples", released) == "unknown"
