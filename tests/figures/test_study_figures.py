"""The figures of a study, from the invented tables of tests/figures/tables.py."""

from dataclasses import replace
from itertools import product
from math import inf, nan

import pandas as pd
import pytest
from pytest import approx

from armeo.core.errors import InputError
from armeo.figures.catalog import STUDY_FIGURES
from armeo.figures.study import read_study
from armeo.figures.style import FigureStyle
from tests.figures import tables
from tests.figures.drawn import artist, line, places, study_pages, words

HALF = "Deviation 50\N{NO-BREAK SPACE}%"


@pytest.fixture
def study(works, tmp_path):
    tables.write_tables(tmp_path)
    return read_study(tmp_path, works)


def heights(axes):
    return [approx(list(drawn.get_ydata()), nan_ok=True) for drawn in axes.lines]


def test_the_cost_figure_shows_brackets_failures_and_missed_gaps(study):
    (page,) = study_pages(study, "cost_against_budget")
    costs, gaps, paper = page.axes

    assert [485, 1015, nan, 1100, 1200] in heights(costs), "the line breaks at the failed run"
    assert line(paper, HALF) == [485, 900, 950, 960, 970]
    assert [485, 485, nan, 1014.996, 1015.001, *[nan] * 4, 1000, 1250, nan, 1050, nan, nan] in heights(costs)
    assert places(costs, "Failed") == [2]
    assert places(costs, "Bounds far apart") == [3, 4]
    assert [0, 0.0005, nan, 20, nan] in heights(gaps)
    assert places(gaps, "No upper bound") == [4]


def test_the_audit_sets_claims_beside_what_was_found(study):
    (page,) = study_pages(study, "audit")
    costs, shortfalls = page.axes

    assert line(costs, "Claimed by the paper's method") == [485, 900, 950, 960, 970]
    assert line(costs, "Found for its commitment") == approx([485, 1200, 1000, nan, nan], nan_ok=True)
    assert places(costs, "Not audited") == [3]
    assert places(costs, "Found a day with no dispatch") == [4]
    assert list(shortfalls.lines[0].get_ydata()[1::3]) == approx([0, 25, 5, nan, 100], nan_ok=True)


def test_the_cost_on_random_days_is_a_paired_difference_and_an_infinite_one_is_flagged(study):
    (page,) = study_pages(study, "out_of_sample_cost")
    axes = page.axes[0]

    assert line(axes, HALF) == approx([-100, -99, nan, nan, -96], nan_ok=True)
    assert [-102, -98, nan, -101, -97, *[nan] * 7, -98, -94, nan] in heights(axes)
    assert [list(sign.get_xdata()) for sign in axes.lines if sign.get_marker() == "^"] == [[3]]
    assert "Infinite: a day had no dispatch" in words(page)
    assert places(axes, "Failed") == [2]


def test_infeasibility_is_beside_the_deterministic_commitment_and_not_the_frozen_schedule(study):
    frozen = study.feasibility["recourse"] == "plan"
    study.feasibility.loc[frozen, ["infeasible_share", "deterministic_infeasible_share"]] = [0.15, 1.0]
    (page,) = study_pages(study, "out_of_sample_infeasibility")
    shares = [line(axes, HALF)[1] for axes in page.axes]

    assert shares == approx([40, 10, 15] * 3)
    assert line(page.axes[2], HALF)[:1] == approx([nan], nan_ok=True), "at Ψ = 0 the plan is that schedule"
    assert "Deterministic commitment, foresight" in words(page)
    assert [5, 30, nan] * 2 + [nan] * 3 + [5, 30, nan] * 2 in heights(page.axes[1])


def test_the_payoff_has_a_line_for_each_deviation_of_the_default_grid(study):
    grid = pd.DataFrame(product(range(0, 49, 6), (0.05, 0.1, 0.2, 0.5)), columns=["budget", "deviation"])
    size = grid["budget"] * grid["deviation"]
    table = grid.assign(
        saving=size, saving_share=size / 300, premium=1.0, premium_share=0.002, status="optimal"
    )
    table.loc[7, ["saving", "saving_share"]] = [inf, nan]
    (page,) = study_pages(replace(study, payoff=table), "payoff", FigureStyle(3.5))
    saving, premium = page.axes

    assert line(saving, HALF) == approx([0, nan, 2, 3, 4, 5, 6, 7, 8], nan_ok=True)
    assert line(premium, HALF) == approx([0.2] * 9)
    assert "Infinite: a day had no dispatch" in words(page)


def test_days_with_no_dispatch_hold_the_distribution_below_100_per_cent(study):
    days = pd.DataFrame({"draws": "budget", "recourse": "plan", "cost": [30, inf, -10, 20]})
    baseline = pd.concat([days, days.assign(recourse="foresight", cost=inf)])
    highlight = replace(study.highlight, samples=days, deterministic_samples=baseline)
    (page,) = study_pages(replace(study, highlight=highlight), "cost_distribution")
    drawn = artist(page.axes[0], "Certified, storage plan")

    assert drawn.get_xydata()[1:].tolist() == [[-10, 25], [20, 50], [30, 75]]
    assert places(page.axes[0], "The plan's bound") == [highlight.plan_bound] * 2
    assert "Deterministic commitment, foresight" in words(page)
    assert len(page.axes[0].lines) == 2, "the frozen forecast schedule is not drawn"


@pytest.mark.parametrize(("method", "audited"), [("certified", False), ("paper", True)])
def test_a_single_run_gives_every_figure(works, tmp_path, method, audited):
    runs = tables.costs()
    tables.write_tables(tmp_path, runs[(runs["method"] == method) & (runs["budget"] == 1)])
    study = read_study(tmp_path, replace(works, summary=works.summary | {"method": method}))
    pages = {name: study_pages(study, name)[0] for name in STUDY_FIGURES}

    assert ("was not run" in words(pages["audit"])) is not audited
    assert ("Certified gap" in words(pages["cost_against_budget"])) is not audited
    assert line(pages["out_of_sample_cost"].axes[0], HALF) == [-99]


def test_many_close_budgets_and_deviations_stay_legible(study):
    run = study.costs.iloc[0].to_dict() | {"status": "stalled", "gap": 0.002}
    budgets = [0, 0.125, 0.25, *range(1, 40), 1000]
    grid = [
        run | {"budget": budget, "deviation": share / 100} for budget in budgets for share in range(19, 25)
    ]
    *_, page = pages = study_pages(replace(study, costs=pd.DataFrame(grid)), "cost_against_budget")
    labels = [[drawn.get_label() or "" for drawn in axes.lines] for each in pages for axes in each.axes[::2]]

    assert [sum(label.startswith("Deviation") for label in panel) for panel in labels] == [4, 2]
    assert "Deviation 24 %" in words(page)
    assert "Bounds far apart" not in words(page), "a gap of 0.2 % is no cause for a warning"


def test_the_methods_are_compared_on_four_scales(study):
    (page,) = study_pages(study, "methods")
    worst, mean, shed, seconds = page.axes

    assert "Certified Deterministic commitment Layout by layout (failed)" in words(page)
    assert places(worst, "Proven upper bound") == approx([1015.001, 1400, nan], nan_ok=True)
    assert places(mean, "Random days") == approx([-90, 0, nan], nan_ok=True)
    assert shed.lines[-1].get_xdata() == approx([2, 40, nan], nan_ok=True)
    assert seconds.lines[-1].get_xdata() == approx([3, 0.5, nan], nan_ok=True)


def test_each_varied_key_has_a_panel_and_the_grid_shows_the_highlighted_values_alone(works, tmp_path):
    tables.write_varied_tables(tmp_path)
    study = read_study(tmp_path, works, {"co2_price": 50.0, "a.$b$": "yes"})
    (page,), (grid,) = study_pages(study, "cost_against_varied"), study_pages(study, "cost_against_budget")
    by_price, by_word = page.axes

    assert places(by_price, "a.$b$ = no") == [0, 50]
    assert line(by_price, "a.$b$ = no") == [1015, 1065]
    assert line(by_word, "co2_price = 50") == [1065, 1066]
    assert [536, 1066, nan, 1151, 1251] in heights(grid.axes[0])
    assert [485, 1015, nan, 1100, 1200] not in heights(grid.axes[0])


def test_a_damaged_table_is_named(works, tmp_path):
    tables.write_tables(tmp_path)
    (tmp_path / "audit.parquet").write_text("not a table")

    with pytest.raises(InputError, match=r"audit\.parquet"):
        read_study(tmp_path, works)
