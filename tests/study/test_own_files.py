"""What a sweep may replace, and what it may call done. These run jobs without Snakemake, which is quicker."""

import json
import shutil

import pytest
from snakemake.cli import parse_config as as_snakemake_reads

import armeo
from armeo.core import digests
from armeo.core.files import write_atomic
from armeo.study import jobs, runner
from armeo.study.disk import move_earlier_runs, remove_partial_files
from armeo.study.lifecycle import open_study, with_paths_as_typed
from tests.study.harness import CONFIG, ROOT


@pytest.fixture
def opened(new_study, monkeypatch):
    monkeypatch.chdir(new_study.path)
    monkeypatch.setattr(jobs, "report", lambda study: write_atomic(study.outputs("report")[0], "ours"))
    return open_study(CONFIG, [])


@pytest.mark.parametrize(
    "name", ["report.html", "cost_table.csv", "figures/loads.png", "manifest.json", "logs/tables.log"]
)
def test_a_users_file_in_the_place_of_a_result_stops_the_sweep(opened, name, capsys):
    write_atomic(opened.results / name, "mine")

    with pytest.raises(SystemExit, match="2"):
        open_study(CONFIG, [])

    assert name in capsys.readouterr().err
    assert (opened.results / name).read_text() == "mine"
    open_study(CONFIG | {"results": "other"}, [])
    (opened.results / name).rename("mine")
    open_study(CONFIG, [])


@pytest.mark.parametrize("evidence", ["manifest", "mark"])
@pytest.mark.parametrize("is_edited", [False, True])
def test_an_earlier_versions_report_is_replaced_and_an_edit_of_it_is_kept(opened, evidence, is_edited):
    report = opened.results / "report.html"
    write_atomic(report, "earlier")
    if evidence == "mark":
        write_atomic(opened.mark("report"), "")
    else:
        manifest = {"versions": {"armeo": "0.1.0"}, "outputs": {"report.html": digests.file_digest(report)}}
        write_atomic(opened.results / "manifest.json", json.dumps(manifest))
    if is_edited:
        later = opened.results / "later"
        while write_atomic(later, "") or later.stat().st_mtime_ns <= report.stat().st_mtime_ns + 20_000_000:
            pass  # file times advance in ticks
        report.write_text("mine")

    assert runner.run_job(open_study(CONFIG, []), "report") == 0

    assert report.read_text() == "ours"
    assert [path.read_text() for path in opened.results.glob("*.edited-*")] == ["mine"] * is_edited


@pytest.mark.parametrize("when", ["before the job", "during the job, and undone", "never"])
def test_a_job_whose_code_was_edited_is_not_done(opened, tmp_path, monkeypatch, when):
    module = tmp_path / "code/module.py"
    write_atomic(module, "first")
    monkeypatch.setattr(digests, "PACKAGE", module.parent)
    monkeypatch.setattr(digests, "_sources", lambda folder: {module} if folder == module.parent else set())
    study, write_report = open_study(CONFIG, []), jobs.report

    def report(study):
        if when == "during the job, and undone":
            write_atomic(module, "second")
            write_atomic(module, "first")
        write_report(study)

    monkeypatch.setattr(jobs, "report", report)
    if when == "before the job":
        module.write_text("second")

    assert runner.run_job(study, "report") == (when != "never")
    assert study.is_done("report") == (when == "never")


def test_an_earlier_run_with_a_users_file_is_not_replaced_by_the_next(opened):
    run = opened.folder(opened.highlight)
    earlier = opened.results / "earlier_runs" / run.relative_to(opened.results / "runs")
    for place in (run.with_name(f".{run.name}.0123abcd.old"), earlier):  # the first as a kill leaves it
        shutil.copytree(ROOT / "tests/data/release_1399c5f/paper", place)
    (earlier / "notes.txt").write_text("mine")

    remove_partial_files(opened.results)

    assert move_earlier_runs(opened) == 1
    assert armeo.load_result(earlier).method == "paper"
    assert earlier.with_name(f"{run.name}.kept-1").joinpath("notes.txt").read_text() == "mine"


@pytest.mark.parametrize("text", ["2025.10", "007", "1_0", "1e3", "nan", "True", "a: b", "run #2", "[old]"])
def test_a_path_on_the_command_line_is_taken_as_typed(text):
    arguments = [f"results={text}", f"plant='{text}'", "seed=007"]

    settings = with_paths_as_typed(as_snakemake_reads(arguments), arguments)

    assert settings == {"results": text, "plant": text, "seed": 7}
    assert with_paths_as_typed({"results": "a module's"}, arguments) == {"results": "a module's"}


def test_the_workflow_writes_to_the_folder_that_was_typed(new_study):
    assert "2025.10/runs/" in new_study.complete("--summary", "--config", "results=2025.10").stdout
