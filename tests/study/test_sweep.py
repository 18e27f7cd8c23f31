"""What a whole sweep writes, and what it reruns."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import armeo
from armeo.figures.catalog import RUN_FIGURES, STUDY_FIGURES
from tests.study.harness import PLANT, PLANT_FILE, RESULTS, ROOT, optimum

pytestmark = pytest.mark.xdist_group("sweep")

SUMMARY = {"tables": 1, "study_figures": 1, "report": 1, "manifest": 1}
CHECKS = SUMMARY | {"run_figures": 1, "evaluate": 4}
ONE_RUN = SUMMARY | {"solve": 1, "evaluate": 1}
EVERYTHING = CHECKS | {"solve": 4}


def test_the_cost_table_holds_the_costs_worked_out_by_hand(finished):
    costs = finished.table("cost_table")

    assert costs[["method", "budget", "status"]].to_numpy().tolist() == [
        ["certified", 0, "optimal"],
        ["certified", 1, "optimal"],
        ["paper", 0, "converged"],
        ["paper", 1, "converged"],
    ]
    assert costs["cost"].tolist() == pytest.approx([85, 95, 85, 95])
    assert costs["upper_bound"].isna().tolist() == [False, False, True, True]


def test_the_audit_sets_the_papers_claim_beside_the_bracket(finished):
    audit = finished.table("audit")

    for column in ("claimed", "found", "lower_bound", "upper_bound"):
        assert audit[column].tolist() == pytest.approx([85, 95], rel=1e-3)


def test_days_inside_the_set_cost_no_more_than_the_optimum(finished):
    checks = finished.table("feasibility")
    inside = checks[checks["draws"] == "budget"]

    assert len(checks) == 2 * 3 * 2 + 2 * 3 + 3  # the paper's method has no plan, and one run reacts
    reacting = checks[checks["recourse"] == "react"]
    assert (set(reacting["method"]), set(reacting["budget"])) == ({"certified"}, {1})
    assert set(checks["samples"]) == {4}
    assert (inside["max_cost"] <= inside["budget"].map(optimum) + 1e-6).all()
    # The furnace is large and always on, as it is in the deterministic commitment.
    assert set(inside["infeasible_share"]) == {0}
    assert checks["mean_cost"].tolist() == pytest.approx(checks["deterministic_mean_cost"].tolist())


def test_the_manifest_has_the_digest_of_every_input_and_result(finished):
    manifest = json.loads((finished.results / "manifest.json").read_text())
    results = {
        name.as_posix(): data for name, data in finished.files().items() if name.name != "manifest.json"
    }
    inputs = {name: (finished.path / name).read_bytes() for name in (PLANT_FILE, "heat load.csv")}

    for recorded, files in [(manifest["outputs"], results), (manifest["inputs"], inputs)]:
        assert recorded == {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    figures = {f"figures/{name}.{kind}" for name in RUN_FIGURES | STUDY_FIGURES for kind in ("pdf", "png")}
    assert figures | {"report.html"} <= set(results)
    assert (manifest["config"]["samples"], manifest["seed"], manifest["failures"]) == (4, 0, [])


def test_no_shell_acts_on_a_name(finished):
    names = {path.name for path in finished.path.iterdir()}

    assert names == {".snakemake", "config", PLANT_FILE, PLANT["data"], RESULTS}


@pytest.mark.parametrize(
    ("setting", "jobs"),
    [
        ("budgets=1,0,1.0", {}),
        ("budgets=0,1,2", SUMMARY | {"solve": 2, "evaluate": 2}),
        ("seed=1", CHECKS),
        ("gap=1%", EVERYTHING),
        ("figures={width: 3.5}", {"run_figures": 1, "study_figures": 1, "report": 1, "manifest": 1}),
    ],
)
def test_a_changed_setting_reruns_only_what_uses_it(study, setting, jobs):
    assert study.pending("--config", setting) == jobs


@pytest.mark.slow
def test_a_change_is_seen_even_without_snakemakes_records(study):
    shutil.rmtree(study.path / ".snakemake")
    assert "evaluate" in study.pending(f"{RESULTS}/feasibility.csv", "--config", "seed=1")
    plant = study.path / PLANT_FILE
    before = plant.read_text()

    plant.write_text(before.replace("price: 8", "price: 9"))
    assert study.pending() == EVERYTHING | {"resolve_plant": 1}
    plant.write_text(f"# The same plant.\n{before}")
    assert study.pending() == {"manifest": 1}


@pytest.mark.parametrize(
    ("module", "jobs"),
    [
        ("engine/__init__.py", EVERYTHING),
        pytest.param("figures/style.py", SUMMARY | {"run_figures": 1}, marks=pytest.mark.slow),
    ],
)
def test_changed_code_reruns_only_what_uses_it(study, tmp_path, module, jobs):
    for part in ("armeo", "workflow", "profiles"):
        shutil.copytree(ROOT / part, tmp_path / "checkout" / part)
    with (tmp_path / "checkout/armeo" / module).open("a") as source:
        source.write("# edited\n")

    assert study.pending(package=tmp_path / "checkout") == jobs


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("edited")])
def test_a_deleted_or_edited_result_is_made_again(study, damage):
    damage(study.results / "figures/audit.png")

    assert study.pending() == {"study_figures": 1, "report": 1, "manifest": 1}


def test_touch_brings_a_study_up_to_date_and_changes_no_result(study):
    (study.results / "cost_table.md").write_text("my notes")
    before, changed = study.files(), ["--config", "gap=1%"]

    study.complete("--touch", *changed, cores=4)

    assert study.pending(*changed) == {}
    assert study.files() == before


def test_a_sweep_keeps_an_edited_table_and_an_operated_day_that_it_replaces(study):
    run, table = study.run_folder("certified", 1), study.results / "cost_table.md"
    armeo.operate(run, pd.DataFrame({"step": [1], "load:site:heat": [4.5]}), out=run)
    operated = armeo.load_result(run).operation
    table.write_text("my notes")

    done = study.complete("tables", "--config", "budgets=1", "methods=certified")

    (day,), (notes,) = run.parent.glob("*.operated-*"), study.results.glob("*.edited-*")
    assert armeo.load_result(day).operation.equals(operated)
    assert notes.read_text() == "my notes" != table.read_text()
    assert day.name in done.stdout and notes.name in done.stdout


def test_runs_of_an_earlier_plant_are_moved_away_and_never_mixed_in(study):
    study.set_load(6)
    done = study.complete(
        f"{RESULTS}/cost_table.md",
        *("--config", "budgets=1", "methods=certified"),
        faults={"armeo sweep": "forbid_timers"},  # they would take a fifth of a core in a long sweep
    )

    assert study.table("cost_table")["cost"].tolist() == pytest.approx([optimum(1, load=6)])
    assert [path.parent for path in study.written("summary.json")] == [study.run_folder("certified", 1)]
    earlier = armeo.load_result(study.results / "earlier_runs/paper/deviation_0.25/budget_1")
    assert earlier.cost == pytest.approx(optimum(1))
    assert "earlier_runs" in done.stdout
    study.set_load(4)
    assert study.pending() == EVERYTHING


@pytest.mark.slow
def test_a_folder_of_the_first_release_is_made_anew_and_its_runs_are_kept(new_study):
    run = "paper/deviation_0.25/budget_1"
    shutil.copytree(ROOT / "tests/data/release_1399c5f/paper", new_study.results / "runs" / run)
    (new_study.results / ".work/receipts").mkdir(parents=True)

    done = new_study.complete(f"{RESULTS}/runs/{run}")

    assert "An earlier ARMEO wrote" in done.stdout
    assert armeo.load_result(new_study.results / "runs" / run).cost == pytest.approx(optimum(1))
    assert armeo.load_result(new_study.results / "earlier_runs" / run).samples is not None


def test_snakemakes_summary_lists_every_result_and_delete_all_output_removes_them(study):
    rows = [line.split("\t") for line in study.complete("--summary").stdout.splitlines()]
    current = {row[0] for row in rows if row[-2:] == ["ok", "no update"]}
    assert {f"{RESULTS}/{name}" for name in study.files()} <= current

    study.complete("--delete-all-output")

    assert study.files() == {}


@pytest.mark.slow
def test_forcing_one_run_redoes_it_alone(study):
    before, run = study.written("*.parquet"), study.run_folder("paper", 1)
    samples = (run / "samples.parquet").read_bytes()

    study.complete("-F", str(run.relative_to(study.path)))

    after = study.written("*.parquet")
    assert {path for path in before if after[path] != before[path]} == set(run.glob("*.parquet"))
    assert (run / "samples.parquet").read_bytes() == samples
    assert study.pending() == SUMMARY


@pytest.mark.parametrize(
    ("forced", "jobs"),
    [("evaluate", CHECKS), (f"{RESULTS}/runs/certified/deviation_0.25/budget_0/summary.json", ONE_RUN)],
)
def test_forcerun_redoes_a_rule_or_a_file_and_what_follows(study, forced, jobs):
    assert study.pending("all", "--forcerun", forced) == jobs


def test_snakemakes_report_holds_the_figures_and_tables(study):
    study.complete("--report", "provenance.zip")

    names = {Path(name).name for name in zipfile.ZipFile(study.path / "provenance.zip").namelist()}
    assert {"cost_against_budget.png", "loads.png", "cost_table.csv"} <= names


def test_no_job_prints_a_wall_of_files(new_study):
    lines = new_study.complete("--dry-run").stdout.splitlines()

    assert max(line.count("runs/") for line in lines) <= 1
