"""Money paid and penalties, the monthly bill, and its workbook."""

import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import yaml

from armeo.cli import main
from tests.forecast.sites import boiler_house, readings

STORED = Path(__file__).parents[1] / "data/every_key/backtest"


@pytest.fixture
def trial(tmp_path, capsys):
    """31 March to 3 April, at a load of 100. The 1st has a gap, and the 2nd sheds 10 for 12 hours."""
    heat = readings()
    heat["2024-04-01 12:00"], heat["2024-04-02 12:00"] = None, 140
    plant = boiler_house(tmp_path, heat) | {"name": "=Works", "units": {"currency": "EUR"}}
    plant["layouts"]["site"]["inputs"]["gas"] |= {"fee": 0.5, "demand_charge": {"price": 3}}
    (tmp_path / "plant.yaml").write_text(yaml.safe_dump(plant))
    options = ["--from", "2024-03-31", "--days", "4", "--method", "perfect", "--out", str(tmp_path / "trial")]
    assert main(["backtest", str(tmp_path / "plant.yaml"), *options]) == 0
    return tmp_path / "trial", capsys.readouterr().out


def test_the_bill_adds_up_to_the_days_costs(trial):
    days, bill = (pd.read_parquet(trial[0] / f"{name}.parquet") for name in ("days", "bill"))
    days = days.dropna(subset="cost")

    assert days["paid"].tolist() == pytest.approx([3600 + 300, 1.5 * 12 * 230 + 390, 3600])
    assert days["penalty"].tolist() == pytest.approx([0, 2400, 0])
    assert days["cost"].tolist() == pytest.approx([3900, 6930, 3600])
    assert list(bill) == ["month", "kind", "cost", "days"]
    assert bill.groupby("month")["cost"].sum().to_dict() == pytest.approx({"2024-03": 3900, "2024-04": 10530})
    april = bill.query("month == '2024-04' and cost != 0")
    kinds = {"purchase": 5160, "fee": 2580, "demand_charge": 390, "shed": 2400}
    assert dict(zip(april["kind"], april["cost"], strict=True)) == pytest.approx(kinds)
    assert set(april["days"]) == {2}


def test_the_mean_says_how_it_counts_the_demand_charge(trial):
    assert "4,010.00 paid, and 800.00 in penalties" in trial[1]
    assert "demand charge 230.00 a day" in trial[1] and "part of a period overstates it" in trial[1]


def test_the_workbook_has_each_month_and_their_sum(trial, tmp_path):
    assert main(["export", str(trial[0]), "--to", str(tmp_path / "bill.xlsx")]) == 0

    sheet = openpyxl.load_workbook(tmp_path / "bill.xlsx").active
    header, *rows = sheet.iter_rows(min_row=3, max_row=6, values_only=True)
    table = pd.DataFrame(rows, columns=header).set_index("Month")
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=Works: the backtest's bill, in EUR", "s")
    assert table["Paid"].to_dict() == pytest.approx({"2024-03": 3900, "2024-04": 8130, "All": 12030})
    assert table.loc["All", ["Days", "Demand charge", "Penalties"]].tolist() == pytest.approx([3, 690, 2400])


@pytest.mark.parametrize(
    ("bill", "to", "phrase"),
    [(None, "bill.xlsx", "earlier version"), (b"PAR1", "bill.xlsx", "damaged"), (None, "bill.mps", ".xlsx")],
)
def test_an_export_that_cannot_be_made_says_why(tmp_path, capsys, bill, to, phrase):
    stored = shutil.copytree(STORED, tmp_path / "stored")
    if bill:
        (stored / "bill.parquet").write_bytes(bill)

    assert main(["export", str(stored), "--to", str(tmp_path / to)]) == 2
    assert phrase in capsys.readouterr().err and not (tmp_path / to).exists()
