"""`armeo run`, called as cron would call it."""

import io
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import armeo
from armeo.cli import main
from tests.cases import EXAMPLES
from tests.report.pages import Report
from tests.routine.works import SET, Works, assert_same_days, at, files, values

BOILER, TANK = "available:site:boiler", "level:site:tank"


def command(works, now):
    options = [word for key, value in SET.items() for word in (f"--{key}", str(value))]
    return ["run", str(works.folder / "plant.yaml"), "--dir", str(works.days), "--now", now, *options]


@pytest.mark.parametrize(
    ("hours", "first", "last"),
    [(6, "2024-03-30", "2024-04-01"), pytest.param(1, "2024-03-28", "2024-04-04", marks=pytest.mark.slow)],
)
def test_calls_on_time_leave_the_days_of_one_late_call(tmp_path, hours, first, last):
    works = Works(tmp_path, hours, notice=0)
    works.log(BOILER, {"2024-03-10": 1, "2024-03-30 01:20": 0, "2024-03-30 17:30": 1})
    works.log(TANK, {"2024-03-10": 40, "2024-03-31 00:00": 31})
    works.meter.loc[at("2024-03-30 13:00") : at("2024-03-30 14:00"), "heat"] = np.nan
    works.meter.loc[at("2024-03-30 18:00") : at("2024-03-30 23:00"), "power"] = 60 + np.arange(6) % 2 * 1e-3
    late, called = tmp_path / "late", {}
    for now in pd.date_range(at(first), at(last), freq=f"{hours}h") + pd.Timedelta(minutes=5):
        rows = works.call(now)
        called[rows["time"][0]] = values(rows, "standby", "on")[0]
    works.call(first, late)
    works.call(now, late)

    assert_same_days(works.days, late)
    tripped, following, april = map(works.day, ["2024-03-30", "2024-03-31", "2024-04-01"])
    on = values(tripped.operation, "standby", "on")
    assert on == [state for time, state in called.items() if time.startswith("2024-03-30")]
    assert on[1 // hours : 1 // hours + 2] == [0, 1]  # The step after the trip's is the first that can react.
    assert any(
        "load:site:heat has a gap or a dead meter from 1" in w for w in tripped.operation.attrs["warnings"]
    )
    # The evening's peak came after the next day was planned. It is paid once, and not carried into April.
    peaks = [
        day.plant.layouts["site"].inputs["power"].demand_charge.peak_so_far for day in (following, april)
    ]
    assert peaks == approx([60, 30], abs=0.01)
    assert following.plant.layouts["site"].storages["tank"].energy.initial == 31
    assert following.plant.time.steps == (23 if hours == 1 else 4)
    assert main(["verify", str(works.days / "2024-03-31")]) == 0


@pytest.mark.parametrize(
    ("hours", "days", "options"),
    [
        (6, 2, {"reliability": 0.8, "gap": 0.01}),
        pytest.param(6, 2, {"method": "deterministic"}, marks=pytest.mark.slow),
        pytest.param(1, 7, SET, marks=pytest.mark.slow),
    ],
)
def test_its_days_are_those_of_a_backtest(tmp_path, hours, days, options):
    works = Works(tmp_path, hours)
    works.meter.loc[at("2024-03-25 18:00") : at("2024-03-25 23:00")] *= 2.2
    works.call("2024-03-25", **options)
    works.call(at("2024-03-25") + pd.DateOffset(days=days), **options)

    tested = armeo.backtest(works.write(), "2024-03-25", days, **options)

    results = [works.day(str(day)) for day in tested["date"]]
    assert [day.operation.attrs["cost"] for day in results] == approx(tested["cost"].tolist(), rel=1e-6)
    promises = [day.plan_bound or np.nan for day in results]
    assert promises == approx(tested["plan_bound"].tolist(), rel=options.get("gap"), nan_ok=True)
    assert results[1].plant.layouts["site"].storages["tank"].energy.initial < 39


def test_the_command_prints_the_rest_of_the_day_and_a_second_call_changes_nothing(tmp_path, capsys):
    works = Works(tmp_path)
    works.write()
    assert main(command(works, "2024-03-31 01:30")) == 0
    printed, before = capsys.readouterr(), files(works.days)

    assert main(command(works, "2024-03-31 01:30")) == 0
    assert capsys.readouterr().out == printed.out and files(works.days) == before
    rows = pd.read_csv(io.StringIO(printed.out))
    assert list(rows) == ["time", "step", "layout", "kind", "name", "carrier", "quantity", "value"]
    times = rows["time"].unique().tolist()
    assert times[:2] == ["2024-03-31T01:00:00+01:00", "2024-03-31T03:00:00+02:00"] and len(times) == 22
    assert "Until 01:00 CET the day has cost" in printed.err
    assert main(command(works, "2024-03-31 00:30")) == main(command(works, "soon")) == 2
    assert "already been run until 2024-03-31 01:00" in capsys.readouterr().err
    assert main([*command(works, "2024-03-31 01:30"), "--set", "time.step_hours=0.5"]) == 2
    assert "2024-03-31 was planned in other steps" in capsys.readouterr().err
    assert files(works.days) == before


def test_a_log_that_cannot_be_read_is_named_and_stops_nothing(tmp_path):
    works = Works(tmp_path, 6)
    works.log(BOILER, {"2024-03-26 00:00": "broken", "2024-03-26 06:00": 80})
    works.log(TANK, {})
    works.write()
    (tmp_path / "log1.csv").unlink()

    warnings = armeo.run(tmp_path / "plant.yaml", works.days, "2024-03-26 06:00").attrs["warnings"]

    assert f"{BOILER} has a value that is left out from 00:00 to 12:00. Log a share from 0 to 1." in warnings
    assert any(warning.startswith(f"{TANK} is left out. log1.csv") for warning in warnings)


def test_a_plant_that_names_no_meter_says_so(tmp_path):
    works = Works(tmp_path, 6)
    for output in works.keys["layouts"]["site"]["outputs"].values():
        output["load"] = 10

    assert "no meter is read" in works.call("2024-03-26 06:00").attrs["warnings"][0]


def test_changing_or_deleting_every_later_reading_changes_nothing(tmp_path):
    works, now = Works(tmp_path, 6, notice=0), at("2024-03-26 12:10")
    works.log(BOILER, {"2024-03-10": 1, "2024-03-26 12:11": 0})
    works.log(TANK, {"2024-03-26 06:00": 30, "2024-03-26 12:11": 0, "2024-03-27 00:00": 0})
    rows = works.call(now)
    works.meter.loc[at("2024-03-26 12:00") :] *= 3

    pd.testing.assert_frame_equal(works.call(now, tmp_path / "changed", at("2024-04-05")), rows)
    assert_same_days(works.days, tmp_path / "changed")
    assert (works.days / "2024-03-27").exists()
    works.meter.loc[at("2024-03-26 11:00"), "heat"] += 60
    assert not works.call(now).equals(rows)


def test_a_reading_that_comes_late_starts_no_unit_in_the_past(tmp_path):
    works = Works(tmp_path, 6, notice=0)
    works.meter.loc[at("2024-03-26 00:00") : at("2024-03-26 23:00"), "heat"] += 1000
    works.keys["layouts"]["site"]["outputs"]["heat"]["shed_cost"] = 3000

    lagging = works.call("2024-03-26 06:00", until=at("2024-03-26 03:00"))
    works.call("2024-03-26 06:30")
    on_time = works.call("2024-03-26 06:30", tmp_path / "on time")

    assert [values(rows, "standby", "on")[0] for rows in (lagging, on_time)] == [0, 1]
    operation = works.day("2024-03-26").operation
    assert values(operation, "standby", "on")[:2] == [0, 0]
    assert values(operation, "heat", "load")[0] == approx(works.meter["heat"]["2024-03-26"][:6].mean())


def test_tomorrow_is_planned_without_a_unit_that_is_out_and_the_sheet_says_what_to_do(tmp_path):
    works = Works(tmp_path, 6)
    works.log(BOILER, {"2024-03-10": 1, "2024-03-26 07:00": 0})
    works.meter *= 100
    works.keys["layouts"]["site"]["converters"]["standby"]["max"] = 40000
    works.keys["layouts"]["site"]["converters"]["boiler"]["max"] = 20000
    works.keys["layouts"]["site"]["converters"]["grid"]["max"] = 5000

    rows = works.call("2024-03-26 12:00")

    assert works.day("2024-03-27").commitment["on"].all()
    assert main(["export", str(works.days / "2024-03-26"), "--to", str(tmp_path / "plan.csv")]) == 0
    table = pd.read_csv(tmp_path / "plan.csv")
    assert table["site / boiler: State"].tolist() == ["on", "tripped", "tripped", "tripped"]
    assert table["site / boiler: Out heat (kW)"][0] == approx(table["site / heat: Demand (kW)"][0], abs=10)
    text = " ".join(Report(works.sheet())["section"].split())
    assert "Next starts and stops 27 Mar 00:00 start standby in site" in text
    for words in "06:00 trip of boiler in site", "is void from 06:00", "standby.notice_hours":
        assert words in text and words in table["notes"][0]
    assert re.search(r"The day sheds \d\d,\d\d\d kW·h of heat at site, from 06:00 to 12:00", text)
    assert "Warnings boiler in site is out. It tripped at 06:00." in text
    assert "Next day: boiler in site was out when the day was planned" in text
    assert all(warning in text for warning in rows.attrs["warnings"])
    assert "Proven" not in text and not re.search(r"step \d|\de\+", text)


def test_a_day_outside_the_set_is_not_called_lost_while_it_is_expected_below_the_promise(tmp_path):
    works = Works(tmp_path, 6)
    works.meter.loc[at("2024-03-26 00:00") : at("2024-03-26 05:00"), "power"] += 6

    status = works.call("2024-03-26 06:00").attrs

    assert not status["promise_holds"] and status["expected_cost"] < works.day("2024-03-26").plan_bound
    assert "within the promise" in works.sheet() and " void" not in works.sheet()


@pytest.mark.slow
def test_old_readings_and_a_day_that_cannot_be_planned_are_named_and_stop_nothing(tmp_path):
    works = Works(tmp_path, 6)
    prices = pd.Series(1.0, works.meter.index, name="price")[: at("2024-04-04 23:00")]
    prices.to_csv(tmp_path / "prices.csv", index_label="time")
    works.keys["layouts"]["site"]["inputs"]["gas"]["price"] = {"file": "prices.csv", "column": "price"}

    works.log(BOILER, {"2024-03-10": 1})
    works.log(TANK, {"2024-04-05": 0})
    rows = works.call("2024-04-04 13:00", until=at("2024-03-20"))

    assert rows["step"].unique().tolist() == [3, 4]
    for words in "2024-04-05 is not planned yet", "no good readings in the 14 days", "from 00:00 to 12:00":
        assert words in works.sheet()
    assert f"{TANK} has no good reading from 00:00 to 12:00" in works.sheet()


@pytest.mark.slow
def test_a_logged_purchase_sets_the_peak_and_a_short_horizon_shows_the_next_day(tmp_path):
    works = Works(tmp_path, 6)
    works.keys["time"] |= {"start": "2024-03-28 06:00", "steps": 2}
    hours = pd.date_range("2024-03-26", periods=24, freq="h")
    works.log("purchase:site:power", {str(hour): 45 + hour.hour // 6 for hour in hours})

    assert works.call("2024-03-26 19:00")["time"].unique()[0] == "2024-03-27T06:00:00+01:00"
    works.call("2024-03-27 06:00")
    assert works.day("2024-03-27").plant.layouts["site"].inputs["power"].demand_charge.peak_so_far == 47


KILLED = """
import os, pathlib, sys
from armeo.cli import main
left, rename = int(sys.argv[1]), pathlib.Path.rename
def counted(path, target):
    global left
    if not (left := left - 1):
        os._exit(9)
    return rename(path, target)
pathlib.Path.rename = counted
main(sys.argv[2:])
"""


@pytest.mark.slow
def test_a_killed_call_and_calls_side_by_side_leave_the_same_days(tmp_path):
    works, now = Works(tmp_path, 6), "2024-03-27 13:00"
    for days in works.days, tmp_path / "unbroken":
        works.call("2024-03-26 06:00", days)
    rows = works.call(now, tmp_path / "unbroken")

    def start(*words):
        return subprocess.Popen(
            [sys.executable, *words, *command(works, now)], cwd=EXAMPLES.parent, stdout=subprocess.PIPE
        )

    # The first kill comes when the only day has been moved away, and its successor not yet moved in.
    for renames in 2, 5:
        killed = start("-c", KILLED, str(renames))
        assert (killed.communicate()[0], killed.returncode) == (b"", 9)
    outputs = [call.communicate()[0] for call in [start("-m", "armeo"), start("-m", "armeo")]]

    assert outputs[0] == outputs[1]
    assert pd.read_csv(io.BytesIO(outputs[0]))["value"].tolist() == approx(rows["value"].tolist())
    assert_same_days(works.days, tmp_path / "unbroken")
