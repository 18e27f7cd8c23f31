"""Sweeps over keys of the plant, and the comparison of methods."""

import copy
import json
import re
import shutil
import subprocess

import pandas as pd
import pytest
import yaml

from armeo.study.tables import TABLE_FILES
from tests.study.harness import PLANT, PLANT_FILE, PRICE, RESULTS, Folder

START = "layouts.site.converters.furnace.startup_cost"
GRID = {"budgets": [1], "methods": ["certified"], "compare": ["plan"]}


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    folder = Folder.new(tmp_path_factory.mktemp("varied") / "a study")
    folder.configure(**GRID, vary={PRICE: [8, 4], START: [0.5]})
    folder.complete("tables", cores=2)
    return folder


def test_each_varied_key_is_a_column_and_changes_the_cost(varied):
    # The worst day takes 4 + 5 of heat, at the price / 0.8, after one start.
    for table in (varied.table("cost_table"), pd.read_csv(varied.results / "cost_table.csv")):
        costs = table.rename(columns={"cost at 25%": "cost"})[[PRICE, START, "cost"]]
        assert costs.to_numpy().ravel().tolist() == pytest.approx([8, 0.5, 90.5, 4, 0.5, 45.5])
    for name in ("feasibility", "audit", "methods"):
        assert {PRICE, START} <= set(varied.table(name))


def test_named_variants_are_one_more_column_and_null_removes_a_part(new_study):
    plant = copy.deepcopy(PLANT)
    plant["layouts"]["site"]["converters"]["boiler"] = {"input": "gas", "outputs": {"heat": 1}, "max": 20}
    (new_study.path / PLANT_FILE).write_text(yaml.safe_dump(plant))
    boiler = "layouts.site.converters.boiler"
    variants = {
        "base": {},
        "no/storage 50%": {PRICE: 4, "layouts.site.converters.furnace.outputs": {"heat": 0.5}},
    }
    new_study.configure(budgets=[1], methods=["certified"], variants=variants, vary={boiler: [None]})

    new_study.complete("tables", cores=2)

    # 4 + 5 of heat, at 8 / 0.8 or at 4 / 0.5, after the furnace's start of 5.
    costs = new_study.table("cost_table").set_index(["variant", boiler])["cost"]
    assert costs.to_dict() == pytest.approx({("base", "null"): 95, ("no/storage 50%", "null"): 77})


def test_compared_methods_run_at_the_highlighted_point_alone(varied):
    methods = varied.table("methods")

    assert methods[["method", PRICE, "shed_days"]].to_numpy().tolist() == [
        ["certified", 8, 0],
        ["plan", 8, 0],
    ]
    assert methods["upper_bound"].tolist() == pytest.approx([90.5, 90.5], rel=1e-3)
    assert methods["mean_cost"].nunique() == 1  # one commitment, on the same days
    assert len(varied.written("summary.json")) == 3


def test_a_new_value_solves_only_its_own_points_however_the_keys_are_given(varied):
    jobs = varied.pending("tables", "--config", f"vary={json.dumps({START: [0.5], PRICE: [8.0, 6, 4]})}")

    assert jobs == {"resolve_plant": 1, "solve": 1, "evaluate": 1, "tables": 1}


@pytest.mark.slow
def test_a_dropped_value_keeps_its_runs_until_the_plant_changes(varied, tmp_path):
    study = varied.copy(tmp_path / "a study")
    study.configure(**GRID | {"compare": []}, vary={PRICE: [4], START: [0.5]})
    study.complete("tables")
    assert len(study.written("summary.json")) == 3

    study.set_load(6)
    study.complete("--until", "resolve_plant")

    assert len(study.written("summary.json")) == 0
    assert len(list(study.results.glob("earlier_runs/**/summary.json"))) == 3


@pytest.mark.parametrize(
    ("vary", "phrase"), [({PRICE.replace("gas", "gass"): [1]}, '"gas"'), ({START: [5, -1]}, "startup_cost")]
)
def test_a_wrong_path_or_value_is_refused_before_any_job(new_study, vary, phrase):
    new_study.configure(vary=vary)

    done = new_study.sweep()

    assert (done.returncode, phrase in done.stdout, "Traceback" in done.stdout) == (2, True, False)
    assert not (new_study.path / RESULTS).exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_every_table_compiles_in_one_document_with_a_label_of_its_own(varied, tmp_path):
    tables = "".join((varied.results / name).read_text() for name in TABLE_FILES if name.endswith(".tex"))
    labels = re.findall(r"\\label\{(.*)\}", tables)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{tables}\end{{document}}"
    )

    subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], cwd=tmp_path, check=True)

    assert len(set(labels)) == tables.count(r"\caption")
    assert re.findall(r"\\newlabel\{(.*?)\}", (tmp_path / "paper.aux").read_text()) == labels


@pytest.mark.slow
def test_vary_sweeps_the_size_of_a_named_budget(new_study):
    plant = PLANT | {"budgets": {"heat": {"series": ["load:*"], "total": 1}}}
    (new_study.path / PLANT_FILE).write_text(yaml.safe_dump(plant))
    grid = {"budgets": [0], "methods": ["certified"], "highlight": {"budget": 0, "deviation": 0.25}}
    new_study.configure(**grid, vary={"budgets.heat.total": [1, 0, 2]})

    new_study.complete("tables", cores=2)

    # Loads of 4 and 4 at 8 / 0.8, after one start. Each unit of the budget raises one of them by 1.
    costs = new_study.table("cost_table").set_index("budgets.heat.total")["cost"]
    assert costs.to_dict() == pytest.approx({0: 85, 1: 95, 2: 105})
