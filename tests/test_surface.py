"""All that docs/api.md made public in version 0.2.0 (78e2e5d) must keep working. Additions are allowed.

That version wrote the fixtures, which are never written again. In their folder, with each METHOD:

    armeo solve plant.yaml --budget 1 --deviation 10% --method METHOD --out METHOD
    armeo solve plant.yaml --budget 1 --deviation 10% --commitment deterministic --out given
    armeo evaluate plan --samples 2 --seed 3 --recourse foresight,plan,react

`deterministic` had `--margin 5%`, and tests/surface.py wrote surface.json.
"""

import io
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from tests import surface
from tests.surface import DATA, contents, lost

STORED = DATA / "release_78e2e5d"
PLANT, METERED = STORED / "plant.yaml", DATA / "every_key" / "metered.yaml"
RECORDED = json.loads((STORED / "surface.json").read_bytes())
SOLVED_WITH = {
    "plan": ["--method", "plan"],
    "deterministic": ["--method", "deterministic", "--margin", "5%"],
    "stochastic": ["--method", "stochastic"],
    "by_layout": ["--method", "by_layout"],
    "given": ["--commitment", STORED / "deterministic"],
}
FIGURES = "status method budget deviation cost lower_bound upper_bound plan_bound gap seconds"
each_method = pytest.mark.parametrize("method", SOLVED_WITH)

# A start of 9, then 10 of gas at 3 and 11 at 4: the holder moves one unit to the second hour.
FORECAST_COST = 83
# A share s of the budget raises that hour's price by 0.8 s, and the rest its gas by 2 (1 - s).
# The product is largest at s = 0.75.
WORST_COST = 9 + 30 + (4 + 0.6) * (11 + 0.5)


def run(*arguments):
    return main([str(argument) for argument in arguments])


def printed_table(capsys):
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def one_boiler(**heat):
    """Heat costs 2 / 0.5, and the boiler makes at most 10."""
    site = {
        "inputs": {"gas": {"price": 2}},
        "converters": {"boiler": {"input": "gas", "outputs": {"heat": 0.5}, "max": 20}},
        "outputs": {"heat": {"shed_cost": 100} | heat},
    }
    return {"format": 1, "time": {"steps": 2}, "layouts": {"site": site}}


@pytest.mark.parametrize("name", RECORDED["signatures"])
def test_arguments_keep_their_names_order_and_defaults(name):
    old, new = RECORDED["signatures"][name], surface.signatures()[name]
    positional = [argument for argument in old if argument[1] != "KEYWORD_ONLY"]

    assert new[: len(positional)] == positional
    assert [argument for argument in old if argument not in new] == []
    assert [argument for argument in new if argument not in old and "_empty" in argument[2]] == []


@pytest.mark.parametrize("command", RECORDED["options"])
def test_commands_keep_their_options(command):
    assert set(surface.options(command)) >= set(RECORDED["options"][command])


def test_a_new_study_keeps_its_files_and_its_schema_every_plant_key(tmp_path):
    old, new = RECORDED["init"], surface.init_study(tmp_path / "study")

    assert set(new["files"]) >= set(old["files"])
    for keys in old["plant keys"]:
        assert any(set(part) >= set(keys) for part in new["plant keys"]), keys


def test_the_keys_of_data_files_mean_the_same(capsys):
    assert run("check", PLANT, "--series", "--set", "layouts.works.outputs.heat.sell.price=2") == 0

    assert printed_table(capsys).to_dict("list") == {
        "step": [1, 2],
        "price:boilers:gas": [0.1 * 20 + 1, 0.1 * 30 + 1],
        "load:works:heat": [(7.5 + 8.5) / 2, (9.5 + 10.5) / 2],
        "load:works:water": [0.25 + 0.75, 0.5 + 1.5],
        "sell:works:heat": [2, 2],
        "source:works:collector": [0, 1],
    }


@each_method
def test_a_stored_result_opens_whole_and_verifies_in_full(method):
    result = armeo.load_result(STORED / method)
    summary = json.loads((STORED / method / "summary.json").read_bytes())

    assert result.plant == armeo.load_plant(PLANT)
    assert summary.items() <= result.summary.items()
    assert all(getattr(result, name) == summary[name] for name in FIGURES.split())
    assert (result.own_days, result.operation) == (None, None)
    for path in (STORED / method).glob("*.parquet"):
        stored = pd.read_parquet(path)
        pd.testing.assert_frame_equal(getattr(result, path.stem)[stored.columns], stored, check_dtype=False)
    assert run("verify", STORED / method, "--full") == 0


@each_method
def test_a_new_result_has_every_file_key_and_column(method, tmp_path):
    out = tmp_path / "new"

    assert run("solve", PLANT, "--budget", 1, "--deviation", "10%", *SOLVED_WITH[method], "--out", out) == 0
    if method == "plan":
        assert run("evaluate", out, "--samples", 1, "--seed", 3, "--recourse", "foresight,plan,react") == 0

    result = armeo.load_result(out)
    assert lost(contents(STORED / method), contents(out)) == []
    assert result.method == method
    assert result.summary["forecast_cost"] == pytest.approx(FORECAST_COST)
    assert result.cost - 1e-4 <= WORST_COST <= result.upper_bound + 1e-4


def test_the_schedule_and_the_allowances_keep_every_kind_of_row():
    stored = armeo.load_result(DATA / "every_key" / "certified")

    result = armeo.solve(stored.plant, 2, 0.1, commitment=stored, gap=0.1)

    for table in "schedule", "allowances", "decisions":
        old, new = (getattr(each, table)[["kind", "name", "quantity"]] for each in (stored, result))
        assert set(map(tuple, new.values)) >= set(map(tuple, old.values))


def test_solve_has_its_defaults_and_takes_date_and_after(tmp_path):
    assert run("solve", METERED, "--date", "2025-03-12", "--out", tmp_path / "first") == 0
    assert run("solve", METERED, "--after", tmp_path / "first", "--out", tmp_path / "next") == 0

    summary = armeo.load_result(tmp_path / "first").summary
    defaults = {"method": "certified", "budget": 0, "deviation": 0, "margin": 0, "gap_tolerance": 0.001}
    assert summary.items() >= (defaults | {"time_limit": None}).items()
    assert "2025-03-12" in str(yaml.safe_load((tmp_path / "first/plant.yaml").read_bytes())["time"]["start"])


@pytest.mark.parametrize("recourse", ["react", "plan", "foresight"])
def test_operate_keeps_its_rows_and_attrs(recourse, tmp_path, capsys):
    readings = pd.DataFrame({"step": [1, 2], "load:works:heat": [8, 11]})
    readings.to_csv(tmp_path / "readings.csv", index=False)
    cost = FORECAST_COST + 2 * 4  # The peak boiler makes the extra unit of heat.

    rows = armeo.operate(STORED / "plan", readings, recourse)
    options = "--recourse", recourse, "--out", tmp_path / "day"
    assert run("operate", STORED / "plan", tmp_path / "readings.csv", *options) == 0

    promise = armeo.load_result(STORED / "plan").plan_bound
    attrs = {"steps": 2, "cost": cost, "budget_left": 0, "promise_left": promise - cost}
    assert {key: rows.attrs[key] for key in attrs} == pytest.approx(attrs, abs=1e-6)
    assert rows.attrs["inside"] and rows.attrs["promise_holds"]
    printed = printed_table(capsys)
    assert printed.columns[0] == rows.columns[0] == "step"
    for table in rows, printed, armeo.load_result(tmp_path / "day").operation:
        assert set(table) >= {"step", "layout", "kind", "name", "carrier", "quantity", "value"}
        assert table.query("kind == 'total' and quantity == 'cost'")["value"].sum() == pytest.approx(cost)
        assert table.query("name == 'peak' and quantity == 'on'")["value"].tolist() == [0, 1]


def test_evaluate_takes_a_file_of_days(tmp_path):
    copy = shutil.copytree(STORED / "given", tmp_path / "copy")
    (tmp_path / "days.csv").write_text(
        "day,step,load:works:heat\nusual,1,8\nusual,2,10\ncold,1,8\ncold,2,11\n"
    )

    assert run("evaluate", copy, "--days", tmp_path / "days.csv") == 0

    result = armeo.load_result(copy)
    assert set(result.samples["draws"]) == {"own"}
    assert set(result.samples["recourse"]) == {"foresight", "plan"}
    assert sorted(result.samples["cost"]) == pytest.approx([FORECAST_COST] * 2 + [FORECAST_COST + 8] * 2)
    assert result.own_days["day"].unique().tolist() == ["usual", "cold"]


@pytest.mark.parametrize(
    "options",
    [
        ["--method=certified", "--budget=1", "--deviation=10%", "--gap=1%", "--time-limit=60"],
        ["--method=plan", "--reliability=80%"],
        ["--method=deterministic", "--margin=10%", "--set=co2_price=1"],
        ["--method=stochastic"],
        ["--method=mpc"],
        ["--method=perfect"],
    ],
    ids=lambda options: options[0],
)
def test_each_method_of_a_backtest_has_every_file_key_and_column(options, tmp_path):
    out = tmp_path / "trial"

    assert run("backtest", METERED, "--from", "2025-03-11", "--days", 1, *options, "--out", out) == 0

    assert lost(contents(DATA / "every_key" / "backtest"), contents(out)) == []
    assert pd.read_parquet(out / "days.parquet")["method"].tolist() == [options[0].removeprefix("--method=")]


@pytest.mark.parametrize(
    ("suffix", "mark"),
    [("xlsx", b"xl/workbook.xml"), ("csv", b"peak"), ("html", b"<table"), ("mps", b"ENDATA")],
)
def test_export_writes_each_format(suffix, mark, tmp_path):
    assert run("export", STORED / "plan", "--to", tmp_path / f"plan.{suffix}") == 0

    assert mark in (tmp_path / f"plan.{suffix}").read_bytes()


def test_a_plant_may_be_a_mapping_with_pandas_data():
    heat = pd.DataFrame({"heat": [3.0, 4.0]})

    assert armeo.solve(one_boiler(load=heat["heat"])).cost == pytest.approx(4 * 7)
    plant = armeo.load_plant(source=one_boiler(load="heat"), data=heat)
    assert armeo.solve(plant, set={"layouts.site.inputs.gas.price": 3}).cost == pytest.approx(6 * 7)


def test_no_feasible_plan_is_its_own_error_and_exit_status(tmp_path):
    plant = one_boiler(load=11, must_serve=True)
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))

    with pytest.raises(armeo.InfeasibleError):
        armeo.solve(plant)
    assert run("solve", tmp_path / "plant.yaml", "--out", tmp_path / "out") == 3


def test_a_failed_check_exits_with_1(tmp_path):
    copy = shutil.copytree(STORED / "given", tmp_path / "copy")
    summary = json.loads((copy / "summary.json").read_bytes())
    (copy / "summary.json").write_text(json.dumps(summary | {"cost": FORECAST_COST}))

    assert run("verify", copy) == 1


def test_the_module_is_the_command_and_prints_the_version():
    done = subprocess.run([sys.executable, "-m", "armeo", "--version"], capture_output=True, text=True)

    assert done.returncode == 0
    assert armeo.__version__ in done.stdout


def test_a_sweep_takes_every_key_of_the_config(tmp_path):
    results = surface.sweep(STORED, tmp_path, "--dry-run")

    assert not (results / "cost_table.parquet").exists()


@pytest.mark.slow
def test_a_sweep_has_every_file_key_and_column(tmp_path):
    assert lost(RECORDED["sweep"], contents(surface.sweep(STORED, tmp_path))) == []
