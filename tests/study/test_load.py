"""`load_study`, on a sweep of this version and on one that version 0.2.0 stored."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import armeo
from tests.study.harness import PRICE, optimum

# The harness's plant at Ψ = 1, with gas at 8 and at 4. Only the Parquet files and the manifest are kept.
RELEASED = Path(__file__).resolve().parents[1] / "data/study_78e2e5d"


@pytest.mark.xdist_group("sweep")
def test_a_sweep_opens_with_its_own_tables_and_those_of_its_runs(finished):
    study = armeo.load_study(finished.results)

    assert study.payoff["robust_worst"].tolist() == pytest.approx([optimum(0), optimum(1)], rel=1e-3)
    loads = study.worst_case.query("kind == 'load'").groupby(["method", "budget", "deviation"])["value"].sum()
    assert loads.to_dict() == pytest.approx(
        {(method, budget, 0.25): 8 + budget for method in ("certified", "paper") for budget in (0, 1)}
    )
    assert (study.operation, study.backtest_days) == (None, None)


def test_an_earlier_versions_study_opens_with_its_varied_keys():
    study = armeo.load_study(RELEASED)

    assert study.cost_table["cost"].tolist() == pytest.approx([5 + 9 * 10, 5 + 9 * 5])
    assert study.payoff is None
    assert list(study.samples)[:5] == [PRICE, "method", "budget", "deviation", "draws"]
    prices = study.worst_case.query("kind == 'price'")
    assert prices[PRICE].tolist() == prices["value"].tolist() == [8, 8, 4, 4]
    assert all(isinstance(getattr(study, name), pd.DataFrame | None) for name in dir(study))


def test_what_a_failed_run_left_behind_is_not_read(tmp_path):
    manifest = shutil.copytree(RELEASED, tmp_path / "results") / "manifest.json"
    record = json.loads(manifest.read_text())
    outputs = {path: digest for path, digest in record["outputs"].items() if "price_4" not in path}
    manifest.write_text(json.dumps(record | {"outputs": outputs}))

    assert set(armeo.load_study(manifest.parent).commitment[PRICE]) == {8}


def test_a_wrong_folder_or_name_is_explained(tmp_path):
    with pytest.raises(armeo.InputError, match="run the sweep to its end"):
        armeo.load_study(tmp_path)
    with pytest.raises(AttributeError, match="It has cost_table"):
        _ = armeo.load_study(RELEASED).costs
