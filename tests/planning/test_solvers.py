"""Other solvers than HiGHS, against optima worked by hand."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

import armeo
from armeo.cli import main
from armeo.engine.lp.clock import Clock
from armeo.engine.lp.highs import Program
from armeo.engine.lp.tolerance import Tolerance
from armeo.operation.policy import Policy
from armeo.planning.pyomo_solver import PyomoSolver, find_solver
from armeo.planning.solvers import using_solver
from armeo.study.lifecycle import open_study
from armeo.verify.lower_bound import check_lower_bound
from tests.cases import EXAMPLES, WORKED, solved, worked

SOLVERS = ["scip", "gurobi", "cplex", "cbc", "glpk"]


def require(name):
    try:
        find_solver(name)
    except armeo.InputError as error:
        if "not installed" not in str(error):
            raise
        pytest.skip(f"{name} is not installed")
    return name


@pytest.fixture(params=SOLVERS)
def solver(request):
    return require(request.param)


@pytest.fixture
def calls(solver, monkeypatch):
    """The interface of each call of Pyomo's, after the first test of the solver."""
    seen, call = [], PyomoSolver._call
    monkeypatch.setattr(PyomoSolver, "_call", lambda self, *a: seen.append(self.interface) or call(self, *a))
    return seen


def knapsack(count, clock=None):
    """Returns the program, and each item's weight and worth. Half of the weight fits."""
    weight = np.random.default_rng(0).integers(1000, 2000, count).astype(float)
    program, worth = Program(clock), weight + 100
    program.constrain(1, -np.inf, weight.sum() / 2, (0, program.add_columns(-worth, 0, 1, True), weight))
    program.set_constant(50.0)
    return program, weight, worth


@pytest.mark.parametrize(("gap", "node_limit"), [(0.0, None), (0.2, None), (0.0, 0)])
def test_the_bound_is_below_the_optimum_whatever_ends_the_search(solver, calls, gap, node_limit):
    program, weight, worth = knapsack(14)
    choices = np.array(list(itertools.product((0, 1), repeat=14)))
    optimum = 50 - (choices @ worth)[choices @ weight <= weight.sum() / 2].max()

    with using_solver(solver):
        found = program.solve_milp(Tolerance(gap), (np.arange(14), np.zeros(14)), node_limit)

    assert calls[0].startswith(solver)
    assert found.bound - 1e-6 <= optimum <= found.value + 1e-6
    assert found.value == pytest.approx(50 - worth @ found.values)
    assert node_limit is not None or Tolerance(gap, 1e-5).closed(found.bound, found.value)


def test_an_infeasible_program_has_an_infinite_bound(solver):
    program = Program()
    program.constrain(1, 1.0, 1.0, (0, program.add_columns([1.0, 1.0], 0, 3, True), 2.0))

    with using_solver(solver):
        assert program.solve_milp(Tolerance(0.0)).bound == math.inf


@pytest.mark.parametrize("name", ["one_mode_at_a_time", "interior_load_and_price"])
def test_worked_cases_close_and_their_bounds_are_rechecked(solver, calls, name, tmp_path):
    result = armeo.solve(*worked(name), solver=solver, out=tmp_path / "run")

    assert calls[0].startswith(solver)
    assert result.status == "optimal"
    assert result.lower_bound - 1e-4 <= WORKED[name]["optimum"] <= result.upper_bound + 1e-4
    summary = json.loads((tmp_path / "run" / "summary.json").read_text("utf-8"))
    assert summary["solver"] == solver
    assert summary["solver_version"][0].isdigit()
    calls.clear()
    assert main(["verify", str(tmp_path / "run"), "--full", "--solver", solver]) == 0
    assert calls[0].startswith(solver)


def test_the_next_solve_is_with_highs_again(solver, calls):
    armeo.solve(*worked("one_mode_at_a_time"), solver=solver)
    calls.clear()

    assert armeo.solve(*worked("one_mode_at_a_time")).summary["solver"] == "highs"
    assert not calls


def test_the_recheck_refutes_a_raised_bound(solver):
    result = solved("minimum_up_time")
    raised = replace(result, summary=result.summary | {"lower_bound": 1.001 * result.upper_bound})

    with using_solver(solver):
        assert "below" in next(check_lower_bound(raised, Policy.of(result), 1e-6))


def test_a_licence_that_is_too_small_is_a_clear_error():
    if not find_solver(require("gurobi")).licence_holder.__class__._available.name.startswith("Limited"):
        pytest.skip("this licence has no limit on size")

    with using_solver("gurobi"), pytest.raises(armeo.ArmeoError, match=r"(?s)2,500 variables.*Use a licence"):
        knapsack(2500, Clock(60))[0].solve_milp(Tolerance(0.1))


@pytest.mark.parametrize(
    ("name", "message"), [("gurobbi", "gurobi"), ("/bin/sh", "solver's name"), ("baron", "not installed")]
)
@pytest.mark.parametrize("command", [["solve"], ["backtest", "--from", "2025-03-12", "--days", "1"]])
def test_a_missing_solver_is_refused_before_any_work(command, name, message, tmp_path, capsys):
    plant, out = EXAMPLES / "starter" / "plant.yaml", tmp_path / "run"

    assert main([*command, str(plant), "--solver", name, "--out", str(out)]) == 2
    assert message in capsys.readouterr().err
    assert not out.exists()


def test_a_sweep_refuses_a_missing_solver_before_any_job(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    config = yaml.safe_load((EXAMPLES.parent / "config" / "config.yaml").read_text("utf-8"))

    with pytest.raises(SystemExit):
        open_study(config | {"solver": "baron"}, [])

    assert "baron is not installed" in capsys.readouterr().err
