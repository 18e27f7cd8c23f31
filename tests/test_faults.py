"""Every case of tests/data/faults.yaml: chains of days, demand charges, and days that are operated."""

import pandas as pd
import pytest
import yaml

import armeo
from tests.cases import DATA, assert_verifies

CASES = yaml.safe_load((DATA / "faults.yaml").read_text("utf-8"))
OPTIONS = ("date", "set", "budget", "deviation")


@pytest.mark.parametrize("name", CASES)
def test_a_case_costs_what_was_worked_by_hand(name, tmp_path, monkeypatch):
    monkeypatch.chdir(DATA)
    case, after = CASES[name], None
    for number, day in enumerate([*case.get("before", []), case]):
        out = tmp_path / str(number)
        result = armeo.solve(case["plant"], after=after, out=out, **{k: day[k] for k in OPTIONS if k in day})
        assert_verifies(after := out)
        if "readings" in day:
            operated = armeo.operate(out, pd.DataFrame(day["readings"]), out=out).attrs["cost"]

    assert result.cost == pytest.approx(case.get("optimum", result.cost), abs=1e-4)
    if "operated" in case:
        assert operated == pytest.approx(case["operated"])
    elif "readings" in case:
        assert operated <= result.plan_bound * (1 + 1e-6)
    else:
        assert "optimum" in case
