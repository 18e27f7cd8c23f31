"""How far a forecast tends to miss in each step, down and up apart."""

import numpy as np

from armeo.forecast.readings import ClockTimes, Floats
from armeo.forecast.usual_day import fading, same_kind, weighted_mean

_FEWEST_ERRORS = 3
_FLOOR = 0.1  # of the day's mean width: a step that has never missed one way still may


def error_widths(errors: Floats, times: ClockTimes) -> Floats:
    """Two rows, down and up: the root mean square of earlier days' errors on that side.

    For errors that are normal and unbiased, both are the standard deviation.
    """
    if np.isfinite(errors).sum(axis=0).min() < _FEWEST_ERRORS:
        return np.full((2, len(times)), np.nan)
    weights = fading(12) * same_kind(times, 0.2)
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
