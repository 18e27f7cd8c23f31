"""Forecasts by the pretrained Chronos-2, which are kept on disk."""

import hashlib
import json
import logging
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from armeo.core.digests import file_stamp, fingerprint
from armeo.core.errors import ArmeoError
from armeo.core.files import write_atomic
from armeo.core.text import printable, quote
from armeo.forecast.known import Known
from armeo.forecast.readings import DAY, Floats
from armeo.series.errors import SeriesError

_CONTEXT_HOURS = 1024


class Chronos:
    """`model` is a name on the Hugging Face Hub, or a folder."""

    def __init__(self, known: Known, model: str | Path) -> None:
        if find_spec("chronos") is None:
            fix = 'Run pip install "armeo[chronos]", or pip install ".[chronos]" in ARMEO\'s own folder.'
            raise SeriesError(f"`forecast: chronos` needs an extra that is not installed. {fix}", "forecast")
        self._known, self._model, self._version = known, str(model), model_version(model)

    def forecast(self, first: int, length: int) -> Floats:
        known = self._known
        past = known.latest_times(first, _CONTEXT_HOURS)
        target, ahead = known.at(past, first), length + known.unknown_steps
        if ahead <= 0 or np.isfinite(target).sum() * known.step < DAY:
            return np.full(length, np.nan)
        times = np.concatenate([past, known.times(int(past[-1]), ahead + 1)[1:]])
        drivers = [driver.expected(times, known.planned(first)) for driver in known.drivers.values()]
        covariates = np.array([known.days_off.is_off(times), *drivers], float)
        return np.concatenate([target, self._kept_or_made(target, covariates)])[-length:]

    def _kept_or_made(self, target: Floats, covariates: Floats) -> Floats:
        """A file is named after all that the model is given, so it never goes out of date."""
        given = json.dumps([self._version, target.tolist(), covariates.tolist()])
        path = user_cache_path("armeo") / "forecasts" / f"{hashlib.sha256(given.encode()).hexdigest()}.json"
        with suppress(OSError, ValueError):
            return np.array(json.loads(path.read_bytes()), float).reshape(covariates.shape[1] - len(target))
        values = median_forecast(self._model, target, covariates)
        try:
            write_atomic(path, json.dumps(values.tolist()))
        except ArmeoError:
            _warn_of_unwritable(path.parent)
        return values


@cache
def _warn_of_unwritable(folder: Path) -> None:
    fix = "Make it writable, or set XDG_CACHE_HOME to a folder that is."
    logging.getLogger("armeo").warning(
        "warning: %s cannot be written, so each call makes all past forecasts again. %s", folder, fix
    )


def model_version(model: str | Path) -> str:
    """A model's name, or what changes whenever the files in its folder do."""
    if isinstance(model, str):
        return model
    return fingerprint({file.name: file_stamp(file) for file in model.iterdir() if file.is_file()})


def median_forecast(model: str, target: Floats, covariates: Floats) -> Floats:
    """Of the steps for which the covariates, a row each, go on after the target."""
    past, future = np.split(covariates.astype(np.float32), [len(target)], axis=1)
    task = {
        "target": target.astype(np.float32),
        "past_covariates": {str(row): values for row, values in enumerate(past)},
        "future_covariates": {str(row): values for row, values in enumerate(future)},
    }
    quantiles, _ = _load(model).predict_quantiles([task], future.shape[1], quantile_levels=[0.5])
    return quantiles[0].numpy().ravel().astype(float)


@cache
def _load(model: str) -> Any:
    from chronos import Chronos2Pipeline

    try:
        return Chronos2Pipeline.from_pretrained(model)
    except Exception as error:  # The hub's client, the reader of weights and the model each have their own.
        cause = printable(str(error).partition("\n")[0][:300])
        fix = "Give the name of a Chronos-2 model on the Hugging Face Hub, or a folder that holds one."
        raise SeriesError(f"The model {quote(model)} cannot be loaded ({cause}). {fix}", "model") from error
