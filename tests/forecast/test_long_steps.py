"""Steps of over an hour, which a change of the clocks cuts or stretches."""

import numpy as np
import pandas as pd
import pytest

import armeo
from tests.forecast.sites import boiler_house

ZONE = "Europe/Berlin"


def history_of(folder, heat, step_hours, **time):
    plant = boiler_house(folder, heat)
    plant["time"] |= {"steps": round(24 / step_hours), "step_hours": step_hours, "timezone": ZONE, **time}
    return armeo.load_plant(plant).histories["load:site:heat"]


def hourly():
    stamps = pd.date_range("2024-03-01", "2024-11-10 00:00", freq="h", tz=ZONE)
    return pd.Series(100 + np.random.default_rng(0).random(len(stamps)), stamps)


@pytest.mark.parametrize("step_hours", [1.5, 2, 3, 8, 24])
def test_a_clock_change_is_no_gap_but_a_missing_hour_is(tmp_path, step_hours):
    history = history_of(tmp_path, hourly().drop(pd.Timestamp("2024-10-20 05:00", tz=ZONE)), step_hours)
    steps = round(24 / step_hours)

    for day in ("2024-03-31", "2024-10-27"):
        for values in (history.actual, history.forecast):
            assert values(pd.Timestamp(day), steps) == pytest.approx([100.5] * steps, abs=0.6)
    assert history.faulty_days(pd.Timestamp("2024-04-05"), steps) == []
    assert [str(day) for day in history.faulty_days(pd.Timestamp("2024-11-05"), steps)] == ["2024-10-20"]
    # The file ends an hour into this step.
    assert np.isnan(history.actual(pd.Timestamp("2024-11-10"), 1)).all()


def test_a_stretched_step_is_unknown_until_it_ends(tmp_path):
    # The plan is made at 23:00 on 27 October, 24 hours into a step of 25.
    def forecast(heat):
        return history_of(tmp_path, heat, 24, notice_hours=1).forecast(pd.Timestamp("2024-10-28"), 1)

    heat = hourly()
    assert forecast(heat.mask(heat.index == pd.Timestamp("2024-10-27 23:00", tz=ZONE), 900)) == forecast(heat)
