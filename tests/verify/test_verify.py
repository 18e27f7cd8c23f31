"""`armeo verify` passes what was solved, and fails what was changed, with no traceback."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.cli import main
from armeo.engine.lp.clock import Clock
from armeo.engine.policy.decompose import separate_steps
from armeo.engine.policy.separation import Separation
from armeo.operation.policy import Policy
from armeo.planning.assemble import claims_digest
from armeo.verify.equations import Commitment, ScheduleCheck
from armeo.verify.membership import ranges
from benchmarks.generator import chained_plant
from tests.cases import assert_verifies, saved, site, solved

FILES = ["summary.json", "plant.yaml"] + [
    f"{name}.parquet"
    for name in ("commitment", "worst_case", "schedule", "coupling", "storage_plan", "iterations")
]
CLAIMS = ["cost", "lower_bound", "upper_bound", "plan_bound", "gap", "budget", "deviation", "gap_tolerance"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    directory = saved(solved("mixed", 2.5, 0.2), tmp_path_factory.mktemp("original"))
    armeo.evaluate(directory, samples=4)
    return directory


@pytest.fixture
def run(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


def assert_refused(run, capsys, saying=""):
    assert main(["verify", str(run)]) in (1, 2)
    printed = capsys.readouterr()
    assert printed.err and saying in printed.out + printed.err


def edit_summary(run, key, change, digest=False):
    summary = json.loads((run / "summary.json").read_text("utf-8"))
    summary[key] = change(summary[key])
    if digest:
        summary["claims_digest"] = claims_digest(summary)
    (run / "summary.json").write_text(json.dumps(summary))


def edit_table(run, name, change):
    change(pd.read_parquet(run / f"{name}.parquet")).to_parquet(run / f"{name}.parquet")


def test_an_untouched_result_passes(run, capsys):
    assert main(["verify", str(run)]) == 0
    assert "FAILED" not in capsys.readouterr().out


def test_a_plant_with_too_many_vertices_to_list_passes(tmp_path):
    plant = armeo.load_plant(chained_plant(6, steps=3, step_hours=8))
    result = armeo.solve(plant, 5, 0.1, gap=0.01)

    assert not Separation(separate_steps(Policy.of(result).problem), Clock()).exhaustive
    assert result.status == "optimal"
    assert_verifies(saved(result, tmp_path))
    days = armeo.evaluate(result, samples=20).query("draws == 'budget'")
    assert days["cost"].max() <= result.plan_bound


@pytest.mark.parametrize(
    ("key", "change"),
    [
        *((key, lambda value: value + 1e-4) for key in CLAIMS),
        ("status", lambda _: "converged"),
        ("method", lambda _: "paper"),
    ],
)
def test_any_edit_to_a_claim_fails(run, key, change, capsys):
    edit_summary(run, key, change)

    assert_refused(run, capsys, "summary.json has changed")


@pytest.mark.parametrize(
    ("key", "factor", "saying"),
    [
        ("cost", 0.99, "its schedule costs"),
        ("forecast_cost", 0.99, "its schedule costs"),
        ("commitment_cost", 0.99, "commitment_cost"),
        ("lower_bound", 1.01, "at most upper_bound"),
        ("upper_bound", 0.99, "at most upper_bound"),
        ("plan_bound", 0.999, "the plan's bound comes to"),
        ("budget_price", 100, "the plan's bound comes to"),
        ("budget_price", -1, "negative"),
        ("budget", 0.5, "spends a budget"),
        ("budget", 2, "the plan's bound comes to"),
        ("deviation", 0.5, "outside its range"),
        ("deviation", 1.5, "the plan's bound comes to"),
    ],
)
def test_a_false_figure_fails_even_with_a_new_digest(run, key, factor, saying, capsys):
    edit_summary(run, key, lambda value: factor * value, digest=True)

    assert_refused(run, capsys, saying)


@pytest.mark.parametrize("key", ["co2", "shed", "surplus"])
@pytest.mark.parametrize("day", ["forecast", "worst"])
def test_a_false_total_fails(run, key, day, capsys):
    edit_summary(run, key, lambda totals: {**totals, day: totals[day] + 0.01})

    assert_refused(run, capsys, key)


def test_a_false_gap_or_status_fails_even_with_a_new_digest(run, capsys):
    edit_summary(run, "lower_bound", lambda value: 0.9 * value, digest=True)
    assert_refused(run, capsys, "the bounds give a gap")

    edit_summary(run, "status", lambda _: "optimal", digest=True)
    assert_refused(run, capsys, "the status is optimal")


@pytest.mark.parametrize("key", [*CLAIMS, "status", "budget_price", "co2", "commitment_cost", "format"])
@pytest.mark.parametrize("value", ["many", None, float("nan")])
def test_a_figure_that_is_no_number_fails(run, key, value, capsys):
    edit_summary(run, key, lambda _: value)

    assert_refused(run, capsys)


@pytest.mark.parametrize(
    ("table", "column", "where"),
    [
        *(
            ("schedule", "value", f"quantity == '{quantity}' and day == '{day}'")
            for day, quantities in {
                "worst": "flow price co2 input output dispatch_factor charge discharge level",
                "forecast": "available supply export load shed surplus sale sale_price",
            }.items()
            for quantity in quantities.split()
        ),
        ("coupling", "value", "step == 2"),
        ("worst_case", "value", "kind == 'price'"),
        ("worst_case", "value", "kind == 'load'"),
        ("worst_case", "forecast", "kind == 'load'"),
        ("storage_plan", "charge", "step == 1"),
        ("storage_plan", "discharge", "step == 3"),
    ],
)
def test_one_changed_number_in_a_table_fails(run, table, column, where, capsys):
    def change(rows):
        rows.loc[rows.query(where).index[0], column] += 0.01
        return rows

    edit_table(run, table, change)

    assert_refused(run, capsys, "FAILED")


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("commitment", lambda rows: rows.assign(on=rows["on"] ^ (rows["step"] == 2))),
        ("iterations", lambda rows: rows.assign(lower_bound=rows["lower_bound"] * 1.01)),
        ("iterations", lambda rows: rows.assign(upper_bound=rows["upper_bound"] * 0.99)),
        ("samples", lambda rows: rows.assign(cost=rows["cost"] * 100)),
        ("worst_case", lambda rows: rows.assign(value=float("nan"))),
        ("schedule", lambda rows: rows.assign(value=float("nan"))),
        ("storage_plan", lambda rows: rows.assign(charge=float("nan"))),
    ],
)
def test_a_changed_column_fails(run, table, change, capsys):
    edit_table(run, table, change)

    assert_refused(run, capsys)


@pytest.mark.parametrize("table", ["commitment", "worst_case", "schedule", "coupling", "storage_plan"])
@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows[:1],
        lambda rows: rows[:0],
        lambda rows: pd.concat([rows, rows.assign(layout="other")]),
        lambda rows: pd.concat([rows, rows.assign(day="other")]),
        lambda rows: rows.assign(step=rows["step"] + 1),
        lambda rows: rows.drop(columns="step"),
    ],
    ids=["one row", "no rows", "another layout", "another day", "other steps", "no steps"],
)
def test_a_table_of_the_wrong_shape_fails(run, table, change, capsys):
    edit_table(run, table, change)

    assert_refused(run, capsys)


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_or_missing_file_fails(run, name, capsys):
    (run / name).write_bytes((run / name).read_bytes()[:-40])
    assert_refused(run, capsys)

    (run / name).unlink()
    assert_refused(run, capsys, name)


@pytest.mark.parametrize("command", [["verify"], ["evaluate", "--samples=1"], ["dispatch", "--step=1"]])
@pytest.mark.parametrize(("old", "new"), [("shed_cost: 300", "shed_cost: 301"), ("engine", "motor")])
def test_no_command_works_from_a_changed_plant(run, command, old, new, capsys):
    text = (run / "plant.yaml").read_text("utf-8")
    assert old in text
    (run / "plant.yaml").write_text(text.replace(old, new), "utf-8")

    assert main([*command, str(run)]) in (1, 2)
    assert "plant.yaml" in "".join(capsys.readouterr())


@pytest.mark.parametrize("command", [["evaluate", "--samples=1"], ["dispatch", "--step=1"]])
@pytest.mark.parametrize("table", ["commitment", "storage_plan"])
@pytest.mark.parametrize("rows", [0, 1])
def test_no_command_works_from_part_of_a_plan(run, command, table, rows, capsys):
    edit_table(run, table, lambda whole: whole[:rows])

    assert main([*command, str(run)]) == 2
    assert f"{table}.parquet" in capsys.readouterr().err


def test_a_huge_source_does_not_hide_a_broken_balance():
    # The boiler gives 9 of a load of 9.01, beside a river a million million times that size.
    plant = site(
        """
        inputs: {gas: {price: 1}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, max: 10}}
        sources: {river: {carrier: water, available: 1.0e+12}}
        outputs: {heat: {load: 9.01, shed_cost: 1.0e+10}, water: {sell: {price: 0, max: 1}}}
        """
    )
    values = {key: limits.forecast for key, limits in ranges(plant, 0).items()}
    rows = {
        ("input", "gas", "gas"): {"flow": 9, "price": 1},
        ("converter", "boiler", "gas"): {"input": 9, "dispatch_factor": 1},
        ("converter", "boiler", "heat"): {"output": 9},
        ("source", "river", "water"): {"available": 1e12, "supply": 0},
        ("output", "heat", "heat"): {"export": 0, "load": 9.01, "shed": 0, "surplus": 0},
        ("output", "water", "water"): {"export": 0, "sale": 0, "sale_price": 0},
    }
    schedule = {("site", *key, q): np.array([v], float) for key in rows for q, v in rows[key].items()}

    day = ScheduleCheck(plant, Commitment({}, {}, {}), values, schedule)

    assert day.faults == ["the balance of output heat in site is broken in step 1"]
    assert day.cost == 9
