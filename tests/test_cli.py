"""The command line: what it prints, and its exit status."""

import csv
import io
import json
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.core.text import parse_fraction
from tests.cases import WORKED


@pytest.fixture
def plant(tmp_path):
    file = tmp_path / "plant.yaml"
    file.write_text(yaml.safe_dump(WORKED["storage_covers_spike"]["plant"]))
    return file


@pytest.fixture
def run(capsys):
    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_solve_prints_the_answer_and_logs_to_stderr(run, plant, tmp_path):
    out = tmp_path / "new" / "run"

    status, printed, logged = run(
        "solve", plant, "--budget", 1, "--deviation", "20%", "--gap", "0.1%", "--out", out
    )

    assert status == 0
    assert printed.startswith("status: optimal")
    figures = {line[:16].strip(): float(line[16:30]) for line in printed.splitlines()[1:6]}
    expected = {
        "forecast day": 20,
        "worst day found": 22,
        "lower bound": 22,
        "upper bound": 22,
        "plan bound": 121,
    }
    assert figures == pytest.approx(expected, rel=1.5e-3)
    assert figures["lower bound"] <= 22 <= figures["upper bound"]
    assert logged.startswith("iter")
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    assert [summary[key] for key in ("budget", "deviation", "gap_tolerance")] == [1, 0.2, 0.001]


def test_the_papers_method_says_what_it_has_not_proven(run, plant, tmp_path):
    status, printed, _ = run("solve", plant, "--method=paper", "--out", tmp_path / "run")

    assert (status, printed.count("not proven")) == (0, 2)
    assert printed.startswith("status: converged\n")
    assert run("dispatch", tmp_path / "run", "--step=1")[:2] == (1, "")


def test_shed_load_is_a_warning_with_where_and_when(run, plant, tmp_path):
    plant.write_text(yaml.safe_dump(WORKED["spike_past_capacity"]["plant"]))

    status, _, logged = run("solve", plant, "--budget=1", "--deviation=0.2", "--out", tmp_path / "run")

    assert status == 0
    assert "warning: The worst day sheds 0.5 p.u.·h of heat at site, in step 1." in logged


@pytest.mark.parametrize(("text", "value"), [("10%", 0.1), (" 7 % ", 0.07), ("0.1%", 0.001), ("0.25", 0.25)])
def test_a_percentage_is_exactly_its_fraction(text, value):
    assert parse_fraction(text) == value


@pytest.mark.parametrize(
    "option",
    [
        *(f"--budget={value}" for value in ("-1", "nan", "inf", "1e999", "many", "", "10%")),
        *(f"--deviation={value}" for value in ("-5%", "10", "0,1", "%", "10%%")),
        *("--gap=1", "--gap=-0.1", "--time-limit=0", "--time-limit=1h", "--method=exact", "--bud=1"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(run, plant, option, tmp_path):
    status, printed, logged = run("solve", plant, option, "--out", tmp_path / "run")

    assert (status, printed) == (2, "")
    assert option[2:].split("=")[0].replace("-", "_") in logged
    assert list(tmp_path.iterdir()) == [plant]


def test_all_bad_options_are_reported_together(run, plant, tmp_path):
    assert (
        "3 problems"
        in run("solve", plant, "--budget=x", "--gap=2", "--method=", "--out", tmp_path / "run")[2]
    )


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "simulate RUN",
        "solve PLANT",
        "solve MISSING --out RUN",
        "solve RUN --out MISSING",
        "solve PLANT --out PLANT",
        "check MISSING",
        *(
            f"{command} {path}"
            for command in ("verify", "evaluate", "dispatch --step=1")
            for path in ("MISSING", "PLANT")
        ),
        *(
            f"evaluate RUN {option}"
            for option in ("--samples=0", "--samples=1.5", "--samples=99999999", "--seed=-1")
        ),
        "dispatch RUN",
        "dispatch RUN --step=3",
        "dispatch RUN --step=1 --actual=11",
        "dispatch RUN --step=1 --actual=heat=11",
        "dispatch RUN --step=1 --actual=load:site:heat=1 --actual=load:site:heat=2",
    ],
)
def test_bad_input_exits_with_2(run, plant, arguments, tmp_path):
    paths = {"PLANT": plant, "RUN": tmp_path / "run", "MISSING": tmp_path / "missing"}
    armeo.solve(plant, out=paths["RUN"])

    status, printed, logged = run(*(paths.get(word, word) for word in arguments.split()))

    assert (status, printed) == (2, "")
    assert logged
    assert armeo.load_result(paths["RUN"]).samples is None


def test_out_may_not_be_the_plants_own_folder(run, plant, tmp_path):
    assert run("solve", plant, "--out", tmp_path)[0] == 2
    assert list(tmp_path.iterdir()) == [plant]


def test_evaluate_writes_every_kind_of_day(run, plant, tmp_path):
    armeo.solve(plant, 1, 0.2, out=tmp_path / "run")

    status, printed, logged = run("evaluate", tmp_path / "run", "--samples=3", "--seed=1")

    assert (status, len(printed.splitlines())) == (0, 8)
    assert "3 of 3 days" in logged
    samples = pd.read_parquet(tmp_path / "run" / "samples.parquet")
    assert list(samples) == ["draws", "recourse", "sample", "cost", "shed", "surplus", "feasible"]
    assert list(samples.groupby(["draws", "recourse"]).size()) == [3] * 6


@pytest.mark.parametrize(
    "name",
    [
        "a b",
        'it\'s "hot"',
        "$HOME 100%s {x}",
        "=1+1",
        "a=b:c,d",
        "蒸気 пар",
        "on",
        "2024",
        "[0].*/<b>",
        "nan",
    ],
)
def test_names_stay_text_through_every_command(run, name, tmp_path):
    layout = {
        "inputs": {name: {"price": 2, "uncertainty": 0}},
        "converters": {name: {"input": name, "outputs": {name: 1}, "max": 20, "startup_cost": 1}},
        "storages": {
            name: {
                "carrier": name,
                "energy": {"max": 2, "initial": 1},
                "charge": {"max": 1},
                "discharge": {"max": 1},
            }
        },
        "sources": {name: {"carrier": name, "available": 1}},
        "outputs": {name: {"load": 10, "shed_cost": 100}},
    }
    folder = tmp_path / name.replace("/", "_")
    folder.mkdir()
    plant, out = folder / "my plant.yaml", folder / "my run"
    mapping = {"format": 1, "name": name, "time": {"steps": 1}, "layouts": {name: layout}}
    plant.write_text(yaml.safe_dump(mapping, allow_unicode=True), "utf-8")

    status, printed, _ = run("solve", plant, "--budget=1", "--deviation=10%", "--out", out)
    assert status == 0
    assert f"{name} in {name}: on in step 1" in printed
    # The start-up, and 11 − 1 bought at 2.
    assert armeo.load_result(out).cost == pytest.approx(21)
    assert run("evaluate", out, "--samples=2")[0] == run("verify", out)[0] == 0

    status, printed, _ = run("dispatch", out, "--step=1", "--actual", f"load:{name}:{name}=10.5")
    points = {row["quantity"]: row for row in csv.DictReader(io.StringIO(printed))}
    assert (status, float(points["flow"]["value"])) == (0, pytest.approx(9.5))
    assert points["flow"]["layout"] == (f"'{name}" if name.startswith("=") else name)


def test_the_module_runs_as_a_program_and_passes_on_the_status(tmp_path):
    def program(*arguments):
        return subprocess.run([sys.executable, "-m", "armeo", *arguments], capture_output=True, text=True)

    missing = program("check", tmp_path / "missing.yaml")

    assert program("--version").stdout == f"armeo {armeo.__version__}\n"
    assert missing.returncode == 2
    assert "missing.yaml" in missing.stderr and "Traceback" not in missing.stderr
