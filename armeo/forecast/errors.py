"""How far a forecast tends to miss in each step, down and up apart, and how long a miss lasts."""

import numpy as np

from armeo.forecast.means import fading, same_kind, weighted_mean
from armeo.forecast.readings import ClockTimes, DaysOff, Floats

_USUAL_PERSISTENCE = 0.8  # the share of an error that lasts an hour, where there is no history to tell
_USUAL_DAYS = 2  # what that counts for, in days of typical errors
_FEWEST_ERRORS = 3
_FLOOR = 0.1  # of the day's mean width: a step that has never missed one way still may


def error_widths(errors: Floats, times: ClockTimes, days_off: DaysOff) -> Floats:
    """Two rows, down and up: the root mean square of earlier days' errors on that side.

    For errors that are normal and unbiased, both are the standard deviation.
    """
    if np.isfinite(errors).sum(axis=0).min() < _FEWEST_ERRORS:
        return np.full((2, len(times)), np.nan)
    weights = fading(12) * same_kind(times, days_off, 0.2)
    squares = [2 * weighted_mean(np.maximum(side, 0) ** 2, weights) for side in (-errors, errors)]
    padded = np.pad(squares, ((0, 0), (1, 1)), mode="edge")
    widths = np.sqrt((padded[:, :-2] + 4 * padded[:, 1:-1] + padded[:, 2:]) / 6)
    return np.maximum(widths, _FLOOR * widths.mean())


def rescaled_errors(errors: Floats, widths_then: Floats, widths_now: Floats) -> Floats:
    """Earlier days' errors, moved halfway (by ratio) from the widths of their own day to today's.

    Widths say how hard a day is to forecast, but they are noisy, so only half of the change is applied.
    """
    then = np.where(errors < 0, widths_then[:, 0], widths_then[:, 1])
    now = np.where(errors < 0, widths_now[0], widths_now[1])
    moves = errors * np.sqrt(np.divide(now, then, out=np.ones(errors.shape), where=then > 0))
    # A first large error after weeks of small ones must not be scaled past the largest seen.
    known = np.nan_to_num(errors)
    return np.clip(moves, known.min(), known.max())


def usual_persistence(steps: int, step_hours: float) -> Floats:
    return _USUAL_PERSISTENCE ** (step_hours * np.arange(1, steps + 1))


def error_persistence(errors: Floats, step_hours: float, sources: Floats | None = None) -> Floats:
    """The share of an error that is left 1, 2, … steps later, by least squares on earlier days' errors.

    For a source, `sources` holds those days' forecasts, and the shares apply on top of `lasting_share`.
    """
    steps, weights = errors.shape[1], fading(20)
    shares = usual_persistence(steps, step_hours)
    if not np.nan_to_num(errors).any():
        return shares
    usual = _USUAL_DAYS * steps * np.nanmean(errors**2)
    for ahead in range(1, steps):
        now, later = errors[:, :-ahead], errors[:, ahead:]
        if sources is not None:
            now = now * lasting_share(sources[:, :-ahead], sources[:, ahead:])
        now, later = (np.where(np.isfinite(now + later), each, 0.0) for each in (now, later))
        # With fewer pairs of steps so far apart, the usual share must not count for more.
        prior = usual * (1 - ahead / steps)
        together, alone = (weights * now * later).sum(), (weights * now**2).sum()
        shares[ahead - 1] = (together + prior * shares[ahead - 1]) / (alone + prior)
    return shares.clip(0, 1)


def lasting_share(now: Floats, later: Floats) -> Floats:
    """A source's error shrinks with its forecast, as the sun's does at dusk."""
    is_fading = (later < now) & (now > 0)
    return np.divide(later, now, out=np.ones(is_fading.shape), where=is_fading)
