import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.forecast.history import History
from armeo.series.errors import SeriesError
from tests.forecast.sites import boiler_house, readings

MONDAY, SATURDAY = datetime(2024, 3, 11), datetime(2024, 3, 16)


def routine(stamps, closed=20.0):
    """100 + the hour on weekdays, and `closed` + a tenth of it at weekends."""
    hour = stamps.hour + stamps.minute / 60
    return pd.Series(np.where(stamps.day_of_week < 5, 100 + hour, closed and closed + hour / 10), stamps)


def meter(step_hours=1, zone=None, noise=0.0, **site):
    stamps = pd.date_range("2024-01-01", "2024-11-01", freq=pd.Timedelta(hours=step_hours), tz=zone)
    return routine(stamps, **site) + np.random.default_rng(0).normal(0, noise, len(stamps))


@pytest.mark.parametrize("step_hours", [0.25, 1, 6, 24])
@pytest.mark.parametrize(("start", "hours"), [(MONDAY, 24), (SATURDAY, 24), (datetime(2024, 3, 15), 168)])
def test_a_routine_is_forecast_exactly(step_hours, start, hours):
    readings, steps = meter(step_hours), round(hours / step_hours)
    forecast = History(readings, step_hours, 12).forecast(start, steps)
    assert forecast == pytest.approx(readings[start:].to_numpy()[:steps])


@pytest.mark.parametrize(("day", "steps"), [("2024-03-31", 23), ("2024-04-01", 24), ("2024-10-27", 25)])
def test_the_routine_follows_the_clock(day, steps):
    readings = meter(zone="Europe/Berlin")
    history, start = History(readings, 1, 12), pd.Timestamp(day, tz="Europe/Berlin")
    assert history.forecast(start, steps) == pytest.approx(readings[day].to_numpy())
    assert history.actual(start, steps).tolist() == readings[day].tolist()


@pytest.mark.parametrize("fault", [np.nan, 0.0, 117.0])
def test_a_gap_or_a_dead_or_stuck_meter_is_left_out_and_named(fault):
    readings = meter()
    readings["2024-03-05 12:00":"2024-03-07 23:00"] = fault
    history = History(readings, 1, 12)
    outlook = history.outlook(datetime(2024, 3, 8), 24, 10)

    assert outlook.forecast == pytest.approx(100 + np.arange(24), abs=0.5)
    assert np.isnan(history.actual(datetime(2024, 3, 6), 24)).all()
    assert history.silent_hours(datetime(2024, 3, 8)) == (36 if fault == 117 else 48)
    # A stuck meter shows only after 12 hours.
    assert [day.day for day in history.faulty_days(MONDAY, 24)] == ([6, 7] if fault == 117 else [5, 6, 7])
    assert np.isnan(history.outlook(MONDAY, 24, 10).replays[3:5]).all()


@pytest.mark.parametrize(("steps", "zone"), [(2, "UTC"), (24, "Europe/Berlin")])
def test_a_row_that_outlasts_a_step_is_unknown_until_it_ends(tmp_path, steps, zone):
    def forecast(changed_day):
        daily = pd.Series(100.0 + np.arange(70) % 5, pd.date_range("2024-01-01", periods=70))
        plant = boiler_house(tmp_path, daily.mask(daily.index == changed_day, 160))
        plant["time"] = {"start": "2024-03-07", "steps": steps, "step_hours": 24 / steps, "timezone": zone}
        return armeo.load_plant(plant).layouts["site"].outputs["heat"].load

    # The plan is made at noon on 6 March, half way through that day's row.
    assert forecast("2024-03-06") == forecast("2024-03-09") != forecast("2024-03-05")


def test_zeros_are_believed_where_they_are_usual_or_last():
    closed = History(meter(closed=0.0), 1, 12)
    assert closed.actual(SATURDAY, 24).tolist() == [0] * 24
    assert closed.forecast(SATURDAY, 24) == pytest.approx(np.zeros(24), abs=0.5)

    readings = meter()
    readings["2024-03-01":] = 0.0
    assert History(readings, 1, 12).forecast(datetime(2024, 3, 25), 24).max() < 5
    assert History(readings, 1, 12, kind="source").actual(datetime(2024, 3, 1), 24).tolist() == [0] * 24


@pytest.mark.parametrize("kind", ["load", "source", "price"])
def test_zeros_before_the_meter_was_fitted_are_no_history(kind):
    readings, fitted = meter(noise=3), "2024-02-27"
    padded = History(readings.mask(readings.index < fitted, 0.0), 1, 12, kind=kind)
    found, expected = (
        h.outlook(MONDAY, 24, 20) for h in (padded, History(readings[fitted:], 1, 12, kind=kind))
    )

    for name in ("forecast", "widths", "replays"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name))
    assert padded.faulty_days(MONDAY, 24) == []
    with pytest.raises(SeriesError, match="there are 2"):
        padded.forecast(datetime(2024, 3, 1), 24)
    # Nothing shows yet that this is not a load of 0.
    assert padded.forecast(datetime(2024, 2, 27), 24).tolist() == [0] * 24


def test_a_load_that_is_often_near_0_may_be_0_but_not_for_long():
    def is_believed(readings):
        readings["2024-03-11 10:00":"2024-03-11 11:00"] = readings["2024-03-12"] = 0.0
        history = History(readings, 1, 12)
        return [np.isfinite(history.actual(datetime(2024, 3, day), 24)).all() for day in (11, 12)]

    readings = meter()
    assert is_believed(readings.mask(readings.index.hour == 13, 2.0)) == [True, False]
    assert is_believed(readings) == [False, False]


def test_real_zeros_are_scored_and_a_real_dead_meter_is_not(shared):
    def unscored(case, days):
        histories = armeo.load_plant(shared / f"cases/{case}.yaml").histories.values()
        return {day for day in days for each in histories if np.isnan(each.actual(day, 24)).any()}

    assert len(unscored("research_centre_year", pd.date_range("2022-03-01", periods=92))) <= 2
    # The gas meter reads 0 from 10 May, which is believed after ten days, and for 48 hours from 8 August.
    dead = {*pd.date_range("2018-05-10", "2018-05-20"), *pd.date_range("2018-08-08", "2018-08-10")}
    assert unscored("steel_year", pd.date_range("2018-03-01", periods=306)) == dead


def test_missing_past_forecasts_are_asked_for_and_not_readings(tmp_path):
    heat = readings(noise=3)
    plant = boiler_house(tmp_path, heat)
    plant["layouts"]["site"]["outputs"]["heat"]["load"]["forecast"] = {
        "file": str(tmp_path / "own.csv"),
        "column": "heat",
    }

    def solve(since):
        readings()[since:].rename("heat").rename_axis("time").to_csv(tmp_path / "own.csv")
        return armeo.solve(plant, method="stochastic")

    with pytest.raises(armeo.InputError, match=r"lacks past forecasts .* from (\S+) to 2024-03-30") as error:
        solve("2024-04-01")
    assert "readings" not in str(error.value)
    assert solve(re.search(r"days, from (\S+)", str(error.value))[1]).cost > 0


def test_the_sun_is_not_forecast_at_night():
    readings = meter(noise=10)
    readings[readings.index.hour < 6] = 0.0
    assert History(readings, 1, 12, kind="source").forecast(MONDAY, 24)[:6].tolist() == [0] * 6


def test_a_holiday_does_not_spoil_the_next_week():
    readings = meter()
    readings["2024-03-04"] = readings["2024-03-03"].to_numpy()
    assert History(readings, 1, 12).forecast(MONDAY, 24) == pytest.approx(100 + np.arange(24), rel=0.01)


def test_a_drifting_level_is_followed_better_than_by_last_week():
    readings = meter()
    readings += 200 + np.random.default_rng(0).normal(size=len(readings)).cumsum()
    history, days = History(readings, 1, 12), pd.date_range("2024-03-01", periods=90)
    error = np.mean([np.abs(history.forecast(day, 24) - history.actual(day, 24)) for day in days])
    # A random walk's error grows as the root of time: about 24 hours against 168 gives 0.38.
    assert error < 0.5 * readings.diff(168)[days[0] : days[-1]].abs().mean()


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize(
    ("day", "steps", "notice"), [("2024-03-31", 23, 0), ("2024-04-01", 24, 36), ("2024-10-28", 24, 21.5)]
)
def test_nothing_after_the_moment_of_planning_is_seen(own, day, steps, notice):
    readings, start = meter(zone="Europe/Berlin", noise=3), pd.Timestamp(day, tz="Europe/Berlin")
    later = readings.index + pd.Timedelta(hours=1) > start - pd.Timedelta(hours=notice)

    def outlook(series):
        seen = History(series, 1, notice, routine(readings.index) if own else None).outlook(start, steps, 5)
        return np.nan_to_num(np.vstack([seen.forecast, seen.widths, seen.replays])).tolist()

    original = outlook(readings)
    assert outlook(readings.mask(later, 0.0)) == original
    assert outlook(readings[~later]) == original
    assert outlook(readings[~later][:-1]) != original


def test_an_own_forecast_only_loses_its_bias():
    readings = meter()
    own = readings - 7
    own["2024-03-11"] = np.arange(24.0)
    assert History(readings, 1, 12, own).forecast(MONDAY, 24) == pytest.approx(np.arange(24) + 7)
    with pytest.raises(SeriesError, match="no value for 2024-03-11 06:00"):
        History(readings, 1, 12, own[:"2024-03-11 05:00"]).forecast(MONDAY, 24)


def test_widths_are_down_and_up_apart_and_by_step():
    readings = meter()
    own = readings.copy()
    readings[(readings.index.hour == 12) & (readings.index.day % 5 == 0)] += 50
    down, up = History(readings, 1, 12, own).outlook(MONDAY, 24, 5).widths
    # A miss of 50 on a fifth of the days gives √(2 × 0.2) × 50, of whose square two thirds stay in its step.
    assert up[12] == pytest.approx(50 * np.sqrt(0.4 * 2 / 3), rel=0.25)
    assert max(down.max(), up[:11].max()) < 0.01 * up[12]


@pytest.mark.parametrize(("day", "found"), [("2024-01-08", 6), ("2023-06-01", 0), ("2025-06-01", 0)])
def test_too_little_history_says_how_much_is_needed(day, found):
    with pytest.raises(SeriesError, match=f"needs 7 days .* there are {found}"):
        History(meter(), 1, 12).forecast(pd.Timestamp(day), 24)


def test_the_first_forecasts_are_sane():
    outlook = History(meter(noise=3), 1, 12).outlook(datetime(2024, 1, 16), 24, 14)
    assert np.nanmax(np.abs(outlook.replays - outlook.forecast)) < 150


@pytest.mark.parametrize("case", ["steel_year", "campus_year"])
def test_real_meters_are_forecast_better_than_by_last_week(shared, case):
    for history in armeo.load_plant(shared / f"cases/{case}.yaml").source.histories.values():
        days = pd.date_range("2018-03-25", "2018-05-06")
        actual = np.array([history.actual(day, 24) for day in days])
        forecast = np.array([history.forecast(day, 24) for day in days[7:]])
        assert np.nanmean(np.abs(forecast - actual[7:])) < np.nanmean(np.abs(actual[:-7] - actual[7:]))
