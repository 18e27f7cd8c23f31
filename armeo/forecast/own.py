"""The user's own forecasts, less their bias."""

import numpy as np

from armeo.forecast.known import AGES, FORECAST_DAYS, Known
from armeo.forecast.means import central_mean, fading
from armeo.forecast.readings import DAY, Floats, Readings


class OwnForecast:
    def __init__(self, known: Known, forecasts: Readings) -> None:
        self._known, self._forecasts = known, forecasts

    def forecast(self, first: int, length: int) -> Floats:
        return self._forecasts.at(self._known.times(first, length)) + self.bias(first, length)

    def bias(self, first: int, length: int) -> Floats:
        times = self._known.times(first, length)
        errors = self._known.earlier(first, length) - self._forecasts.at(times - DAY * AGES)
        enough = np.isfinite(errors).sum(axis=0) >= FORECAST_DAYS
        return np.where(enough, central_mean(errors, fading(14)), 0.0)
