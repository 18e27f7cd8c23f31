"""A kill at any write loses nothing, and two commands do not change one directory at once."""

import errno
import itertools
import os
import shutil
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import armeo
from armeo.cli import main
from armeo.core import directories
from tests.cases import PEAKER, saved, site
from tests.forecast.sites import boiler_house, readings

fcntl = pytest.importorskip("fcntl")

WRITES = {"os.rename", "os.mkdir", "os.remove", "os.rmdir", "fcntl.flock"}


def in_a_fork(command, before_write):
    """Runs `command`, calling `before_write` with the number of each write. Returns the exit status."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    writes, busy = itertools.count(), threading.Lock()

    def count(*_):
        if busy.acquire(blocking=False):  # before_write's own writes do not count
            before_write(next(writes))
            busy.release()

    def audit(event, arguments):
        if event in WRITES or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            count()

    try:
        os.fsync = count
        sys.addaudithook(audit)
        command()
        os._exit(0)
    finally:
        os._exit(1)


def kills(command, folder):
    """Yields after a SIGKILL at each write in turn. Each starts from the folder as it is now."""
    start = shutil.copytree(folder, folder.with_name("start"))
    for last in itertools.count():
        status = in_a_fork(
            command, lambda write, last=last: write == last and signal.raise_signal(signal.SIGKILL)
        )
        if status != -signal.SIGKILL:
            assert (status, last >= 10) == (0, True)
            return
        yield
        shutil.rmtree(folder)
        shutil.copytree(start, folder)


def copies(command, folder):
    """Yields with the folder as each of those kills leaves it. It is copied in one run, which is quicker."""
    store = folder.with_name("copies")
    assert in_a_fork(command, lambda write: shutil.copytree(folder, store / str(write))) == 0
    states = list(store.iterdir())
    assert len(states) >= 10
    finished = folder.rename(folder.with_name("finished"))
    for state in states:
        state.rename(folder)
        yield
        shutil.rmtree(folder)
    finished.rename(folder)


def hidden(folder):
    return list(folder.rglob(".*"))


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def heat(load):
    return pd.DataFrame({"step": [1], "load:site:heat": [load]})


def operated_cost(run):
    return armeo.load_result(run).operation.query("kind == 'total'")["value"].sum()


@pytest.fixture
def run(tmp_path):
    """An operated day of 9 units of heat, at 10 each."""
    directory = saved(armeo.solve(site(PEAKER), 1, 0.1), tmp_path / "days")
    armeo.operate(directory, heat(9), out=directory)
    return directory


@pytest.mark.parametrize("stops", [copies, pytest.param(kills, marks=pytest.mark.slow)])
def test_operate_is_killed_at_every_write(run, tmp_path, stops):
    heat(11).to_csv(tmp_path / "readings.csv", index=False)
    arguments = ["operate", str(run), str(tmp_path / "readings.csv"), "--out", str(run)]
    before, found = files(run), []

    for _ in stops(lambda: main(arguments), run.parent):
        copy = shutil.copytree(run.parent, tmp_path / "copy")
        found.append(directories.read_whole(copy / "run", files))  # here a reader comes first
        assert hidden(copy) == []
        shutil.rmtree(copy)

        with directories.held(run):  # and here a writer
            assert hidden(run.parent) == [run.with_name(".run.lock")]
        assert files(run) == found[-1]

    assert operated_cost(run) == pytest.approx(110)
    assert {(state == before, state == files(run)) for state in found} == {(True, False), (False, True)}


def test_a_result_that_a_kill_left_hidden_outlives_a_folder_made_in_its_place(run, caplog):
    shutil.copytree(run, run.with_name(".run.4567cdef.part"))
    run.rename(run.with_name(".run.0123abcd.old"))
    run.mkdir()
    (run / "notes.txt").write_text("mine")

    with pytest.raises(armeo.InputError, match="notes"):
        armeo.solve(site(PEAKER), out=run)

    assert operated_cost(run.with_name("run.0123abcd.old")) == pytest.approx(90)
    assert "run.0123abcd.old" in caplog.text


@pytest.mark.slow
def test_a_new_result_keeps_the_operated_day_wherever_it_is_killed(run, caplog):
    new = armeo.solve(site(PEAKER))

    for _ in copies(lambda: new.save(run), run.parent):
        new.save(run)
        (kept,) = set(run.parent.iterdir()) - {run}
        assert (operated_cost(kept), armeo.load_result(run).operation) == (pytest.approx(90), None)

    assert f"kept in {kept}" in caplog.text


def test_the_files_of_an_evaluation_change_together(run):
    def state(directory):
        return tuple(path.read_text() for path in sorted(directory.glob("*.txt")))

    for name in "abc":
        (run / f"{name}.txt").write_text("old")
    change, states = {"a.txt": b"new", "b.txt": None, "c.txt": b"new"}, set()

    for _ in copies(lambda: directories.update_directory(run, change), run.parent):
        states.add(directories.read_whole(run, state))
        assert hidden(run.parent) == []

    assert states == {("old", "old", "old"), ("new", "new")}


def test_a_backtest_that_a_kill_left_hidden_comes_back_even_if_the_next_fails(tmp_path):
    plant, out = boiler_house(tmp_path, readings()), tmp_path / "out"
    armeo.backtest(plant, "2024-04-01", 1, "perfect", out=out)
    out.rename(tmp_path / ".out.0123abcd.old")

    with pytest.raises(armeo.InputError, match="No day could be scored"):
        armeo.backtest(plant, "2030-04-01", 1, "perfect", out=out)

    assert (len(pd.read_parquet(out / "days.parquet")), hidden(tmp_path)) == (1, [])


def test_a_backtest_does_not_take_a_users_file_for_its_own(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/backtest.json").write_text("{}")

    with pytest.raises(armeo.InputError, match="Nothing was changed"):
        armeo.backtest(boiler_house(tmp_path, readings()), "2024-04-01", 1, "perfect", out=tmp_path / "out")


def test_a_second_writer_is_refused_and_a_reader_is_not(run, monkeypatch):
    monkeypatch.setattr(directories, "_WAIT_SECONDS", 0)
    writers = [
        lambda: armeo.operate(run, heat(10), out=run),
        lambda: armeo.evaluate(run, 1),
        lambda: armeo.solve(site(PEAKER), out=run),
    ]
    seen = []

    def meanwhile(_):
        with ThreadPoolExecutor(1) as other:
            seen.extend(str(other.submit(writer).exception()) for writer in writers)
            assert other.submit(operated_cost, run).result() == pytest.approx(110)

    armeo.operate(run, heat(11), out=run, progress=meanwhile)

    assert seen and all("another ARMEO command is using it" in message for message in seen)
    assert hidden(run.parent) == []


def test_a_read_only_folder_opens_even_as_a_kill_left_it(run, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    run.rename(run.with_name(".run.0123abcd.old"))
    monkeypatch.setattr(directories, "locked", refuse)

    assert operated_cost(run) == pytest.approx(90)
    assert not run.exists()


def test_without_file_locks_a_command_warns_and_goes_on(run, monkeypatch, caplog):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr(fcntl, "flock", refuse)
    armeo.operate(run, heat(11), out=run)

    assert caplog.text.count("file locks do not work") == 1
    assert (operated_cost(run), hidden(run.parent)) == (pytest.approx(110), [])
