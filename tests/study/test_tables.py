import json
import math
import re
import shutil
import subprocess
from itertools import product

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.core.money import Money, gap_text
from armeo.evaluation.samples import sample_days
from armeo.evaluation.statistics import paired_difference, share_interval, summarise
from armeo.report.tables import (
    Subject,
    TextTable,
    audit_tables,
    cost_tables,
    feasibility_tables,
    methods_tables,
    payoff_tables,
)
from armeo.study.grid import SweepRun
from armeo.study.tables.frames import (
    audit_table,
    cost_table,
    feasibility_table,
    methods_table,
    payoff_table,
    wide_costs,
)
from armeo.study.tables.markup import latex_text, markdown_text, to_latex, to_markdown
from tests.cases import site
from tests.study.harness import PLANT_NAME

ABOUT = Subject("Plant", "EUR")


def days(costs):
    costs = np.array(costs, dtype=float)
    return pd.DataFrame({"cost": costs, "shed": np.where(costs > 90, 2.0, 0.0), "feasible": costs <= 90})


def test_statistics_of_the_costs_1_to_100():
    found = summarise(days(range(1, 101)))

    # The variance of 1..n is n (n + 1) / 12, and Student's t with 99 degrees of freedom is 1.9842.
    margin = 1.9842 * math.sqrt(101 / 12)
    assert (found["mean_cost_low"], found["mean_cost_high"]) == pytest.approx(
        (50.5 - margin, 50.5 + margin), abs=1e-3
    )
    assert (found["p95_cost"], found["cvar_cost"], found["max_cost"]) == (95, 98, 100)
    assert (found["infeasible_share"], found["unserved_energy"]) == (0.1, 0.2)


def test_the_tail_takes_a_part_of_a_day():
    # 5 % of 30 days is the most expensive day and half of the next.
    assert summarise(days(range(1, 31)))["cvar_cost"] == pytest.approx((30 + 29 / 2) / 1.5)


def test_a_day_with_no_dispatch_is_counted():
    found = summarise(days([*range(1, 40), math.inf]))

    assert found["infeasible_share"] == found["no_dispatch_share"] == 1 / 40
    assert {found[name] for name in ("mean_cost", "mean_cost_low", "cvar_cost", "max_cost")} == {math.inf}
    assert found["p95_cost"] == 38
    assert math.isnan(found["unserved_energy"])


def test_one_day_has_no_interval_on_its_mean():
    found = summarise(days([7]))

    assert (found["mean_cost"], found["p95_cost"], found["cvar_cost"]) == pytest.approx((7, 7, 7))
    assert math.isnan(found["mean_cost_low"])


@pytest.mark.parametrize(("hits", "count"), [(0, 500), (3, 20), (20, 20)])
def test_each_end_of_a_shares_interval_leaves_a_binomial_tail_of_2_5_percent(hits, count):
    def chance(share, outcomes):
        return sum(math.comb(count, k) * share**k * (1 - share) ** (count - k) for k in outcomes)

    low, high = share_interval(hits, count)

    assert chance(low, range(hits, count + 1)) == pytest.approx(0.025 if hits else 1)
    assert chance(high, range(hits + 1)) == pytest.approx(0.025 if hits < count else 1)
    assert low <= hits / count <= high


def paired(costs, deterministic, recourse="foresight"):
    tables = (
        days(each).assign(sample=range(len(each)), recourse=recourse) for each in (costs, deterministic)
    )
    return list(paired_difference(*tables).values())


def test_a_paired_difference_is_free_of_what_the_days_share():
    # The differences 1, 2 and 3 have a deviation of 1, and Student's t with 2 degrees of freedom is 4.3027.
    margin = 4.3027 / math.sqrt(3)

    assert paired([101, 5002, 33], [100, 5000, 30]) == pytest.approx([2, 2 - margin, 2 + margin], abs=1e-4)


def test_days_with_no_dispatch_and_the_frozen_schedule_give_no_finite_difference():
    assert paired([1, 2], [1, math.inf]) == [-math.inf] * 3
    assert np.isnan(paired([math.inf, 2], [1, math.inf])).all()
    assert np.isnan(paired([1, math.inf], [1, math.inf])).all()
    assert np.isnan(paired([1, 2], [3, 5], "plan")).all()


def peaker_run(directory, must_serve=False):
    """The boiler just meets the forecast of 10. The worst day adds 2, from the peaker or shed at 100."""
    plant = site(
        f"""
        inputs: {{gas: {{price: 1, uncertainty: 0}}}}
        converters:
          boiler: {{input: gas, outputs: {{heat: 1}}, max: 10}}
          peaker: {{input: gas, outputs: {{heat: 1}}, max: 5, startup_cost: 30}}
        outputs: {{heat: {{load: 10, shed_cost: 100, must_serve: {must_serve}}}}}
        """
    )
    armeo.solve(plant, 1, 0.2, out=directory)
    armeo.evaluate(directory, samples=6)
    return {SweepRun("certified", 0.2, 1.0): directory}


@pytest.fixture(scope="module")
def peaker(tmp_path_factory):
    return peaker_run(tmp_path_factory.mktemp("peaker") / "run")


def test_the_payoff_of_starting_a_peaker(peaker):
    row = payoff_table(peaker).iloc[0]
    expected = {
        **{"robust_worst": 42, "deterministic_worst": 210, "saving": 168, "saving_share": 0.8},
        **{"robust_forecast": 40, "deterministic_forecast": 10, "premium": 30, "premium_share": 3},
    }

    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=1e-3)
    # On a day with x more load than forecast, the peaker costs 30 + x where shedding costs 100 x.
    sampled = sample_days(armeo.load_result(*peaker.values()), "correlated", 6, 0)
    excess = np.array([day.loc[day["kind"] == "load", "value"].item() - 10 for day in sampled]).clip(0)
    assert excess.any()
    assert row["difference"] == pytest.approx((30 - 99 * excess).mean())
    assert methods_table(peaker)["difference"].item() == row["difference"]
    assert feasibility_table(peaker).dropna(subset="difference")["recourse"].tolist() == ["foresight"] * 3


def test_the_saving_is_infinite_where_the_deterministic_commitment_cannot_serve(tmp_path):
    payoff = payoff_table(peaker_run(tmp_path / "run", must_serve=True))

    assert payoff_tables(payoff, ABOUT)[0].rows[0][2] == ["∞"]


def test_the_table_of_runs_has_what_is_proven_and_the_size(peaker, directories):
    table = cost_table(peaker | directories)
    details = table[["no_shed", "no_surplus", "uncertain_values", "bcd_iterations"]]

    assert details.iloc[0].tolist() == [True, True, 1, 0]
    assert details.iloc[1:].isna().all(axis=None), "older summaries and failed runs claim nothing"


@pytest.fixture
def directories(tmp_path):
    summaries = {
        SweepRun("certified", 0.1, 0.0): ("optimal", 1000.004, 1000.004, 1000.004, 0),
        SweepRun("certified", 0.1, 6.0): ("time_limit", 1100, 1089, 1200, 0.0925),
        SweepRun("certified", 0.2, 0.0): ("time_limit", 1000, 990, None, None),
        SweepRun("certified", 0.2, 6.0): None,
        SweepRun("paper", 0.1, 6.0): ("converged", 1080, 1080, None, None),
        SweepRun("paper", 0.2, 6.0): ("converged", 1150, 1150, None, None),
    }
    folders = dict.fromkeys(summaries)
    for run, summary in summaries.items():
        if summary:
            folders[run] = tmp_path / run.name
            folders[run].mkdir()
            keys = ("status", "cost", "lower_bound", "upper_bound", "gap")
            (folders[run] / "summary.json").write_text(json.dumps(dict(zip(keys, summary, strict=True))))
    return folders


def test_table_one_shows_brackets_missed_gaps_and_failures(directories):
    certified, paper = cost_tables(cost_table(directories), ABOUT)

    assert certified.header == ["Ψ", "10 %", "20 %"]
    assert certified.rows == [
        [["0"], ["1,000.00", "[1,000.00, 1,000.01]"], ["1,000.00", "[990.00, none]", "(time limit)"]],
        [["6"], ["1,100.00", "[1,089.00, 1,200.00]", "(time limit, gap 9.25 %)"], ["failed"]],
    ]
    assert paper.rows == [[["6"], ["1,080.00"], ["1,150.00"]]]


def test_the_spreadsheet_has_the_budget_down_and_the_deviation_across(directories):
    wide = wide_costs(cost_table(directories)).set_index(["method", "budget"])

    assert wide.loc[("certified", 6), ["upper_bound at 10%", "status at 20%"]].tolist() == [1200, "failed"]
    assert wide.loc[("paper", 6), "cost at 20%"] == 1150


def test_the_audit_shows_how_far_a_claim_falls_short(directories):
    audit = audit_table(
        directories, {SweepRun("paper", 0.1, 6.0): 1200, SweepRun("paper", 0.2, 6.0): math.inf}
    )

    assert audit["understated"].tolist() == pytest.approx([0.1, 1])
    assert [row[2:] for row in audit_tables(audit, ABOUT)[0].rows] == [
        [["1,080.00"], ["1,200.00"], ["10.00\xa0%"], ["[1,089.00, 1,200.00]", "(time limit, gap 9.25 %)"]],
        [["1,150.00"], ["∞"], ["100.00\xa0%"], ["failed"]],
    ]


def test_the_audit_is_empty_without_the_papers_method(directories):
    audit = audit_table(directories, {})

    assert audit.empty
    assert audit["found"].dtype == float
    assert "Nothing was audited" in to_markdown(audit_tables(audit, ABOUT)[0])


@pytest.mark.parametrize(
    ("cost", "bracket"),
    [(-1234.567, "[−1,234.57, −1,234.56]"), (0.01234567, "[0.0123456, 0.0123457]"), (0, "[0.00, 0.00]")],
)
def test_a_bracket_is_rounded_outwards(cost, bracket):
    assert Money(pd.Series([cost])).bracket(cost, cost) == bracket


@pytest.mark.parametrize(
    ("gap", "shown"), [(0.0010004, "0.101 %"), (0.001, "0.1 %"), (0.1, "10 %"), (0, "0 %")]
)
def test_a_gap_just_past_its_tolerance_does_not_print_as_equal_to_it(gap, shown):
    assert gap_text(gap) == shown


def test_a_name_stays_text():
    assert latex_text("a_b $5 & 10%\n\n\\x{}") == r"a\_b \$5 \& 10\% \textbackslash{}x\{\}"
    assert markdown_text("a|b\n<i>*x*</i> [l](u) $y$") == r"a\|b \<i\>\*x\*\</i\> \[l\](u) \$y\$"


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and poppler"
)
def test_latex_compiles_and_prints_the_name_as_typed(directories, tmp_path):
    tables = to_latex(30 * cost_tables(cost_table(directories), Subject(PLANT_NAME + " #1 a--b", "€")))
    source = rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, encoding="utf-8")

    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], cwd=tmp_path, check=True)

    printed = subprocess.check_output(["pdftotext", "paper.pdf", "-"], cwd=tmp_path, text=True)
    for text in ("100%", "<b>", "\\input{x}", "#1", "a--b", "[1,089.00,1,200.00]"):
        assert text in re.sub(r"\s", "", printed)


@pytest.mark.parametrize(
    ("style", "options"),
    [("IEEEtran", "journal"), ("elsarticle", "3p,twocolumn"), ("elsarticle", "5p,times")],
)
def test_latex_fits_a_journals_two_columns(peaker, directories, tmp_path, style, options):
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        pytest.skip("needs pdflatex")
    if subprocess.run(["kpsewhich", f"{style}.cls"], capture_output=True).returncode:
        pytest.skip(f"needs LaTeX's class {style}")
    about = Subject(
        "Dąbrowa «Þór» CO₂, layouts.boiler_house.converters.steam_boiler_number_2.startup_cost = 4", "₹"
    )

    def over_a_grid(table, deviations):
        """With costs of a hundred million."""
        grid = pd.DataFrame(product(range(9), range(deviations)), columns=["budget", "deviation"])
        return in_millions(table.drop(columns=list(grid)).merge(grid, how="cross"))

    def in_millions(table):
        costs = table.filter(regex="cost|bound|difference|(saving|premium|forecast)$|claimed|found")
        return table.assign(**1e6 * costs)

    stopped, audited = cost_table(directories).iloc[[1]], {SweepRun("paper", 0.1, 6.0): 1200}
    tables = [
        *(table for count in (1, 2, 3, 12) for table in cost_tables(over_a_grid(stopped, count), about)),
        *cost_tables(cost_table(directories), about),
        *feasibility_tables(over_a_grid(feasibility_table(peaker), 4), about),
        *payoff_tables(over_a_grid(payoff_table(peaker), 6), about),
        *methods_tables(in_millions(methods_table(peaker)), about),
        *audit_tables(over_a_grid(audit_table(directories, audited), 4), about),
    ]
    source = rf"\documentclass[{options}]{{{style}}}\begin{{document}}Text.{to_latex(tables)}\end{{document}}"
    (tmp_path / "paper.tex").write_text(source, encoding="utf-8")

    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], cwd=tmp_path, check=True)

    log = (tmp_path / "paper.log").read_text(encoding="latin-1")
    assert re.findall("Overfull.*|Float too large.*|Missing character.*", log) == []


def test_a_table_too_wide_for_a_page_loses_no_cell():
    header, row = ["Ψ", *(f"head{n}x" for n in range(30))], [["key"], *([f"cell{n}x"] for n in range(30))]

    source = to_latex([TextTable("Wide", header, [row], label="wide")])

    assert re.findall(r"cell(\d+)x", source) == re.findall(r"head(\d+)x", source) == list(map(str, range(30)))
    assert source.count("key") == source.count(r"\caption") > source.count(r"\label") == 1


def test_a_no_break_space_is_written_in_each_format_s_own_way():
    assert (markdown_text("10\xa0%"), latex_text("10\xa0%")) == ("10 %", r"10~\%")
