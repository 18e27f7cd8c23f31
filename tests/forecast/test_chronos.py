"""`forecast: chronos`. The quick tests put a plain rule in the model's place, to see what it is given."""

import re
import tomllib
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest

import armeo
from armeo.forecast import pretrained
from armeo.forecast.history import History
from armeo.forecast.known import Driver
from armeo.forecast.readings import Readings
from armeo.keys.series import DEFAULT_MODEL
from armeo.series.errors import SeriesError
from tests.conftest import ROOT
from tests.forecast.sites import readings
from tests.forecast.test_drivers import WEATHER, forecast_of, heated_site, load_of, site_of
from tests.forecast.test_forecast import MONDAY, meter


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(pretrained, "user_cache_path", lambda name: tmp_path / "cache")


@pytest.fixture
def calls(monkeypatch):
    """Of a model that forecasts the last covariate."""
    made = []

    def last_covariate(model, target, covariates):
        made.append((model, target, covariates))
        return covariates[-1, len(target) :]

    monkeypatch.setattr(pretrained, "find_spec", lambda name: True)
    monkeypatch.setattr(pretrained, "median_forecast", last_covariate)
    return made


def with_chronos(plant, **keys):
    load_of(plant).update(forecast="chronos", **keys)
    return plant


def test_the_model_is_given_what_is_known_at_noon_and_no_more(tmp_path, calls):
    plant = with_chronos(heated_site(tmp_path, forecast=WEATHER + 20, heat=readings(noise=5)))
    assert forecast_of(plant) == pytest.approx(WEATHER["2024-04-01"] + 20)

    model, target, (is_off, temperature) = calls[0]
    assert model == DEFAULT_MODEL
    assert target[-80:] == pytest.approx(readings(noise=5)[:"2024-03-31 00:00"][-80:].to_numpy())
    # From Sunday morning, which is read, to Monday night.
    assert is_off[-4:].tolist() == [1, 1, 0, 0]
    assert temperature[-4:] == pytest.approx(
        np.add(WEATHER["2024-03-31":"2024-04-01"].to_numpy(), [0, 20, 20, 20])
    )


def test_a_daily_call_makes_one_forecast(tmp_path, calls):
    def solve(day, heat):
        calls.clear()
        plant = heated_site(tmp_path, WEATHER + 40, heat=heat[: pd.Timestamp(day) - pd.Timedelta(days=1)])
        armeo.solve(with_chronos(plant), set={"time.start": day}, reliability=0.9)
        return len(calls)

    heat = readings(noise=5)
    assert solve("2024-03-08", heat) > 10
    assert solve("2024-03-09", heat) == 1
    for file in (tmp_path / "cache/forecasts").iterdir():
        file.write_text("[1, 2")
    assert solve("2024-03-09", heat) > 10


def test_a_cache_that_cannot_be_written_gives_one_warning(tmp_path, calls, caplog):
    (tmp_path / "cache").touch()
    assert forecast_of(with_chronos(heated_site(tmp_path))) == pytest.approx(WEATHER["2024-04-01"].clip(0))
    assert caplog.text.count("cannot be written") == 1


def test_a_folder_is_the_model_and_a_new_model_makes_new_forecasts(tmp_path, calls, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine").mkdir()
    plant = with_chronos(site_of(tmp_path, readings(noise=5)), model="mine")
    forecast_of(plant)
    count = len(calls)
    (tmp_path / "mine/config.json").write_text("{}")
    forecast_of(plant)
    assert [call[0] for call in calls] == ["mine"] * 2 * count


def test_without_the_extra_the_error_gives_the_install_line(tmp_path, monkeypatch):
    monkeypatch.setattr(pretrained, "find_spec", lambda name: None)
    with pytest.raises(armeo.InputError, match=r'load.forecast\n.*pip install "armeo\[chronos\]"'):
        armeo.load_plant(with_chronos(site_of(tmp_path, readings())))


def test_neither_a_plain_install_nor_the_lock_has_pytorch():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    # The lock has all that the plain install and the other extras depend on.
    locked = (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    assert not [line for line in [*project["dependencies"], *locked] if re.match("torch|chronos", line)]
    assert project["optional-dependencies"]["chronos"]


@pytest.mark.slow
@pytest.mark.skipif(find_spec("chronos") is None, reason="the extra `chronos` is not installed")
def test_the_real_model_follows_a_routine_and_a_driver_by_name_and_from_a_folder(tmp_path):
    routine = meter(noise=1)
    days = np.random.default_rng(0).uniform(0, 15, len(routine) // 24 + 1)
    weather = pd.Series(days.repeat(24)[: len(routine)], routine.index)
    weather["2024-03-11"] = 1.0
    series, drivers = routine + 4 * (15 - weather), {"temperature": Driver(Readings(weather, 1))}

    def forecast(model):
        return History(series, 1, 12, drivers=drivers, model=model).forecast(MONDAY, 24)

    # A forecast that ignored the cold day would be 26 too low.
    assert np.abs(forecast(DEFAULT_MODEL) - (156 + np.arange(24))).mean() < 8
    pretrained._load(DEFAULT_MODEL).save_pretrained(tmp_path / "copy")
    assert forecast(tmp_path / "copy") == pytest.approx(forecast(DEFAULT_MODEL))
    (tmp_path / "empty").mkdir()
    with pytest.raises(SeriesError, match="cannot be loaded"):
        forecast(tmp_path / "empty")
