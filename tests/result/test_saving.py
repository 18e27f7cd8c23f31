"""A result directory appears whole or not at all, and replaces nothing but a result."""

import errno
import os
import pickle
from pathlib import Path

import pandas as pd
import pytest

import armeo
from tests.cases import saved, solved, worked

OLD, NEW = "ends_where_it_began", "start_in_first_step"


def contents(directory):
    return {path: path.is_file() and path.read_bytes() for path in directory.rglob("*")}


def test_a_result_loads_back_equal(tmp_path):
    result = solved("mixed", 2.5, 0.2)

    loaded = armeo.load_result(saved(result, tmp_path))

    assert (loaded.plant, loaded.summary) == (result.plant, result.summary)
    for table in ("commitment", "worst_case", "schedule", "coupling", "storage_plan", "iterations"):
        pd.testing.assert_frame_equal(getattr(loaded, table), getattr(result, table))


def test_a_new_result_replaces_an_old_one_and_its_samples(tmp_path):
    directory = saved(solved(OLD), tmp_path)
    armeo.evaluate(directory, samples=1)

    solved(NEW).save(directory)

    loaded = armeo.load_result(directory)
    assert (loaded.cost, loaded.samples, loaded.deterministic_samples) == (pytest.approx(55), None, None)
    assert list(tmp_path.iterdir()) == [directory]


@pytest.mark.parametrize(
    ("beside_a_result", "name"),
    [
        *(
            (False, name)
            for name in ("notes.txt", "plant.yaml", "summary.json", "schedule.parquet", ".git/x")
        ),
        *((True, name) for name in ("notes.txt", ".notes", "figures/a.png", "samples.parquet/a")),
        (True, "_plant.yaml.mine.part"),
        (True, ".plant.yaml.0123abcd.part/mine"),
    ],
)
def test_other_peoples_files_are_refused_before_any_work(beside_a_result, name, tmp_path):
    directory = saved(solved(OLD), tmp_path) if beside_a_result else tmp_path / "run"
    (directory / name).parent.mkdir(parents=True, exist_ok=True)
    (directory / name).write_text("{}")
    before, log = contents(tmp_path), []

    with pytest.raises(armeo.InputError, match="Nothing was changed"):
        armeo.solve(*worked(NEW), out=directory, progress=log.append)

    assert (contents(tmp_path), log) == (before, [])


def test_a_file_that_arrives_during_the_solve_is_kept(tmp_path):
    directory = saved(solved(OLD), tmp_path)

    with pytest.raises(armeo.InputError):
        armeo.solve(*worked(NEW), out=directory, progress=lambda _: (directory / "notes.txt").touch())

    assert (directory / "notes.txt").exists()


@pytest.mark.parametrize("out", ["file", "file/run", ".", "x" * 300])
def test_a_place_that_cannot_hold_a_result_is_refused(out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("file").write_text("mine")

    with pytest.raises(armeo.ArmeoError):
        solved(NEW).save(out)

    assert contents(tmp_path) == {tmp_path / "file": b"mine"}


@pytest.mark.parametrize(
    ("owner", "function", "calls"),
    [(os, "fsync", 0), (os, "fsync", 7), (Path, "rename", 0), (Path, "rename", 1)],
)
def test_a_failed_write_leaves_the_old_result_whole(owner, function, calls, tmp_path, monkeypatch):
    directory, new = saved(solved(OLD), tmp_path), solved(NEW)
    before, real, made = contents(tmp_path), getattr(owner, function), []

    def failing_once(*arguments):
        made.append(arguments)
        if len(made) == calls + 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return real(*arguments)

    monkeypatch.setattr(owner, function, failing_once)
    with pytest.raises(armeo.ArmeoError, match="Free some space"):
        new.save(directory)

    assert contents(tmp_path) == before


def test_a_pickled_result_still_gives_its_set_points(tmp_path):
    result = solved("ends_where_it_began")
    result.save(tmp_path / "run")

    for each in (result, armeo.load_result(tmp_path / "run")):
        assert pickle.loads(pickle.dumps(each)).set_points(1).equals(result.set_points(1))
