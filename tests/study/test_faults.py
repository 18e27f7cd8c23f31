"""Kills, full disks and failed runs, met by the real workflow."""

import fcntl
import json
import shutil
import signal
import subprocess

import pytest

from tests.study.harness import RESULTS, optimum

pytestmark = pytest.mark.xdist_group("sweep")

OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]


@pytest.fixture(scope="module")
def after_mounting(tmp_path_factory):
    """Makes a wrapper that runs shell commands, then the sweep, with mounts that no other process sees."""
    trial = [*OWN_MOUNTS, "mount", "-t", "tmpfs", "none", tmp_path_factory.mktemp("mount")]
    if not shutil.which("unshare") or subprocess.run(trial, capture_output=True).returncode:
        pytest.skip("this machine does not let a process mount a small file system of its own")
    return lambda script, folder: [*OWN_MOUNTS, "sh", "-ec", script, folder]


def assert_plain_failure(done, *phrases):
    assert done.returncode != 0
    assert "Traceback" not in done.stdout, done.stdout
    for phrase in phrases:
        assert phrase in done.stdout, done.stdout


def test_a_killed_sweep_resumes_with_the_same_command_and_gives_a_clean_runs_tables(study, finished):
    for method in ("certified", "paper"):
        shutil.rmtree(study.run_folder(method, 1))
    for path in study.results.glob("*.*"):
        if path.is_file():
            path.unlink()
    killed = study.sweep("tables", faults={"evaluate --run=paper_0.25_1": "kill_the_sweep_while_writing"})
    assert killed.returncode == -signal.SIGKILL
    before = study.written("summary.json") | study.written("samples.parquet")
    assert len(before) == 4 + 3  # every solve, and every evaluation but the killed one

    study.complete("tables")

    assert before.items() <= study.written().items()
    # The other sweep ran on two cores, in another order.
    assert study.tables() == finished.tables()
    assert set(study.files()) <= set(finished.files())  # no half-written file is left


def test_failed_runs_show_in_every_table_and_lose_nothing(study):
    notes = study.run_folder("certified", 2) / "notes.txt"
    notes.parent.mkdir()
    notes.write_text("not a result")
    study.configure(budgets=[0, 1, 2], highlight={"budget": 2, "deviation": 0.25})

    # One run refuses to replace the notes. The other is killed.
    done = study.sweep(faults={"solve --run=paper_0.25_2": "die"})

    assert_plain_failure(done, "2 jobs failed", "certified, budget 2", "paper, budget 2", "killed")
    assert notes.read_text() == "not a result"
    costs = study.table("cost_table")
    assert costs["cost"].fillna(0).tolist() == pytest.approx([optimum(0), optimum(1), 0] * 2)
    for name in ("cost_table", "feasibility", "audit"):
        table = study.table(name)
        assert (table["status"] == "failed").tolist() == (table["budget"] == 2).tolist()
        assert "failed" in (study.results / f"{name}.csv").read_text()
    assert study.table("methods")["status"].tolist() == ["failed", "failed"]
    manifest = json.loads((study.results / "manifest.json").read_text())
    assert [(failure["method"], failure["budget"]) for failure in manifest["failures"]] == [
        ("certified", 2),
        ("paper", 2),
    ]
    assert {"report.html", "figures/loads.png"} <= set(manifest["outputs"])  # of the nearest run
    assert study.pending(f"{RESULTS}/cost_table.md") == {"solve": 2, "evaluate": 2, "tables": 1}


@pytest.mark.parametrize(
    "stop", ["terminate_the_sweep", pytest.param("interrupt_the_sweep", marks=pytest.mark.slow)]
)
def test_a_sweep_that_is_stopped_does_not_call_its_unstarted_jobs_failed(study, stop):
    before = study.tables()

    done = study.sweep("tables", "--config", "seed=1", faults={"evaluate": stop})

    assert done.returncode != 0
    assert study.tables() == before


def test_a_plant_with_no_feasible_plan_fails_the_sweep_with_its_own_status(new_study):
    plant = next(new_study.path.glob("*.yaml"))
    plant.write_text(
        plant.read_text().replace("price: 8", "price: 8\n        min: 30")
    )  # the furnace takes 20

    done = new_study.sweep("tables", "--config", "budgets=0", "methods=certified")

    assert_plain_failure(done, "1 job failed")
    assert done.returncode == 3
    assert new_study.table("cost_table")["status"].tolist() == ["failed"]


@pytest.mark.parametrize(
    ("job", "changes"), [("solve", ["gap=1%"]), pytest.param("tables", [], marks=pytest.mark.slow)]
)
def test_a_write_that_fails_partway_leaves_earlier_results_whole(study, job, changes):
    before = study.files()
    command = [f"{RESULTS}/cost_table.md", "--config", "budgets=1", "methods=paper", *changes]

    done = study.sweep(*command, faults={f"json {job}": "run_out_of_room"})

    assert_plain_failure(done, "Cannot write", "Free some space")
    assert study.files() == before
    assert job in study.pending(*command)  # what was kept does not pass for what was asked


@pytest.mark.slow
def test_a_full_disk_leaves_earlier_results_whole(study, after_mounting):
    before = study.files()
    study.set_load(6)
    script = """
        cp -a "$0" kept; mount -t tmpfs -o size=32m none "$0"; cp -a kept/. "$0"; rm -r kept
        cat /dev/zero > "$0/filler" 2> /dev/null || true
        "$@" || status=$?
        rm "$0/filler"; cp -a "$0" kept; umount "$0"; rm -r "$0"; mv kept "$0"; exit $status
    """

    done = study.sweep(wrapper=after_mounting(script, RESULTS))

    assert_plain_failure(done, "No space left on device", "Free some space")
    assert study.files() == before


@pytest.mark.parametrize("folder", [".", pytest.param(f"{RESULTS}/runs", marks=pytest.mark.slow)])
def test_a_read_only_folder_leaves_earlier_results_whole(study, after_mounting, folder):
    before = study.files()
    study.set_load(6)
    script = 'mount --bind "$0" "$0"; mount -o remount,bind,ro "$0"; cd "$PWD"; exec "$@"'

    done = study.sweep(
        "--config", "budgets=1", "methods=paper", wrapper=after_mounting(script, str(study.path / folder))
    )

    assert_plain_failure(done, "Read-only file system", "Make it a writable folder")
    assert study.files() == before


def test_two_sweeps_do_not_write_to_one_folder(study):
    before = study.files()
    with (study.results / ".work/sweep.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = study.sweep("--config", "seed=1")

    assert_plain_failure(done, "Another sweep is writing")
    assert study.files() == before


@pytest.mark.parametrize(
    ("settings", "phrases"),
    [
        (["budget=3", "samples=0"], ["2 problems", "Did you mean budgets?", "samples"]),
        (["plant=absent.yaml"], ["absent.yaml"]),
    ],
)
def test_a_bad_config_stops_the_sweep_before_any_job(new_study, settings, phrases):
    done = new_study.sweep("--config", *settings)

    assert_plain_failure(done, *phrases)
    assert done.returncode == 2
    assert not new_study.results.exists()


@pytest.mark.slow
def test_a_run_killed_between_its_two_renames_gets_its_earlier_result_back(study):
    before = study.files()
    run = study.run_folder("paper", 1)
    shutil.copytree(run, run.with_name(".budget_1.0123abcd.part"))
    run.rename(run.with_name(".budget_1.4567cdef.old"))

    done = study.sweep(faults={"solve": "run_out_of_room"})

    assert done.returncode != 0
    assert study.files() == before


def test_a_sweep_warns_where_locks_do_not_work(study):
    done = study.complete("--forcerun", "manifest", faults={"armeo": "lack_locks"})

    assert "file locks do not work" in done.stdout
