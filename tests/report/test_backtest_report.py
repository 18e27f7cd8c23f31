"""The report of a backtest, from the invented days of tests/figures/tables.py."""

import re

import pandas as pd
import pytest

from armeo.evaluation.backtest.summary import summarise
from armeo.figures.catalog import BACKTEST_FILES
from armeo.plant.load import load_plant
from armeo.report.backtest import write_backtest_report
from armeo.report.tables import Subject, backtest_tables
from tests.figures import plants, tables
from tests.report.pages import Report


@pytest.fixture
def report_of(tmp_path):
    def write(days):
        days.to_parquet(tmp_path / "days.parquet")
        summarise(days).to_parquet(tmp_path / "summary.parquet")
        write_backtest_report(tmp_path, load_plant(plants.works()))
        report = Report((tmp_path / "report.html").read_text(encoding="utf-8"))
        assert {path.name for path in (tmp_path / "figures").iterdir()} == set(BACKTEST_FILES)
        assert not re.search(r"\b(nan|None|inf)\b(?! can)", " ".join(report[part] for part in report.parts))
        return report

    return write


def test_it_names_the_setting_its_saving_and_how_the_promise_held(report_of):
    # The plan costs 120 + 160 / 19 = 128.421 a day, and the deterministic one 150 + 360 / 19 = 168.947.
    report = report_of(tables.backtest_days())

    assert "Use plan at 90%" in report["answer"]
    assert "Saving a day 40.526 EUR" in report["answer"]
    assert "59 % of what perfect foresight would have saved" in report["answer"]
    assert "cannot tell its cost from that of deterministic + 20%:" in report["answer"]
    assert "baseline wins" not in report["answer"]
    assert "on 89.5 % of the days" in report["promise"]
    assert "below the 90 % asked, though it may be chance" in report["promise"]
    assert "compared on the 19 days" in report["header"]
    assert "2018-03-31: <b>meter</b> has a gap" in report["unscored"]


def test_it_says_when_a_baseline_wins_and_when_the_promise_fell_short(report_of):
    report = report_of(
        tables.backtest_days(margin_cost=110)
        .replace({"reliability": {0.9: 0.999}})
        .assign(kept=lambda days: days["kept"] & (days.index % 2 == 0))
    )

    assert "Use deterministic + 20%" in report["answer"]
    assert (
        "A baseline wins. The best robust setting, plan at 99.9%, cost 18.421 EUR a day more"
        in report["answer"]
    )
    assert "falls short of the 99.9 % asked" in report["promise"]


@pytest.mark.parametrize(
    ("paid", "phrases"),
    [
        (
            160,
            [
                "Saving a day 31.579 EUR 19.7 % less",
                "paid 600.000 EUR less",
                "All 19 3,040.00 2,440.00 600.00",
            ],
        ),
        (120, ["Loss a day 8.421 EUR 7.0 % more", "paid 160.000 EUR more", "may be chance"]),
    ],
)
def test_it_leads_with_money_paid_against_the_metered_operation(report_of, paid, phrases):
    days = tables.backtest_days()
    metered = days.query("method == 'perfect'").assign(method="metered", cost=paid, paid=paid, penalty=0.0)
    report = report_of(pd.concat([days, metered]))

    assert [part for part in report.parts if part in ("money", "answer")] == ["money", "answer"]
    assert [phrase for phrase in phrases if phrase not in report["money"]] == []
    assert "Use plan at 90%" in report["answer"]


def test_a_backtest_with_no_day_scored_recommends_nothing(report_of):
    days = tables.backtest_days()

    assert "None can be named" in report_of(days[days["unscored"].notna()])["answer"]


def test_under_14_days_it_gives_no_interval_and_no_verdict(report_of):
    report = report_of(tables.backtest_days().groupby(["method", "margin"], dropna=False).head(13))

    assert "too few for an interval" in report["answer"]
    assert "on 84.6 % of the days. The days are too few to judge" in report["promise"]


def test_with_no_deterministic_setting_the_table_has_no_saving_over_it():
    summary = summarise(tables.backtest_days().query("method == 'plan'"))

    costs, _ = backtest_tables(summary, Subject("Works", "EUR"))

    assert costs.header == ["Setting", "Mean cost", "Days that shed", "Promise kept"]
