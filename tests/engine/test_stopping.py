"""Wherever the search stops, what it reports is true, and the result can be written and verified."""

import itertools
import json
import math
import signal
import subprocess
import sys

import pytest

import armeo
from armeo.engine.ccg.master import Master
from armeo.engine.lp.clock import Clock, Stopped
from armeo.engine.lp.highs import Solution
from armeo.engine.lp.tolerance import Tolerance
from armeo.engine.methods.relaxed_stages import quick_plan
from armeo.engine.methods.state import SolverState
from armeo.model.compile import compile_plant
from tests.cases import BRACKETS, REFERENCE, WORKED, assert_verifies, site, solved, worked


def assert_honest(summary, lowest, highest):
    """The optimum is known to lie between `lowest` and `highest`."""
    lower, upper, plan = (summary[key] for key in ("lower_bound", "upper_bound", "plan_bound"))
    assert lower is None or lower <= highest + 1e-4
    assert upper is None or upper >= max(lowest, summary["cost"]) - 1e-4
    assert plan is None or plan >= upper
    assert (summary["gap"] is None) == (None in (lower, upper))
    assert summary["status"] != "optimal" or summary["gap"] <= summary["gap_tolerance"]


def stop_after(monkeypatch, looks):
    """Make a limited clock run out at a given look at it, so that no test depends on speed."""
    count = itertools.count()

    def remaining(clock):
        return math.inf if clock.limit == math.inf or next(count) < looks else 0.0

    monkeypatch.setattr(Clock, "remaining", property(remaining))


@pytest.fixture
def interruptible():
    # A shell starts its background jobs with SIGINT ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("method", "budget", "deviation"), [("certified", 24, 0.2), ("paper", 24, 0.2), ("certified", 0, 0)]
)
def test_with_no_time_at_all_there_is_a_commitment_and_no_upper_bound(method, budget, deviation, tmp_path):
    result = armeo.solve(REFERENCE, budget, deviation, method, time_limit=1e-9, out=tmp_path / "run")

    assert result.status == "time_limit"
    assert (result.upper_bound, result.plan_bound, result.gap) == (None, None, None)
    assert_honest(result.summary, *BRACKETS["three_layout", budget, deviation])
    assert_verifies(tmp_path / "run")


@pytest.mark.parametrize("method", ["certified", "paper"])
@pytest.mark.parametrize(
    "name",
    [
        "storage_covers_spike",
        pytest.param("interior_load_and_price", marks=pytest.mark.slow),
        "minimum_up_time",
    ],
)
def test_a_stop_at_any_point_keeps_the_optimum_within_the_bounds(name, method, monkeypatch):
    optimum, looks, statuses = WORKED[name]["optimum"], 0, []
    while statuses[-1:] in ([], ["time_limit"]):
        stop_after(monkeypatch, looks)
        result = armeo.solve(*worked(name), method, time_limit=1e6)
        assert_honest(result.summary, optimum, optimum)
        statuses.append(result.status)
        looks += 1 + looks // 3

    assert statuses[0] == "time_limit"
    assert statuses[-1] == ("optimal" if method == "certified" else "converged")


@pytest.mark.parametrize("looks", [3, 20, 50, 100, 200, 400])
def test_a_stopped_run_verifies_and_can_be_evaluated(looks, monkeypatch, tmp_path):
    finished = solved("mixed", 2.5, 0.2)
    stop_after(monkeypatch, looks)

    result = armeo.solve(finished.plant, 2.5, 0.2, gap=1e-6, time_limit=1e6, out=tmp_path / "run")

    assert_honest(result.summary, finished.lower_bound, finished.upper_bound)
    assert_verifies(tmp_path / "run")
    recourses = set(armeo.evaluate(result, samples=4)["recourse"])
    assert recourses == ({"foresight"} if result.plan_bound is None else {"foresight", "plan"})


def test_the_first_stage_of_a_large_plant_gives_both_bounds():
    # Gas costs 1 and then 2, so the worst day has the second load up by a half: 10 + 2 × 15.
    plant = site(
        """
        inputs: {gas: {price: [1, 2], uncertainty: 0}}
        converters: {boiler: {input: gas, outputs: {heat: 1}, min: 5, max: 20}}
        outputs: {heat: {load: 10, shed_cost: 100, vent_cost: 0}}
        """,
        steps=2,
    )
    compiled = compile_plant(plant, 0.5)
    state = SolverState(compiled.with_budget(1), Tolerance(1e-6), Clock())

    next(quick_plan(state))

    # The lower bound is that of the day with both loads up by a quarter.
    assert state.bracket.lower * compiled.scales.cost == pytest.approx(37.5)
    assert 40 - 1e-6 <= state.bracket.upper * compiled.scales.cost <= 45 + 1e-6


def test_a_run_that_stops_in_its_first_hard_master_has_an_upper_bound(monkeypatch):
    def run_out(*_, **__):
        raise Stopped

    monkeypatch.setattr(Master, "search", lambda *_: Solution(-math.inf))
    monkeypatch.setattr(Master, "solve_milp", run_out)

    result = armeo.solve(*worked("storage_covers_spike"))

    assert result.status == "time_limit"
    assert result.upper_bound == pytest.approx(121, rel=1e-3)


def test_ctrl_c_keeps_the_upper_bound_that_was_proven(interruptible):
    def interrupt(line):
        if " search " in line:
            signal.raise_signal(signal.SIGINT)

    result = armeo.solve(*worked("storage_covers_spike"), progress=interrupt)

    assert result.status == "interrupted"
    assert result.upper_bound == pytest.approx(121, rel=1e-3)
    assert_honest(result.summary, 22, 22)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_aborts_and_writes_nothing(interruptible, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        armeo.solve(
            *worked("storage_covers_spike"),
            out=tmp_path / "run",
            progress=lambda _: signal.raise_signal(signal.SIGINT),
        )

    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
def test_ctrl_c_on_the_command_line_still_writes_a_result(interruptible, tmp_path):
    # With this gap and limit, only the signal ends the search.
    options = ["--budget", "24", "--deviation", "0.2", "--gap", "0", "--time-limit", "600"]
    command = [sys.executable, "-m", "armeo", "solve", REFERENCE, *options, "--out", tmp_path / "run"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("iter")
        process.send_signal(signal.SIGINT)
        printed, logged = process.communicate()

    assert process.returncode == 0, logged
    assert "status: interrupted" in printed
    summary = json.loads((tmp_path / "run" / "summary.json").read_text("utf-8"))
    assert summary["status"] == "interrupted"
    assert_honest(summary, *BRACKETS["three_layout", 24, 0.2])
    assert_verifies(tmp_path / "run")
