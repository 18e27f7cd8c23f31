"""The cases of tests/data/open.yaml: constraints, loops, named budgets and outages."""

import pandas as pd
import pytest
import yaml

import armeo
from tests.cases import DATA, verdicts

CASES = yaml.safe_load((DATA / "open.yaml").read_text("utf-8"))


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "optimum" in case])
def test_a_case_closes_on_its_optimum(name, tmp_path):
    case, out = CASES[name], tmp_path / "run"

    result = armeo.solve(case["plant"], case.get("budget", 0), case.get("deviation", 0), out=out)

    assert result.status == "optimal"
    assert result.lower_bound - 1e-4 <= case["optimum"] <= result.upper_bound + 1e-4
    assert result.plan_bound == pytest.approx(case.get("plan_bound", result.plan_bound), rel=1e-3)
    assert "FAILED" not in verdicts(out).values()


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "operated" in case])
def test_a_case_is_operated_for_its_cost(name):
    case = CASES[name]

    rows = armeo.operate(armeo.solve(case["plant"]), pd.DataFrame(case["readings"]))

    assert rows.attrs["cost"] == pytest.approx(case["operated"]) and rows.attrs["promise_holds"]


def test_the_constraints_that_clash_are_named_and_no_others():
    spare = {"constraints.spare": {"sum": {"input:s:boiler": 1}, "max": 9}}

    with pytest.raises(armeo.InfeasibleError) as error:
        armeo.solve(CASES["constraints_that_clash"]["plant"], set=spare)

    assert "constraints.must_run" in str(error.value) and "constraints.ration" in str(error.value)
    assert "spare" not in str(error.value)
