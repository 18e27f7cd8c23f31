"""A day operated step by step, on plants that can be costed on paper."""

import io

import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from tests.cases import EXAMPLES, REFERENCE, saved, site, site_mapping
from tests.evaluation.costs import cost_samples

# The boiler covers 11 of a load that may reach 12, and the tank holds the 1 that is missing.
RESERVE = """
inputs: {gas: {price: 1, uncertainty: 0}}
converters: {boiler: {input: gas, outputs: {heat: 1}, max: 11}}
storages:
  tank: {carrier: heat, energy: {max: 1, initial: 1, final: {min: 0}}, charge: {max: 1}, discharge: {max: 1}}
outputs: {heat: {load: 10, shed_cost: 100}}
"""
STANDBY = """
inputs:
  gas: {price: 1, uncertainty: 0, demand_charge: {price: 2, peak_so_far: 5}}
  oil: {price: 10, uncertainty: 0}
converters:
  boiler: {input: gas, outputs: {heat: 1}, min: 4, max: 20, ramp: 3, initially_on: true, initial_hours: 2,
           initial_input: 10, running_cost: 1, startup_cost: 7}
  backup: {input: oil, outputs: {heat: 1}, max: 8}
outputs: {heat: {load: 10, shed_cost: 100}}
"""


def readings(loads, **more):
    columns = {name.replace("_", ":"): values for name, values in more.items()}
    return pd.DataFrame({"step": range(1, len(loads) + 1), "load:site:heat": loads, **columns})


def column(rows, quantity, name=None):
    chosen = (rows["quantity"] == quantity) & ((rows["name"] == name) | (name is None))
    return rows["value"][chosen].tolist()


@pytest.fixture(scope="module")
def reserve():
    return armeo.solve(site(RESERVE, steps=3), 1, 0.2)


@pytest.fixture(scope="module")
def standby():
    return armeo.solve(site(STANDBY, steps=3), 1, 0.1)


@pytest.mark.parametrize("recourse", ["react", "plan", "foresight"])
@pytest.mark.parametrize("loads", [[12, 10, 10], [10, 12, 10], [10, 10, 12]])
def test_the_reserve_meets_a_spike_in_any_step(reserve, loads, recourse):
    rows = armeo.operate(reserve, readings(loads), recourse)

    assert column(rows, "shed") == [0, 0, 0]
    assert sum(column(rows, "cost")) == pytest.approx(31)
    assert rows.attrs["promise_holds"]


def test_what_is_left_of_the_budget_and_the_promise(reserve):
    rows = armeo.operate(reserve, readings([11]))

    assert set(rows["step"]) == {1}
    assert rows.attrs["budget_left"] == pytest.approx(0.5)
    assert rows.attrs["promise_left"] == pytest.approx(31 - column(rows, "cost")[0])


def test_outside_the_set_load_comes_before_the_final_level(caplog):
    plant = site(RESERVE.replace(", final: {min: 0}", ""), steps=2)

    rows = armeo.operate(armeo.solve(plant, 1, 0.05), readings([10, 13]))

    assert (column(rows, "level"), column(rows, "shed")) == (pytest.approx([1, 0]), pytest.approx([0, 1]))
    for words in (
        "leaves the set in step 2",
        "void from step 2",
        "1 p.u.·h short of",
        "sheds 1 p.u.·h of heat",
    ):
        assert words in caplog.text


@pytest.mark.parametrize(("level", "holds"), [(1, True), (0, False)])
def test_a_measured_level_voids_the_promise_only_if_it_must(reserve, level, holds):
    rows = armeo.operate(reserve, readings([10, 10, 12], level_site_tank=[None, None, level]))

    assert rows.attrs["promise_holds"] == holds
    assert column(rows, "shed")[-1] == pytest.approx(1 - level)


def test_a_tripped_unit_stops_at_once_and_pays_to_start_again(standby, caplog):
    rows = armeo.operate(standby, readings([10, 10, 10], available_site_boiler=[1, 0, 1]))

    assert column(rows, "on") == [1, 0, 1]
    # Step 1 raises the peak by 5. In step 2 the backup gives 8 at 10, and 2 are shed.
    assert column(rows, "cost") == pytest.approx([10 + 1 + 10, 80 + 200, 10 + 1 + 7])
    assert "void from step 2: boiler in site tripped" in caplog.text


@pytest.mark.parametrize(("loads", "last"), [([10, 10.5, 10.5], 10.5), ([10, 11], 10.8)])
def test_the_next_day_starts_where_this_one_ends_or_is_expected_to(standby, loads, last, tmp_path):
    armeo.operate(standby, readings(loads), out=tmp_path / "monday")

    layout = armeo.solve(standby.plant, after=tmp_path / "monday").plant.layouts["site"]

    boiler = layout.converters["boiler"]
    assert (boiler.initially_on, boiler.initial_hours, boiler.initial_input) == (True, 5, pytest.approx(last))
    assert layout.inputs["gas"].demand_charge.peak_so_far == pytest.approx(max(loads))


def test_a_carried_level_does_not_become_the_final_one(tmp_path):
    plant = site(RESERVE.replace(", final: {min: 0}", ""), steps=2)
    armeo.operate(armeo.solve(plant, 1, 0.05), readings([10, 13]), out=tmp_path / "monday")

    # The empty tank must be filled again.
    assert armeo.solve(plant, after=tmp_path / "monday", out=tmp_path / "tuesday").cost == pytest.approx(21)
    assert main(["verify", str(tmp_path / "tuesday")]) == 0


def test_a_day_that_was_only_planned_is_expected_to_follow_its_forecast(reserve):
    assert (
        armeo.solve(reserve.plant, after=reserve).plant.layouts["site"].storages["tank"].energy.initial == 0
    )


def test_the_command_prints_rows_whose_costs_add_up(reserve, tmp_path, capsys):
    (tmp_path / "day.csv").write_text("step;load:site:heat\n2;10\n1;11,5\n3;10,5\n")

    assert main(["operate", str(saved(reserve, tmp_path)), str(tmp_path / "day.csv")]) == 0

    printed = capsys.readouterr()
    rows = pd.read_csv(io.StringIO(printed.out))
    assert list(rows.columns) == ["step", "layout", "kind", "name", "carrier", "quantity", "value"]
    assert sum(column(rows, "cost")) == pytest.approx(31)
    assert "Budget left: 0 of 1" in printed.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("step,load:site:haet\n1,10\n", 'Did you mean "load:site:heat"'),
        ("step,load:site:heat\n1,10\n3,10\n", "Step 2 is missing"),
        ("step,load:site:heat\n1,10\n1,10\n", "each once"),
        ("step,load:site:heat\n0,10\n", "from 1"),
        ("step,load:site:heat\n1,n/a\n2,10\n", "not a number"),
        ("step,load:site:heat\n1,50%\n", "cannot be a percentage"),
        ("step,level:site:tank\n1,120%\n", "not possible"),
        ("step,load:site:heat\n1,-3\n", "not possible"),
        ("step,level:site:tank\n1,500\n", "not possible"),
        ("step,available:site:boiler\n1,50\n", "0 to 1"),
        ("hour,load:site:heat\n1,10\n", "no such column"),
    ],
)
def test_bad_readings_are_refused(reserve, text, words, tmp_path, capsys):
    (tmp_path / "day.csv").write_text(text)

    assert main(["operate", str(saved(reserve, tmp_path)), str(tmp_path / "day.csv")]) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        # Without the tank, 11 is the most: 10 % above the forecast.
        (
            RESERVE.replace("max: 1, initial: 1, final: {min: 0}", "max: 0, initial: 0"),
            ["no commitment serves", "1 p.u. short in steps 1 to 3", "a deviation of 10%"],
        ),
        # A tank that must end as it began can cover a spike only if it knows when that comes.
        (
            RESERVE.replace("max: 1, initial: 1, final: {min: 0}", "max: 2, initial: 1"),
            ["only foresight", "no plan was found"],
        ),
    ],
)
@pytest.mark.parametrize("method", ["certified", "plan"])
def test_a_load_that_cannot_be_served_is_named(layout, words, method, tmp_path, capsys):
    file = tmp_path / "plant.yaml"
    file.write_text(
        yaml.safe_dump(site_mapping(layout.replace("shed_cost", "must_serve: true, shed_cost"), 3))
    )
    command = ["solve", str(file), "--budget=1", f"--method={method}", f"--out={tmp_path / 'run'}"]

    assert main([*command, "--deviation=20%"]) == 3

    message = capsys.readouterr().err
    assert [word for word in ["layouts.site.outputs.heat.must_serve", *words] if word not in message] == [], (
        message
    )
    assert main([*command, "--deviation=10%"]) == 0


def test_solve_names_the_key_that_would_lower_the_plans_bound(tmp_path, capsys):
    file = tmp_path / "plant.yaml"
    file.write_text(
        yaml.safe_dump(site_mapping(RESERVE.replace("1, initial: 1, final: {min: 0}", "2, initial: 1"), 3))
    )

    assert main(["solve", str(file), "--budget=1", "--deviation=20%", f"--out={tmp_path / 'run'}"]) == 0
    assert "layouts.site.storages.tank.energy.final: {min: 1}" in capsys.readouterr().out


def test_the_starter_draws_on_its_tank_before_it_sheds():
    result = armeo.solve(EXAMPLES / "starter" / "plant.yaml", 24, 0.1, "plan")
    heat = [*result.plant.layouts["dairy"].outputs["heat"].load[:3], 640]

    rows = armeo.operate(result, pd.DataFrame({"step": [1, 2, 3, 4], "load:dairy:heat": heat})).query(
        "step == 4"
    )

    assert column(rows, "charge") == [0]
    assert column(rows, "discharge") == pytest.approx([120]) or not any(column(rows, "shed"))


@pytest.mark.slow
@pytest.mark.parametrize(("must_serve", "most"), [(False, 0.15), (True, 0)])
def test_the_reference_plant_is_rarely_short_inside_its_set(must_serve, most):
    ports = {"L1": ["electricity", "heat", "gas"], "L2": ["electricity", "heat"], "L3": ["heat"]}
    keys = {f"layouts.{hub}.outputs.{port}.must_serve": must_serve for hub in ports for port in ports[hub]}
    result = armeo.solve(REFERENCE, 48, 0.1, set=keys)

    days = cost_samples(result, "budget", "react", 2000, 0)

    assert days["cost"].max() <= result.plan_bound
    assert (days["shed"] > 0 if must_serve else ~days["feasible"]).mean() <= most
