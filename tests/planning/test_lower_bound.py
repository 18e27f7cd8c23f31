"""The MILP behind a lower bound, solved by SCIP from the exported file, and by `verify --full`."""

import json
import re
import shutil

import pandas as pd
import pyscipopt
import pytest

import armeo
from armeo.cli import main
from armeo.core.errors import InputError
from armeo.core.options import Settings
from armeo.engine.lp.clock import Clock
from armeo.planning.assemble import claims_digest
from armeo.planning.lower_bound_milp import master_as_mps
from armeo.planning.solving import solve_plant
from tests.cases import DATA, PEAKER, WORKED, mixed_site, saved, site, solved, some_slow, verdicts
from tests.oracle.keys import KEYS
from tests.oracle.plants import case_names, draw_case
from tests.planning.random_plants import solve_unless_infeasible

LINE = "the lower bound is proven again from its days"


def read_by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    return model


def scip_optimum(result, folder):
    (folder / "master.mps").write_text(master_as_mps(result))
    model = read_by_scip(folder / "master.mps")
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


def assert_holds(result, folder):
    """A master's optimum is itself a lower bound, so it cannot pass an upper one either."""
    optimum, noise = scip_optimum(result, folder), 1e-5 * (1 + abs(result.cost))
    assert result.lower_bound <= optimum + noise
    assert result.upper_bound is None or optimum <= result.upper_bound + noise


@pytest.mark.parametrize("name", WORKED)
def test_scip_finds_each_worked_optimum_in_the_exported_file(name, tmp_path):
    assert scip_optimum(solved(name), tmp_path) == pytest.approx(WORKED[name]["optimum"], rel=1e-3, abs=1e-6)


def test_the_worked_cases_cover_both_kinds_of_master():
    uncertain = [solved(name) for name, case in WORKED.items() if case.get("budget")]

    assert {prices for result in uncertain for prices in result.scenarios["prices"]} == {"worst", "fixed"}


@pytest.mark.parametrize("name", some_slow(case_names(1) + case_names(1, KEYS), quick_every=4))
def test_scip_reaches_the_bound_of_each_method_on_random_plants(name, tmp_path):
    case = draw_case(name)
    for method in ("certified", "paper", "plan"):
        if (result := solve_unless_infeasible(case, method)) is None:
            return
        assert_holds(result, tmp_path)


@pytest.mark.parametrize("method", ["certified", "paper", "plan"])
@pytest.mark.parametrize("looks", [0, 3, 30, 100])
def test_a_run_that_is_stopped_anywhere_stores_the_days_behind_its_bound(
    method, looks, tmp_path, monkeypatch
):
    left, remaining = iter(range(looks)), Clock.remaining.fget
    runs_out = property(
        lambda clock: remaining(clock) if clock.limit > 1e6 else 1e3 * (next(left, None) is not None)
    )
    monkeypatch.setattr(Clock, "remaining", runs_out)

    result = solve_plant(mixed_site(), Settings(3, 0.2, method), deadline=1e3)

    if result.lower_bound is None:
        assert result.scenarios.empty
    else:
        assert_holds(result, tmp_path)


def test_the_command_writes_names_that_any_solver_takes(tmp_path):
    plant = site("""
    inputs: {gas: {price: 10, uncertainty: 0}}
    converters:
      "Kessel Süd": &unit {input: gas, outputs: {"熱": 1}, max: 3, startup_cost: 1}
      "Kessel/Sud": *unit
    outputs: {"熱": {load: 4, shed_cost: 100}}
    """)
    folder = saved(armeo.solve(plant, 1, 0.25), tmp_path)

    assert main(["export", str(folder), "--to", str(tmp_path / "master.mps")]) == 0

    model = read_by_scip(tmp_path / "master.mps")
    names = [part.name for part in [*model.getVars(), *model.getConss()]]
    assert {"on_site_Kessel_Sud_1", "on_site_Kessel_Sud_1.2", "day1_shed_site_x_1"} <= set(names)
    assert all(re.fullmatch(r"[A-Za-z][\w.]{0,250}", name, re.ASCII) for name in names)
    model.optimize()
    assert model.getObjVal() == pytest.approx(2 + 50)


def test_there_is_no_file_without_a_bound_or_its_days():
    with pytest.raises(InputError, match="no lower bound"):
        master_as_mps(solved("mixed", 3, 0.2, "deterministic"))
    with pytest.raises(InputError, match="did not store the days"):
        master_as_mps(armeo.load_result(DATA / "release_1399c5f" / "certified"))


@pytest.mark.parametrize("method", ["certified", "paper", "plan"])
def test_verify_proves_the_bound_again(method, tmp_path):
    assert verdicts(saved(solved("mixed", 3, 0.2, method), tmp_path))[LINE] == "ok"


def test_verify_refutes_a_bound_that_was_raised_with_care(tmp_path):
    # The boiler alone costs 170 on the worst day, and the best commitment 150.
    plant = site(PEAKER)
    folder = saved(armeo.solve(plant, 1, 0.2, "deterministic"), tmp_path)
    (best := armeo.solve(plant, 1, 0.2)).scenarios.to_parquet(folder / "scenarios.parquet")
    summary = json.loads((folder / "summary.json").read_text())
    summary |= {"lower_bound": 170.0, "gap": 0.0, "status": "optimal", "scenarios": best.summary["scenarios"]}
    (folder / "summary.json").write_text(json.dumps(summary | {"claims_digest": claims_digest(summary)}))

    assert [title for title, verdict in verdicts(folder).items() if verdict == "FAILED"] == [LINE]


@pytest.mark.parametrize("edit", [lambda days: days.assign(value=2 * days["value"]), lambda days: days[:0]])
def test_verify_refuses_days_that_are_outside_the_set_or_gone(edit, tmp_path):
    file = saved(solved("mixed", 3, 0.2, "certified"), tmp_path) / "scenarios.parquet"
    edit(pd.read_parquet(file)).to_parquet(file)

    assert verdicts(file.parent)[LINE] == "FAILED"


@pytest.mark.parametrize("method", ["certified", "paper"])
def test_a_result_of_the_release_is_checked_as_far_as_it_can_be(method, tmp_path):
    found = verdicts(shutil.copytree(DATA / "release_1399c5f" / method, tmp_path / "run"))

    assert found[LINE] in ("ok", "unknown")
    assert "FAILED" not in found.values()
