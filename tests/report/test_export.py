"""`armeo export`, read back as its users would. tests/figures/plants.py works out the expected values."""

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from armeo.cli import main
from tests.cases import DATA
from tests.figures import plants
from tests.report.pages import Report


@pytest.fixture
def export(tmp_path):
    def write(result, suffix):
        result.save(tmp_path / "run")
        assert main(["export", str(tmp_path / "run"), "--to", str(tmp_path / f"plan.{suffix}")]) == 0
        return tmp_path / f"plan.{suffix}"

    return write


@pytest.fixture(scope="module")
def works():
    return plants.solved(plants.works(), budget=1, deviation=0.5)


def test_the_table_holds_states_loads_levels_purchases_and_the_promise(works, export):
    table = pd.read_csv(export(works, "csv"))

    assert table["time"].tolist() == ["00:00–01:00", "01:00–02:00"]
    assert table["site / boiler: State"].tolist() == ["off", "on"]
    assert table["site / boiler: Load (kW)"].tolist() == approx([0, 4])
    assert table["site / battery: Charge (kW)"].tolist() == approx([-2, 2])
    assert table["site / battery: Level (kWh)"].tolist() == approx([0, 2])
    assert table["site / power: Buy (kW)"].tolist() == approx([2, 7])
    assert " ".join(table["promise"][0].split()).startswith(
        "Proven: if every load, price and source stays within"
    )
    assert "costs at most 1,015.0" in table["promise"][0]


def test_the_table_tells_excel_that_it_is_utf_8(works, export):
    assert export(works, "csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(export(works, "csv")).columns[0] == "step"


def test_it_holds_reserves_nominations_batches_and_flexible_loads(export):
    result = plants.solved(plants.mill(), budget=1)
    del result.summary["no_shed"], result.summary["no_surplus"]  # as in an older result
    result.summary["sizing"] = {"statement": "Statistical: 9 of 10."}
    table = pd.read_csv(export(result, "csv"))
    proven, statistical = table["promise"][0].split(". ")

    assert table["site / power: Nominated (kW)"].tolist() == approx([1, 7, 3])
    assert table["site / power: Peak (kW)"].tolist() == approx([7] * 3)
    assert table["site / kiln: Take power (kW)"].tolist() == approx([0, 4, 2])
    assert table["site / pumps: Take power (kW)"].tolist() == approx([0, 2, 0])
    assert table["site / tank: Reserve (kWh)"].tolist() == approx([1] * 3)
    assert "stays within its range" in proven
    assert proven.endswith("sheds no load that must be served")
    assert statistical == "Statistical: 9 of 10."


def test_the_promise_says_that_no_day_sheds(export):
    table = pd.read_csv(export(plants.solved(plants.mill(), budget=1), "csv"))

    assert "On every such day it sheds no load" in table["promise"][0]


def test_a_ramped_units_band_lies_within_its_own_limits(export):
    mapping = plants.works()
    mapping["layouts"]["site"]["converters"]["boiler"]["ramp"] = {"start": 4.5}
    table = pd.read_csv(export(plants.solved(mapping, budget=1, deviation=0.5), "csv"))

    # It is off, then starts: at its minimum of 1 or more, and the worst day needs all that the ramp allows.
    assert table["site / boiler: State"].tolist() == ["off", "on"]
    assert table["site / boiler: Min (kW)"][1] >= 1
    assert table["site / boiler: Max (kW)"].tolist() == approx([0, 4.5])


def test_the_workbook_holds_numbers_and_prints_on_one_page(works, export):
    sheet = openpyxl.load_workbook(export(works, "xlsx")).active
    rows = list(sheet.values)

    headings = next(row for row in rows if row[0] == "Step")
    second = list(zip(headings, next(row for row in rows if row[0] == 2), strict=True))
    assert {("Time", "01:00–02:00"), ("Buy\nkW", 7), ("State", "on"), ("Level\nkWh", 2)} <= set(second)
    assert any("costs at most 1,015.0" in str(row[0]) for row in rows)
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert (sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight) == (1, 1)


def test_names_stay_text(export):
    mapping = plants.trader()
    mapping["name"], mapping["layouts"] = "=2+2", {"=SUM(1,2)": mapping["layouts"][plants.AWKWARD_NAMES[0]]}
    result, names = plants.solved(mapping), {"=2+2", "=SUM(1,2)", *plants.AWKWARD_NAMES[1:5]}
    cells = [cell for row in openpyxl.load_workbook(export(result, "xlsx")).active for cell in row]
    page = Report(export(result, "html").read_text("utf-8"))

    assert names <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.data_type == "f" for cell in cells)
    assert all(name.startswith("'=SUM(1,2)") for name in pd.read_csv(export(result, "csv")).columns[2:-2])
    assert all(name in page["section"] for name in names)
    assert "<b>it" not in page.html


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ({"step_hours": 0.25, "start": "2024-03-01 06:00"}, ["06:00–06:15", "06:15–06:30"]),
        ({"step_hours": 12, "start": "2024-03-01 00:00"}, ["00:00–12:00", "12:00–24:00"]),
        ({"start": "2024-02-29 23:00"}, ["29 Feb 23:00–1 Mar 00:00", "1 Mar 00:00–1 Mar 01:00"]),
        (
            {"start": "2024-03-31 00:00", "timezone": "Europe/Copenhagen"},
            ["00:00 CET–01:00 CET", "01:00 CET–03:00 CEST"],
        ),
        (
            {"start": "2024-10-27 01:00", "timezone": "Europe/Copenhagen"},
            ["01:00 CEST–02:00 CEST", "02:00 CEST–02:00 CET"],
        ),
    ],
)
def test_times_are_on_the_wall_clock(export, time, expected):
    result = plants.solved(plants.chain() | {"time": {"steps": 2, **time}})

    assert pd.read_csv(export(result, "csv"))["time"].tolist() == expected


@pytest.mark.parametrize(("method", "promise"), [("certified", "Proven: "), ("paper", "Nothing is promised")])
def test_a_result_of_the_release_is_exported_with_or_without_a_plan(tmp_path, method, promise):
    stored = DATA / "release_1399c5f" / method

    assert main(["export", str(stored), "--to", str(tmp_path / "plan.CSV")]) == 0
    table, commitment = pd.read_csv(tmp_path / "plan.CSV"), pd.read_parquet(stored / "commitment.parquet")
    assert table["promise"][0].startswith(promise)
    assert (table.filter(like="State") == "on").sum().sum() == commitment["on"].sum() > 0


def test_a_wide_plant_runs_over_pages_and_loses_no_column(export):
    page = Report(export(plants.solved(plants.chain(converters=60)), "html").read_text("utf-8"))

    assert "part 2 of " in page["section"]
    assert page["section"].count("Load p.u.") == 60


def test_an_unknown_kind_of_file_is_refused_and_left_alone(tmp_path, capsys):
    (tmp_path / "plan.docx").write_text("mine")

    assert main(["export", str(DATA / "release_1399c5f/paper"), "--to", str(tmp_path / "plan.docx")]) == 2
    assert ".xlsx" in capsys.readouterr().err
    assert (tmp_path / "plan.docx").read_text() == "mine"
