"""`evaluate --days`."""

import io

import pandas as pd
import pytest

import armeo
from armeo.cli import main
from armeo.core.errors import InputError
from tests.cases import PEAKER, saved, site

DAYS = """day,step,load:site:heat,price:site:gas
cold,1,12,10
mild,2,9,20
cold,2,13,10
mild,1,8,10
"""


@pytest.fixture(scope="module")
def result():
    return armeo.solve(site(PEAKER, steps=2), 1, 0.2, "deterministic")


def test_each_day_costs_what_it_comes_to_by_hand(result):
    # The cold day buys 2 × 11.5 at 10, and sheds 0.5 and 1.5 at 110. The mild one buys 8 at 10 and 9 at 20.
    samples = armeo.evaluate(result, days=pd.read_csv(io.StringIO(DAYS)), recourse="foresight,plan,react")

    assert set(samples["draws"]) == {"own"}
    assert list(samples["sample"]) == [1, 2] * 3
    assert list(samples["cost"]) == pytest.approx([450, 260] * 3)
    assert list(samples["shed"]) == pytest.approx([2, 0] * 3)


def test_the_command_keeps_the_days_until_random_ones_replace_them(result, tmp_path):
    folder = saved(result, tmp_path)
    (tmp_path / "days.csv").write_text(DAYS)

    assert main(["evaluate", str(folder), "--days", str(tmp_path / "days.csv")]) == 0
    assert main(["verify", str(folder), "--full"]) == 0
    assert dict(armeo.load_result(folder).own_days[["sample", "day"]].values) == {1: "cold", 2: "mild"}

    armeo.evaluate(folder, 1)
    assert armeo.load_result(folder).own_days is None


def test_dates_name_days_and_a_series_with_no_column_is_at_its_forecast(result):
    dates = pd.to_datetime(["2025-01-02"] * 2 + ["2025-01-01"] * 2)
    days = pd.DataFrame({"day": dates, "step": [1, 2, 1, 2], "price:site:gas": [1, 2, 3, 4]})

    assert list(armeo.evaluate(result, days=days, recourse="foresight")["cost"]) == pytest.approx([30, 70])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DAYS.replace("day,", "date,"), "day\n    There is no such column"),
        (DAYS.replace("mild,1,8,10\n", ""), 'Day "mild" lacks some readings'),
        (DAYS.replace("cold,2,13,10", "cold,2,,"), 'Day "cold" lacks some readings'),
        (DAYS.replace("cold,2", "cold,1"), r"step \(line 4\)"),
        (DAYS.replace("cold,2", ",2"), r"day \(line 4\)\n    The cell is empty"),
        (DAYS.replace("13", "-1"), r"load:site:heat \(line 4\)"),
        (DAYS.replace("site:heat", "site:haet"), "Did you mean"),
        (DAYS.replace("price:site:gas", "available:site:boiler"), "Only `operate`"),
        ("day,step\n1,1\n1,2\n", "no series"),
        (DAYS.splitlines()[0], "0 days|no rows"),
    ],
)
def test_a_faulty_table_is_refused_and_nothing_is_written(text, message, result, tmp_path):
    folder = saved(result, tmp_path)
    (tmp_path / "days.csv").write_text(text)

    with pytest.raises(InputError, match=message):
        armeo.evaluate(folder, days=tmp_path / "days.csv")
    assert not list(folder.glob("*samples*"))
