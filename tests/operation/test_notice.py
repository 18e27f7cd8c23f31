"""Starting and stopping units during the day, on cases worked by hand."""

import pandas as pd
import pytest
import yaml

import armeo
from tests.cases import DATA

WORKED = yaml.safe_load((DATA / "worked_notice.yaml").read_text("utf-8"))


def solved(name, **keys):
    case = WORKED[name]
    return armeo.solve(case["plant"], set={**case.get("set", {}), **keys})


@pytest.mark.parametrize("name", WORKED)
def test_a_worked_day_costs_what_was_worked_out(name):
    result = solved(name)

    rows = armeo.operate(result, pd.DataFrame(WORKED[name]["readings"]))

    assert result.cost == pytest.approx(WORKED[name]["optimum"])
    assert rows.attrs["cost"] == pytest.approx(WORKED[name]["operated"])
