"""The report, read as a person would. tests/figures/plants.py works out the expected values."""

import re
from dataclasses import replace

import pytest
from PIL import Image

from armeo.core.errors import InputError
from armeo.figures.catalog import RUN_FIGURES, STUDY_FIGURES
from armeo.report.page import write_report
from tests.figures import plants, tables
from tests.report.pages import Report


@pytest.fixture(scope="module")
def works():
    return plants.solved(plants.works(), budget=1, deviation=0.5)


@pytest.fixture
def report_of(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in RUN_FIGURES | STUDY_FIGURES:
        Image.new("RGB", (4, 3)).save(tmp_path / "figures" / f"{name}.png")

    def write(result, runs=None, react=None, **summary):
        replace(result, summary=result.summary | summary).save(tmp_path / "run")
        tables.write_tables(tmp_path, runs, react)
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

    assert report.parts[:4] == ["header", "failures", "loose", "answer"]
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


def test_the_price_of_robustness_is_measured_from_the_deterministic_cost(works, report_of):
    robustness = report_of(works, forecast_cost=509.25)["robustness"]

    assert "units cost 24.25 EUR (5.00 %) more" in robustness
    assert "keeping to the storage plan can cost more" in robustness
    assert "530.00 EUR (109.28 %) more" in robustness


def test_a_more_expensive_day_is_a_positive_premium_where_costs_are_negative(works, report_of):
    runs = only("certified", 0, 1).assign(cost=[-200.0, -150.0])

    assert "1 50.000 25.0 %" in report_of(works, runs)["robustness"]


def test_random_days_are_set_beside_the_deterministic_plan(works, report_of):
    sampled = report_of(works)["sampled"]

    assert "This plan storage plan 10 days 10.0 % 5.0 % to 30.0 % 0.25" in sampled
    assert "0.25 501.00 491.00 to 511.00 601.00 701.00 801.00" in sampled
    assert "∞ a day had no dispatch" in report_of(works, budget=3.0)["sampled"]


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
            ["which trusts the forecast, cost 10.00 EUR a day less than this one"],
        ),
        (None, ["501.00 EUR against 600.00", "10.0 % against 40.0 %", "Both kept to their storage plans"]),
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

    assert report.parts[:2] == ["header", "answer"]
    assert "the gap is 0.15 %" in report["answer"]
    assert "1,015.01] (gap 0.15 %)" in report["costs"]
    assert "stalled" not in report.html


def test_the_methods_stand_side_by_side(works, report_of):
    methods = report_of(works)["methods"]

    assert "deterministic 1,390.00 1,400.00 none 610.00 (580.00 to 640.00) 40.0 %" in methods
    assert "by_layout failed" in methods


def test_the_audit_names_the_largest_shortfall(works, report_of):
    audit = report_of(works, only("paper", 0, 1, 2), method="paper")["audit"]

    assert "At 2 of 3 audited grid points" in audit
    assert "the claim was 900.000 EUR, but a day in the set costs 1,200.000 EUR" in audit
    assert "25.00 % too low" in audit


def test_a_single_finished_run_needs_no_warning_and_says_what_is_missing(works, report_of):
    report = report_of(works, only("certified", 1))

    assert report.parts[:2] == ["header", "answer"]
    assert "0 among the budgets" in report["robustness"]
    assert "was not run" in report["audit"]


def test_the_page_stands_alone_and_is_the_same_each_time(works, report_of):
    report = report_of(works)
    images = [attrs["src"] for tag, attrs in report.tags if tag == "img"]
    links = {attrs["href"] for _, attrs in report.tags if "href" in attrs}

    assert len(images) == len(RUN_FIGURES | STUDY_FIGURES) - 1, "all but that of varied keys"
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
