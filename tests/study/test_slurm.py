"""Opt-in, as it submits real jobs: see docs/architecture.md."""

import json
import os
import re
import shlex
import shutil

import pytest
import yaml

from tests.study import test_module
from tests.study.harness import PLANT_FILE, ROOT, optimum
from tests.study.test_backtest import with_history

pytestmark = pytest.mark.skipif(
    "ARMEO_TEST_SLURM" not in os.environ or not shutil.which("sbatch"),
    reason="submits real jobs: it needs sbatch, and ARMEO_TEST_SLURM to be set (see docs/architecture.md)",
)
OPTIONS = ["--profile", str(ROOT / "profiles/slurm"), *shlex.split(os.environ.get("ARMEO_TEST_SLURM", ""))]


@pytest.fixture
def submitted(tmp_path, monkeypatch):
    """A file with a line for each call of sbatch."""
    record, program = tmp_path / "submitted", tmp_path / "bin/sbatch"
    program.parent.mkdir()
    note, real = shlex.quote(str(record)), shlex.quote(shutil.which("sbatch"))
    program.write_text(f'#!/bin/sh\nprintf "%s\\n" "$*" >> {note}\nexec {real} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(program.parent), prepend=os.pathsep)
    return record


def test_a_cluster_gives_the_tables_of_a_local_run_even_when_a_job_is_killed_once(
    new_study, finished, submitted
):
    refused = new_study.sweep(*OPTIONS)
    assert (refused.returncode, "a shell would act" in refused.stdout) == (2, True), refused.stdout
    new_study.results_name = "my results"
    new_study.configure()

    # A first attempt has 30 minutes and a second 60, so only the first meets this fault.
    first_attempt = r"solve --run=paper_0.25_1 --minutes=30$"
    done = new_study.complete(*OPTIONS, faults={first_attempt: "die"}, cores=8)

    assert new_study.tables() == finished.tables()
    assert "Trying to restart" in done.stdout
    attempts = r"--comment rule_solve_wildcards_paper_0.25_1 .*? --mem (\d+) "
    assert re.findall(attempts, submitted.read_text()) == ["2000", "4000"]
    # Four solves and the retry; six checks, by fours; and the five summary jobs as one.
    assert done.stdout.count("has been submitted with SLURM jobid") == 5 + 2 + 1


def test_a_failed_backtest_month_does_not_hold_back_the_tables(new_study):
    with_history(new_study)
    new_study.results_name = "results"
    backtest = {"from": "2025-03-31", "days": 2, "methods": ["perfect"]}
    new_study.configure(budgets=[1], methods=["paper"], backtest=backtest)

    done = new_study.sweep(*OPTIONS, "--retries=0", faults={"perfect_0_2025-04-01": "die"}, cores=8)

    assert (done.returncode, "1 job failed" in done.stdout) == (1, True), done.stdout
    assert new_study.table("cost_table")["status"].tolist() == ["converged"]
    manifest = json.loads((new_study.results / "manifest.json").read_text())
    assert "report.html" in manifest["outputs"]
    assert [failure["start"] for failure in manifest["failures"]] == ["2025-04-01"]


def test_two_modules_keep_their_prefixes_on_the_nodes(new_study):
    test_module.write_snakefile(new_study)
    test_module.configure(new_study)

    new_study.complete(*test_module.SOLVED, *test_module.OPTIONS, *OPTIONS, cores=8)

    for path in test_module.SOLVED:
        assert json.loads((new_study.path / path).read_text())["cost"] == pytest.approx(optimum(1))


def test_a_third_battery_size_solves_only_its_own_points(new_study):
    battery = {"energy": {"max": 1, "initial": 0}, "charge": {"max": 9}, "discharge": {"max": 9}}
    site = {
        "inputs": {"power": {"price": [1, 3], "co2": 1, "uncertainty": 0}},
        "storages": {"battery": battery | {"carrier": "power"}},
        "converters": {"line": {"input": "power", "outputs": {"power": 1}, "max": 20}},
        "outputs": {"power": {"load": [0, 4], "shed_cost": 1000}},
    }
    plant = {"format": 1, "time": {"steps": 2}, "layouts": {"site": site}}
    (new_study.path / PLANT_FILE).write_text(yaml.safe_dump(plant))
    new_study.results_name, size = "results", "layouts.site.storages.battery.energy.max"

    def sweep(sizes):
        new_study.configure(budgets=[1], methods=["certified"], vary={size: sizes, "co2_price": [0, 10]})
        new_study.complete("tables", *OPTIONS, cores=8)
        return new_study.written("*.parquet")

    before, after = sweep([1, 2]), sweep([1, 2, 3])

    assert before.items() <= after.items()
    costs = new_study.table("cost_table")
    assert len(costs) == 6
    # The worst day takes 5 in the expensive hour. The battery moves its size of that to the cheap one.
    expected = costs[size] * 1 + (5 - costs[size]) * 3 + 5 * costs["co2_price"]
    assert costs["cost"].tolist() == pytest.approx(expected.tolist())
