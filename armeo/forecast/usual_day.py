"""The forecast: a usual day of the same kind, plus corrections weighted by how well each did lately."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from armeo.forecast.dips import without_past_dips
from armeo.forecast.known import AGES, CACHED_DAYS, FORECAST_DAYS, Known
from armeo.forecast.means import central_mean, central_weights, fading, same_kind, weighted_mean
from armeo.forecast.readings import DAY, HOUR, Floats

_UNLIKE = 1e-3  # the weight of a day of another kind, which thus counts only where there is no other
_RIDGE = 0.01
_OWN_CORRECTIONS = 7  # from the series' own readings
_BASE_TEMPERATURE = 15.0  # °C: heating below, cooling above
_TYPICAL_KELVIN = 3.0


class _Day(NamedTuple):
    """A day as it stood when it was planned."""

    terms: Floats
    """The usual day, then each correction from the series' own readings."""
    usual_drivers: Floats
    """Each feature of the drivers, on the days that make up the usual day."""
    latest_drivers: Floats
    """How far each was from usual in the last 24 hours."""
    earlier: Floats
    """The readings of the same steps on earlier days."""


class UsualDay:
    def __init__(self, known: Known) -> None:
        self._known, self._day = known, lru_cache(CACHED_DAYS)(self._find_day)

    def forecast(self, first: int, length: int) -> Floats:
        known = self._known
        if not known.count(first):
            return np.full(length, np.nan)
        days = [self._day(first - DAY * age, length) for age in range(len(AGES) + 1)]
        terms, actual = np.array([day.terms for day in days]), days[0].earlier
        if known.drivers:
            terms = np.concatenate([terms, self._driver_terms(days, first, length)], axis=1)
        usual, unpublished = terms[0, 0], slice(max(0, -known.unknown_steps), None)
        weights = _correction_weights(terms[1:, :, unpublished], actual[:, unpublished])
        values = usual + weights @ terms[0, 1:]
        # What has been 0 all week stays 0, as the sun does at night.
        values[(usual == 0) & ~np.nan_to_num(actual[:FORECAST_DAYS]).any(axis=0)] = 0.0
        return values

    def _find_day(self, first: int, length: int) -> _Day:
        known, times = self._known, self._known.times(first, length)
        readings, last_day = without_past_dips(known, first), known.latest_times(first, 24)
        both, split = np.concatenate([last_day, times]), len(last_day)
        table = readings.at(both - DAY * AGES)
        weights = central_weights(table, fading(12) * same_kind(both, known.days_off, _UNLIKE))
        expected, usual = np.split(weighted_mean(table, weights), [split])

        # A closed day says nothing about its weekday or the days around it, nor they about it.
        table = table[:, split:]
        is_open = np.where(known.days_off.is_closed(times - DAY * AGES), _UNLIKE**2, 1.0)
        same_weekday = central_mean(table, fading(24) * is_open * np.where(AGES % 7 == 0, 1.0, _UNLIKE))
        terms = np.zeros((1 + _OWN_CORRECTIONS, length))
        terms[:3] = usual, same_weekday - usual, weighted_mean(table, fading(2) * is_open) - usual
        terms[1:3, known.days_off.is_closed(times)] = 0.0

        residual = readings.at(last_day) - expected
        if (is_read := np.isfinite(residual)).any():
            level, size = residual[is_read].mean(), np.abs(expected[is_read]).mean()
            latest = residual[is_read][-max(1, round(HOUR / known.step)) :].mean()
            same_hour = np.round((times - last_day[0]) % DAY / known.step).astype(int) % split
            terms[3] = level
            terms[4] = usual * np.clip(level / size, -1, 1) if size else 0.0
            terms[5] = latest
            terms[6] = latest * np.exp((times[0] - times) / (12 * HOUR))
            terms[7] = np.where(is_read, residual, level)[same_hour]

        usual_drivers, latest_drivers = [], []
        for name, driver in known.drivers.items():
            values = driver.expected(both - DAY * np.arange(len(AGES) + 1)[:, None], known.planned(first))
            for feature in _features(name, values):
                usual_feature = weighted_mean(feature[1:], weights)
                usual_drivers.append(usual_feature[split:])
                latest_drivers.append(weighted_mean((feature[0] - usual_feature)[:split], is_read * 1.0))
        return _Day(terms, np.array(usual_drivers), np.nan_to_num(latest_drivers), table)

    def _driver_terms(self, days: list[_Day], first: int, length: int) -> Floats:
        """For each day, how far each feature is from usual: in each step, and in the last 24 hours.

        Earlier days take the drivers' readings. A typical anomaly is 1, and a gap gives no correction.
        """
        known, features, is_temperature = self._known, [], []
        times, moment = known.times(first, length), known.planned(first)
        for name, driver in known.drivers.items():
            values = np.vstack([driver.expected(times, moment), driver.observed(times - DAY * AGES, moment)])
            features += (found := _features(name, values))
            is_temperature += [name == "temperature"] * len(found)
        anomalies = np.nan_to_num(np.stack(features, axis=1) - [day.usual_drivers for day in days])
        latest = np.array([day.latest_drivers for day in days])[:, :, None] * np.ones(length)
        typical = np.where(is_temperature, _TYPICAL_KELVIN, np.sqrt((anomalies**2).mean(axis=(0, 2))))
        return np.concatenate([anomalies, latest], axis=1) / np.tile(typical + (typical == 0), 2)[:, None]


def _features(name: str, values: Floats) -> list[Floats]:
    """The degrees of heating and of cooling for the temperature, and any other driver as it is."""
    if name != "temperature":
        return [values]
    return [np.maximum(_BASE_TEMPERATURE - values, 0), np.maximum(values - _BASE_TEMPERATURE, 0)]


def _correction_weights(terms: Floats, actual: Floats) -> Floats:
    """The weights with the least absolute error on earlier days, by reweighted ridge regression."""
    missed = actual - terms[:, 0]
    known = np.isfinite(missed)
    corrections, missed = terms[:, 1:].transpose(0, 2, 1)[known], missed[known]
    recency = np.broadcast_to(fading(20), known.shape)[known]
    weights = np.zeros(corrections.shape[1])
    if not missed.any():
        return weights
    # A driver's typical anomaly counts like a typical miss.
    scales = np.where(np.arange(len(weights)) < _OWN_CORRECTIONS, 1.0, np.abs(missed).mean())
    corrections = corrections * scales
    for _ in range(4):
        error = np.abs(missed - corrections @ weights)
        if not error.any():
            break
        share = recency / np.maximum(error / error.mean(), 0.3)
        weighted = corrections.T * share
        gram = weighted @ corrections
        # Tied to the misses too, so that a correction that has been tiny so far gets no huge weight.
        ridge = _RIDGE * (gram.diagonal()[:_OWN_CORRECTIONS].mean() + share @ missed**2)
        weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), weighted @ missed)
    return weights * scales
