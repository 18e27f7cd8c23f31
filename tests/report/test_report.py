"""The report, read as a person would. tests/figures/plants.py works out the expected values."""

import re
from dataclasses import replace
from math import inf, nan

import pandas as pd
import pytest
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from armeo.core.errors import InputError
from armeo.figures.catalog import RUN_FIGURES, STUDY_FIGURES
from armeo.figures.notices import NOTICE
from armeo.report.page import write_report
from tests.figures import plants, tables
from tests.report.pages import Report


@pytest.fixture(scope="module")
def works():
    return plants.solved(plants.works(), budget=1, deviation=0.5)


def payoff(**changes):
    """At Ψ = 1 nothing is proven. At 3 the saving is 100.009 of 1,250, or 8.0007 %."""
    columns = ["budget", "deterministic_worst", "saving", "premium", "difference", "status"]
    rows = [
        (1.0, 1010.0, -5.0, 0.0, 0.0, "optimal"),
        (2.0, nan, nan, nan, nan, "failed"),
        (3.0, 1250.0, 100.009, 24.25, 1.8, "optimal"),
    ]
    table = pd.DataFrame(rows, columns=columns).assign(**changes)
    return table.assign(
        deviation=0.5,
        method="certified",
        samples=10,
        deterministic_forecast=485.0,
        robust_forecast=485 + table["premium"],
        saving_share=table["saving"] / table["deterministic_worst"],
        premium_share=table["premium"] / 485,
        difference_low=table["difference"] * 13 / 18,
        difference_high=table["difference"] * 23 / 18,
    )


def add_differences(path):
    """The difference of the means, give or take 0.5. The frozen forecast schedule has none."""
    table = pd.read_parquet(path)
    difference = (table["mean_cost"] - table["deterministic_mean_cost"]).where(table["recourse"] != "plan")
    ends = {"difference_low": difference - 0.5, "difference_high": difference + 0.5}
    table.assign(difference=difference, **ends).to_parquet(path)


@pytest.fixture
def report_of(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in RUN_FIGURES | STUDY_FIGURES:
        Image.new("RGB", (4, 3)).save(tmp_path / "figures" / f"{name}.png")

    def write(result, runs=None, react=None, pays=None, **summary):
        replace(result, summary=result.summary | summary).save(tmp_path / "run")
        tables.write_tables(tmp_path, runs, react)
        (payoff() if pays is None else pays).to_parquet(tmp_path / "payoff.parquet")
        add_differences(tmp_path / "feasibility.parquet")
        write_report(tmp_path, tmp_path / "run", tmp_path / "report.html")
        return Report((tmp_path / "report.html").read_text(encoding="utf-8"))

    return write


def only(method, *budgets):
    runs = tables.costs()
    return runs[(runs["method"] == method) & runs["budget"].isin(budgets)]


def test_the_answer_gives_costs_shed_and_co2(works, report_of):
    report = report_of(works)

    assert "Cost (EUR) 485.00 1,015.00" in report["answer"]
    assert "Load shed (kWh) 0 0.5" in report["answer"]
    assert "co2 factors 0.8 1" in report["answer"]
    assert "The day has 1 such value." in report["answer"]
    assert "Load is shed on the worst day found" in report["warnings"]
    assert "heat" in report["warnings"]
    assert "site boiler 01:00–02:00 step 2 1 1" in report["plan"]


def test_the_cost_is_broken_down_by_kind_and_batches_are_in_the_plan(report_of):
    report = report_of(plants.solved(plants.mill(), budget=1))

    assert "of which fee 11.00 11.00" in report["answer"]
    assert "of which demand charge 0.50 0.50" in report["answer"]
    assert "of which shed" not in report["answer"]
    assert "within its own range" in report["answer"]
    assert "kiln batch 01:00–03:00 steps 2–3" in report["plan"]


def test_the_guarantee_is_the_plans_bound_rounded_outwards(works, report_of):
    answer = report_of(works, plan_bound=1020.001, upper_bound=1015.001, lower_bound=1014.999)["answer"]

    assert "Guaranteed cost, at most 1,020.01 EUR" in answer
    assert "the same units cost at most 1,015.01 EUR" in answer
    assert "guarantee less than 1,014.99 EUR" in answer


@pytest.mark.parametrize(("method", "status"), [("paper", "converged"), ("certified", "time_limit")])
def test_nothing_is_guaranteed_without_an_upper_bound(works, report_of, method, status):
    answer = report_of(works, method=method, status=status, upper_bound=None, plan_bound=None, gap=None)[
        "answer"
    ]

    assert "There is no guarantee" in answer
    assert "at most" not in answer


def test_runs_that_went_wrong_come_before_the_answer(works, report_of):
    report = report_of(works)

    assert report.parts[:5] == ["header", "failures", "loose", "payoff", "answer"]
    assert "Certified, Ψ = 2, deviation 50 %: the run failed." in report["failures"]
    assert "Paper's method, Ψ = 3, deviation 50 %: the audit failed." in report["failures"]
    assert "2 of 10 runs ended with bounds far apart" in report["loose"]
    assert report["loose"].endswith(
        "Certified, Ψ = 4, deviation 50 %: the run was interrupted, with no proven upper bound. "
        "Certified, Ψ = 3, deviation 50 %: the run stopped at its time limit, with a gap of 20 %."
    )


def test_the_cost_table_has_brackets_and_hides_no_run(works, report_of):
    costs = report_of(works)["costs"]

    assert (
        "1 1,015.00 [1,014.99, 1,015.01] 2 failed 3 1,100.00 [1,000.00, 1,250.00] (time limit, gap 20 %)"
        in costs
    )
    assert "4 1,200.00 [1,050.00, none] (interrupted)" in costs
    assert "0 485.00 1 900.00 2 950.00" in costs


def test_the_report_leads_with_the_largest_proven_saving_and_its_price(works, report_of):
    text = report_of(works)["payoff"]

    assert "proven at 1 of 3 grid points" in text
    assert "Ψ = 3, deviation 50 %. Proven: the robust commitment's worst day costs at least 100.00" in text
    assert "100.00 EUR (8.00 %) less" in text
    assert "On the forecast day the robust commitment costs 24.25 EUR (5.00 %) more." in text
    assert "commitment cost 1.80 EUR a day more than the deterministic commitment" in text
    assert "interval of 1.30 to 2.30 EUR." in text
    assert "Ψ = 1, deviation 50 %. No saving on the worst day is proven." in text
    assert "50 % 1 not proven" in text
    assert "50 % 2 failed" in text


def test_a_day_that_the_deterministic_commitment_cannot_run_is_said_in_words(works, report_of):
    pays = payoff(deterministic_worst=inf, saving=inf, difference=-inf)
    text = report_of(works, pays=pays)["payoff"]

    assert "the deterministic commitment has no feasible dispatch on some day of the set" in text
    assert "the deterministic commitment alone had a day with no dispatch" in text


@pytest.mark.parametrize(
    ("claims", "sentence"),
    [
        ((True, True), "On every such day it sheds no load and leaves no surplus that cannot be vented."),
        ((True, False), "On every such day it sheds no load."),
        ((False, True), "On every such day it leaves no surplus that cannot be vented."),
        ((False, False), ""),
    ],
)
def test_the_promise_says_what_is_proven_of_shed_and_surplus(works, report_of, claims, sentence):
    answer = report_of(works, no_shed=claims[0], no_surplus=claims[1])["answer"]

    assert "".join(re.findall(r"On every such day.*?\.", answer)) == sentence
    assert ("may still shed" in answer) == (not claims[0])


def test_random_days_are_paired_and_leave_out_the_frozen_forecast_schedule(works, report_of):
    sampled = report_of(works)["sampled"]

    assert "10 days 10.0 % 5.0 % to 30.0 % 0.25 501.00 −99.00 (−99.50 to −98.50) 601.00 701.00" in sampled
    assert re.findall(r"Deterministic commitment (\w+)", sampled) == ["foresight"] * 3
    assert sampled.count("This commitment") == 6
    assert "∞ a day had no dispatch" in report_of(works, budget=3.0)["sampled"]


def test_a_figure_with_nothing_to_show_stays_out(works, report_of, tmp_path):
    notes = PngInfo()
    notes.add_text(NOTICE, "Storages")
    Image.new("RGB", (4, 3)).save(tmp_path / "figures/storage.png", pnginfo=notes)

    html = report_of(works).html

    assert ("figure-storage" in html, "figure-balance" in html) == (False, True)


@pytest.mark.parametrize(
    ("react", "expected"),
    [
        (
            505.0,
            [
                "505.00 EUR against 550.00",
                "on 4 random days",
                "45.00 EUR a day less than the det",
                "reacting",
            ],
        ),
        (
            560.0,
            ["10.00 EUR a day more than the deterministic commitment", "interval of 9.50 to 10.50 EUR."],
        ),
        (550.25, ["interval of −0.25 to 0.75 EUR, so it may be chance"]),
        (None, ["501.00 EUR against 600.00", "10.0 % against 40.0 %", "Both were dispatched with foresight"]),
    ],
)
def test_the_answer_leads_with_what_an_operator_gets(works, report_of, react, expected):
    answer = report_of(works, react=react)["answer"]

    assert [phrase for phrase in expected if phrase not in answer] == []
    assert (
        answer.index("Proven: ") < answer.index("Estimated, not proven: ") < answer.index("known in advance")
    )


def test_a_small_open_gap_is_a_plain_figure(works, report_of):
    runs = only("certified", 1).assign(status="stalled", gap=0.0015)
    report = report_of(works, runs, status="stalled", gap=0.0015)

    assert report.parts[:3] == ["header", "payoff", "answer"]
    assert "the gap is 0.15 %" in report["answer"]
    assert "1,015.01] (gap 0.15 %)" in report["costs"]
    assert "stalled" not in report.html


def test_the_methods_stand_side_by_side(works, report_of):
    methods = report_of(works)["methods"]

    assert "Deterministic commitment 1,390.00 1,400.00 none 610.00" in methods
    assert "520.00 −90.00 (−95.00 to −85.00) 2.0 %" in methods
    assert "Layout by layout failed" in methods


def test_the_audit_names_the_largest_shortfall(works, report_of):
    audit = report_of(works, only("paper", 0, 1, 2), method="paper")["audit"]

    assert "At 2 of 3 audited grid points" in audit
    assert "the claim was 900.000 EUR, but a day in the set costs 1,200.000 EUR" in audit
    assert "25.00 % too low" in audit


def test_a_single_finished_run_needs_no_warning_and_says_what_is_missing(works, report_of):
    report = report_of(works, only("certified", 1))

    assert report.parts[:3] == ["header", "payoff", "answer"]
    assert "was not run" in report["audit"]


def test_the_page_stands_alone_and_is_the_same_each_time(works, report_of):
    report = report_of(works)
    images = [attrs["src"] for tag, attrs in report.tags if tag == "img"]
    links = {attrs["href"] for _, attrs in report.tags if "href" in attrs}

    assert len(images) == len(RUN_FIGURES | STUDY_FIGURES)
    assert all(source.startswith("data:image/png;base64,") for source in images)
    assert links <= {f"#{attrs['id']}" for _, attrs in report.tags if "id" in attrs}
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(report[part] for part in report.parts))
    assert report_of(works, seconds=123.0).html == report.html


def test_names_stay_text(report_of):
    layout, _, _, engine, tank, name = plants.AWKWARD_NAMES
    report = report_of(plants.solved(plants.trader()), warnings=["<script>alert(1)</script>"])

    assert name + engine in report["header"]
    assert f"{layout} {engine} throughout" in report["plan"]
    assert tank in report["plan"]
    assert "<$>" in report["answer"]
    assert "<script>alert(1)</script>" in report["warnings"]
    assert "<script>" not in report.html
    assert "<b>it" not in report.html
    assert "takes the forecast as certain" in report["answer"]
    assert "CO₂" not in report["answer"]


def test_a_missing_figure_is_named_and_no_report_is_written(works, report_of, tmp_path):
    (tmp_path / "figures/audit.png").unlink()

    with pytest.raises(InputError, match=r"audit\.png"):
        report_of(works)
    assert not (tmp_path / "report.html").exists()
