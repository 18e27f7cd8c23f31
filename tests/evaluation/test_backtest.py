import json
import signal
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

import armeo
from armeo.cli import main
from tests.forecast.sites import PEAKER, boiler_house, readings


def figures(days):
    return days.drop(columns="seconds").reset_index(drop=True)


def test_each_method_meets_a_surprise_in_its_own_way(tmp_path):
    heat = readings()
    heat["2024-04-01 12:00"] = 140
    plant = boiler_house(tmp_path, heat, PEAKER)

    def outcome(method, **options):
        return armeo.backtest(plant, "2024-04-01", 1, method, **options).loc[0, ["cost", "shed"]].tolist()

    # 10 is shed for 12 hours at 20, unless the peaker was started for 50.
    shedding, served = [12 * 230 + 120 * 20, 120], [12 * 240 + 50, 0]
    assert outcome("perfect") == pytest.approx(served)
    assert outcome("deterministic") == pytest.approx(shedding)
    assert outcome("deterministic", margin="40%") == pytest.approx(served)
    assert outcome("stochastic") == pytest.approx(shedding)
    for method in "plan", "certified":
        assert outcome(method, reliability=0.9) == pytest.approx(shedding)
        day = armeo.backtest(plant, "2024-04-01", 1, method, budget=1, deviation=0.5).iloc[0]
        assert [day["cost"], day["plan_bound"]] == pytest.approx([served[0], 12 * 250 + 50])
        assert day["kept"] and day["inside"]


def test_mpc_starts_a_unit_that_has_notice(tmp_path):
    heat = readings()
    heat["2024-04-01 12:00"] = 140

    def cost(**notice):
        return armeo.backtest(boiler_house(tmp_path, heat, PEAKER | notice), "2024-04-01", 1, "mpc")["cost"][
            0
        ]

    assert [cost(), cost(notice_hours=0)] == pytest.approx([12 * 230 + 120 * 20, 12 * 240 + 50])


def test_mpc_keeps_no_reserve(tmp_path):
    # Gas costs a little more in step 1, so the forecast alone would empty the tank then.
    heat = readings(noise=20)
    heat["2024-03-31 12:00":"2024-04-01 12:00"] = [100, 100, 140]
    plant = boiler_house(tmp_path, heat)
    tank = {"energy": {"max": 120, "initial": 120, "final": {"min": 0}}, "discharge": {"max": 10}}
    plant["layouts"]["site"]["storages"] = {"tank": {"carrier": "heat", "charge": {"max": 0}, **tank}}
    plant["layouts"]["site"]["inputs"]["gas"]["price"] = [1.01, 1]

    shed = {
        name: armeo.backtest(plant, "2024-04-01", 1, name)["shed"][0] for name in ("mpc", "deterministic")
    }

    assert shed["mpc"] == pytest.approx(120) and shed["deterministic"] < 100


def test_a_running_unit_carries_over_but_not_into_a_new_month(tmp_path):
    plant = boiler_house(tmp_path, readings() + 50, PEAKER)
    days = armeo.backtest(plant, "2024-03-30", 4, "deterministic")
    assert days["cost"].tolist() == pytest.approx([3650, 3600, 3650, 3600])


def test_a_level_carries_over_and_the_final_level_stays_the_files(tmp_path):
    plant = boiler_house(tmp_path, readings())
    rate = {"max": 100}
    energy = {"max": 600, "initial": 600, "final": {"min": 0}}
    plant["layouts"]["site"]["storages"] = {
        "tank": {"carrier": "heat", "energy": energy, "charge": rate, "discharge": rate}
    }
    assert armeo.backtest(plant, "2024-04-01", 2, "deterministic")["cost"].tolist() == pytest.approx(
        [1800, 2400]
    )


def test_a_day_is_planned_from_the_state_expected_at_noon_and_proven_again_from_the_true_one(tmp_path):
    heat = readings() + 50
    heat["2024-04-01 12:00"] = 190
    plant = boiler_house(tmp_path, heat, PEAKER | {"startup_cost": 5000})
    energy = {"max": 960, "initial": 960, "final": {"min": 960}, "shortfall_cost": 2}
    tank = {"carrier": "heat", "energy": energy, "charge": {"max": 0}, "discharge": {"max": 60}}
    plant["layouts"]["site"]["storages"] = {"tank": tank}

    days = armeo.backtest(plant, "2024-04-01", 2, "plan")

    # At noon the tank is expected to keep the 480 that the second day needs. The afternoon empties it.
    gas_and_shortfall = 24 * 130 + 2 * 960
    assert days["cost"].tolist() == pytest.approx([gas_and_shortfall, gas_and_shortfall + 20 * 480])
    assert days["plan_bound"][1] == pytest.approx(days["cost"][1], rel=1e-4)


def test_months_give_the_same_figures_alone_and_a_day_those_of_its_solve(tmp_path):
    plant = boiler_house(tmp_path, readings(noise=20), PEAKER)
    whole = armeo.backtest(plant, "2024-03-30", 4, reliability=0.9)
    april = armeo.backtest(plant, "2024-04-01", 2, reliability=0.9)
    pd.testing.assert_frame_equal(figures(whole[2:]), figures(april), check_exact=True)
    assert april["plan_bound"][0] == pytest.approx(armeo.solve(plant, reliability=0.9).plan_bound)


@pytest.mark.parametrize(
    "options", [{"reliability": 0.9}, {"method": "stochastic"}, {"method": "deterministic"}]
)
def test_no_set_point_sees_a_later_reading(tmp_path, options):
    def first_step(heat):
        plant = boiler_house(tmp_path, heat, PEAKER)
        store = {
            "carrier": "heat",
            "energy": {"max": 600, "initial": 300},
            "charge": {"max": 30},
            "discharge": {"max": 30},
        }
        plant["layouts"]["site"]["storages"] = {"tank": store}
        armeo.backtest(plant, "2024-04-01", 1, **options, out=tmp_path / "trial")
        return pd.read_parquet(tmp_path / "trial/operation.parquet").query("step == 1")

    heat = readings(noise=20)
    later = (heat.index >= "2024-03-31 12:00") & (heat.index != "2024-04-01")
    pd.testing.assert_frame_equal(first_step(heat), first_step(heat.mask(later, heat + 60)))


def test_the_command_writes_its_tables_and_names_the_days_not_scored(tmp_path, capsys, monkeypatch):
    heat = readings(noise=5)
    heat["2024-04-02 12:00"], heat["2024-04-03"] = np.nan, 0
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(boiler_house(tmp_path, heat)))
    monkeypatch.chdir(tmp_path)
    command = "backtest plant.yaml --days 4 --reliability 90% --out trial --from"
    assert main([*command.split(), "2024-04-01"]) == 0

    printed = capsys.readouterr()
    assert "plan at 90%: 2 of 4 days scored" in printed.out
    assert '"2024-04-02", "2024-04-03"' in printed.out
    assert (
        "day 2 of 4, 2024-04-02: not scored. load:site:heat has a gap or a dead meter from 12:00 to 24:00."
        in printed.err
    )
    days, operation, forecasts = (
        pd.read_parquet(f"trial/{name}.parquet") for name in ("days", "operation", "forecasts")
    )
    costs = {date(2024, 4, day): 12 * heat[f"2024-04-0{day}"].sum() for day in (1, 4)}
    assert days.set_index("date")["cost"].dropna().to_dict() == pytest.approx(costs)
    assert operation.query("kind == 'total'").groupby("date")["value"].sum().to_dict() == pytest.approx(costs)
    loads = forecasts.query("series == 'load:site:heat'")
    assert loads["actual"].tolist() == pytest.approx([*heat["2024-04-01"], *heat["2024-04-04"]])
    assert (loads["low"] < loads["forecast"]).all() and (loads["forecast"] < loads["high"]).all()
    assert json.loads((tmp_path / "trial/backtest.json").read_text())["reliability"] == 0.9

    assert main([*command.split(), "2020-01-01"]) == 2
    assert "Too little history" in capsys.readouterr().err
    pd.testing.assert_frame_equal(pd.read_parquet("trial/days.parquet"), days)


def test_a_killed_backtest_resumes(tmp_path, monkeypatch):
    plant, out = boiler_house(tmp_path, readings(noise=20), PEAKER), tmp_path / "trial"
    script = f"""import os, armeo
kill = lambda line: line.startswith("day 3") and os.kill(os.getpid(), {int(signal.SIGTERM)})
armeo.backtest({plant!r}, "2024-04-01", 5, reliability=0.9, out={str(out)!r}, progress=kill)"""
    assert subprocess.run([sys.executable, "-c", script], cwd=armeo.__path__[0] + "/..").returncode
    assert not out.exists()
    unbroken = armeo.backtest(plant, "2024-04-01", 5, reliability=0.9)

    from armeo.evaluation.backtest import loop

    scored, score_day = [], loop.score_day
    monkeypatch.setattr(loop, "score_day", lambda day, *rest: scored.append(day) or score_day(day, *rest))
    resumed = armeo.backtest(plant, "2024-04-01", 5, reliability=0.9, out=out)
    assert [day.time.start[:10] for day in scored] == ["2024-04-04", "2024-04-05"]
    pd.testing.assert_frame_equal(figures(resumed), figures(unbroken), check_exact=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["meter.csv", "trial"]


@pytest.mark.parametrize(("price", "load"), [(2, 100), (1, 110)])
def test_days_of_another_plant_or_other_readings_are_not_resumed(tmp_path, price, load):
    def interrupt(_):
        raise KeyboardInterrupt

    heat, out = readings(), tmp_path / "trial"
    with pytest.raises(KeyboardInterrupt):
        armeo.backtest(boiler_house(tmp_path, heat), "2024-04-01", 2, "perfect", out=out, progress=interrupt)
    heat["2024-04-01"] = load
    changes = {"layouts.site.inputs.gas.price": price}
    days = armeo.backtest(boiler_house(tmp_path, heat), "2024-04-01", 1, "perfect", set=changes, out=out)
    assert days["cost"][0] == pytest.approx(24 * price * load)


def test_the_meter_is_read_once(tmp_path):
    plant = boiler_house(tmp_path, readings())
    days = armeo.backtest(
        plant, "2024-03-31", 3, "perfect", progress=lambda _: (tmp_path / "meter.csv").unlink(True)
    )
    assert days["cost"].tolist() == pytest.approx([2400] * 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": 0}, "whole number"),
        ({"start": "soon"}, "2025-01-31"),
        ({"method": "paper"}, "metered or perfect"),
        ({"method": "stochastic", "reliability": 0.9}, "no promise"),
        ({"set": {"time.steps": 4}}, "48 hours"),
        ({"set": {"layouts.site.outputs.heat.load": 5}}, "nothing to test"),
        ({"out": "."}, "no ARMEO backtest wrote"),
        ({"out": "meter.csv"}, "This is a file"),
    ],
)
def test_refusals(tmp_path, options, message):
    options = {"start": "2024-04-01", "days": 1, **options, "out": tmp_path / options.get("out", "trial")}
    with pytest.raises(armeo.InputError, match=message):
        armeo.backtest(boiler_house(tmp_path, readings()), **options)
    assert [path.name for path in tmp_path.iterdir()] == ["meter.csv"]


def test_readings_may_be_a_pandas_series(tmp_path):
    plant, heat = boiler_house(tmp_path, readings()), readings(noise=5)
    plant["layouts"]["site"]["outputs"]["heat"]["load"] = {"file": heat, "forecast": "history"}
    days = armeo.backtest(armeo.load_plant(plant), pd.Timestamp("2024-08-31"), 2, reliability=0.9)
    assert days["cost"][0] == pytest.approx(12 * heat["2024-08-31"].sum())
    assert "gap or a dead meter from 12:00 to 24:00" in days["unscored"][1]
