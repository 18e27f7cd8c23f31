"""A backtest fanned out over methods, settings and months."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.study.harness import PLANT, PLANT_FILE

BACKTEST = "{from: 2025-03-30, days: 3, methods: [plan, deterministic], reliabilities: [80%], margins: []}"


def with_backtest(study, backtest):
    study.configure()
    with (study.path / "config/config.yaml").open("a") as config:
        config.write(f"backtest: {backtest}\n")


def with_history(study, **gas):
    hours = pd.date_range("2025-01-01", "2025-04-03", freq="12h")
    heat = pd.Series(np.random.default_rng(0).uniform(3, 5, len(hours)).round(2), hours, name="heat")
    heat.to_csv(study.path / "heat load.csv", index_label="time")
    load = {"file": "heat load.csv", "column": "heat", "forecast": "history"}
    site = PLANT["layouts"]["site"] | {
        "inputs": {"gas": {"price": 8, "uncertainty": 0, **gas}},
        "converters": {"furnace": {"input": "gas", "outputs": {"heat": 0.8}, "max": 20}},
        "outputs": {"heat": {"load": load, "shed_cost": 1000}},
    }
    time = {"start": "2025-03-30 00:00", "steps": 2, "step_hours": 12}
    (study.path / PLANT_FILE).write_text(yaml.safe_dump(PLANT | {"time": time, "layouts": {"site": site}}))
    return heat


def test_the_months_of_every_setting_come_together_in_one_table(new_study):
    heat = with_history(new_study)
    with_backtest(new_study, BACKTEST)

    new_study.complete("backtest", cores=2)

    # The furnace follows the load, at 8 / 0.8 for each of 12 hours, whatever was planned.
    costs = (120 * heat["2025-03-30":"2025-04-01"].resample("D").sum()).tolist()
    days, summary = new_study.table("backtest/days"), new_study.table("backtest/summary")
    assert days["method"].tolist() == 3 * ["deterministic"] + 3 * ["plan"]
    assert days["cost"].tolist() == pytest.approx(2 * costs)
    assert summary["mean_cost"].tolist() == pytest.approx(2 * [np.mean(costs)])
    assert "plan at 80" in (new_study.results / "backtest/report.html").read_text()
    assert r"\label{tab:backtest}" in (new_study.results / "backtest/summary.tex").read_text()
    with_backtest(new_study, BACKTEST.replace("days: 3", "days: 4"))
    assert new_study.pending("backtest") == {"backtest_block": 2, "backtest": 1}  # April's alone


@pytest.mark.slow
def test_each_variant_is_replayed_and_only_a_changed_one_again(new_study):
    heat = with_history(new_study)
    variants = "{as built: {}, <b>new</b> $furnace$: {layouts.site.converters.furnace.outputs.heat: 0.96}}"
    backtest = f"{{from: 2025-03-30, days: 2, methods: [perfect], variants: {variants}}}"
    with_backtest(new_study, backtest)

    new_study.complete("backtest", cores=2)

    energy = 12 * heat["2025-03-30":"2025-03-31"].sum()
    summary, bill = new_study.table("backtest/summary"), new_study.table("backtest/bill")
    assert summary["variant"].tolist() == ["as built", "<b>new</b> $furnace$"]
    assert summary["variant_saving"].tolist() == pytest.approx([0, energy / 2 * (8 / 0.8 - 8 / 0.96)])
    assert bill.groupby("setting")["cost"].sum()["perfect (as built)"] == pytest.approx(energy * 8 / 0.8)
    with_backtest(new_study, backtest.replace("0.96", "0.9"))
    assert new_study.pending("backtest") == {"backtest_block": 1, "backtest": 1}


def test_a_yearly_demand_charge_keeps_the_months_in_one_block(new_study):
    with_history(new_study, demand_charge={"price": 1, "period": "year"})
    with_backtest(new_study, BACKTEST)

    assert new_study.pending("backtest") == {"backtest_block": 2, "backtest": 1}  # one for each method


def test_a_plant_with_no_readings_is_refused_before_any_job(new_study):
    done = new_study.sweep("--config", f"backtest={json.dumps({'from': '2025-03-30', 'days': 3})}")

    assert (done.returncode, "forecast: history" in done.stdout) == (2, True), done.stdout
