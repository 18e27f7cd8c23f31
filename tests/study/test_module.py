"""The workflow as a module of another Snakefile, and --touch."""

import fcntl
import os

import pandas as pd
import pytest
import yaml

from tests.study.harness import CONFIG, ROOT, Folder, optimum

ONE_RUN = CONFIG | {"budgets": [1], "methods": ["paper"]}
RUN = "results/runs/paper/deviation_0.25/budget_1"
SOLVED = [f"{name}/{RUN}/summary.json" for name in "ab"]
MODULE = """
module {name}:
    snakefile: {snakefile!r}
    config: config[{name!r}]
    prefix: {prefix!r}

use rule * from {name} as {name}_*
"""
OWN_HOOKS = """
onstart:
    print("my own start")

onerror:
    print("my own error")
"""
OPTIONS = ["--snakefile", "Snakefile"]


def write_snakefile(folder, prefixes="ab"):
    modules = [
        MODULE.format(name=name, prefix=prefix, snakefile=str(ROOT / "workflow/Snakefile"))
        for name, prefix in zip("ab", prefixes, strict=True)
    ]
    (folder.path / "Snakefile").write_text("".join(['configfile: "config/config.yaml"', *modules, OWN_HOOKS]))


def configure(folder, **changes):
    # ARMEO would refuse the date in a config file of its own.
    config = yaml.safe_dump({"a": ONE_RUN | changes, "b": ONE_RUN}) + "written: 2025-03-12\n"
    (folder.path / "config/config.yaml").write_text(config)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = Folder.new(tmp_path_factory.mktemp("modules") / "a study")
    write_snakefile(folder)
    configure(folder)
    assert "my own start" in folder.complete(*SOLVED, *OPTIONS, cores=2).stdout
    return folder


@pytest.fixture
def twice(solved, tmp_path):
    return solved.copy(tmp_path / "a study")


def test_two_modules_each_write_below_their_prefix_and_rerun_alone(twice):
    for path in SOLVED:
        assert yaml.safe_load((twice.path / path).read_text())["cost"] == pytest.approx(optimum(1))
    assert not (twice.path / "results").exists()

    configure(twice, gap=0.01)

    jobs = twice.pending("a_all", "b_all", *OPTIONS)
    assert (jobs["a_solve"], "b_solve" in jobs, jobs["a_report"], jobs["b_report"]) == (1, False, 1, 1)


def test_a_module_is_locked_and_sets_the_runs_of_an_earlier_plant_aside(twice):
    twice.set_load(6)
    with (twice.path / "b/results/.work/sweep.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        refused = twice.sweep(SOLVED[1], *OPTIONS)
        twice.complete(SOLVED[0], *OPTIONS)

    assert (refused.returncode != 0, "Another sweep is writing to b/results" in refused.stdout) == (
        True,
        True,
    )
    paths = [SOLVED[0], SOLVED[0].replace("runs", "earlier_runs"), SOLVED[1]]
    costs = [yaml.safe_load((twice.path / path).read_text())["cost"] for path in paths]
    assert costs == pytest.approx([optimum(1, load=6), optimum(1), optimum(1)])


@pytest.mark.slow
def test_the_failed_runs_of_both_modules_show_in_their_tables(twice):
    for name in "ab":
        (twice.path / name / RUN / "notes.txt").write_text("not a result")

    done = twice.sweep("a_tables", "b_tables", *OPTIONS, "--forcerun", "a_solve", "b_solve", cores=2)

    assert (done.returncode, "my own error" in done.stdout) == (2, True), done.stdout
    for name in "ab":
        assert pd.read_parquet(twice.path / name / "results/cost_table.parquet")["status"].tolist() == [
            "failed"
        ]


def test_two_modules_may_not_share_a_folder(new_study):
    write_snakefile(new_study, "aa")
    configure(new_study, seed=1)

    done = new_study.sweep("a_all", "b_all", *OPTIONS)

    assert (done.returncode, "its own prefix" in done.stdout) == (2, True), done.stdout


def test_a_deployed_module_plans_the_whole_study(new_study):
    """The Snakefile is as snakedeploy writes it."""
    (new_study.path / "Snakefile").write_text(
        f'configfile: "config/config.yaml"\n'
        f"module armeo:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: config\n"
        "use rule * from armeo\n"
    )

    jobs = new_study.pending(*OPTIONS)

    assert (jobs["solve"], jobs["manifest"]) == (4, 1)


@pytest.mark.slow
def test_touch_marks_only_what_exists_and_only_for_the_same_plant(twice):
    summary = twice.path / SOLVED[0]
    before = summary.read_bytes()
    configure(twice, gap=0.01)
    os.utime(summary)

    twice.complete("a_tables", *OPTIONS, "--touch")

    jobs = {"a_evaluate": 1, "a_tables": 1}
    assert twice.pending("a_tables", *OPTIONS) == jobs
    twice.set_load(6)
    refused = twice.sweep("a_tables", *OPTIONS, "--touch")
    assert (refused.returncode != 0, "The plant has changed" in refused.stdout) == (True, True)
    assert summary.read_bytes() == before
